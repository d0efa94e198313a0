"""Simulated annealing, for loads that are sums over units."""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.search.atoms.labelling import Labelling

# The sum of the loads to this power stands in for their maximum, and also levels the others.
_POWER = 16
_COOLINGS = 4


def anneal(
    labelling: Labelling,
    loads: Floats,
    cost: Callable[[int, int], float],
    *,
    typical: float,
    tries: int,
    seed: int = 0,
) -> Iterator[Ints]:
    """Yield ever better labellings. None has a larger busiest load than the first.

    Args:
        loads: Each depot's load at the start.
        cost: What a unit adds to a depot's load.
        typical: The cost of a typical unit.
        tries: About how many moves to try.
    """
    labels, count, limit = labelling.labels, len(loads), float(loads.max())
    now: list[float] = loads.tolist()
    # Hot enough that a typical unit can tip a balanced pair of districts the wrong way.
    hottest = _POWER * (typical / limit) ** 2 / count / 2
    rng, tried, penalty, best = np.random.default_rng(seed), 0, 0.0, 1.0
    while tried < tries and not labelling.board.expired and len(moves := labelling.moves()):
        cooled = tried * _COOLINGS / tries % 1
        margins = (hottest / 100**cooled * rng.exponential(size=len(moves))).tolist()
        tried += len(moves) + 20
        peak = max(now)
        for (unit, new), margin in zip(rng.permutation(moves).tolist(), margins, strict=True):
            if (old := labels[unit]) == new:
                continue
            lighter, heavier = now[old] - cost(unit, old), now[new] + cost(unit, new)
            strain = (lighter / peak) ** _POWER - (now[old] / peak) ** _POWER
            strain += (heavier / peak) ** _POWER - (now[new] / peak) ** _POWER
            added = labelling.added_penalty(unit, new)
            if strain / (_POWER * count) + added < margin and labelling.allows(unit, new):
                labelling.move(unit, new)
                now[old], now[new], penalty = lighter, heavier, penalty + added
                busiest = max(now) / limit
                if busiest <= 1 and busiest + penalty < best - 1e-9:
                    best = busiest + penalty
                    yield np.array(labels)


def last(labellings: Iterator[Ints], start: Ints) -> Ints:
    """The best of ever better labellings, or `start` if there are none."""
    return next(iter(deque(labellings, maxlen=1)), start)
