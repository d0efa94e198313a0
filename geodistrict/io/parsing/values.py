"""Find the column that holds demand, and read it."""

import re

import numpy as np
import pandas as pd

from geodistrict.arrays import Floats
from geodistrict.errors import InputError
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import (
    as_text,
    find_column,
    holds_money,
    looks_numeric,
    plain,
    refuse_rows,
    row_name,
    to_numbers,
    words,
)
from geodistrict.io.parsing.coordinates import position_titles
from geodistrict.text import counted, listing

EACH_ONCE = "1"
"""The value column that counts every row once."""

_DEMAND = (
    r"pop(?!up|ular)|demand|people|persons|inhab|residents|einwohner|habitant|customers"
    r"|households|vap|orders|deliveries|parcels|^(value|count|weight|total)$|^[a-z]+\d{4,}[en]$"
)
_VAGUE = "value|total|weight"
_MONEY = r"price|cost|revenue|sales|spend|turnover|umsatz|preis|\b(usd|eur|gbp|fees?|value|paid)\b"
_RATE = r"dens|km2|sqkm|sqmi|perkm"
_NOT_AN_AMOUNT = (
    r"id\d*$|^geoid|fips|(fp|ce)\d*$|code$|key$|^zip|^zcta|name|^column\d+$|^index$|^unnamed"
    r"|area|^aland|^awater|perimeter|^shapele|^year$|pct|percent|ratio$|rate$|^[a-z]+\d{4,}m$"
    r"|income|median|average|growth|change|rank|share|phone|(no|nr|num|number)$"
    r"|^(tessellate|extrude|visibility|draworder|state|county|tract)$"
)
# The Census Bureau's annotations, such as -666666666, and the customary -9999.
_SENTINELS = [-111111111 * n for n in (2, 3, 5, 6, 7, 8, 9)] + [1 - 10**n for n in range(2, 9)]


def says_density(text: str) -> bool:
    """Whether a name or a tag speaks of demand per area.

    >>> says_density("gpw_v411_density_2020"), says_density("Dresden_count")
    (True, False)
    """
    return bool(
        re.search(r"densit|(?<![a-z])(pop)?dens(?![a-z])|(per|/).{0,8}(km|kilom)", text, re.I)
    )


def says_money(title: str) -> bool:
    """Whether a column's title speaks of money.

    >>> says_money("Orders (EUR)"), says_money("unitPrice"), says_money("Europe")
    (True, True, False)
    """
    return bool(re.search(_MONEY, " ".join(words(title))) or re.search("[$€£¥]", str(title)))


def _partly_counts(column: pd.Series) -> bool:
    """Whether a column is counts, of which many are suppressed."""
    text = as_text(column.head(1000))
    if re.search(_DEMAND, plain(column.name)):
        return bool(text.str.fullmatch(r"[<>≤≥=\s]*\d[\d,.]*").any())
    return False


def value_column(
    table: pd.DataFrame, wanted: str | None, *, name: str, points: bool, density: bool, notes: Notes
) -> str | None:
    """The column that holds demand, or None if each row counts once."""
    if wanted == EACH_ONCE and wanted not in table.columns:
        return None
    if wanted is not None:
        return find_column(table, wanted, name=name, flag="--value")
    positions = position_titles(table.columns)
    amounts = [
        title
        for title in table.columns
        if not re.search(_NOT_AN_AMOUNT, plain(title))
        and title not in positions
        and (looks_numeric(table[title]) or _partly_counts(table[title]))
    ]
    rates = [title for title in amounts if re.search(_RATE, plain(title))]
    counts = [title for title in amounts if re.search(_DEMAND, plain(title)) and title not in rates]
    counts = [t for t in counts if not (re.fullmatch(_VAGUE, plain(t)) and holds_money(table[t]))]
    likely = (density and rates) or counts
    if len(likely) == 1:
        if re.fullmatch(_VAGUE, plain(likely[0])) or says_money(likely[0]):
            notes.warn(
                f"{name}: took {likely[0]} as the demand, though it could be a price or a weight. "
                f"Confirm it with --value {likely[0]}, or count each row once with --value 1."
            )
        return str(likely[0])
    if points and not likely:
        named = [title for title in table.columns if re.search(_DEMAND, plain(title))]
        if weights := dict.fromkeys(named + amounts):
            notes.warn(
                f"{name}: each point counts once. To weigh them, give --value one of: "
                f"{listing(weights)}."
            )
        return None
    if len(amounts) == 1:
        notes.warn(f"{name}: took {amounts[0]}, the only column of amounts, as the demand.")
        return str(amounts[0])
    if table.columns.empty:
        raise InputError(
            f"{name} has no columns. If it is a shapefile, put its .dbf file beside it. "
            "To count each shape once, give --value 1."
        )
    if amounts:
        raise InputError(
            f"{name} has several columns that could be the demand: "
            f"{listing(dict.fromkeys(likely + amounts), 20)}. Choose one with --value."
        )
    raise InputError(
        f"{name} has no column that looks like demand among: {listing(table.columns, 20)}. "
        "Name one with --value, or add a table of values with --join."
    )


def read_values(table: pd.DataFrame, column: str | None, *, name: str, notes: Notes) -> Floats:
    """The demand in each row. A missing value counts as none, with a warning."""
    notes.facts["column"] = column
    if column is None:
        return np.ones(len(table))
    values = to_numbers(table, column, name=name)
    missing = np.isnan(values) | np.isin(values, _SENTINELS) | (np.abs(values) > 1e30)
    problem = f"{column} is negative. Correct it, or empty the cell if it is unknown."
    refuse_rows(table, (values < 0) & ~missing, problem, name=name)
    if missing.any():
        notes.warn(
            f"{name}: {column} is empty or a missing-value code in {counted(missing.sum(), 'row')}"
            f", first {row_name(table, int(missing.argmax()))}. They count as no demand."
        )
    notes.facts["missing"] = int(missing.sum())
    return np.where(missing, 0.0, values)


def amounts_to_balance(table: pd.DataFrame, wanted: str, *, name: str) -> Floats:
    """The column that `--balance` names."""
    return read_values(
        table, find_column(table, wanted, name=name, flag="--balance"), name=name, notes=Notes()
    )
