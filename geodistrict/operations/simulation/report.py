"""What sampled days say of a plan: in words, as a table, and on a map."""

import math
from collections.abc import Mapping
from typing import Any

import folium
import pandas as pd

from geodistrict.operations.routes.folder import RoutedDay
from geodistrict.operations.routes.map import headline, route_layers, route_map
from geodistrict.report.maps.svg import svg_map
from geodistrict.report.page import render
from geodistrict.text import UNKNOWN, counted, number, percent

_MOST_DRAWN = 20_000


def findings(summary: Mapping[str, Any]) -> list[str]:
    """A sentence on the days, one on the busiest depot, and one on all depots."""
    each = " per vehicle" if summary["per_vehicle"] else ""
    caveat = "These days are hardest for this plan. The nearest-depot plan has its own worst case."
    return [
        f"Routed {counted(summary['days'], 'day')} of {counted(summary['customers'], 'customer')} "
        f"from {_source(summary)}, at most {summary['capacity']:,} a trip.",
        _against_nearest("The day's busiest depot drives", f" km{each}", summary["busiest"]),
        _against_nearest("All depots together drive", " km", summary["total"]),
        *([] if summary["worst_case_of"] is None else [caveat]),
    ]


def district_columns(districts: pd.DataFrame, prefix: str = "") -> dict[str, list[str]]:
    """The table of the plan, or with the prefix `nearest_` that of the nearest-depot plan."""

    def ranges(low: str, high: str) -> list[str]:
        return list(map(_range, districts[prefix + low], districts[prefix + high]))

    return {
        "Depot": list(districts["name"]),
        "Stops": list(map(number, districts[f"{prefix}customers"])),
        "Routed km": [number(km, digits=4) for km in districts[f"{prefix}routed_km"]],
        "95 % interval": ranges("low_km", "high_km"),
        "Predicted km": ranges("predicted_low_km", "predicted_high_km"),
    }


def simulation_map(summary: Mapping[str, Any], day: RoutedDay) -> folium.Map:
    """The interactive map of one of the days."""
    remarks = [f"Sampled from {_source(summary)}: {headline(day)}"]
    return route_map(day, title="One day's routes", remarks=remarks)


def simulation_report(summary: Mapping[str, Any], districts: pd.DataFrame, day: RoutedDay) -> str:
    """The whole page."""
    layers = [layer for layer in route_layers(day) if layer.name != "Stops"]
    return render(
        "operations/simulation/report.html",
        title="The plan against real routes",
        findings=findings(summary),
        summary=summary,
        ours=district_columns(districts),
        nearest=district_columns(districts, "nearest_"),
        headline=" ".join([headline(day), *(layer.note for layer in layers)]),
        map=svg_map(layers, title="One day's routes")
        if summary["customers"] <= _MOST_DRAWN
        else "",
    )


def _source(summary: Mapping[str, Any]) -> str:
    name = summary["worst_case_of"]
    return "the census" if name is None else f"the worst case of {name}"


def _range(low: float, high: float) -> str:
    if math.isnan(low) or high == 0:
        return UNKNOWN
    return f"{number(low, digits=4)} to {number(high, digits=4)}"


def _against_nearest(subject: str, unit: str, km: Mapping[str, float]) -> str:
    start, saving = f"{subject} {number(km['routed_km'], digits=4)}{unit}", km["saving_km"]
    if saving == 0:
        return f"{start}, as in the nearest-depot plan."
    share = f"{percent(abs(saving) / km['nearest_km'])} " if km["nearest_km"] else ""
    change = f"{start}, {share}{'less' if saving > 0 else 'more'} than in the nearest-depot plan"
    if math.isnan(km["low_km"]):
        return f"{change}. One day gives no confidence interval."
    low, high = sorted(math.copysign(1, saving) * km[end] for end in ("low_km", "high_km"))
    doubt = ", so this may be chance" if low <= 0 else ""
    interval = f"95\N{NO-BREAK SPACE}% interval {number(low)} to {number(high)} km"
    return f"{change} (by {number(abs(saving))} km; {interval}{doubt})."
