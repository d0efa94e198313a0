"""The map of a plan in straight lines."""

from dataclasses import replace
from typing import Any

import folium
import numpy as np
import shapely

from geodistrict.districts.lines.pages.outcome import SLIVER, Outcome
from geodistrict.districts.pages.layers import (
    demand_layer,
    depot_marks,
    district_marks,
    nearest_layer,
)
from geodistrict.geometry.tiling import gaps_and_overlaps
from geodistrict.records.demand import Demand
from geodistrict.records.plan import PlanRecord
from geodistrict.report import colours
from geodistrict.report.colours import ACCENT, ALERT, INK, RULE, classify
from geodistrict.report.maps.layers import Layer, Mark, Shading, Style
from geodistrict.report.maps.web import web_map
from geodistrict.text import number, percent

_LEAST_MASS = 1e-4  # of all demand; a solver leaves many smaller crumbs
_POINT_MASS = Style(fill=ALERT, stroke="#ffffff", width=1.5, radius=5)


def plan_map(record: PlanRecord, *, basemap: bool | str = False) -> folium.Map:
    """The interactive map. It makes no network request unless `basemap` asks for tiles."""
    outcome = Outcome(record)
    remarks = [outcome.headline, *outcome.savings], outcome.coverage, outcome.cautions
    return web_map(
        plan_layers(record),
        crs=record.demand.crs,
        title=outcome.title,
        remarks=[" ".join(sentences) for sentences in remarks if sentences],
        basemap=basemap,
    )


def plan_layers(record: PlanRecord, *, hidden: bool = True) -> list[Layer]:
    """A plan's layers, from bottom to top. A still map has no use for the `hidden` ones."""
    outcome, density = Outcome(record), record.demand.density
    layers = [
        district_layer(record),
        None if density is None else demand_layer(density),
        _coverage_layer(record) if outcome.coverage else None,
        _worst_case_layer(outcome) if hidden else None,
        nearest_layer(record) if hidden else None,
        _moments_layer(record.demand),
        depot_layer(record),
    ]
    return [layer for layer in layers if layer is not None]


def district_layer(record: PlanRecord) -> Layer:
    """The districts, with their figures on hover."""
    outcome = Outcome(record)
    marks = district_marks(record.districts, _figures(outcome))
    return Layer("Districts", marks, swatch=marks[outcome.ranking[0]].style)


def depot_layer(record: PlanRecord) -> Layer:
    """The depots of a plan of either kind, with its districts' figures on hover."""
    if record.in_hours:
        return depot_marks(record, [{}] * len(record.depots), list(range(len(record.depots))))
    outcome = Outcome(record)
    return depot_marks(record, _figures(outcome), outcome.ranking)


def _figures(outcome: Outcome) -> list[dict[str, str]]:
    """What each district shows on hover."""
    nearest = outcome.record.nearest["workload_km"].to_numpy()
    rows = outcome.record.districts.assign(nearest_km=nearest).to_dict("records")
    return [_district_figures(outcome, row) for row in rows]


def _district_figures(outcome: Outcome, row: dict[str, Any]) -> dict[str, str]:
    if row[outcome.record.districts.active_geometry_name].is_empty:
        return {"District": "none (idle)"}
    figures = {outcome.measure: f"{number(row['workload_km'], digits=4)} km"}
    if (daily := outcome.per_day(row["workload_km"])) is not None:
        figures["Driving a day"] = f"{number(daily)} km"
    if outcome.vehicles is not None:
        figures["Vehicles"] = f"{row['vehicles']:g}"
        figures["Per vehicle"] = f"{number(row['workload_km'] / row['vehicles'], digits=4)} km"
    figures["In the nearest-depot plan"] = f"{number(row['nearest_km'], digits=4)} km"
    if outcome.shows_census:
        figures["Census workload"] = f"{number(row['census_workload_km'], digits=4)} km"
    if total := outcome.record.demand.total:
        figures["Demand"] = f"{number(row['demand'])} ({percent(row['demand'] / total)})"
    figures["Area"] = f"{number(row['area_km2'])} km²"
    if row["pieces"] > 1:
        figures["Pieces"] = str(row["pieces"])
    return figures


