"""The p-median: swaps for the choice, a Lagrangian bound, and a proof for the sites left open."""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.search.atoms.sites.lagrange import Priced, Shortlist, price_scales
from geodistrict.search.atoms.sites.remainder import solve_remainder
from geodistrict.search.atoms.sites.standing import Standing
from geodistrict.search.atoms.sites.swaps import descend

# Branching on the Lagrangian bound beats HiGHS while no more sites than this remain to be picked.
_FEW_SITES = 12
# A round of steps that closes less of the gap than this halves the pace.
_HEADWAY = 0.1
_STEPS = 20
# The first pace and the slowest, as shares of the step that would close the gap at once.
_ROOT_PACES = 1 / 4, 1 / 200
_BRANCH_PACES = 1 / 4, 1 / 8


class _Part(NamedTuple):
    """A shortlist that waits its turn, with the bound and the prices of its parent."""

    bound: float
    number: int
    opened: Ints
    free: Ints
    prices: Floats


class _Narrowed(NamedTuple):
    shortlist: Shortlist
    point: Priced
    doubtful: int
    """The free row on which the relaxation wavered most."""


def solve_median(standing: Standing) -> None:
    """Improve the first choice and the bound, until they meet."""
    problem = standing.problem
    descend(standing, standing.best[1])
    scales = price_scales(problem, standing.upper)
    numbers = count()
    free, prices = problem.others(problem.keep), problem.nearest(standing.best[1])
    parts = [_Part(standing.lower, next(numbers), problem.keep, free, prices)]
    while parts:
        standing.prove(parts[0].bound)
        part = heapq.heappop(parts)
        if standing.dismiss(part.bound) or not (narrowed := _narrow(standing, part, scales)):
            continue
        shortlist, point, row = narrowed
        many = part.number == 0 and shortlist.most.sum() > _FEW_SITES
        if many and solve_remainder(standing, shortlist, point):
            continue
        bound, rest = max(part.bound, point.bound), shortlist.free[shortlist.free != row]
        for opened in np.append(shortlist.opened, row), shortlist.opened:
            heapq.heappush(parts, _Part(bound, next(numbers), opened, rest, point.prices))
    standing.prove(np.inf)


def _narrow(standing: Standing, part: _Part, scales: Floats) -> _Narrowed | None:
    """Raise a part's bound and decide sites by it, while that pays. None if nothing is left."""
    problem, root = standing.problem, part.number == 0
    shortlist, prices, bound = Shortlist(problem, part.opened, part.free), part.prices, -np.inf
    pace, slowest = _ROOT_PACES if root else _BRANCH_PACES
    while not shortlist.is_empty():
        standing.check_clock()
        if not len(shortlist.free):
            standing.offer(shortlist.opened)
            break
        upper = standing.upper
        point, picks = shortlist.ascend(standing, prices, scales, pace=pace, steps=_STEPS)
        if standing.dismiss(point.bound):
            break
        if slow := point.bound - bound < _HEADWAY * (standing.upper - point.bound):
            pace /= 2
        prices, bound = point.prices, point.bound
        if root:
            standing.prove(bound)
        if standing.upper < upper:
            descend(standing, standing.best[1], shortlist.free)
        elif root and slow:
            descend(standing, shortlist.choice(point.picked), shortlist.free)

        decided = standing.dismiss(shortlist.reversals(point))
        if decided.any():
            opened = shortlist.choice(decided & point.picked)
            shortlist = Shortlist(problem, opened, shortlist.free[~decided])
        if pace < slowest and not decided.all() and not shortlist.is_empty():
            doubtful = shortlist.free[np.abs(picks[~decided] - 0.5).argmin()]
            return _Narrowed(shortlist, shortlist.relax(prices), doubtful)
    return None
