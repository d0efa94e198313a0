"""Read a table of times between depots and units, as another router made it."""

import re

import numpy as np
import pandas as pd

from geodistrict.arrays import Floats
from geodistrict.errors import InputError
from geodistrict.io.formats import files
from geodistrict.io.formats.layers import Source, read_parquet
from geodistrict.io.formats.tables import read_table
from geodistrict.io.inputs.trip_ends import DEPOT, Places, TripEnd, directions, distinct
from geodistrict.io.inputs.units import UnitMap
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import as_text, looks_numeric, plain, refuse_rows
from geodistrict.io.parsing.trips import BACK, is_time, read_seconds, says, seconds_in
from geodistrict.text import counted, listing

_PLACE = f"{DEPOT}|units?|from|to|origin|destination|source|target"
_MEASURE = "dist|distance|km|miles|met(re|er)s|length|rank|direction|index"
_ROUND_TRIP = "(?i)round|both"
_DOUBTFUL_SECONDS = 8 * 3600


def read_times(source: Source, depots: list[str], units: UnitMap, notes: Notes) -> Floats:
    """Round-trip seconds from each depot, a row, to each unit that has land in the region.

    A trip that is given in one direction takes as long back. An empty cell or an absent row is
    infinite: that depot cannot serve that unit.
    """
    table, name, heading = _table(source, notes)
    titles = {plain(title) for title in table}
    keys = [units.ids, *(units.aliases[key] for key in units.aliases if plain(key) in titles)]
    places = Places(depots, [list(as_text(key)) for key in keys])
    legs = np.full((2, len(depots), len(units.ids)), np.nan)
    header = places.header(table)
    if len(table.columns) > 2 and any(map(is_time, table)) and header.known[1:].mean() <= 0.5:
        _fill_long(legs, table, heading, places, name, notes)
    else:
        _fill_wide(legs, table, heading, places, name, notes)
    both = bool((~np.isnan(legs)).all(axis=0).any())
    seconds: Floats = np.where(np.isnan(legs), legs[::-1], legs).sum(axis=0)[:, units.inside]
    served = np.isfinite(seconds)
    if not (some := served.any(axis=1)).all():
        raise InputError(
            f"{name} has no time for {listing(np.array(depots)[~some])} to any unit of "
            f"{units.name}. Add the times, or leave the depot out."
        )
    if not (some := served.any(axis=0)).all():
        notes.warn(
            f"{name}: no depot has a time for {counted((~some).sum(), 'unit')}: "
            f"{listing(units.ids[units.inside][~some], 5)}."
        )
    seconds[~served] = np.inf
    if np.median(seconds.min(axis=0)[some]) > _DOUBTFUL_SECONDS:
        notes.warn(f"{name}: most trips take hours. If they are in seconds, say so in the title.")
    notes.facts |= {"file": name, "both_ways": both, "empty_share": float(1 - served.mean())}
    return seconds


def _table(source: Source, notes: Notes) -> tuple[pd.DataFrame, str, float]:
    """The table, its name, and the seconds in the unit that a line above its header names."""
    top: list[list[str]] = []  # The reader drops what lies above the header, but shows it here.

    def remember(row: list[str]) -> bool:
        top.append(row)
        return _is_long_header(row)

    if isinstance(source, pd.DataFrame):
        labelled = source.index.dtype.kind != "i" or source.index.name is not None
        labelled |= all(kind.kind == "f" for kind in source.dtypes)
        table, name = source.reset_index(drop=not labelled), "the table of times"
    else:
        file = source if isinstance(source, files.File) else files.locate(source)
        name = file.name
        if file.format is files.PARQUET:
            table = read_parquet(file)
        else:
            table = read_table(file, is_header=remember, notes=notes)
    table = table.rename(columns=str)
    if table.empty or len(table.columns) < 2 or table.columns.has_duplicates:
        raise InputError(f"{name} needs rows under two or more different titles. Check it.")
    heading = " ".join(top[0]) if table.attrs.get("header_row", 1) > 1 else ""
    unit = re.search(r"(?i)(\bin |\()(seconds|hours)\b", heading)
    return table, name, (unit and seconds_in(unit[2])) or 60.0


