"""The days of an order log: those that the user asked for, their numbers, and their account."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geodistrict.arrays import Bools, Ints
from geodistrict.errors import InputError
from geodistrict.io.inputs.working_days import working_days
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.dates import Dates, one_date, to_dates
from geodistrict.text import counted, listing, number

_LONG_GAP_DAYS = 14
_ROLES = {
    "date": "dates",
    "count": "numbers of orders",
    "load": "loads",
    "service": "service times",
}


@dataclass(frozen=True, eq=False)
class Period:
    """Each row's day, or None; the rows that are not wanted or have no date; the days wanted."""

    days: Dates | None
    outside: Bools
    undated: Bools
    first: np.datetime64 | None = None
    last: np.datetime64 | None = None

    @classmethod
    def read(
        cls,
        table: pd.DataFrame,
        column: str | None,
        *,
        since: object,
        until: object,
        order: str | None,
        longitude: float,
        name: str,
        notes: Notes,
    ) -> "Period":
        """The dates in a column, from `since` to `until` inclusive."""
        if column is None:
            if since is not None or until is not None:
                raise InputError(
                    f"{name} has no column of dates, which --from and --until need. Give --date "
                    f"one of: {listing(table.columns, 40)}."
                )
            return cls(None, *np.zeros((2, len(table)), dtype=bool))
        offset = round(longitude / 15)
        days, order_found, utc = to_dates(table, column, name=name, order=order, offset=offset)
        if (undated := np.isnat(days)).all():
            raise InputError(
                f"{name} has no date in {column}. Give another --date, or --date none."
            )
        notes.facts |= {"date_order": order_found, "utc_offset": offset if utc else None}
        first, last = start, end = days[~undated].min(), days[~undated].max()
        if since is not None:
            first = max(first, one_date(since, flag="--from", order=order or order_found))
        if until is not None:
            last = min(last, one_date(until, flag="--until", order=order or order_found))
        outside = (days < first) | (days > last)
        if (outside | undated).all():
            raise InputError(
                f"{name} has no order between --from and --until. It runs from {start} to {end}."
            )
        return cls(days, outside, undated, first, last)


def number_days(
    days: Dates | None, period: Period, count: int, *, name: str, notes: Notes
) -> tuple[Ints, Dates | None]:
    """Each order's working day, counted from 0, and the working days' dates."""
    if days is None or period.first is None or period.last is None:
        return np.zeros(count, dtype=np.int64), None
    dates, weekdays, closed = working_days(days, period.first, period.last)
    day = np.searchsorted(dates, days)
    notes.facts["days"] = {
        "first": str(dates[0]),
        "last": str(dates[-1]),
        "working": len(dates),
        "without_orders": len(dates) - int(np.count_nonzero(np.bincount(day))),
        "closed_weekdays": weekdays,
        "other_closed": len(closed),
    }
    steps = np.diff(dates).astype(int) - 1
    gaps = [
        f"{dates[at] + 1} to {dates[at + 1] - 1}" for at in np.flatnonzero(steps > _LONG_GAP_DAYS)
    ]
    if gaps:
        notes.warn(
            f"{name} has no orders from {listing(gaps, 3)}. Those are no working days. "
            "To keep one part of the log, give --from and --until."
        )
    return day, dates


def describe(facts: dict[str, Any]) -> list[str]:
    """What was taken from a log, in sentences."""
    lines = [f"{facts['file']}: {counted(facts['orders'], 'order')}"]
    if days := facts.get("days"):
        lines[0] += (
            f" on {counted(days['working'], 'working day')} from {days['first']} to "
            f"{days['last']}, or {number(facts['orders'] / days['working'])} a day."
        )
        closed = [f"{weekday}s without orders" for weekday in days["closed_weekdays"]]
        if days["other_closed"]:
            closed.append(f"{counted(days['other_closed'], 'day')} of holidays or gaps in the log")
        if closed:
            lines.append(f"No working days: {listing(closed)}.")
        if days["without_orders"]:
            lines.append(
                f"Working days with no order, as chance has it: {days['without_orders']:,}."
            )
    else:
        lines[0] += ", with no dates. They count as one day's."
    taken = [f"{_ROLES[role]} from {title}" for role, title in facts["columns"].items()]
    if "units" in facts:
        taken.append(f"units from {facts['units']['key'].split('=')[-1]}")
    if taken:
        lines.append(f"Took {listing(taken)}.")
    if "utc_offset" in facts:
        lines.append(f"The times are in UTC. Days begin at midnight in UTC{facts['utc_offset']:+}.")
    return lines
