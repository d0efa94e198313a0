"""Read a day's stops from a table or a layer of points."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geodistrict.arrays import Floats
from geodistrict.errors import InputError
from geodistrict.io.formats.layers import Source
from geodistrict.io.inputs.points import Points, read_points
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import (
    as_text,
    find_column,
    holds_money,
    looks_numeric,
    matching,
    refuse_rows,
    to_numbers,
)
from geodistrict.io.parsing.coordinates import position_titles
from geodistrict.io.parsing.times import holds_clocks, one_column, read_durations, read_windows
from geodistrict.io.parsing.values import says_money
from geodistrict.io.reading import settings
from geodistrict.text import listing

_NAMES = ("name", "(stop|customer|client)(name)?|label", "(stop|customer|order)?(id|no)", "address")
_UNIT = "(kg|lbs?|t|l|m3|units)?"
_LOADS = (
    f"loads?{_UNIT}",
    f"(demand|deliver|delivery|quantity|qty|weight|volume|parcels|packages|pallets|units){_UNIT}",
)
_LIKE_LOADS = (
    "(total|tot|orders?|ordered|delivery|shipment|shipped|gross|net|no|num|number|nr)*(of)?"
    "(loads?|demand|quantity|qty|weight|wt|volume|vol|cube|cases|cartons|boxes|crates|totes|kegs"
    "|pieces|pcs|items|parcels|packages|pallets?|units|litres|liters|gallons|kg|lbs|tonnes|tons"
    "|gewicht|menge|poids|quantité|peso|cantidad)"
    f"(total|count|ordered|qty)?(in)?{_UNIT}"
)
_PICKUP = f"(pickups?|collect|collection|returns?|backhaul)(load|qty|quantity)?{_UNIT}"
SERVICE = (
    "(service|dwell|unloading|stop(?=time))(time|duration)?"
    "(min|mins|minutes|s|secs?|seconds|h|hrs?|hours)?|duration(min|minutes)?"
)
_SCENARIO = "(load)?scenario.*"


@dataclass(frozen=True, eq=False)
class Stops:
    """The rows of a file of stops. Times are in minutes, and what the file lacks is None.

    Attributes:
        points: The positions, and every column as read.
        names: What each stop is called. A name may be blank.
        loads: What each stop gets.
        pickups: What it sends back.
        windows: When its service may start, earliest and latest.
        service: How long that takes.
        scenarios: A column of loads for each scenario.
        columns: The titles that each of these came from.
        others: The columns that routing has no use for, though a driver may.
    """

    points: Points
    names: list[str]
    loads: Floats | None
    pickups: Floats | None
    windows: Floats | None
    service: Floats | None
    scenarios: Floats | None
    columns: dict[str, list[str]]
    others: pd.DataFrame


def read_stops(
    source: Source,
    *,
    notes: Notes,
    load: str | None = None,
    crs: Any = None,
    layer: str | None = None,
) -> Stops:
    """Find each column by its title. `load` names the column of loads where that is unclear."""
    points = read_points(source, crs=crs, layer=layer, skip_blank=settings().skip_blank)
    table, name = points.table, points.name
    notes.keep(points.warnings)
    named = [title for pattern in _NAMES for title in matching(table.columns, pattern)][:1]
    load = _load_column(table, name, notes) if load is None else _named(table, load, name)
    rest = table.drop(columns=[load] if load else [])
    pickup = one_column(rest, _PICKUP, "the pick-up", name=name)
    service = one_column(rest, SERVICE, "the service time", name=name)
    scenarios = matching(rest.columns, _SCENARIO)
    windows, timed = read_windows(rest, name=name, notes=notes)

    def amounts(title: str, values: Floats | None = None, *, required: bool = False) -> Floats:
        values = to_numbers(table, title, name=name) if values is None else values
        refuse_rows(table, values < 0, f"{title} is negative. Correct it.", name=name)
        problem = f"{title} is blank. Fill it in, with 0 if there is nothing to deliver."
        refuse_rows(table, np.isnan(values) & required, problem, name=name)
        return np.nan_to_num(values)

    pickups = amounts(pickup) if pickup else None
    loads = amounts(load, required=pickups is None) if load else None
    stays = amounts(service, read_durations(table, service, name=name)) if service else None
    cases = np.column_stack([amounts(t, required=True) for t in scenarios]) if scenarios else None

    roles: dict[str, Sequence[str | None]] = {"names": named, "loads": [load], "pick-ups": [pickup]}
    roles |= {"time windows": timed, "service times": [service], "scenarios": scenarios}
    columns = {role: [str(t) for t in titles] for role, titles in roles.items() if any(titles)}
    used = [title for titles in roles.values() for title in titles if title]
    others = table.drop(columns=used + position_titles(table.columns))
    if ignored := [title for title in others.columns if holds_clocks(others[title])]:
        notes.warn(
            f"{name}: the times in {listing(ignored)} were not used. "
            "For time windows, name the columns opens and closes."
        )
    names = list(as_text(table[named[0]])) if named else [""] * len(table)
    return Stops(points, names, loads, pickups, windows, stays, cases, columns, others)


def _named(table: pd.DataFrame, title: str, name: str) -> str | None:
    """The column that the user chose. As with --value, 1 counts each row once."""
    if title == "1" and title not in table.columns:
        return None
    return find_column(table, title, name=name, flag="--load")


def likely_loads(table: pd.DataFrame) -> list[str]:
    """The columns that have the likeliest kind of title for a load. A price is none."""
    for pattern in *_LOADS, _LIKE_LOADS:
        titles = [
            title
            for title in matching(table.columns, pattern)
            if not (says_money(title) or holds_money(table[title]))
            and (pattern in _LOADS or looks_numeric(table[title]))
        ]
        if titles:
            return titles
    return []


def _load_column(table: pd.DataFrame, name: str, notes: Notes) -> str | None:
    if len(titles := likely_loads(table)) > 1:
        raise InputError(
            f"{name} has several columns that could be the load: {listing(titles)}. "
            "Choose one with --load, or count each stop once with --load 1."
        )
    if titles and not matching(titles, "|".join(_LOADS)):
        notes.warn(f"{name}: took {titles[0]} as the load. To count each stop once, give --load 1.")
    return titles[0] if titles else None
