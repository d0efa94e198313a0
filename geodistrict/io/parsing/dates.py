"""Dates as people export them. Where a column leaves the order of day and month open, ask."""

import datetime
import re
import unicodedata
from contextlib import suppress
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geodistrict.arrays import Floats, Ints
from geodistrict.errors import InputError
from geodistrict.io.parsing.columns import as_text, refuse_cell

Dates: TypeAlias = NDArray[np.datetime64]

ORDERS = "dmy", "mdy", "ymd"
_MONTHS = (
    "jan|ene|gen|янв", "feb|fev|фев", "mar|mrz|maa|mrt|maer|мар", "apr|avr|abr|апр",
    "may|mai|mag|mei|maj|ма[ий]|мая", "jun|juin|giu|июн", "jul|juil|lug|июл", "aug|aou|ago|авг",
    "sep|set|сен", "oct|okt|ott|out|окт", "nov|ноя", "dec|dez|dic|дек",
)  # fmt: skip
_CLOCK = (
    r"(?:(?:^|t|[\s,:_]+)\d\d?[:h]\d\d(?::\d\d(?:[.,]\d+)?)?|\s\d\d?\s*[ap]m\b)\s*(?:[ap]\.?m\.?)?"
    r"\s*(?:z|utc|gmt)?(?:\s*[+-]\d\d?(?::?\d\d)?\b)?"
)
_PACKED_CLOCK = r"^(?:((?:19|20)\d{6})(?:t?\d{6}z?|t\d{4}z?)|(\d{5}|\d{8})[.,]\d+)$"
_ISO = r"\d{4}-\d\d-\d\d[t ]\d\d:\d\d.*"
_ISO_IN_UTC = r"\d{4}-\d\d-\d\d[t ]\d\d:\d\d[\d:.,]*\s*(?:z|utc|gmt|\+00(?::?00)?)"
_BLANK = r"[-./0\s]*|n/?a|#n/a|na[nt]|null|none|\\n"
_EXCEL_DAYS_BEFORE_1970 = 25_569
# Programs write dates outside these years, such as 1900-01-01 and 9999-12-31, for none.
_FIRST, _LAST = np.datetime64("1970-01-02"), np.datetime64("2199-12-31")


class ReadDates(NamedTuple):
    """Each row's day, NaT for a blank; the order of the parts, if it mattered; whether in UTC."""

    days: Dates
    order: str | None = None
    utc: bool = False


def to_dates(
    table: pd.DataFrame, column: str, *, name: str, order: str | None = None, offset: int = 0
) -> ReadDates:
    """A column as calendar days. A time in UTC is first moved by `offset` hours.

    >>> table = pd.DataFrame({"d": ["31/01/24 8:30", "1 Feb 2024", "45324", "20240203", ""]})
    >>> print(*to_dates(table, "d", name="a.csv").days)
    2024-01-31 2024-02-01 2024-02-02 2024-02-03 NaT
    """
    if order not in (None, *ORDERS):
        raise InputError(f"--date-order is dmy, mdy or ymd, and not {order!r}.")
    text = as_text(table[column]).str.lower()
    seconds = _utc_seconds(text)
    in_utc = ~np.isnan(seconds)
    codes, cells = _without_clock(text.mask(in_utc, ""))
    readings = {each: _days(cells, each) for each in ORDERS}
    blank = np.asarray(cells.str.fullmatch(_BLANK), dtype=bool)

    def refuse(cell: int, problem: str) -> None:
        refuse_cell(table, column, int((codes == cell).argmax()), name, problem)

    order = order or _likeliest(readings)
    days = readings[order or "dmy"]
    if (bad := np.isnat(days) & ~blank).any():
        elsewise = any(not np.isnat(other[bad.argmax()]) for other in readings.values())
        problem = "has its parts in another order than the rest" if elsewise else "is not a date"
        refuse(int(bad.argmax()), f"{problem}. Write it as 2024-01-31, or see --date.")
    if order is None and (differ := ~blank & (days != readings["mdy"])).any():
        problem = "may have the day or the month first. Give --date-order dmy or --date-order mdy."
        refuse(int(differ.argmax()), problem)
    if (swapped := _half_converted(cells, days)) is not None:
        refuse(
            swapped,
            "seems to have day and month swapped, as when a spreadsheet converts only some of the "
            "dates. Use the file as it was exported.",
        )
    matters = any(not np.array_equal(days, each, equal_nan=True) for each in readings.values())
    days = days[codes]
    # Midnight throughout is how programs write dates that have no time.
    timed = bool((seconds[in_utc] % 86_400).any())
    local = (seconds[in_utc] + 3600 * offset * timed) // 86_400
    days[in_utc] = local.astype(np.int64).astype("datetime64[D]")
    days[(days < _FIRST) | (days > _LAST)] = np.datetime64("NaT")
    return ReadDates(days, order if matters else None, timed)


def holds_dates(column: pd.Series, *, numbers: bool) -> bool:
    """Whether most of a column's first filled cells are dates; bare `numbers` may count."""
    text = as_text(column.dropna().head(5000)).str.lower()
    text = text[~text.str.fullmatch(_BLANK)].head(200)
    codes, cells = _without_clock(text)
    cells = cells[codes]
    dated = ~np.isnan(_utc_seconds(text)) | ~np.isnat([_days(cells, o) for o in ORDERS]).all(axis=0)
    bare = np.asarray(text.str.fullmatch(r"\d+([.,]\d+)?"), dtype=bool)
    if not numbers or (bare & ~dated).sum() > bare.sum() / 20:  # Such as seconds after midnight.
        dated &= ~bare
    return bool(dated.sum() > len(text) / 2)


