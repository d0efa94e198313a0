"""The one-page report of a plan, and its short form for notebooks."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from geodistrict import __version__
from geodistrict.districts.pages.map import depot_layer, district_layer, plan_layers
from geodistrict.districts.pages.outcome import Outcome
from geodistrict.records.plan import PlanRecord
from geodistrict.report.maps.svg import Axis, svg_map
from geodistrict.report.page import render
from geodistrict.text import counted, number, percent, round_number

_CARD_ROWS = 10


def plan_report(record: PlanRecord) -> str:
    """The text of report.html: one page that needs no script and no other file."""
    outcome = Outcome(record)
    warnings = [*record.demand.warnings, *record.summary.get("warnings", ())]
    return render(
        "districts/pages/report.html",
        title=outcome.title,
        outcome=outcome,
        tiles=_tiles(outcome),
        map=svg_map(plan_layers(record, hidden=False), title="Map of the districts"),
        comparison=_comparison(outcome),
        bars=_bars(outcome),
        districts=_districts(outcome, list(range(len(outcome.names)))),
        changes=_changes(outcome),
        search=_search(record.summary.get("history") or []),
        inputs=_inputs(record),
        warnings=list(dict.fromkeys(warnings)),
        version=__version__,
    )


def plan_card(record: PlanRecord) -> str:
    """An HTML fragment with the result, a small map and the busiest districts."""
    outcome = Outcome(record)
    layers = [district_layer(record), depot_layer(record)]
    return render(
        "districts/pages/card.html",
        title=outcome.title,
        answer=outcome.answer,
        cautions=outcome.coverage + outcome.cautions,
        map=svg_map(layers, title="Map of the districts", width=360),
        districts=_districts(outcome, sorted(outcome.ranking[:_CARD_ROWS])),
        omitted=len(outcome.ranking[_CARD_ROWS:]),
    )


def _cells(values: Iterable[float | None], *, digits: int = 4) -> list[str]:
    """A column of numbers with one count of decimals, which the largest sets."""
    column = np.array(list(values), dtype=float)
    decimals = len(number(np.nan_to_num(column).max(), digits=digits).partition(".")[2])
    return [f"{value:,.{decimals}f}" if np.isfinite(value) else number(None) for value in column]


def _tiles(outcome: Outcome) -> list[tuple[str, str]]:
    ours, rival = outcome.score.workload_km, outcome.rivals[0]
    summary, measure = outcome.record.summary, outcome.measure.lower() + outcome.per_vehicle
    tiles = [(f"{number(ours, digits=4)} km", f"{measure} at the busiest depot")]
    if (daily := outcome.per_day(ours)) is not None:
        tiles.append(
            (
                f"{number(daily)} km",
                f"of driving a day{outcome.per_vehicle} in that case, estimated",
            )
        )
    tiles.append(outcome.against(rival))
    if rounding := summary.get("rounding"):
        effect = "saved" if rounding["cost"] < 0 else "added"
        tiles.append((percent(abs(rounding["cost"])), f"{effect} by keeping units whole"))
    elif (gap := summary.get("gap")) is not None:
        tiles.append((percent(gap), "proved gap to the best plan of this kind"))
    return tiles


def _cases(outcome: Outcome) -> dict[str, str]:
    """The workload columns that are worth showing, by their headings."""
    cases = {"Worst case" if outcome.is_robust else "Census": "workload_km"}
    return cases | {"Census": "census_workload_km"} if outcome.shows_census else cases


def _workloads(outcome: Outcome, table: pd.DataFrame, *, unit: str = "km") -> dict[str, list[str]]:
    cases = {case: table[column] for case, column in _cases(outcome).items()}
    columns = {f"{case}, {unit}": _cells(values) for case, values in cases.items()}
    if outcome.per_day(1):
        for case, values in cases.items():
            columns[f"{case}, {unit} a day"] = _cells(map(outcome.per_day, values), digits=3)
    return columns


def _comparison(outcome: Outcome) -> dict[str, list[str]]:
    scores = pd.DataFrame([outcome.score, *outcome.rivals])
    return {
        "Plan": [name[0].upper() + name[1:] for name in scores["name"]],
        **_workloads(outcome, scores, unit=f"km{outcome.per_vehicle}"),
    }


def _districts(outcome: Outcome, rows: list[int]) -> dict[str, list[str]]:
    table = outcome.record.districts.iloc[rows]
    idle = np.where(table.is_empty, " (idle)", "")
    columns = {"Depot": [outcome.names[i] + note for i, note in zip(rows, idle, strict=True)]}
    if outcome.vehicles is not None:
        columns["Vehicles"] = [f"{vehicles:g}" for vehicles in outcome.vehicles[rows]]
    columns |= _workloads(outcome, table)
    if table["demand"].notna().any():
        columns["Demand"] = _cells(table["demand"], digits=3)
    columns["Area, km²"] = _cells(table["area_km2"], digits=3)
    if (table["pieces"] > 1).any():
        columns["Pieces"] = [str(pieces) for pieces in table["pieces"]]
    return columns


def _changes(outcome: Outcome) -> dict[str, list[str]] | None:
    """Each depot's workloads in the existing plan and in this one."""
    if not (rows := (outcome.record.summary.get("baseline") or {}).get("districts")):
        return None
    existing = pd.DataFrame(rows).set_index("name").reindex(outcome.names)
    columns = {"Depot": outcome.names}
    for case, column in _cases(outcome).items():
        columns[f"{case}, existing"] = _cells(outcome.loads(column, table=existing))
        columns[f"{case}, this plan"] = _cells(outcome.loads(column))
    return columns


