"""Recognise the rows of totals that reports put among their data."""

import numpy as np
import pandas as pd

from geodistrict.arrays import Bools
from geodistrict.io.parsing.columns import as_text

_LABEL = (
    r"(?:.*\s)?(?:(?:sub-?)?tota(?:l|ls|le|al|ux)|sum|summe|gesamt\w*|insgesamt|ergebnis|итого|всего"
    r"|[合总総小][计計])(?:[\s:].*)?"
)


def labelled_total(table: pd.DataFrame, suspects: Bools) -> Bools:
    """Which suspects have a cell such as "Total". On its own that could be a firm's name."""
    found = np.zeros(len(table), dtype=bool)
    for _, column in table[suspects].items():
        if column.dtype.kind not in "iufbM":
            found[suspects] |= np.asarray(as_text(column).str.lower().str.fullmatch(_LABEL), bool)
    return found