def one_date(value: object, *, flag: str, order: str | None) -> np.datetime64:
    """The day that an option names."""
    with suppress(InputError):
        day = to_dates(pd.DataFrame({flag: [str(value)]}), flag, name="", order=order).days[0]
        if not np.isnat(day):
            return np.datetime64(day)
    raise InputError(f"{flag} {value} is not a clear date. Write it as 2024-01-31.")


def _without_clock(text: pd.Series) -> tuple[Ints, pd.Index]:
    """Each row's place among the distinct cells, once their times are gone."""
    usual = text.str.fullmatch(_ISO)  # Slicing is many times quicker than searching.
    codes, cells = pd.factorize(text.mask(usual, text.str[:10]))
    for pattern, kept in (_CLOCK, " "), (_PACKED_CLOCK, r"\1\2"):
        fewer, cells = pd.factorize(cells.str.replace(pattern, kept, regex=True).str.strip())
        codes = fewer[codes]
    return codes, cells


def _utc_seconds(text: pd.Series) -> Floats:
    """Seconds since 1970 for cells that are epoch times or ISO times in UTC; otherwise NaN."""
    seconds = np.full(len(text), np.nan)
    epoch = np.asarray(text.str.fullmatch(r"[1-3][0-9]{9}(?:[0-9]{3}){0,3}(?:\.[0-9]+)?"), bool)
    values = text[epoch].astype("float64[pyarrow]").to_numpy(dtype=float)
    seconds[epoch] = values / 1000.0 ** ((np.log10(values) - 9) // 3)
    iso = np.asarray(text.str.fullmatch(_ISO_IN_UTC), bool)
    times = pd.to_datetime(text[iso].str[:16].str.upper(), format="ISO8601", errors="coerce")
    seconds[iso] = (times.to_numpy("datetime64[s]") - np.datetime64(0, "s")) / np.timedelta64(
        1, "s"
    )
    return seconds


def _days(cells: pd.Index, order: str) -> Dates:
    return np.array([_day(cell, order) for cell in cells], dtype="datetime64[D]")


def _day(cell: str, order: str) -> datetime.date | None:
    """The date in a cell without a time. `order` counts where the cell does not show its own."""
    if re.fullmatch("[3-6][0-9]{4}", cell):
        return datetime.date(1970, 1, 1) + datetime.timedelta(int(cell) - _EXCEL_DAYS_BEFORE_1970)
    if (packed := re.fullmatch("((?:19|20)[0-9]{2})([01][0-9])([0-9]{2})", cell)) or (
        packed := re.fullmatch("([0-9]{1,2})([0-9]{2})((?:19|20)[0-9]{2})", cell)
    ):
        cell = "-".join(packed.groups())
    bare = re.sub(r"\(.*\)|[\u0300-\u036f]", "", unicodedata.normalize("NFKD", cell))
    numbers = re.findall("[0-9]+", bare)
    months = [
        number
        for word in re.findall(r"[^\W\d_]{3,}", bare)
        for number, start in enumerate(_MONTHS, 1)
        if re.match(start, word)
    ]
    if months and len(numbers) == 2:  # The last, since a Tuesday is "mar" in three languages.
        order = "ymd" if len(numbers[0]) == 4 else "dmy"
        numbers.insert(1, str(months[-1]))
    elif not re.match(r"\D*\d+\D{1,2}\d+\D{1,2}\d+(\.?\s+\d\d?\.\d\d(\.\d\d)?)?\D*$", bare):
        return None
    elif len(numbers) > 2 and len(numbers[0]) == 4:
        order = "ymd"
    part = dict(zip(order, numbers, strict=False))
    if len(part) < 3 or len(part["y"]) not in (2, 4) or max(len(part["d"]), len(part["m"])) > 2:
        return None
    year = int(part["y"])
    year += 0 if len(part["y"]) == 4 else 2000 if year < 69 else 1900
    with suppress(ValueError):
        return datetime.date(year, int(part["m"]), int(part["d"]))
    return None


def _likeliest(readings: dict[str, Dates]) -> str | None:
    """The order in which most cells are dates, or None if day and month tie."""
    valid = {order: days[~np.isnat(days)] for order, days in readings.items()}
    most = max(map(len, valid.values()))
    best = [order for order in ORDERS if len(valid[order]) == most]
    usual = [order for order in best if order != "ymd"]
    # 24-01-30 and 24-01-31 are a day apart, and not a year.
    span = {order: np.ptp(valid[order].astype(int)) if most else 0 for order in best}
    if most and "ymd" in best and all(5 * span["ymd"] < span[order] for order in usual):
        return "ymd"
    return usual[0] if len(usual) == 1 else None


def _half_converted(cells: pd.Index, days: Dates) -> int | None:
    """A cell that a spreadsheet read in its own locale, while it left the rest as text."""
    known = ~np.isnat(days)
    iso = known & np.asarray(cells.str.fullmatch(r"\d{4}-\d\d-\d\d"), dtype=bool)
    typed = known & np.asarray(cells.str.fullmatch(r"\d\d?\D\d\d?\D\d{2,4}"), dtype=bool)
    day = (days - days.astype("datetime64[M]")).astype(int) + 1
    if not (iso.any() and typed.any() and day[iso].max() <= 12 < day[typed].min()):
        return None
    turned = days.copy()
    turned[iso] = [f"{cell[:4]}-{cell[8:]}-{cell[5:7]}" for cell in cells[iso]]
    if np.ptp(turned[known]) >= np.ptp(days[known]):
        return None
    return int((iso & (turned != days)).argmax())
