"""Roads from a layer of lines."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geodistrict.arrays import Floats
from geodistrict.errors import InputError
from geodistrict.io.formats.layers import Features
from geodistrict.io.inputs.roads.ways import KEYS, Ways
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import as_text, find_column, matching, refuse_rows
from geodistrict.io.parsing.speeds import MPH, parse_direction, parse_speed
from geodistrict.text import counted, listing

_TITLES = {  # The likeliest first.
    "class": ["highway", "fclass", "mtfcc", "linktype|roadclass|roadtype|class"],
    "speed": ["(speed)?(kmh|kph|mph)|speed"],
    "limit": ["(maxspeed|speedlimit|postedspeed)(kmh|kph|mph)?"],
    "direction": ["oneway", "direction"],
}


def read_lines(features: Features, columns: Mapping[str, str], notes: Notes) -> Ways:
    """A layer's lines, with its columns as OpenStreetMap's tags."""
    name, shapes = features.name, features.positions
    linear = np.isin(shapely.get_type_id(shapes), [1, 2, 5]) if shapes.ndim == 1 else np.zeros(1)
    if not linear.any():
        raise InputError(f"{name} has no lines. Give a layer of road centre lines.")
    if not linear.all():
        notes.warn(f"{name}: left out {counted((~linear).sum(), 'row')} without a line.")
    tags = _tags(features.table[linear], columns, name, notes)
    parts, row = shapes[linear], np.arange(len(tags))
    if (shapely.get_type_id(parts) == 5).any():
        parts, row = shapely.get_parts(parts, return_index=True)
    xy, counts = shapely.get_coordinates(parts), shapely.get_num_coordinates(parts)
    if not np.isfinite(xy).all():
        raise InputError(f"{name} has vertices that are not numbers. Repair its lines.")
    drawn = counts > 0
    return Ways(name, tags.iloc[row[drawn]], xy, counts[drawn].astype(np.intp), features.crs)


def _tags(table: pd.DataFrame, columns: Mapping[str, str], name: str, notes: Notes) -> pd.DataFrame:
    if unknown := set(columns) - set(_TITLES):
        raise InputError(f"A road's columns are its {listing(_TITLES)}, not {listing(unknown)}.")
    found = {role: _column(table, role, columns, name) for role in _TITLES}
    own = set(found.values()) | {"highway", "maxspeed", "oneway"}
    tags = {key: as_text(table[key]) for key in KEYS if key in table and key not in own}
    if found["class"]:
        tags["highway"] = as_text(table[found["class"]])
    if title := found["speed"]:
        tags["kmh"] = _speeds(table, title, name)
    if title := found["limit"]:
        text = as_text(table[title])
        miles = "mph" in title.lower()
        tags["maxspeed"] = text.mask(text.str.fullmatch("[0-9.]+") & miles, text + " mph")
    if title := found["direction"]:
        if "direction" in columns:
            _each(table, title, parse_direction, name)
        tags["oneway"] = as_text(table[title])
    else:
        notes.facts["directions"] = "none given"
    if not (found["class"] or found["speed"] or found["limit"]):
        notes.warn(
            f"{name} has no known column of class or speed, so every line counts as a local "
            f"street. Name one of: {listing(table.columns, 20)}."
        )
    notes.facts["columns"] = {role: title for role, title in found.items() if title}
    return pd.DataFrame(tags, index=table.index)


def _column(table: pd.DataFrame, role: str, columns: Mapping[str, str], name: str) -> str | None:
    if role in columns:
        return find_column(table, columns[role], name=name, flag=f"the {role} column as")
    free = [title for title in table.columns if title not in columns.values()]
    return next((title for pattern in _TITLES[role] for title in matching(free, pattern)), None)


def _speeds(table: pd.DataFrame, title: str, name: str) -> Floats:
    unit = MPH if "mph" in title.lower() else 1.0
    return np.array(_each(table, title, lambda text: parse_speed(text, unit=unit), name), float)


def _each(table: pd.DataFrame, title: str, parser: Callable[[str], Any], name: str) -> Any:
    """What a parser makes of each cell. A cell that it cannot read is refused by row."""
    which, texts = pd.factorize(as_text(table[title]))
    values = np.empty(len(texts), dtype=object)
    for at, text in enumerate(texts):
        try:
            values[at] = parser(text)
        except InputError as error:
            refuse_rows(table, which == at, f"in {title}, {error}", name=name)
    return values[which]