def _coverage_layer(record: PlanRecord) -> Layer | None:
    """Where given districts leave the region uncovered, or cover it twice."""
    shapes, region = record.districts.geometry.to_numpy(), record.demand.region
    gaps, overlaps = gaps_and_overlaps(shapes, region)
    hairline = SLIVER * region.area**0.5  # An outline would make a sliver look like a fault.
    for change in -hairline, hairline:
        gaps, overlaps = shapely.buffer([gaps, overlaps], change, join_style="mitre")
    faults = {
        "In no district": (gaps, Style("#ffffff66", ALERT, 2)),
        "In several districts": (overlaps, Style(f"{ALERT}99", ALERT, 1)),
    }
    marks = [
        Mark(shape, style, meaning, {"Area": f"{number(shape.area / 1e6)} km²"})
        for meaning, (shape, style) in faults.items()
        if shape.area > SLIVER * region.area
    ]
    key = [(mark.style, mark.title) for mark in marks]
    return Layer("Gaps and overlaps", marks, key=key) if marks else None


def _moments_layer(demand: Demand) -> Layer:
    variances, axes = np.linalg.eigh(demand.covariance)
    deviations = np.sqrt(np.maximum(variances, 0))
    angle = np.linspace(0, 2 * np.pi, 61)
    ellipse = demand.mean + np.column_stack([np.cos(angle), np.sin(angle)]) * deviations @ axes.T
    line = Style(stroke=ACCENT, width=2)
    dot = Style(fill="#ffffff", stroke=ACCENT, width=3, radius=4)
    figures = {
        "Standard deviation, long axis": f"{number(deviations[1] / 1000)} km",
        "Standard deviation, short axis": f"{number(deviations[0] / 1000)} km",
    }
    return Layer(
        "Mean and spread of demand",
        [
            Mark(shapely.LineString(ellipse), line),
            Mark(shapely.Point(demand.mean), dot, "Mean position of demand", figures),
        ],
        key=[(dot, "Mean"), (line, "One standard deviation")],
    )


def _worst_case_layer(outcome: Outcome) -> Layer | None:
    cases = outcome.record.worst_cases
    if cases is None or cases.empty:
        return None
    shapes, share = cases.geometry.to_numpy(), cases["share"].to_numpy(dtype=float)
    district = cases["district"].to_numpy(dtype=int)
    area = shapely.area(shapes)
    shadings, key = {}, []

    if len(tiles := np.flatnonzero(area > 0)):
        percent_per_km2 = 1e8 * share[tiles] / area[tiles]
        # As for the census: classes by area alone would hide where the demand gathers.
        weights = np.sqrt(percent_per_km2) * area[tiles]
        level, classes = classify(percent_per_km2, weights, colours.HEAT_SHADES)
        key += [(Style(shade, RULE), label) for shade, label in classes]
        for i in np.unique(district[tiles]).tolist():
            own = district[tiles] == i
            opaque = [f"{shade}ff" for shade, _ in classes]
            shadings[i] = Shading(shapes[tiles[own]], level[own], opaque)

    choices = {i: outcome.names[i] for i in outcome.ranking if i in district}
    outlines = outcome.record.districts.geometry.to_numpy()
    marks = [Mark(outlines[i], Style(stroke=INK, width=3), choice=i) for i in choices]

    masses = np.flatnonzero((shapely.get_dimensions(shapes) == 0) & (share >= _LEAST_MASS))
    for j in masses[np.argsort(-share[masses])]:
        i = int(district[j])
        figures = {"Share of all demand": percent(share[j])}
        style = replace(_POINT_MASS, radius=round(4 + 14 * share[j] ** 0.5, 1))
        title = f"Point mass in the worst case of {outcome.names[i]}"
        marks.append(Mark(shapes[j], style, title, figures, label=percent(share[j]), choice=i))
    if len(masses):
        key.append((_POINT_MASS, "Demand at a single point"))
    note = (
        "The demand that is hardest for this depot; shades are % of all demand per km². "
        "Click a district to see its own."
    )
    return Layer(
        "Worst-case demand",
        marks,
        key=key,
        shown=False,
        choices=choices,
        note=note,
        shadings=shadings,
    )
