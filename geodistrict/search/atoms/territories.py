"""Split one district among its drivers, into compact territories of equal hours."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from geodistrict.arrays import Floats, Ints, sum_by
from geodistrict.geometry.curves import along_curve
from geodistrict.search.atoms.drawing import draw
from geodistrict.search.atoms.fitting import COOLING, fit
from geodistrict.search.atoms.goal import Goal
from geodistrict.search.atoms.keys import Keys
from geodistrict.search.atoms.labelling import Board
from geodistrict.search.clock import Clock

_RECENTRINGS = 12


def split(
    board: Board, xy: Floats, goal: Goal, trips: Callable[[Floats], Floats], clock: Clock
) -> Ints:
    """Each atom's territory, numbered along a curve so that neighbours have close numbers.

    Each territory has a centre, which moves to the middle of its work until all have settled.

    Args:
        board: The district's atoms alone.
        goal: With a like row for each territory.
        trips: The round trips from some centres to the atoms.
    """
    count, hours = len(goal.vehicles), goal.costs[0]
    weights = hours + (hours.mean() or 1) / 1000
    order, labels = along_curve(xy), np.empty(len(xy), dtype=np.intp)
    labels[order] = (weights[order].cumsum() - weights[order] / 2) * count // weights.sum()
    if count == 1 or len(xy) <= count:
        return np.unique(labels if count == 1 else order.argsort(), return_inverse=True)[1]
    nowhere = np.full(count, -1)
    centres = xy[order[np.linspace(0, len(xy) - 1, count).astype(int)]]

    def recentred() -> Floats:
        mass = sum_by(labels, weights, count)[:, None]
        sums = np.column_stack([sum_by(labels, weights * side, count) for side in xy.T])
        return np.asarray(np.divide(sums, mass, out=centres.copy(), where=mass > 0))

    with clock.running():
        for _ in range(_RECENTRINGS):
            centres = recentred()
            keys = Keys(cdist(centres, xy), centres, xy, goal, nowhere)
            fit(keys, replace(goal, limits=()), COOLING[:2], tilting=False, tick=clock.tick)
            if (labels == (labels := keys.labels())).mean() > 0.995:
                break
    # A centre stands on an atom with work, and not in the lake that its territory surrounds.
    distances = cdist(recentred(), xy) + 1e9 * (hours <= 0)
    centres = xy[distances.argmin(axis=1)]
    by_road = trips(centres)
    reached = np.isfinite(by_road)
    by_road[~reached] = 2 * by_road[reached].max(initial=1)
    footholds = np.column_stack([distances.argmin(axis=1), np.arange(count)])
    board = replace(board, seats=nowhere, footholds=footholds)
    return draw(board, Keys(by_road, centres, xy, goal, nowhere), goal, clock)
