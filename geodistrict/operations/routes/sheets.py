"""The stop list as a page to print, with a sheet for each driver."""

from typing import Any

import pandas as pd

from geodistrict.io.outputs.tables import attributes
from geodistrict.operations.routes.folder import RoutedDay
from geodistrict.operations.routes.map import cell, headline, length
from geodistrict.report.page import render

MOST_STOPS = 10_000


def route_sheets(routed: RoutedDay) -> str:
    """The whole page."""
    visits = attributes(routed.visits)
    others = visits.columns[len(visits.columns) - _given_columns(routed) :]
    trips = attributes(routed.trips).to_dict("records")
    sheets = [trip | {"length": length(routed, trip[routed.length_title])} for trip in trips]
    by_route: list[list[dict[str, Any]]] = [[] for _ in trips]
    for row in visits.to_dict("records"):
        remarks = [f"{title}: {row[title]}" for title in others if _filled(row[title])]
        place = f"{row['lat']:.5f},\xa0{row['lon']:.5f}" if routed.day.crs else ""
        by_route[row["route"] - 1].append(row | {"remarks": list(filter(None, [*remarks, place]))})
    return render(
        "operations/routes/sheets.html",
        title=f"Stop list for {routed.day.name}",
        headline=headline(routed),
        sheets=list(zip(sheets, by_route, strict=True)),
        timed=routed.day.problems[0].windows is not None,
        pickups=routed.day.problems[0].pickups is not None,
        speed=routed.summary["speed_kmh"],
        driving=routed.day.driving,
        unreached=[routed.day.names[at] or f"Stop {at + 1}" for at in routed.day.unreached],
        cell=cell,
    )


def _given_columns(routed: RoutedDay) -> int:
    return len(routed.day.stops.others.columns) if routed.day.stops else 0


def _filled(value: object) -> bool:
    return pd.isna(value) is not True and str(value) != ""