def _is_long_header(row: list[str]) -> bool:
    """Whether a row titles two places and a time. A row of times has digits."""
    places = [title for title in row if says(title, _PLACE) and not is_time(title)]
    return len(places) == 2 and any(map(is_time, row)) and not re.search(r"\d", "".join(row))


def _fill_long(
    legs: Floats, table: pd.DataFrame, unit: float, places: Places, name: str, notes: Notes
) -> None:
    times = [title for title in table if is_time(title)]
    # In "time in minutes", "in" is no direction.
    back = [title for title in times if says(re.sub(r"(?i)in\W?_?(min|sec|hour)", "", title), BACK)]
    if max(len(times) - len(back), len(back)) > 1:
        raise InputError(f"{name} has several columns of times: {listing(times)}. Keep one.")
    labels = [title for title in table if title not in times and not says(title, _MEASURE)]
    if len(titled := [title for title in labels if says(title, _PLACE)]) == 2:
        labels = titled
    sides = [places.side(title, table[title]) for title in labels]
    if len(sides) < 2:
        raise InputError(f"{name} needs a column of depots and one of units beside {times[0]}.")
    first = max(sides, key=lambda side: (distinct(side.depot), says(side.title, DEPOT)))
    second = max(
        (side for side in sides if side is not first), key=lambda side: distinct(side.unit)
    )
    unit = next(filter(None, map(seconds_in, times)), unit)
    seconds = read_seconds(table, {t: seconds_in(t) or unit for t in times}, name=name)
    if len(times) == 2 or re.search(_ROUND_TRIP, times[0]):
        seconds = seconds.sum(axis=1, keepdims=True) / 2
    turned = np.zeros(len(table), dtype=bool)
    for title in (title for title in table if plain(title) == "direction"):
        turned = as_text(table[title]).str.fullmatch(f"(?i){BACK}").to_numpy(dtype=bool)
    for way, (depot, other) in enumerate(directions(first, second, name, notes)):
        at = np.flatnonzero((depot.depot >= 0) & (other.unit >= 0))
        cell = way ^ turned[at], depot.depot[at], other.unit[at]
        legs[cell] = seconds[at, 0]
        clash = np.isin(np.arange(len(table)), at[legs[cell] != seconds[at, 0]])
        refuse_rows(table, clash, "a later row gives this trip another time. Keep one.", name=name)


def _fill_wide(
    legs: Floats, table: pd.DataFrame, unit: float, places: Places, name: str, notes: Notes
) -> None:
    header = places.header(table)
    timed = header.known
    timed[0] = False
    if not timed.any():
        raise InputError(
            f"{name} is not a table of times. Title its columns depot, unit and minutes, or name "
            f"the depots or the units in its header. It has: {listing(table.columns)}."
        )
    sides = [places.side(title, table[title]) for title in table.columns[~timed][:8]]
    rows = max(sides, key=lambda side: distinct(side.depot) + distinct(side.unit))
    # A column of numbers under a title that we do not know is a place that we do not know.
    for at in np.flatnonzero(~timed)[1:]:
        timed[at] = table.columns[at] != rows.title and looks_numeric(table.iloc[:, at])
    columns = TripEnd("", header.names[timed], header.depot[timed], header.unit[timed])
    unit = seconds_in(rows.title) or unit
    titles = zip(table.columns[timed], columns.names, strict=True)
    sizes = {title: seconds_in(title.removeprefix(place)) or unit for title, place in titles}
    ways = directions(rows, columns, name, notes)
    seconds = read_seconds(table, sizes, name=name)
    seconds /= 2 if re.search(_ROUND_TRIP, rows.title) else 1
    for way, (depot, other) in enumerate(ways):
        block = (seconds if depot is rows else seconds.T)[depot.depot >= 0][:, other.unit >= 0]
        cells = np.ix_(depot.depot[depot.depot >= 0], other.unit[other.unit >= 0])
        legs[way][cells] = block
        if (legs[way][cells] != block).any():
            raise InputError(f"{name} has a depot or a unit twice, with other times. Keep one.")
