"""Find and read an order log's optional columns: dates, counts, loads and minutes of service."""

import re

import numpy as np
import pandas as pd

from geodistrict.arrays import Floats, Ints
from geodistrict.errors import InputError
from geodistrict.io import limits
from geodistrict.io.inputs.stops import SERVICE, likely_loads
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import (
    find_column,
    holds_money,
    looks_numeric,
    matching,
    plain,
    refuse_rows,
    rows_named,
    to_numbers,
    words,
)
from geodistrict.io.parsing.dates import holds_dates, to_dates
from geodistrict.io.parsing.times import holds_durations, read_durations
from geodistrict.io.parsing.values import EACH_ONCE, says_money
from geodistrict.text import listing

NONE = "none"
"""In place of a column's title, says that the log has no such column."""

_DATE = (
    r"date|datum|fecha|\b(data|day|tag|jour|ts|dt|when|at|on)\b|time|epoch|дата|日期|日付|日時|时间"
)
_DATE_TIERS = (  # The day of the drive comes before that of the order.
    r"deliver|liefer|livraison|entrega|consegna|visit|service|достав|配送|配達",
    r"ship|dispatch|route|trip|pickup|complet",
    r"^(date|datum|fecha|data|day|datetime|timestamp|time|дата|日期|日付)$",
    r"order|creat|placed|bestell|purchas",
    r"",
)
_OTHER_DATES = r"since|birth|dob|expir|updat|modif|signup|joined|regist|cancel|refund|export"
_COUNT = "(no|num|number|total|n)?(of)?(orders|deliveries)|(order|delivery)count"
_MINUTES = f"{SERVICE}|(time|min|mins|minutes)(on|at)(site|stop)|(onsite|stop)?(min|mins|minutes)"


def date_column(table: pd.DataFrame, wanted: str | None, *, name: str, notes: Notes) -> str | None:
    """The column that says on which day an order was served."""
    if wanted is not None:
        return _named(table, wanted, name, "--date")
    titled = [title for title in table.columns if re.search(_DATE, " ".join(words(title)))]
    dated = [t for t in table.columns if holds_dates(table[t], numbers=t in titled)]
    usable = [title for title in dated if not re.search(_OTHER_DATES, plain(title))]
    for pattern in _DATE_TIERS:
        titles = [title for title in usable if re.search(pattern, plain(title))]
        if len(titles) > 1 and not _same_days(table, titles):
            raise InputError(
                f"{name} has several columns that could be the date: {listing(titles)}. "
                "Choose one with --date."
            )
        if titles:
            if others := [title for title in usable if title != titles[0]]:
                notes.took(name, f"the dates in {titles[0]}", f"not {listing(others)}", "--date")
            elif titles[0] not in titled:
                notes.took(name, f"the dates in {titles[0]}", "the only column of dates", "--date")
            return str(titles[0])
    if dated:
        notes.warn(f"{name}: {listing(dated)} was not taken for the date of an order. See --date.")
    # Reading it will name the cell that is no date.
    plainly = matching(table.columns, "(order|delivery)?date")
    return next((title for title in plainly if table[title].notna().any()), None)


def read_counts(
    table: pd.DataFrame, wanted: str | None, *, name: str, notes: Notes
) -> tuple[Ints, str | None]:
    """How many orders each row stands for, and the column that says so."""
    once = np.ones(len(table), dtype=np.int64)
    if wanted is None:
        titles = [t for t in matching(table.columns, _COUNT) if looks_numeric(table[t])]
        titles = [title for title in titles if not _is_price(table, title)]
        if len(titles) != 1:
            return once, None
        title = titles[0]
    elif wanted == EACH_ONCE and wanted not in table.columns:
        return once, None
    else:
        title = _amount_column(table, wanted, name, "--value")
    counts = np.nan_to_num(to_numbers(table, title, name=name), nan=1.0)
    odd = (counts < 0) | (counts % 1 > 0)
    if wanted is None and odd.any():
        notes.warn(f"{name}: {title} is not in whole numbers, so each row counts as one order.")
    if wanted is None and (odd.any() or (counts == 1).all()):
        return once, None
    problem = f"{title} is no whole number of orders. To count each row once, give --value 1."
    refuse_rows(table, odd, problem, name=name)
    remedy = f"Check {title}, or count each row once with --value 1."
    limits.require_within(limits.ORDERS, int(counts.sum()), "orders", name=name, remedy=remedy)
    if wanted is None:
        notes.warn(
            f"{name}: took {title} as each row's number of orders. To count each row once, give "
            "--value 1."
        )
    return counts.astype(np.int64), title


