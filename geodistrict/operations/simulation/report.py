"""What routed days say of a plan: in words, as tables, and on a map."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import folium
import pandas as pd

from geodistrict.operations.routes.driving import travel_words
from geodistrict.operations.routes.folder import RoutedDay
from geodistrict.operations.routes.map import headline, route_layers, route_map
from geodistrict.operations.simulated.report import cells, shares, whole
from geodistrict.report.maps.svg import svg_map
from geodistrict.report.page import render
from geodistrict.text import UNKNOWN, counted, number, percent, round_number

Columns: TypeAlias = dict[str, list[str]]

_MOST_DRAWN = 20_000


def findings(summary: Mapping[str, Any]) -> list[str]:
    """A sentence on the days, one on the busiest depot, one on all depots, and any caveat."""
    each = " per vehicle" if summary["per_vehicle"] else ""
    log, travel = summary.get("orders", {}), summary.get("travel")
    verb, unit = ("work", "hours") if travel else ("drive", "km")
    stops, room = round_number(round(summary["customers"], 1)), round_number(summary["capacity"])
    sentences = [
        f"Routed {counted(summary['days'], 'day')} of {stops} customer{'s' * (stops != '1')} "
        f"{'on average ' * log.get('replayed', False)}from {_source(summary)}, at most "
        f"{'a load of ' * log.get('loads', False)}{room} a trip"
        + (f", {travel_words(travel)}." if travel else "."),
        _against_nearest(f"The day's busiest depot {verb}s", unit, each, summary["busiest"]),
        _against_nearest(f"All depots together {verb}", unit, "", summary["total"]),
    ]
    if summary["worst_case_of"] is not None:
        sentences.append(
            "These days are hardest for this plan. The nearest-depot plan has its own worst case."
        )
    if log.get("planned_on"):
        sentences.append("The plan was made from these orders. For a fair test, give later ones.")
    return sentences


def tables(districts: pd.DataFrame, territories: pd.DataFrame | None) -> dict[str, Columns]:
    """Each table by its short title. The first column holds the names."""
    found = {"This plan": _columns(districts), "Nearest depot": _columns(districts, "nearest_")}
    if territories is not None:
        found["Territory"] = _columns(territories, title="Territory")
        if "within_workday" in territories:
            found["Territory"]["Days that fit"] = shares(territories["within_workday"])
    if "vehicles_used" in districts:
        found["Vehicles"] = {
            "Depot": list(districts["name"]),
            "Mean used": cells(districts["vehicles_used"]),
        }
        for key, day in ("vehicles_needed", "Ordinary"), ("vehicles_busy", "Busy"):
            met, promised = (shares(districts[f"{key}_{end}"]) for end in ("sufficed", "fit"))
            found["Vehicles"][f"{day} fleet"] = whole(districts[key])
            found["Vehicles"][f"{day}, enough (plan)"] = list(map("{} ({})".format, met, promised))
    return found


def simulation_map(summary: Mapping[str, Any], day: RoutedDay) -> folium.Map:
    """The interactive map of one of the days."""
    verb = "Replayed" if summary.get("orders", {}).get("replayed") else "Sampled"
    remarks = [f"{verb} from {_source(summary)}: {headline(day)}"]
    return route_map(day, title="One day's routes", remarks=remarks)


def simulation_report(
    summary: Mapping[str, Any],
    districts: pd.DataFrame,
    territories: pd.DataFrame | None,
    day: RoutedDay,
) -> str:
    """The whole page."""
    layers = [layer for layer in route_layers(day) if layer.name != "Stops"]
    return render(
        "operations/simulation/report.html",
        title="The plan against real routes",
        findings=findings(summary),
        summary=summary,
        tables=tables(districts, territories),
        headline=" ".join([headline(day), *(layer.note for layer in layers)]),
        map=svg_map(layers, title="One day's routes") if day.day.size <= _MOST_DRAWN else "",
    )


def _columns(table: pd.DataFrame, prefix: str = "", title: str = "Depot") -> Columns:
    def figures(key: str, digits: int = 4) -> list[str]:
        return [number(value, digits=digits) for value in table[prefix + key]]

    def ranges(low: str, high: str, digits: int = 4) -> list[str]:
        ends = zip(table[prefix + low], table[prefix + high], strict=True)
        return [_range(*each, digits) for each in ends]

    columns = {title: list(table["name"]), "Stops": figures("customers", 3)}
    if "routed_hours" in table:
        return columns | {
            "Routed hours": figures("routed_hours", 3),
            "95 % interval": ranges("low_hours", "high_hours", 3),
            "Estimate": figures("estimated_hours", 3),
            "Routed km": figures("routed_km", 3),
            "Estimated km": figures("estimated_km", 3),
        }
    return columns | {
        "Routed km": figures("routed_km"),
        "95 % interval": ranges("low_km", "high_km"),
        "Predicted km": ranges("predicted_low_km", "predicted_high_km"),
    }


def _source(summary: Mapping[str, Any]) -> str:
    if log := summary.get("orders"):
        return str(log["file"])
    name = summary["worst_case_of"]
    return "the census" if name is None else f"the worst case of {name}"


def _range(low: float, high: float, digits: int) -> str:
    if math.isnan(low) or high == 0:
        return UNKNOWN
    return f"{number(low, digits=digits)} to {number(high, digits=digits)}"


def _against_nearest(subject: str, unit: str, each: str, figures: Mapping[str, float]) -> str:
    routed, nearest, saving, *ends = (
        figures[f"{key}_{unit}"] for key in ("routed", "nearest", "saving", "low", "high")
    )
    start = f"{subject} {number(routed, digits=4 if unit == 'km' else 3)} {unit}{each}"
    if saving == 0:
        return f"{start}, as in the nearest-depot plan."
    share = f"{percent(abs(saving) / nearest)} " if nearest else ""
    change = f"{start}, {share}{'less' if saving > 0 else 'more'} than in the nearest-depot plan"
    if math.isnan(ends[0]):
        return f"{change}. One day gives no confidence interval."
    low, high = sorted(math.copysign(1, saving) * end for end in ends)
    doubt = ", so this may be chance" if low <= 0 else ""
    interval = f"95\N{NO-BREAK SPACE}% interval {number(low)} to {number(high)} {unit}"
    return f"{change} (by {number(abs(saving))} {unit}; {interval}{doubt})."
