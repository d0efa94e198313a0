"""What the days of a log would have cost some districts, and whether demand drifts."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from geodistrict.arrays import Floats, Ints, sum_by
from geodistrict.districts.hours.stops import LoggedStops
from geodistrict.search.atoms.hours import Survey

_LEAST_DAYS = 8


def by_day(survey: Survey, log: LoggedStops, atom: Ints, depot: Ints) -> tuple[Floats, Floats]:
    """Each day's stops and estimated hours, with a column for each depot.

    Args:
        atom, depot: Each order's. An order with -1 for either is left out.
    """
    days, count = log.orders.days, len(survey.seconds)
    kept = np.flatnonzero((atom >= 0) & (depot >= 0))
    kept = kept[np.isfinite(survey.seconds[depot[kept], atom[kept]])]
    atom, depot, cell = atom[kept], depot[kept], log.orders.day[kept] * count + depot[kept]

    def summed(values: Floats) -> Floats:
        return sum_by(cell, values, days * count).reshape(days, count)

    stops, legs = summed(np.ones(len(kept))), summed(survey.leg[atom])
    seconds = summed(survey.per_stop(depot, atom)[0] + log.stays[kept]) - legs
    # Legs shorten as the root of a day's stops grows, from the volume that they were measured at.
    usual = stops.sum(axis=0) / days * survey.stops / log.orders.per_day
    return stops, (seconds + legs * np.sqrt(usual.clip(1) / stops.clip(1))) / 3600


def daily_table(log: LoggedStops, names: list[str], stops: Floats, hours: Floats) -> pd.DataFrame:
    """`by_day` as a row for each day and depot."""
    dates = np.repeat(np.datetime_as_string(np.asarray(log.orders.dates), "D"), len(names))
    columns = {"date": dates, "name": np.tile(np.array(names, dtype=object), len(stops))}
    return pd.DataFrame(columns | {"stops": stops.ravel().astype(int), "hours": hours.ravel()})


def drift(stops: Floats, names: list[str]) -> dict[str, Any] | None:
    """The later half of the days beside the earlier: the change in all stops, and in each share.

    A change is `clear` if Welch's test finds it at 5 %, for all the districts together.
    """
    totals, half = stops.sum(axis=1), len(stops) // 2
    if len(stops) < _LEAST_DAYS or not (totals[:half].any() and totals[half:].any()):
        return None

    def change(early: Floats, late: Floats, tests: int) -> tuple[Floats, Any]:
        error = np.sqrt(
            early.var(axis=0, ddof=1) / len(early) + late.var(axis=0, ddof=1) / len(late)
        )
        rise = late.mean(axis=0) - early.mean(axis=0)
        return rise, np.abs(rise) > stdtrit(half - 1, 1 - 0.025 / tests) * error + 1e-9

    growth, grown = change(totals[:half], totals[half:], 1)
    # Each day's excess over the overall shares, which a quiet day cannot blow up.
    excess = stops - totals[:, None] * stops.sum(axis=0) / totals.sum()
    early, late = (excess[part] / totals[part].mean() for part in (slice(half), slice(half, None)))
    shifts, shifted = change(early, late, len(names))
    return {
        "growth": float(growth / totals[:half].mean()),
        "growth_clear": bool(grown),
        "shifts": {names[k]: float(shifts[k]) for k in np.flatnonzero(shifted)},
    }
