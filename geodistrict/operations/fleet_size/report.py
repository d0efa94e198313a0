"""Fleet sizes as a map, a page and a few lines for the terminal."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import folium
import shapely

from geodistrict import __version__
from geodistrict.districts.lines.pages.map import depot_layer
from geodistrict.operations.fleet_size.folder import SCHEMES, FleetRecord
from geodistrict.operations.simulated.report import (
    cells,
    names,
    outline_layer,
    shares,
    whole,
    with_margin,
)
from geodistrict.report.colours import ACCENT, ALERT, INK, district_colours
from geodistrict.report.maps.layers import Layer, Mark, Style
from geodistrict.report.maps.svg import Axis, svg_map
from geodistrict.report.maps.web import web_map
from geodistrict.report.page import render
from geodistrict.text import counted, number, percent

_TITLE = "Fleet size for uncertain loads"
_MOST_CHARTS = 4
_FIRST = Style(stroke=f"{ACCENT}a0", width=0.8)
_HOMEWARD = Style(stroke="#d9730dc0", width=0.8)
_EXTRA = Style(stroke=ALERT, width=1.8)
_PHASES = {
    "sharing": [
        (_FIRST, "Out and in the zone"),
        (_HOMEWARD, "Shared, on the way home"),
        (_EXTRA, "Extra trip"),
    ],
    "detour": [(_FIRST, "First trip"), (replace(_EXTRA, width=1), "After a detour")],
}
_LATE = "A customer is late if the vehicle that was first sent for them was full."


def fleet_layers(record: FleetRecord) -> list[Layer]:
    """Zones, thresholds and one day of sharing. Those of detours start switched off."""
    return [
        _zone_layer(record, "sharing"),
        replace(_zone_layer(record, "detour"), shown=False),
        _route_layer(record, "sharing"),
        replace(_route_layer(record, "detour"), shown=False),
        *_top_layers(record),
    ]


def fleet_map(record: FleetRecord, *, basemap: bool | str = False) -> folium.Map:
    """The interactive map."""
    return web_map(
        fleet_layers(record),
        crs=record.plan.demand.crs,
        title=_TITLE,
        remarks=[_headline(record), *record.warnings],
        basemap=basemap,
    )


def fleet_report(record: FleetRecord) -> str:
    """The text of fleet.html: one page that needs no script and no other file."""
    table, top = record.districts, _top_layers(record)
    return render(
        "operations/fleet_size/report.html",
        title=_TITLE,
        lead=_headline(record),
        setting=_setting(record.settings),
        tiles=[
            (f"{table['sharing_vehicles'].sum():,}", "vehicles with sharing"),
            (f"{table['detour_vehicles'].sum():,}", "vehicles with detours"),
            (f"{number(table['sharing_simulated_km'].sum())} km", "a day with sharing"),
            (f"{number(table['detour_simulated_km'].sum())} km", "a day with detours"),
        ],
        warnings=record.warnings,
        zones=svg_map([_zone_layer(record, "sharing"), *top], title="Map of the zones"),
        routes=svg_map([_route_layer(record, "sharing"), *top], title="Map of one day's routes"),
        sharing=_columns(record, "sharing")
        | {"Threshold, km": cells(table["sharing_threshold_km"])},
        detour=_columns(record, "detour"),
        charts=[_chart(record, row) for row in _largest(record)],
        more=(table["sharing_vehicles"] > 0).sum() > _MOST_CHARTS,
        late=_LATE,
        settings=record.settings,
        version=__version__,
    )


def summary(record: FleetRecord) -> tuple[dict[str, list[str]], list[str]]:
    """A table, with a row for each depot and scheme, and some paragraphs for the terminal."""
    table = record.districts
    sharing, detour = (_columns(record, scheme, limit=40) for scheme in SCHEMES)
    sharing |= {"Threshold km": cells(table["sharing_threshold_km"])}
    detour |= {"Depot": [""] * len(table), "Threshold km": [""] * len(table)}
    columns = {
        title.replace(",", ""): [
            cell for pair in zip(sharing[title], detour[title], strict=True) for cell in pair
        ]
        for title in sharing
    }
    columns = {"Depot": columns["Depot"], "Scheme": list(SCHEMES) * len(table)} | columns
    return columns, [_headline(record), f"{_setting(record.settings)} {_LATE}"]


def _headline(record: FleetRecord) -> str:
    table = record.districts.fillna(0)
    fleets = [counted(int(table[f"{scheme}_vehicles"].sum()), "vehicle") for scheme in SCHEMES]
    km = [number(table[f"{scheme}_simulated_km"].sum()) for scheme in SCHEMES]
    late = table["sharing_late_share"] @ table["customers"] / table["customers"].sum()
    return (
        f"With sharing, {fleets[0]} drive {km[0]} km a day, and {percent(late)} of customers are "
        f"late. To serve as well with detours to the depot takes {fleets[1]} and {km[1]} km."
    )


def _setting(settings: Mapping[str, Any]) -> str:
    return (
        f"The region has {settings['customers']:,g} customers on an average day. A load has a "
        f"mean of {settings['load_mean']:,g} and a variance of {settings['load_variance']:,g}, "
        f"and a vehicle holds {settings['capacity']:,g} of load, which is about "
        f"{settings['capacity'] / settings['load_mean']:,.3g} customers. Simulated distances "
        "are means over "
        f"{counted(settings['days'], 'day')}, with 95 % confidence intervals."
    )


def _columns(record: FleetRecord, scheme: str, *, limit: int = 1000) -> dict[str, list[str]]:
    table = record.districts
    return {
        "Depot": names(record, f"{scheme}_vehicles", limit=limit),
        "Vehicles": whole(table[f"{scheme}_vehicles"]),
        "Simulated, km": with_margin(table[f"{scheme}_simulated_km"], table[f"{scheme}_high_km"]),
        "Predicted, km": cells(table[f"{scheme}_predicted_km"]),
        "Late": shares(table[f"{scheme}_late_share"]),
    }


def _largest(record: FleetRecord) -> list[int]:
    vehicles = record.districts["sharing_vehicles"]
    return sorted(vehicles[vehicles > 0].nlargest(_MOST_CHARTS).index)


def _chart(record: FleetRecord, row: int) -> dict[str, Any]:
    trials, district = record.trials[record.trials["district"] == row], record.districts.loc[row]
    distances = trials[["predicted_km", "simulated_km"]].to_numpy()
    return {
        "name": district["name"],
        "x": Axis.over(0, trials["threshold_km"].max()),
        "y": Axis.over(distances.min(), distances.max()),
        "trials": trials.to_dict("records"),
        "chosen": district["sharing_threshold_km"],
    }


def _top_layers(record: FleetRecord) -> list[Layer]:
    style = Style(stroke=INK, width=2, dash=(5, 4))
    marks = [Mark(arcs, style) for arcs in record.thresholds.geometry]
    threshold = Layer("Threshold", marks, swatch=style)
    return [threshold, outline_layer(record), depot_layer(record.plan)]


def _zone_layer(record: FleetRecord, scheme: str) -> Layer:
    zones = record.zones[record.zones["scheme"] == scheme]
    fills = district_colours(record.plan.districts.geometry.to_numpy())
    depots = record.districts["name"].tolist()
    marks = [
        Mark(
            zone.geometry,
            Style(f"{fills[zone.district]}90", "#ffffff", 1.2),
            str(depots[zone.district]),
            {
                "Zone of vehicle": str(zone.vehicle),
                "Area": f"{number(zone.geometry.area / 1e6)} km²",
            },
        )
        for zone in zones.itertuples()
    ]
    name = "Zones with sharing" if scheme == "sharing" else "Zones with detours"
    return Layer(name, marks, swatch=marks[0].style)


def _route_layer(record: FleetRecord, scheme: str) -> Layer:
    routes = record.routes[record.routes["scheme"] == scheme]
    marks = [
        Mark(shapely.MultiLineString(list(routes.geometry[routes["phase"] == phase])), style)
        for phase, (style, _) in enumerate(_PHASES[scheme], 1)
    ]
    name = "One day with sharing" if scheme == "sharing" else "One day with detours"
    return Layer(name, marks, key=_PHASES[scheme])
