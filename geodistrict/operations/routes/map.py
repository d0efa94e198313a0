"""The map of a day's routes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import folium
import geopandas as gpd
import numpy as np
import pyproj
import shapely

from geodistrict.io.outputs.tables import attributes
from geodistrict.operations.routes.days import Day
from geodistrict.operations.routes.folder import RoutedDay
from geodistrict.records.plan import PlanRecord
from geodistrict.records.roads import Roads
from geodistrict.report.colours import INK, district_colours
from geodistrict.report.maps.layers import Layer, Mark, Style
from geodistrict.report.maps.web import web_map
from geodistrict.text import counted, number, percent, round_number

# Dark enough to show as thin lines on the districts' pale fills.
_COLOURS = ("#2255aa", "#cc3311", "#117733", "#aa3377", "#b87400", "#008899", "#55217c", "#666633")
_DEPOT = Style(fill=INK, stroke="#ffffff", width=2, radius=7)
_ROAD, _ROAD_CORNERS = Style(stroke="#1c243030", width=0.8), 24_000
_MOST_STOPS, _MOST_ROUTES = 4_000, 300
"""Past these a map is a sluggish blot, so stops are left out and routes are sampled."""

_TITLES = {
    "km": "Length, km",
    "driving_minutes": "Driving, min",
    "minutes": "In all, min",
    "minute": "Minutes from leaving",
    "aboard": "Aboard on leaving",
    "pickup": "Pick-up",
    "time": "Service starts",
    "stop": "Stop number",
}


def route_map(
    routed: RoutedDay, *, title: str | None = None, remarks: Sequence[str] | None = None
) -> folium.Map:
    """The interactive map, which needs no network."""
    layers, crs = route_layers(routed), routed.day.crs
    chart = web_map(
        layers if crs else _on_equator(layers),
        crs=crs or pyproj.CRS("EPSG:3857"),
        title=title or f"Routes for {routed.day.name}",
        remarks=[headline(routed)] if remarks is None else remarks,
    )
    if crs is None:
        figure: Any = chart.get_root()
        no_scale = "<style>.leaflet-control-scale { display: none; }</style>"
        figure.header.add_child(folium.Element(no_scale))
    return chart


def headline(routed: RoutedDay) -> str:
    """The result, and what is proved about it."""
    total, driving = routed.total, routed.day.driving
    hours = f"{number(routed.hours)} hours, {number(total.cost)} of them driving, and "
    result = (
        f"{counted(len(total.routes), 'route')} for {counted(routed.day.size, 'stop')}, "
        f"{hours if driving else ''}{length(routed, routed.length)} in all."
    )
    if left := len(routed.day.unreached):
        result += f" Left out, since no road leads there: {counted(left, 'stop')}."
    if total.lower_bound is None:
        return result
    if total.status == "optimal":
        return (
            f"{result} {'No routes drive for less time' if driving else 'This is proved optimal'}."
        )
    gap = percent(1 - total.lower_bound / total.cost)
    if driving:
        return f"{result} No routes drive under {number(total.lower_bound)} hours, {gap} less."
    return f"{result} No routes are shorter than {length(routed, total.lower_bound)}, {gap} less."


def length(routed: RoutedDay, value: float) -> str:
    """A length with its unit, if it has one."""
    return f"{number(value, digits=4)} km" if routed.day.crs else round_number(round(value, 3))


def cell(value: object) -> str:
    """A value from the tables of routes, as people read it."""
    return round_number(round(value, 6)) if isinstance(value, float) else str(value)


def route_layers(routed: RoutedDay) -> list[Layer]:
    """Any districts and roads, then the routes, the stops and the depots."""
    day, trips = routed.day, routed.trips
    colours = _route_colours(routed)
    marks = []
    for name, problem in dict(zip(day.depots, day.problems, strict=True)).items():
        own = trips[trips["depot"] == name]
        figures = {
            "Routes": f"{len(own):,}",
            "Stops": f"{own['stops'].sum():,}",
            "Length": length(routed, own[routed.length_title].sum()),
        }
        marks.append(Mark(shapely.Point(problem.points[0]), _DEPOT, name, figures, label=name))
    below = [] if day.plan is None else [_land(day.plan)]
    if day.driving and day.driving.roads:
        below += _roads(day.driving.roads, trips, below)
    above = [_stops(routed, colours)] if len(day.names) <= _MOST_STOPS else []
    above += [_unreached(day)] if day.stops and len(day.unreached) else []
    above.append(Layer("Depots", marks, swatch=_DEPOT))
    return [*below, _routes(routed, colours), *above]


def _route_colours(routed: RoutedDay) -> list[str]:
    """Colours take turns around each depot, so that neighbouring routes differ."""
    lines = routed.trips.geometry.to_numpy()
    homes = shapely.get_coordinates(shapely.get_point(lines, 0))
    east, north = (shapely.bounds(lines).reshape(-1, 2, 2).mean(axis=1) - homes).T
    turn = np.argsort(np.lexsort((np.arctan2(north, east), *homes.T)))
    return [_COLOURS[at % len(_COLOURS)] for at in turn]


def _land(plan: PlanRecord) -> Layer:
    parts = plan.territories
    title, frame = ("Districts", plan.districts) if parts is None else ("Territories", parts)
    shapes = frame.geometry.to_numpy()
    marks = [
        Mark(shape, Style(f"{fill}44", "#8a929d", 1), "" if parts is None else name)
        for name, shape, fill in zip(frame["name"], shapes, district_colours(shapes), strict=True)
    ]
    return Layer(title, marks, swatch=marks[0].style)


def _roads(roads: Roads, trips: gpd.GeoDataFrame, land: list[Layer]) -> list[Layer]:
    """Those within the frame of the routes and the land."""
    frame = shapely.total_bounds([*trips.geometry, *(m.shape for each in land for m in each.marks)])
    if not (frame[2:] > frame[:2]).all():
        return []
    lines = shapely.clip_by_rect(roads.main_lines(trips.crs, _ROAD_CORNERS)[0], *frame)
    streets = shapely.MultiLineString(list(shapely.get_parts(lines)))
    return [] if streets.is_empty else [Layer("Main roads", [Mark(streets, _ROAD)], swatch=_ROAD)]


def _unreached(day: Day) -> Layer:
    assert day.stops
    assert day.crs
    style, xy = Style(fill="#ffffff", stroke="#cc3311", width=3, radius=6), day.stops.points
    marks = [
        Mark(shapely.Point(place), style, day.names[at] or f"Stop {at + 1}")
        for at, place in zip(day.unreached, xy.xy_in(day.crs)[day.unreached], strict=True)
    ]
    return Layer("Out of reach", marks, swatch=style)


def _routes(routed: RoutedDay, colours: list[str]) -> Layer:
    style = Style(stroke=_COLOURS[0], width=2 if len(routed.day.names) <= 500 else 1.3)
    trips, note = routed.trips, ""
    if len(trips) > _MOST_ROUTES:
        trips = trips.sample(_MOST_ROUTES, random_state=0)
        note = f"A random {len(trips):,} of {len(routed.trips):,} are drawn."
    marks = [
        Mark(line, replace(style, stroke=colours[at]), f"Route {row.pop('route')}", _figures(row))
        for at, line, row in zip(
            trips.index, trips.geometry, attributes(trips).to_dict("records"), strict=True
        )
    ]
    return Layer("Routes", marks, swatch=style, note=note)


def _stops(routed: RoutedDay, colours: list[str]) -> Layer:
    visits = routed.visits
    radius = 4 if len(visits) <= 500 else 2
    style = Style(fill=_COLOURS[0], stroke="#ffffff", width=radius / 4, radius=radius)
    shown = ["route", "order", "stop", "load", "pickup", "minute", "time", "opens", "closes"]
    rows = visits[[title for title in shown if title in visits]].to_dict("records")
    marks = [
        Mark(
            point,
            replace(style, fill=colours[row["route"] - 1]),
            name or f"Stop {row['stop']}",
            _figures(row),
        )
        for point, name, row in zip(visits.geometry, visits["name"], rows, strict=True)
    ]
    return Layer("Stops", marks, swatch=style)


def _figures(row: dict[str, Any]) -> dict[str, str]:
    return {_TITLES.get(key, key.capitalize()): cell(v) for key, v in row.items() if v != ""}


def _on_equator(layers: list[Layer]) -> list[Layer]:
    """A benchmark's plain coordinates, as a patch of the Earth too small to look curved."""
    corners = shapely.total_bounds([m.shape for layer in layers for m in layer.drawn]).reshape(2, 2)
    scale = 50_000 / (np.ptp(corners, axis=0).max() or 1)

    def moved(mark: Mark) -> Mark:
        shape = shapely.transform(mark.shape, lambda xy: (xy - corners[0]) * scale)
        return replace(mark, shape=shape)

    return [replace(layer, marks=[moved(mark) for mark in layer.marks]) for layer in layers]