def _bars(outcome: Outcome) -> dict[str, Any]:
    series, legend = [outcome.loads()], {"first": outcome.measure}
    if outcome.shows_census:
        series.append(outcome.loads("census_workload_km"))
        legend["second"] = "Census workload"
    legend["rival"] = f"{outcome.measure} in the nearest-depot plan"
    values = np.nan_to_num(np.column_stack(series))
    nearest = np.nan_to_num(outcome.loads(table=outcome.record.nearest))
    return {
        "legend": legend,
        "axis": Axis.over(0, max(values.max(), nearest.max())),
        "rows": list(zip(outcome.names, values.tolist(), nearest.tolist(), strict=True)),
    }


def _search(history: list[list[float | None]]) -> dict[str, Any] | None:
    steps = np.array(history, dtype=float).reshape(-1, 3)
    series = [steps[np.isfinite(steps[:, bound])][:, [0, bound]] for bound in (2, 1)]
    if not all(map(len, series)):
        return None
    seconds, workloads = np.concatenate(series).T
    return {
        "x_axis": Axis.over(0, seconds.max()),
        "y_axis": Axis.over(workloads.min(), workloads.max()),
        "series": [points.tolist() for points in series],
    }


def input_facts(record: PlanRecord) -> dict[str, str]:
    """The demand, the region and the model of a plan of either kind."""
    summary, demand, source = record.summary, record.demand, record.demand.source
    facts = {"Demand": "Given as a mean and a covariance"}
    if demand.total is not None:
        joined = f", joined to {source['join']['file']}" if "join" in source else ""
        facts["Demand"] = f"{number(demand.total)} in all, from {_origin(source)}{joined}"
    outline = _origin(source["region"]) if "region" in source else "the demand's footprint"
    hull = "the convex hull of " if source.get("convex_hull") else ""
    facts["Region"] = f"{number(demand.region.area / 1e6, digits=4)} km², from {hull}{outline}"
    code = demand.crs.to_json_dict().get("id")
    facts["Working CRS"] = demand.crs.name + (
        " ({authority}:{code})".format(**code) if code else ""
    )
    if record.units is not None:
        facts["Whole units"] = f"{len(record.units):,}, listed in units.csv"
    radius = summary.get("radius")
    facts["Model"] = summary["model"] + ("" if radius is None else f", radius {radius:g}")
    return facts


def _inputs(record: PlanRecord) -> dict[str, str]:
    summary, facts = record.summary, input_facts(record)
    facts["Fleet"] = f"t = {summary['t']:.4g} (customers a trip / √customers a day)"
    if summary.get("customers") and summary.get("capacity"):
        daily, trip = round_number(summary["customers"]), round_number(summary["capacity"])
        facts["Fleet"] = f"t = {summary['t']:.4g}: {daily} customers a day and {trip} a trip"
    if summary["status"] != "evaluated":
        target = summary.get("gap_target")
        facts["Search"] = (
            f"{counted(summary['nodes'], 'node')}, "
            f"{counted(summary['evaluations'], 'evaluation')}, "
            f"{number(summary['seconds'], digits=2)} s"
        ) + (f", aiming for a gap of {percent(target)}" if target else "")
    return facts


def _origin(source: Mapping[str, Any]) -> str:
    """A file, with the part of it that was read."""
    keys = "layer", "band", "column", "where"
    details = [f"{key} {source[key]}" for key in keys if source.get(key)]
    if source.get("values") == "per km2":
        details.append("per km²")
    name = str(source.get("file", "data in memory"))
    return f"{name} ({', '.join(details)})" if details else name
