"""Short tours through a set of jobs, and their division into trips.

A run needs tens of thousands of tours, so each gets microseconds: 2-opt and Or-opt among near
neighbours. One call to a routing library would cost more than that before it began.
"""

import math

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.compiled import compiled

_NEIGHBOURS = 8
_LONGEST_RUN = 3
_SAVING = 1 - 1e-9  # A smaller gain may be a rounding error, and the search would never end.


@compiled
def short_tour(x: Floats, y: Floats) -> Ints:
    """The order of a closed tour. The points' own order is the start, so give a fair one."""
    count = len(x)
    tour, place = np.arange(count), np.arange(count)
    if count < 4:
        return tour
    near = _neighbours(x, y)

    def gap(a: int, b: int) -> float:
        return math.sqrt((x[a] - x[b]) ** 2 + (y[a] - y[b]) ** 2)

    def beside(a: int, way: int) -> int:
        i = place[a] + way
        return tour[0 if i == count else i]  # type: ignore[no-any-return]

    def two_opt(a: int, way: int) -> bool:
        b = beside(a, way)
        for c in near[a]:
            if gap(a, c) >= gap(a, b):
                break
            d = beside(c, way)
            if gap(a, c) + gap(b, d) < _SAVING * (gap(a, b) + gap(c, d)):
                _exchange(tour, place, a, b, c, d)
                return True
        return False

    def or_opt(first: int, way: int) -> bool:
        """Move a run of points that begins with `first`, so that `first` joins a neighbour."""
        before, last = beside(first, -way), first
        for length in range(1, min(_LONGEST_RUN, count - 3) + 1):
            after = beside(last, way)
            freed = gap(before, first) + gap(last, after)
            closed = gap(before, after)
            for c in near[first]:
                if gap(first, c) + closed >= freed:
                    break
                for side in way, -way:
                    d = beside(c, side)
                    if gap(first, c) + gap(last, d) + closed >= _SAVING * (freed + gap(c, d)):
                        continue
                    low, high = (c, d) if side == way else (d, c)
                    if length <= way * (place[low] - place[first]) % count < count - 1:
                        _exchange(tour, place, before, first, low, high)
                        _exchange(tour, place, before, low, after, last)
                        if side == way:
                            _exchange(tour, place, low, last, first, high)
                        return True
            last = after
        return False

    improved = True
    while improved:
        improved = False
        for a in range(count):
            for way in 1, -1:
                while two_opt(a, way) or or_opt(a, way):
                    improved = True
    return tour


@compiled
def opened(x: Floats, y: Floats, start_x: float, start_y: float) -> Ints:
    """Enter a tour at its nearest point, and leave out the longer of the two legs there."""
    count = len(x)
    entry = np.argmin((x - start_x) ** 2 + (y - start_y) ** 2)
    ahead, behind = (entry + 1) % count, entry - 1
    forward = math.hypot(x[ahead] - x[entry], y[ahead] - y[entry])
    backward = math.hypot(x[behind] - x[entry], y[behind] - y[entry])
    return (entry + (1 if forward <= backward else -1) * np.arange(count)) % count


@compiled
def partitioned(x: Floats, y: Floats, capacity: int) -> Ints:
    """Turn a tour so that cutting it after every `capacity` points gives the shortest trips.

    This is the tour partitioning of Haimovich and Rinnooy Kan. The depot is at the origin.
    """
    count = len(x)
    best, shortest = 0, np.inf
    for first in range(count):
        added = 0.0
        for cut in range(first, first + count, capacity):
            a, b = cut % count - 1, cut % count
            added += math.hypot(x[a], y[a]) + math.hypot(x[b], y[b])
            added -= math.hypot(x[a] - x[b], y[a] - y[b])
        if added < shortest:
            best, shortest = first, added
    return (best + np.arange(count)) % count


@compiled
def _neighbours(x: Floats, y: Floats) -> Ints:
    """Each point's nearest others, the nearest first."""
    count, kept = len(x), min(_NEIGHBOURS, len(x) - 1)
    near, far = np.zeros((count, kept), np.intp), np.empty(kept)
    for a in range(count):
        far[:] = np.inf
        for step in range(2, count + 1):
            # Points close in the order come first, so that few later ones get on the list.
            b = a + step // 2 - count if step % 2 == 0 else a - step // 2
            square, rank = (x[a] - x[b]) ** 2 + (y[a] - y[b]) ** 2, kept - 1
            if square < far[rank]:
                while rank and square < far[rank - 1]:
                    near[a, rank], far[rank] = near[a, rank - 1], far[rank - 1]
                    rank -= 1
                near[a, rank], far[rank] = b % count, square
    return near


@compiled
def _exchange(tour: Ints, place: Ints, a: int, b: int, c: int, d: int) -> None:
    """Replace the legs a-b and c-d, which run the same way, with a-c and b-d."""
    count = len(tour)
    i, j = (place[b], place[c]) if tour[place[b] - 1] == a else (place[a], place[d])
    for _ in range(((j - i) % count + 1) // 2):
        tour[i], tour[j] = tour[j], tour[i]
        place[tour[i]], place[tour[j]] = i, j
        i, j = (i + 1 if i + 1 < count else 0), (j - 1 if j else count - 1)