def read_loads(
    table: pd.DataFrame, wanted: str | None, *, name: str, notes: Notes
) -> tuple[Floats | None, str | None]:
    """Each row's load, only if the user named the column: the capacity is then in its unit."""
    if wanted is None and (unused := likely_loads(table)):
        notes.warn(
            f"{name}: {listing(unused)} was not used, so --capacity counts stops. To fill vehicles "
            f"by it, give --load {unused[0]}, and --capacity in the same unit."
        )
    if wanted is None or (wanted == EACH_ONCE and wanted not in table.columns):
        return None, None
    title = _amount_column(table, wanted, name, "--load")
    loads = to_numbers(table, title, name=name)
    refuse_rows(table, loads < 0, f"{title} is negative. Correct it.", name=name)
    if not (loads > 0).any():
        raise InputError(f"{name} has no load above zero in {title}. Check --load.")
    if (blank := np.isnan(loads)).any():
        loads[blank] = mean = np.nanmean(loads)
        notes.warn(
            f"{name}: {title} is blank in {rows_named(table, blank)}. Took the mean, {mean:.4g}."
        )
    return loads, title


def read_minutes(
    table: pd.DataFrame, wanted: str | None, *, name: str
) -> tuple[Floats | None, str | None]:
    """Each row's minutes of service, NaN for a blank."""
    if wanted is None:
        # Alone, these may as well be a level of service or the length of a drive.
        titles = [t for t in matching(table.columns, _MINUTES) if holds_durations(table[t])]
        titles = [t for t in titles if str(t).strip().lower() not in ("service", "duration")]
        if len(titles) > 1:
            raise InputError(
                f"{name} has several columns for the service time: {listing(titles)}. "
                "Rename all but one."
            )
        title = titles[0] if titles else None
    else:
        title = _named(table, wanted, name, "--service-column")
    if title is None:
        return None, None
    minutes = read_durations(table, title, name=name)
    refuse_rows(table, minutes < 0, f"{title} is negative. Correct it.", name=name)
    return minutes, title


def _same_days(table: pd.DataFrame, titles: list[str]) -> bool:
    """Whether some columns differ at most in the time of day, as a window's two ends do."""
    some = table.iloc[:: len(table) // 2000 + 1]
    try:
        first, *rest = (to_dates(some, title, name="").days for title in titles)
    except InputError:
        return False
    return all(np.array_equal(first, days, equal_nan=True) for days in rest)


def _named(table: pd.DataFrame, wanted: str, name: str, flag: str) -> str | None:
    if not isinstance(wanted, str):
        raise InputError(f"{flag} is the title of a column, not a {type(wanted).__name__}.")
    if wanted.lower() == NONE and wanted not in table.columns:
        return None
    return find_column(table, wanted, name=name, flag=flag)


def _is_price(table: pd.DataFrame, title: str) -> bool:
    return says_money(title) or holds_money(table[title])


def _amount_column(table: pd.DataFrame, wanted: str, name: str, flag: str) -> str:
    title = find_column(table, str(wanted), name=name, flag=flag)
    if _is_price(table, title):
        raise InputError(
            f"{name}: {title} is money, which is neither orders nor a load. Give {flag} another "
            "column, or rename this one if it is no price."
        )
    return title
