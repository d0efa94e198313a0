"""The user's speeds, by class of road."""

import re
from collections.abc import Mapping

from geodistrict.errors import InputError
from geodistrict.io.formats.files import FilePath
from geodistrict.io.formats.tables import read_table
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import matching, row_name
from geodistrict.io.parsing.speeds import MPH, parse_speed
from geodistrict.text import listing

_CLASS = r"(road|link)?(class|type)|highway|fclass|mtfcc|road"
_SPEED = r".*(speed|kmh|kph|mph).*"


def read_speeds(source: Mapping[str, float] | FilePath | None, notes: Notes) -> dict[str, float]:
    """Km/h by class, from a mapping or a table. Zero closes a class."""
    if source is None or isinstance(source, Mapping):
        rows = [(f"speeds[{key!r}]", key, str(value)) for key, value in (source or {}).items()]
        return _speeds(rows, 1.0)
    table = read_table(source, is_header=lambda row: bool(matching(row, _CLASS)), notes=notes)
    name = str(source).replace("\\", "/").rpartition("/")[2]
    kinds = matching(table.columns, _CLASS)
    speeds = matching(table.columns, _SPEED)
    if len(kinds) != 1 or len(speeds) != 1:
        raise InputError(
            f"{name} needs one column titled class and one titled kmh or mph. "
            f"It has: {listing(table.columns)}."
        )
    places = (f"{name}, {row_name(table, at)}" for at in range(len(table)))
    rows = list(zip(places, table[kinds[0]], table[speeds[0]], strict=True))
    return _speeds(rows, MPH if "mph" in speeds[0].lower() else 1.0)


def _speeds(rows: list[tuple[str, str, str]], unit: float) -> dict[str, float]:
    speeds: dict[str, float] = {}
    for place, kind, text in rows:
        name = "_".join(str(kind).lower().split())
        try:
            speed = 0.0 if re.fullmatch("0+([.,]0*)?", text) else parse_speed(text, unit=unit)
        except InputError as error:
            raise InputError(f"{place}: {error}") from error
        if not name or speed is None:
            raise InputError(f"{place}: a class or its speed is missing. Fill it in, or remove it.")
        if speeds.setdefault(name, speed) != speed:
            raise InputError(f"{place}: {name} has two speeds. Keep one.")
    return speeds
