"""The p-center: bisect the radius, and ask HiGHS whether the sites can cover everyone within it.

It asks about a few awkward customers only, and adds others when an answer leaves them out. If
those few cannot be covered, neither can all.
"""

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.search.atoms.sites.standing import Standing
from geodistrict.search.atoms.sites.starting import cover, greedy


def solve_center(standing: Standing) -> None:
    """Improve the first choice and the bound, until they meet."""
    problem = standing.problem
    watched = _left_out(problem.costs, standing.best[1], standing.lower)
    while not standing.closed:
        radius = (standing.lower + standing.upper) / 2
        while standing.upper > radius:
            standing.check_clock()
            costs = problem.costs[:, watched]
            rows = cover(problem, costs <= radius, deadline=standing.deadline)
            if rows is None:
                standing.prove(float(costs[costs > radius].min()))
                break
            rows = greedy(problem, rows, deadline=standing.deadline)
            standing.offer(rows)
            watched = np.union1d(watched, _left_out(problem.costs, rows, radius))


def _left_out(costs: Floats, rows: Ints, radius: float) -> Ints:
    """Each site's dearest customer, if that is beyond the radius."""
    nearest, owner = costs[rows].min(axis=0), costs[rows].argmin(axis=0)
    dearest = np.argsort(-nearest, kind="stable")[: np.count_nonzero(nearest > radius)]
    return dearest[np.unique(owner[dearest], return_index=True)[1]]
