"""The report of a plan in straight lines, and its short form for notebooks."""

from typing import Any

import numpy as np
import pandas as pd

from geodistrict import __version__
from geodistrict.districts.lines.pages.map import depot_layer, district_layer, plan_layers
from geodistrict.districts.lines.pages.outcome import Outcome
from geodistrict.districts.pages.facts import input_facts
from geodistrict.districts.pages.outcome import cells
from geodistrict.records.plan import PlanRecord
from geodistrict.report.maps.svg import Axis, svg_map
from geodistrict.report.page import render
from geodistrict.text import counted, number, percent, round_number

_CARD_ROWS = 10


def plan_report(record: PlanRecord) -> str:
    """The text of report.html: one page that needs no script and no other file."""
    outcome = Outcome(record)
    return render(
        "districts/lines/pages/report.html",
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
        warnings=outcome.warnings,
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
    tiles.append(outcome.against(rival.workload_km, rival.name))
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
    columns = {f"{case}, {unit}": cells(values, digits=4) for case, values in cases.items()}
    if outcome.per_day(1):
        for case, values in cases.items():
            columns[f"{case}, {unit} a day"] = cells(map(outcome.per_day, values))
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
        columns["Demand"] = cells(table["demand"])
    columns["Area, km²"] = cells(table["area_km2"])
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
        columns[f"{case}, existing"] = cells(outcome.loads(column, table=existing), digits=4)
        columns[f"{case}, this plan"] = cells(outcome.loads(column), digits=4)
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
