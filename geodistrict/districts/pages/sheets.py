"""A page to print for each driver, or else each depot: their day, their map and their units."""

from typing import Any

import numpy as np
import shapely

from geodistrict.districts.editing.areas import Areas
from geodistrict.districts.pages.closeup import CloseUps
from geodistrict.records.plan import PlanRecord
from geodistrict.report.page import render
from geodistrict.text import counted, number

_COMPASS = "east north-east north north-west west south-west south south-east"


def plan_sheets(record: PlanRecord) -> str:
    """The text of sheets.html, for a plan in hours or of whole units."""
    areas = Areas.of(record)
    territories = record.territories
    parts = record.districts if territories is None else territories
    maps, numbers = CloseUps(record, parts), {name: k for k, name in enumerate(areas.names)}
    ids, stops = np.array(areas.ids, dtype=object), _stops(record, len(areas.ids))
    sheets = []
    for k, row in enumerate(parts.to_dict("records")):
        part = numbers[str(row["name"])]
        depot = int(areas.owners[part])
        own = np.flatnonzero((areas.part == part) & (record.units is not None))
        own = own[np.argsort(ids[own], kind="stable")]
        land, spot = maps.shapes[k], record.depots.geometry.iloc[depot]
        sheets.append(
            {
                "name": row["name"],
                "depot": None if territories is None else areas.depots[depot],
                "figures": _figures(row),
                "way": _way(land, spot),
                "map": None if land.is_empty else maps.of(k, depot, areas.shapes[own], [*ids[own]]),
                "units": list(zip(ids[own], stops[own], strict=True)),
                "width": min(max(map(len, ids[own]), default=0), 30) + 7,
            }
        )
    title = f"Sheets for {counted(len(parts), 'depot' if territories is None else 'driver')}"
    return render(
        "districts/pages/sheets.html", title=title, sheets=sheets, in_hours=bool(record.in_hours)
    )


def _stops(record: PlanRecord, count: int) -> np.ndarray:
    """Each area's stops a day, as text. A plan in straight lines counts none."""
    if not record.in_hours:
        return np.full(count, "")
    from geodistrict.districts.hours.rules import stops_in

    assert record.demand.total is not None
    return np.char.mod("%.1f", stops_in(record.in_hours.survey, record.demand.total))


def _figures(row: dict[str, Any]) -> list[tuple[str, str]]:
    meanings = {"area_km2": "km²", "demand": "of demand"}
    if "hours" in row:
        meanings = {"hours": "hours a day", "stops": "stops a day", "km": "km a day"}
    known = (key for key in meanings if row[key] >= 0)
    figures = [(number(row[key], digits=2 + (key == "hours")), meanings[key]) for key in known]
    if "vehicles_needed" in row:
        busy = f"{row['vehicles_busy']:,} on a busy day"
        figures.append((counted(row["vehicles_needed"], "vehicle"), busy))
    return figures


def _way(land: shapely.Geometry, depot: shapely.Point) -> str:
    """Where a depot lies from land that it is well outside of, since the map may not reach it."""
    if land.is_empty or (metres := land.distance(depot)) < 100:
        return ""
    east, north = np.diff(shapely.get_coordinates([land.centroid, depot]), axis=0)[0]
    way = _COMPASS.split()[round(np.arctan2(north, east) / (np.pi / 4)) % 8]
    return f"{metres / 1000:,.1f} km to the {way}"
