"""Recognise the rows of totals that reports put among their data."""

import numpy as np
import pandas as pd

from geodistrict.arrays import Bools, Floats
from geodistrict.io.parsing.columns import as_text

TOTALS = "this is a row of totals. Remove it."

_LABEL = (
    r"(?:\S+\s)?(?:(?:sub-?)?tota(?:l|ls|le|al|ux)|sum|summe|gesamt\w*|insgesamt|ergebnis|итого|всего"
    r"|[合总総小][计計])(?::|\s*\(.*\)|\s(?:général|general|geral|orders|all|\d+))?"
)


def labelled_total(table: pd.DataFrame, suspects: Bools) -> Bools:
    """Which suspects have a cell such as "Total". On its own that could be a firm's name."""
    found = np.zeros(len(table), dtype=bool)
    if not suspects.any():
        return found
    for _, column in table[suspects].items():
        if column.dtype.kind not in "iufbM":
            found[suspects] |= np.asarray(as_text(column).str.lower().str.fullmatch(_LABEL), bool)
    return found


def total_rows(table: pd.DataFrame, xy: Floats) -> Bools:
    """Rows that are labelled as totals and have no position of their own, or that sum the rest."""
    size = np.abs(xy).max(axis=1)
    some = size[np.isfinite(size)][:: len(xy) // 1000 + 1]
    totals = labelled_total(table, ~(size < 1.9 * np.quantile(some, 0.5, method="lower")))
    if len(xy) > 3 and xy[-1].all():
        totals[-1] |= np.allclose(np.nansum(xy[:-1], axis=0), xy[-1], rtol=1e-4) and (
            size[-1] > 2 * np.nanmax(size[:-1], initial=0)
        )
    return totals
