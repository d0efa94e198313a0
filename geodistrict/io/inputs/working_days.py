"""Tell the days on which a firm was closed from those on which it merely had no order."""

import math
from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Bools, Ints
from geodistrict.io.parsing.dates import Dates

WEEKDAYS = "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"
_CHANCE = 0.01
"""Days are taken as closed if chance would leave them so empty in fewer logs than this."""


class WorkingDays(NamedTuple):
    """The working days' dates, the weekdays that are closed, and the other days that are."""

    dates: Dates
    closed_weekdays: list[str]
    closed_dates: Dates


def working_days(days: Dates, first: np.datetime64, last: np.datetime64) -> WorkingDays:
    """The working days from `first` to `last`, given each order's. A day with an order is one."""
    calendar = np.arange(first, last + 1)
    counts = np.bincount((days - first).astype(int), minlength=len(calendar))
    busy, rate = counts > 0, _rate(counts)
    surprise = math.log(len(calendar) / _CHANCE)
    # A gap of months would make every weekday look closed, so the gaps go first.
    run = _empty_runs(busy)
    gap = (run >= 7) & (run * rate * 5 / 7 > surprise)
    weekday = (calendar.astype(int) + 3) % 7
    rests = [day for day in range(7) if _rests(busy[~gap], weekday[~gap] == day, rate)]
    resting = np.isin(weekday, rests) & ~busy
    closed = gap & ~resting
    closed[~resting] |= _empty_runs(busy[~resting]) * rate > surprise
    return WorkingDays(calendar[~resting & ~closed], [WEEKDAYS[d] for d in rests], calendar[closed])


def _rate(counts: Ints) -> float:
    """The orders of a working day: the Poisson mean that fits the days that have any."""
    rate = seen = float(counts[counts > 0].mean())
    for _ in range(200):
        rate = seen * -math.expm1(-rate)
    return max(rate, float(counts.mean()))


def _empty_runs(busy: Bools) -> Ints:
    """For each day, the length of the run of empty days that it is in."""
    run = np.cumsum(busy)
    return np.where(busy, 0, np.bincount(run, weights=~busy).astype(int)[run])


def _rests(busy: Bools, this: Bools, rate: float) -> bool:
    """Whether a weekday has orders far more seldom than a working day does."""
    weeks, worked = int(this.sum()), int(busy[this].sum())
    usual = -math.expm1(-rate)
    if worked > weeks * usual / 5 or not weeks:
        return False
    from scipy.special import bdtr

    return bool(bdtr(worked, weeks, usual) < _CHANCE / 7)
