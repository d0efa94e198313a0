"""The Lagrangian bound of the p-median, and the sites that it decides.

Drop the rule that each customer j is served once, and pay a price p[j] for serving it. Site i is
then worth its fixed cost plus the sum of min(0, cost[i, j] - p[j]), and the best choice is a
matter of sorting. Its worth plus the sum of the prices is a lower bound, whatever the prices.
"""

from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Bools, Floats, Ints
from geodistrict.search.atoms.sites.problem import SiteProblem, blocks, capped_sums
from geodistrict.search.atoms.sites.standing import Standing

# The share of the last direction that each step keeps, which damps zigzags.
_MOMENTUM = 0.7
# Allows for rounding, as a share of each sum that enters a bound.
_ROUNDING = 1e-14


class Priced(NamedTuple):
    """The relaxed problem at some prices. `worth` and `picked` have an entry a free row."""

    bound: float
    prices: Floats
    worth: Floats
    picked: Bools


class Shortlist:
    """The choices that open the rows `opened`, and otherwise only rows among `free`."""

    def __init__(self, problem: SiteProblem, opened: Ints, free: Ints) -> None:
        self.problem, self.opened, self.free = problem, opened, free
        self.table, self.fixed = problem.costs[free], problem.fixed[free]
        # No customer pays more than an open site asks, so those sites need no worth.
        self.caps = problem.nearest(opened)
        self.paid = float(problem.fixed[opened].sum())
        taken = problem.tally(opened)
        self.least, self.most = np.maximum(problem.least - taken, 0), problem.most - taken
        self._groups = [np.flatnonzero(problem.group[free] == g) for g in range(len(taken))]

    def is_empty(self) -> bool:
        """Whether the quotas cannot be met, or some customer is out of every row's reach."""
        if (self.most < 0).any() or (self.problem.tally(self.free) < self.least).any():
            return True
        return bool(np.isinf(self.table[:, np.isinf(self.caps)]).all(axis=0).any())

    def choice(self, picked: Bools) -> Ints:
        return np.concatenate([self.opened, self.free[picked]])

    def relax(self, prices: Floats) -> Priced:
        prices = np.minimum(prices, self.caps)
        income = float(prices.sum())
        worth = self.fixed + (capped_sums(self.table, prices) - income)
        picked = np.zeros(len(worth), bool)
        for rows, least, most in zip(self._groups, self.least, self.most, strict=True):
            own = worth[rows]
            count = least if least == most else min(max(np.count_nonzero(own < 0), least), most)
            picked[rows[own.argsort(kind="stable")[:count]]] = True
        bound = self.paid + income + float(worth[picked].sum())
        doubt = _ROUNDING * (np.count_nonzero(picked) + 3) * (income + abs(bound))
        return Priced(bound - doubt, prices, worth, picked)

    def ascend(
        self, standing: Standing, prices: Floats, scales: Floats, *, pace: float, steps: int
    ) -> tuple[Priced, Floats]:
        """Take subgradient steps. Return the best point, and how often each row was picked."""
        best = now = self.relax(prices)
        direction, picks = np.zeros(len(prices)), np.zeros(len(self.free))
        for _ in range(steps):
            picks += now.picked
            costs = self.table[now.picked]
            total = np.minimum(costs.min(axis=0, initial=np.inf), self.caps).sum()
            if total + self.paid + self.fixed[now.picked].sum() < standing.upper:
                standing.offer(self.choice(now.picked))
            unserved = 1 - (costs < now.prices).sum(axis=0)
            direction = _MOMENTUM * direction + (1 - _MOMENTUM) * unserved
            direction[(now.prices >= self.caps) & (direction > 0)] = 0
            move = scales * direction
            length = float((move * direction).sum())
            if length == 0 or best.bound >= standing.cutoff:
                break
            standing.check_clock()
            stride = pace * (standing.upper - best.bound) / length
            now = self.relax(np.maximum(now.prices + stride * move, 0))
            if now.bound > best.bound:
                best = now
        return best, picks / steps

    def reversals(self, point: Priced) -> Floats:
        """For each free row, a bound on the choices that treat it unlike the relaxation."""
        rises = np.empty(len(self.free))
        for rows, least, most in zip(self._groups, self.least, self.most, strict=True):
            worth, picked = point.worth[rows], point.picked[rows]
            count = np.count_nonzero(picked)
            # Another row makes way or steps in, unless the quota has room to spare.
            leaves = worth[picked].max(initial=0 if count < most else -np.inf)
            enters = worth[~picked].min(initial=0 if count > least else np.inf)
            rises[rows] = np.where(picked, enters - worth, worth - leaves)
        return point.bound + rises * (1 - _ROUNDING)


def price_scales(problem: SiteProblem, upper: float) -> Floats:
    """How far each customer's price may have to move: the spread of its likely costs.

    Without these, one step would be too long for light customers and too short for heavy ones.
    """
    size = len(problem.costs)
    likely = min(size // int(problem.most.sum()), size - 1)
    spreads = []
    for block in blocks(problem.costs.T):
        cheapest = np.partition(block, likely, axis=1)[:, : likely + 1]
        usable = cheapest.max(axis=1, where=cheapest <= upper, initial=0)
        spreads.append(usable - cheapest.min(axis=1))
    spread = np.concatenate(spreads)
    return np.where(spread > 0, spread, np.median(spread[spread > 0]) if spread.any() else 1.0)
