"""The columns of a table that hold the times of trips."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from geodistrict.arrays import Floats
from geodistrict.errors import InputError
from geodistrict.io.parsing.columns import as_text, refuse_rows, to_numbers
from geodistrict.io.parsing.times import holds_clocks, read_durations

_SECONDS_IN = {"s|secs?|seconds?": 1.0, "mins?|minutes?": 60.0, "h|hrs?|hours?": 3600.0}
_TIME = "|".join([*_SECONDS_IN, "(travel|drive|driving)?times?|duration|cost|roundtrip"])
_NO_WAY = ["inf", "+inf", "infinity", "unreachable"]
_LONGEST_HOURS = 48
BACK = "back|return|in|inbound|home"


def says(title: str, pattern: str) -> bool:
    """Whether a word of a title fits a pattern.

    >>> says("TravelTime_s", "s|time"), says("section", "secs?")
    (True, False)
    """
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", title)
    return any(re.fullmatch(pattern, word.lower()) for word in words)


def is_time(title: str) -> bool:
    """Whether a title promises times."""
    named = says(title, _TIME) or bool(re.fullmatch(f"(?i)out|outbound|there|{BACK}", title))
    return named and not says(title, "km|kmh|speed|departure|arrival|id")


def seconds_in(title: str) -> float | None:
    """The seconds in the unit that a title names, if it names one."""
    return next((size for unit, size in _SECONDS_IN.items() if says(title, unit)), None)


def read_seconds(table: pd.DataFrame, units: dict[str, float], *, name: str) -> Floats:
    """Some columns, each in a unit of its own, as seconds. An empty cell is infinite."""
    titles = list(units)
    try:
        # As one column, a wide table is read quickly, and has one decimal mark.
        cells = pd.DataFrame({"time": table[titles].to_numpy().ravel()})
        cells.attrs = table.attrs
        values, clocks = _numbers(cells, "time", name)
    except InputError:
        _name_the_cell(table, titles, name)
        raise
    seconds: Floats = values.reshape(len(table), -1) * (60 if clocks else [*units.values()])
    refuse_rows(
        table, np.fmin.reduce(seconds, axis=1) < 0, "a time is negative. Correct it.", name=name
    )
    problem = (
        f"a trip takes over {_LONGEST_HOURS} hours. Leave a cell empty where there is no way, "
        "and add (seconds) to the title if the times are in seconds."
    )
    refuse_rows(table, np.fmax.reduce(seconds, axis=1) > 3600 * _LONGEST_HOURS, problem, name=name)
    return np.where(np.isnan(seconds), np.inf, seconds)


def _numbers(table: pd.DataFrame, title: str, name: str) -> tuple[Floats, bool]:
    """A column's numbers, and whether they are minutes that were written as 0:12:30."""
    column = table[title]
    if column.dtype.kind in "iuf":
        column = column.mask(column == np.inf)
    else:
        column = as_text(column).mask(lambda text: text.str.lower().isin(_NO_WAY), "")
    table = table.assign(**{title: column})
    if holds_clocks(column):
        return read_durations(table, title, name=name), True
    return to_numbers(table, title, name=name), False


def _name_the_cell(table: pd.DataFrame, titles: Sequence[str], name: str) -> None:
    for title in titles:
        column = table[[title]]
        column.attrs = table.attrs
        _numbers(column, title, name)
