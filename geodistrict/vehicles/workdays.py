"""How many vehicles fit a day's trips into their working days."""

import numpy as np

from geodistrict.arrays import Floats, Ints


def vehicles_for(trips: Floats, workday: float) -> int:
    """Each trip, the longest first, goes to the first vehicle with time left for it.

    >>> vehicles_for(np.array([5.0, 4.0, 3.0, 4.0, 1.0]), 8)
    3
    """
    spent: list[float] = []
    for trip in sorted(trips.tolist(), reverse=True):
        free = next((k for k, busy in enumerate(spent) if busy + trip <= workday), None)
        if free is None:
            spent.append(trip)
        else:
            spent[free] += trip
    return len(spent)


def vehicles_by_day(trips: Floats, totals: Floats, workday: float, seed: int = 0) -> Ints:
    """An estimate for days of these total lengths, each made of trips like the given full ones."""
    rng, needed = np.random.default_rng(seed), np.zeros(len(totals), dtype=np.intp)
    if not trips.any():
        return needed
    for day, total in enumerate(totals):
        drawn = rng.choice(trips, int(2 * total / trips.mean()) + 10)
        ends = np.minimum(np.append(0, drawn.cumsum()), total)
        needed[day] = vehicles_for(np.diff(np.unique(ends)), workday)
    return needed
