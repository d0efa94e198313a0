"""The optional columns of a depot file that only plans in hours use."""

import numpy as np
import pandas as pd

from geodistrict.arrays import Floats
from geodistrict.errors import InputError
from geodistrict.io.parsing.columns import matching, refuse_rows, to_numbers
from geodistrict.text import listing

_MOST, _DAILY = "(max|maximum|most|limit(of|on)?)", "((per|a)day|daily)?"


def _limit(what: str) -> str:
    return f"{_DAILY}({_MOST}{_DAILY}({what})|({what})(limit|max|maximum|cap)){_DAILY}"


_TITLES = {
    "territories": "(no|num|number)?(of)?territories|territor(y|ies)count",
    "max_hours": _limit("(work|working)?(hours?|hrs)"),
    "max_stops": _limit("stops?|orders|deliveries"),
    "max_minutes": _limit("(drive|driving|travel)?(time)?(minutes?|mins)"),
}


def read_limits(table: pd.DataFrame, *, name: str) -> tuple[dict[str, tuple[str, Floats]], str]:
    """Each sound column's title and values, by our name for it; and why another is unusable.

    A blank cell is NaN. A fault is returned and not raised, since straight lines need no limits.
    """
    found, fault = {}, ""
    for ours, pattern in _TITLES.items():
        titles = matching(table.columns, pattern)
        try:
            if len(titles) > 1:
                raise InputError(
                    f"{name} has several columns for {ours}: {listing(titles)}. Keep one."
                )
            for title in titles:
                found[ours] = title, _values(table, title, name, whole=ours == "territories")
        except InputError as error:
            fault = fault or str(error)
    return found, fault


def _values(table: pd.DataFrame, title: str, name: str, *, whole: bool) -> Floats:
    values = to_numbers(table, title, name=name)
    bad = (values <= 0) | (whole & (np.mod(values, 1) > 0))
    kind = "a positive whole number" if whole else "a positive number"
    refuse_rows(table, bad, f"{title} must be {kind}. Correct it, or empty the cell.", name=name)
    return values
