"""Times of day and durations as people type them. Both become minutes."""

import re

import numpy as np
import pandas as pd

from geodistrict.arrays import Floats
from geodistrict.errors import InputError
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import as_text, looks_numeric, matching, refuse_rows, to_numbers
from geodistrict.text import listing

_WINDOW = "(tw|(time|delivery)?window|time)"
_UNIT = "(time|at)?(min|mins|minutes)?"
OPENS = f"({_WINDOW}?(opens?|opening|earliest|early|ready|start)|{_WINDOW}(from|begin)){_UNIT}"
CLOSES = f"({_WINDOW}?(closes?|closing|latest|late|due(date)?|deadline|end)|{_WINDOW}to){_UNIT}"
BOTH = "tw|(time|delivery)?(window|slot)"

_CLOCK = re.compile(
    r"(?:(?P<date>\d{4}-\d\d-\d\d)[ t]|(?P<days>\d) days?,? )?"
    r"(?P<hours>\d\d?)(?:(?P<mark>[:h]|\.(?=\d\d\s*[ap]))(?P<minutes>[0-5]\d)?)?"
    r"(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?\s*(?:(?P<half>[ap])\.?m\.?)?"
)
_AMOUNT = r"([0-9]{1,20}(?:[.,][0-9]+)?)\s*"
_SPELLED = re.compile(
    rf"(?:pt)?(?:{_AMOUNT}(?:h|hrs?|hours?|std)\.?\s*)?"
    rf"(?:{_AMOUNT}(?:(?:m|mn|mins?|minutes?|minuten|minutos|')\.?\s*|$))?"
    rf"(?:{_AMOUNT}(?:s|secs?|seconds?)\.?)?"
)
_RANGE = r"(?s)^(.*?)(?:\s*(?:-|\u2013|\u2014|to)\s*(.*))?$"
_HOW = "Write it as 08:30 or 8:30 am."


def to_minutes(text: str) -> float | None:
    """Minutes after midnight, or None if the text is no time of day.

    >>> [to_minutes(text) for text in ("8:30", "12:15 AM", "2 pm", "25h", "13 pm", "8")]
    [510.0, 15.0, 840.0, 1500.0, None, None]
    """
    match = _CLOCK.fullmatch(text.strip().lower().replace("noon", "12 pm"))
    if not match or not (match["mark"] or match["half"]):
        return None
    hours = int(match["hours"])
    if hours > (12 if match["half"] else 48):
        return None
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"] == "p")
    hours += 24 * int(match["days"] or 0)
    return 60 * hours + int(match["minutes"] or 0) + float(match["seconds"] or 0) / 60


def clock(minutes: float) -> str:
    """A time of day, to the nearest minute. Hours run on past midnight.

    >>> clock(509.6), clock(1500), clock(np.inf)
    ('08:30', '25:00', '')
    """
    return "{:02}:{:02}".format(*divmod(round(minutes), 60)) if np.isfinite(minutes) else ""


def one_column(table: pd.DataFrame, pattern: str, what: str, *, name: str) -> str | None:
    """The column whose title fits a pattern, if there is one."""
    titles = matching(table.columns, pattern)
    if len(titles) > 1:
        raise InputError(
            f"{name} has several columns for {what}: {listing(titles)}. Rename all but one."
        )
    return titles[0] if titles else None


