"""Roads from a layer of lines."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geodistrict.arrays import Floats
from geodistrict.errors import InputError
from geodistrict.io.formats.layers import Features
from geodistrict.io.inputs.roads.rules import KEYS
from geodistrict.io.inputs.roads.ways import Ways, first_value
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
_ROLES = {"class": "highway", "limit": "maxspeed", "direction": "oneway"}


def read_lines(features: Features, columns: Mapping[str, str], notes: Notes) -> Ways:
    """A layer's lines, with its columns as OpenStreetMap's tags."""
    name, shapes = features.name, features.positions
    if shapes.ndim > 1 or not (linear := np.isin(shapely.get_type_id(shapes), [1, 2, 5])).any():
        raise InputError(f"{name} has no lines. Give a layer of road centre lines.")
    if not linear.all():
        notes.warn(f"{name}: left out {counted((~linear).sum(), 'row')} without a line.")
    table, parts = features.table[linear], shapes[linear]
    titles = _titles(table, columns, name, notes)
    if "direction" in columns:
        _each(table, titles["direction"], parse_direction, name)
    row = np.arange(len(table))
    if (shapely.get_type_id(parts) == 5).any():
        parts, row = shapely.get_parts(parts, return_index=True)
    xy, counts = shapely.get_coordinates(parts), shapely.get_num_coordinates(parts).astype(np.intp)
    if not np.isfinite(xy).all():
        raise InputError(f"{name} has vertices that are not numbers. Repair its lines.")
    kmh = _speeds(table, titles["speed"], name)[row] if "speed" in titles else None
    return Ways(name, _tags(table, titles).iloc[row], xy, counts, features.crs, kmh=kmh)[counts > 0]


def _titles(
    table: pd.DataFrame, columns: Mapping[str, str], name: str, notes: Notes
) -> dict[str, str]:
    """The column for each role that has one."""
    if unknown := set(columns) - set(_TITLES):
        raise InputError(f"A road's columns are its {listing(_TITLES)}, not {listing(unknown)}.")
    titles = {role: title for role in _TITLES if (title := _column(table, role, columns, name))}
    if not titles.keys() - {"direction"}:
        notes.warn(
            f"{name} has no known column of class or speed, so every line counts as a local "
            f"street. Its columns are: {listing(table.columns, 20)}."
        )
    notes.facts["columns"] = titles
    return titles


def _tags(table: pd.DataFrame, titles: Mapping[str, str]) -> pd.DataFrame:
    sources = {key: key for key in KEYS if key in table and key not in _ROLES.values()}
    sources |= {key: titles[role] for role, key in _ROLES.items() if role in titles}
    tags = {key: _text(table[title]) for key, title in sources.items()}
    if "mph" in titles.get("limit", "").lower():
        tags["maxspeed"] = tags["maxspeed"].str.replace(r"([0-9])$", r"\1 mph", regex=True)
    return pd.DataFrame({key: text.array for key, text in tags.items()}, index=range(len(table)))


def _text(column: pd.Series) -> pd.Series:
    text = as_text(column.map(first_value) if column.dtype == object else column)
    return text.map(first_value) if text.str.startswith("[").any() else text


def _column(table: pd.DataFrame, role: str, columns: Mapping[str, str], name: str) -> str | None:
    if role in columns:
        return find_column(table, columns[role], name=name, flag=f"as the {role} column")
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
