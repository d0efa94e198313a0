"""Compare the identifiers of units, as two files write them."""

import re

import numpy as np
import pandas as pd

from geodistrict.arrays import Bools, Ints
from geodistrict.io.parsing.columns import as_text, matching

GEOID = r"(aff)?geoid(fq)?\d*|gisjoin|fips(code)?"
POSTCODE = r".*(zcta\w*|zip(code)?\d*|post(al)?code|postal|plz|postleitzahl|cod(e|igo)postal)"

_PREFIX = r"^\d{3}\w{2,4}US"
_COUNTY, _ZIP_AREA = "050", "860"


def unit_keys(column: pd.Series) -> pd.Index:
    """Keys without the Census prefix (1400000US) and the leading zeros that spreadsheets drop.

    >>> list(unit_keys(pd.Series(["02139-4307", "ZCTA5 55101", "sw1a 1aa"], name="Ship ZIP")))
    ['2139', '55101', 'SW1A1AA']
    """
    text = as_text(column).str.normalize("NFC").str.upper()  # An accent has two encodings.
    text = text.str.replace(f"{_PREFIX}|^ZCTA5 ", "", regex=True)
    if matching([column.name], POSTCODE):
        text = text.str.replace(r"^(\d{5})[- ]?\d{4}$", r"\1", regex=True).str.replace(" ", "")
    return pd.Index(text.str.replace(r"^0*(\d+)(\.0)?$", r"\1", regex=True))


def key_positions(wanted: pd.Index, keys: pd.Index) -> Ints:
    """Where each wanted key first stands among some keys, or -1."""
    usable = np.flatnonzero(~keys.duplicated() & (keys != ""))
    found: Ints = keys[usable].get_indexer(wanted)
    return np.append(usable, -1)[found]


def other_level(column: pd.Series, units: pd.DataFrame) -> Bools:
    """The cells whose Census summary level is not the units', such as a county among ZIP areas."""
    level, text = _level(units), as_text(column)
    if level is None:
        return np.zeros(len(column), dtype=bool)
    return np.asarray(text.str.match(_PREFIX) & (text.str[:3] != level), dtype=bool)


def _level(units: pd.DataFrame) -> str | None:
    """The summary level of units, where their columns show it."""
    geoids = [as_text(units[title]) for title in matching(units.columns, GEOID)]
    for text in geoids:
        if text.str.match(_PREFIX).all() and text.str[:3].nunique() == 1:
            return str(text.iloc[0][:3])
    for title in matching(units.columns, POSTCODE):
        codes = unit_keys(units[title])
        # A county's file may give the ZIP code of its seat, beside a GEOID of its own.
        if codes.is_unique and all(codes.equals(unit_keys(text)) for text in geoids):
            return _ZIP_AREA
    counties = any(re.match("(?i)countyfp", str(title)) for title in units.columns)
    return _COUNTY if counties and geoids and (geoids[0].str.len() == 5).all() else None
