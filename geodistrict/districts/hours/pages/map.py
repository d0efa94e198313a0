"""The map of a plan in hours."""

from dataclasses import replace

import folium
import numpy as np
import pandas as pd
import shapely

from geodistrict.districts.hours.pages.outcome import HoursOutcome
from geodistrict.districts.pages.layers import (
    arteries,
    demand_layer,
    depot_marks,
    district_marks,
    nearest_layer,
)
from geodistrict.districts.sites.map import site_layers
from geodistrict.geometry.atoms import inner_points
from geodistrict.records.plan import PlanRecord
from geodistrict.report.colours import ALERT, DEMAND_SHADES, INK, RULE
from geodistrict.report.maps.layers import Layer, Mark, Shading, Style
from geodistrict.report.maps.svg import round_step
from geodistrict.report.maps.web import web_map

_ROAD_CORNERS = 24_000
_CUT_OFF, _WILD = f"{ALERT}e0", "#ffffffb8"
_ROAD_STYLES = Style(stroke="#5b3a1ad9", width=1.3), Style(stroke="#ffffffe6", width=0.8)


def hours_map(record: PlanRecord, *, basemap: bool | str = False) -> folium.Map:
    """The interactive map. It makes no network request unless `basemap` asks for tiles."""
    outcome = HoursOutcome(record)
    return web_map(
        hours_layers(record),
        crs=record.demand.crs,
        title=outcome.title,
        remarks=[" ".join([outcome.headline, *outcome.savings[:1]])],
        basemap=basemap,
    )


def hours_layers(record: PlanRecord, *, hidden: bool = True) -> list[Layer]:
    """A plan's layers, from bottom to top. A still map has no use for the `hidden` ones."""
    outcome, density = HoursOutcome(record), record.demand.density
    figures, parts = _figures(outcome, None), outcome.kept.territories
    fills = district_marks(record.districts, figures)
    coloured, names = Layer("Districts", fills, swatch=fills[outcome.ranking[0]].style), None
    if parts is not None:
        coloured, names = _territory_layers(outcome, parts)
    layers = [
        coloured,
        _minutes_layer(outcome),
        replace(demand_layer(density), shown=False) if hidden and density else None,
        road_layer(record, _ROAD_CORNERS if hidden else _ROAD_CORNERS // 2),
        _border_layer(record, parts),
        nearest_layer(record) if hidden and len(fills) > 1 else None,
        names,
        *site_layers(record),
        depot_marks(record, figures, outcome.ranking),
    ]
    return [layer for layer in layers if layer is not None]


def road_layer(record: PlanRecord, corners: int = _ROAD_CORNERS) -> Layer | None:
    """The main roads within the frame of the region and the depots."""
    if record.in_hours is None or (roads := record.in_hours.roads) is None:
        return None
    frame = shapely.total_bounds([record.demand.region, *record.depots.geometry])
    lines, ranks = roads.main_lines(record.demand.crs, corners)
    lines, row = shapely.get_parts(shapely.clip_by_rect(lines, *frame), return_index=True)
    if not len(lines):
        return None
    marks = [
        Mark(
            shapely.MultiLineString(list(lines[arteries(roads.network)[ranks[row]] == main])), style
        )
        for main, style in ((False, _ROAD_STYLES[1]), (True, _ROAD_STYLES[0]))
    ]
    return Layer("Main roads", marks, swatch=_ROAD_STYLES[0], lasting=True)


def _figures(outcome: HoursOutcome, parts: pd.DataFrame | None) -> list[dict[str, str]]:
    """What each district or territory shows on hover."""
    columns = dict(list(outcome.table(parts).items())[1:])
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _territory_layers(outcome: HoursOutcome, parts: pd.DataFrame) -> tuple[Layer, Layer]:
    """The territories in colour; and their names, to lie on top."""
    fills = [
        replace(mark, style=replace(mark.style, width=0.7), chooses=None)
        for mark in district_marks(parts, _figures(outcome, parts))
        if not mark.shape.is_empty  # An edit may empty a territory.
    ]
    dot = Style(fill="#ffffff", stroke=INK, radius=2.5)
    spots = shapely.points(inner_points(np.array([mark.shape for mark in fills])))
    labels = [
        replace(mark, shape=spot, style=dot, label=mark.title)
        for mark, spot in zip(fills, spots, strict=True)
    ]
    return (
        Layer("Territories", fills, swatch=fills[0].style),
        Layer("Territory names", labels, swatch=dot, lasting=True),
    )


def _border_layer(record: PlanRecord, parts: pd.DataFrame | None) -> Layer | None:
    """Lines over the roads, which in a town would hide just where a district ends."""
    if parts is None and not (record.in_hours and record.in_hours.roads):
        return None
    thick, thin = (
        Style(stroke=INK, width=1.5 if parts is None else 2.2),
        Style(stroke=INK, width=0.7),
    )
    shapes = [(shape, thin) for shape in ([] if parts is None else parts.geometry)]
    shapes += [(shape, thick) for shape in record.districts.geometry]
    marks = [Mark(shape.boundary, style) for shape, style in shapes if not shape.is_empty]
    return Layer("District borders", marks, swatch=thick)


def _minutes_layer(outcome: HoursOutcome) -> Layer | None:
    survey, labels = outcome.kept.survey, outcome.kept.labels
    minutes = survey.outward[labels, np.arange(len(labels))] / 60
    shown = (labels >= 0) & np.isfinite(minutes) & ~survey.wild
    if not (survey.shares * minutes.clip(0, 1))[shown].any():
        return None
    most = np.quantile(minutes[shown], 0.95, weights=survey.shares[shown], method="inverted_cdf")
    step = round_step(max(most, 0.1) / 2.5)
    level = np.minimum(minutes[shown] // step, len(DEMAND_SHADES) - 1).astype(np.intp)
    titles = [f"{k * step:g} to {(k + 1) * step:g}" for k in range(len(DEMAND_SHADES) - 1)]
    titles.append(f"over {len(titles) * step:g}")
    key = [(Style(shade, RULE), title) for shade, title in zip(DEMAND_SHADES, titles, strict=True)]
    key, levels = key[: level.max() + 1], np.full(len(labels), -1)
    levels[shown] = level
    # Left unshaded, these would look like the nearest land of all.
    others = (
        (~shown & ~survey.wild, _CUT_OFF, "no way there"),
        (survey.wild, _WILD, "no one, no road"),
    )
    for at, (atoms, shade, title) in enumerate(others, len(DEMAND_SHADES)):
        if (atoms := atoms & (labels >= 0)).any():
            levels[atoms] = at
            key.append((Style(shade, RULE), title))
    drawn = levels >= 0
    shading = Shading(survey.shapes[drawn], levels[drawn], [*DEMAND_SHADES, _CUT_OFF, _WILD])
    return Layer("Minutes from the depot", key=key, shading=shading)
