"""Lengths of time as people type them, in minutes."""

import re

import numpy as np
import pandas as pd

from geodistrict.arrays import Floats
from geodistrict.io.parsing.columns import as_text, looks_numeric, to_numbers
from geodistrict.io.parsing.times import read_clocks, to_minutes

_AMOUNT = r"([0-9]+(?:[.,][0-9]+)?)\s*"
_SPELLED = re.compile(
    rf"(?:pt)?(?:{_AMOUNT}(?:h|hrs?|hours?|std)\.?\s*)?"
    rf"(?:{_AMOUNT}(?:(?:m|mn|mins?|minutes?|minuten|minutos|')\.?\s*|$))?"
    rf"(?:{_AMOUNT}(?:s|secs?|seconds?)\.?)?"
)


def spelled_minutes(text: str) -> float | None:
    """The minutes in text that names its units, or None. A bare number is minutes.

    >>> [spelled_minutes(text) for text in ("5 min", "1 h 30", "1,5 hours", "PT90S", "5", "soon")]
    [5.0, 90.0, 90.0, 1.5, 5.0, None]
    """
    match = _SPELLED.fullmatch(text.strip().lower())
    if not match or not any(match.groups()):
        return None
    hours, minutes, seconds = (float(part.replace(",", ".")) for part in match.groups("0"))
    return 60 * hours + minutes + seconds / 60


def read_durations(table: pd.DataFrame, title: str, *, name: str) -> Floats:
    """A column of minutes, unless its title or a cell says otherwise. 0:10 is ten minutes."""
    unit = re.search(r"(?i)(?:(sec(?:ond)?s?|[\W_]s)|(hours?|hrs?|[\W_]h))\W*$", str(title))
    scale = 1 if not unit else 1 / 60 if unit[1] else 60
    text = as_text(table[title])
    if text.str.contains(":", regex=False).any():
        return read_clocks(table, title, name)
    worded = np.asarray(text.str.contains(r"[0-9]\s*[hms'HMS]"), dtype=bool)
    if not worded.any():
        return to_numbers(table, title, name=name) * scale
    known = {cell: spelled_minutes(cell) for cell in text[worded].unique()}
    minutes = np.array(text.map(known), dtype=float)
    rest = np.isnan(minutes)
    minutes[rest] = to_numbers(table[rest], title, name=name) * scale
    return minutes


def holds_durations(column: pd.Series) -> bool:
    """Whether most of a column's first filled cells are numbers, or short lengths of time."""
    cells = [cell for cell in as_text(column.dropna().head(1000)) if cell]
    minutes = [to_minutes(cell) if ":" in cell else spelled_minutes(cell) for cell in cells]
    short = sum(value is not None and value < 240 for value in minutes)  # 09:30 is a time of day.
    return looks_numeric(column) or short > len(cells) / 2