def read_windows(
    table: pd.DataFrame, *, name: str, notes: Notes
) -> tuple[Floats | None, list[str]]:
    """Each row's opening and closing time, and the columns used. A blank cell sets no limit."""
    titles = [
        one_column(table, OPENS, "the start of the time window", name=name),
        one_column(table, CLOSES, "the end of the time window", name=name),
    ]
    used = [title for title in titles if title]
    if not used:
        if not (both := one_column(table, BOTH, "the time window", name=name)):
            return None, []
        ends = as_text(table[both]).str.extract(_RANGE)
        lone = np.asarray((ends[0] != "") & ends[1].isna(), dtype=bool)
        refuse_rows(table, lone, f"{both} is not a range. Write it as 08:00-12:00.", name=name)
        used, titles = [both], [f"{both} (start)", f"{both} (end)"]
        whole = [_with_halves(*pair) for pair in ends.fillna("").itertuples(index=False)]
        table = pd.DataFrame(whole, index=table.index, columns=titles)
    given = [title for title in titles if title]
    _refuse_several_dates(table, given, name)
    plain = [title for title in given if looks_numeric(table[title])]
    times = {
        title: to_numbers(table, title, name=name)
        if title in plain
        else _clocks(table, title, name)
        for title in given
    }
    if unlabelled := [title for title in plain if "min" not in title.lower()]:
        _vet_plain_times(np.concatenate([times[t] for t in unlabelled]), unlabelled, name, notes)
    for title, values in times.items():
        refuse_rows(table, values < 0, f"{title} is negative. {_HOW}", name=name)
    opens, closes = (times.get(title or "", np.full(len(table), np.nan)) for title in titles)
    windows = np.column_stack([np.nan_to_num(opens), np.where(np.isnan(closes), np.inf, closes)])
    return (None if np.isnan([opens, closes]).all() else windows), used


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
        return _clocks(table, title, name)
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


def _with_halves(start: str, end: str) -> tuple[str, str]:
    """A range whose ends both say am or pm, if one does: the shortest that it can mean.

    >>> _with_halves("1", "3pm"), _with_halves("11:30", "1 PM"), _with_halves("9am", "5")
    (('1 pm', '3pm'), ('11:30 am', '1 PM'), ('9am', '5 pm'))
    """
    said = [bool(re.search(r"(?i)[ap]\.?m|noon", text)) for text in (start, end)]
    if sum(said) != 1:
        return start, end
    spans = {}
    for half in " am", " pm":
        pair = (start, end + half) if said[0] else (start + half, end)
        opens, closes = map(to_minutes, pair)
        if opens is not None and closes is not None and opens < closes:
            spans[closes - opens] = pair
    return spans[min(spans)] if spans else (start, end)


def holds_clocks(column: pd.Series) -> bool:
    """Whether most of a column's first filled cells start with a time of day."""
    text = as_text(column.head(200))
    return bool(text.str.match(r"\d\d?:\d\d").sum() > (text != "").sum() / 2)


def _clocks(table: pd.DataFrame, title: str, name: str) -> Floats:
    """A column of times such as 08:30, NaN for a blank."""
    text = as_text(table[title])
    values = np.array(text.map({cell: to_minutes(cell) for cell in text.unique()}), dtype=float)
    blank = text.str.lower().isin(["", "-", "na", "n/a", "nan", "nat", "null", "none"])
    if (bad := np.isnan(values) & ~np.asarray(blank, dtype=bool)).any():
        cell = text.iloc[int(bad.argmax())][:40]
        refuse_rows(table, bad, f"{cell!r} in column {title} is not a time. {_HOW}", name=name)
    return values


def _refuse_several_dates(table: pd.DataFrame, titles: list[str], name: str) -> None:
    cells = pd.concat([as_text(table[title]) for title in titles])
    if len(dates := cells.str.extract(r"^(\d{4}-\d\d-\d\d)")[0].dropna().unique()) > 1:
        raise InputError(
            f"{name} has time windows on several dates: {listing(sorted(dates), 4)}. "
            "Keep one day's rows, and write a time after midnight as 25:30."
        )


def _vet_plain_times(values: Floats, titles: list[str], name: str, notes: Notes) -> None:
    """Bare numbers could be minutes, hours, shares of a day, or 1730 for 17:30."""
    values = values[~np.isnan(values)]
    remedy = "Write times as 08:30, or add (min) to the title if they are minutes after midnight."
    as_clock = values.max() > 1440 and (values % 100 < 60).all()
    if 0 < values.max() <= 24 or values.max() > 2880 or as_clock:
        raise InputError(f"{name}: the unit of {listing(titles)} is unclear. {remedy}")
    notes.warn(f"{name}: took {listing(titles)} as minutes after midnight. {remedy}")
