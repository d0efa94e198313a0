"""The Miller-Tucker-Zemlin model with the liftings of Desrochers and Laporte, in HiGHS.

x_ij says that a vehicle drives from i to j, and u_i is the load that it has carried up to i. With
loads d as shares of the capacity,

    minimise   sum c_ij x_ij,   each stop being entered and left once, the depot at most K times,
    subject to u_i - u_j + x_ij + (1 - d_i - d_j) x_ji  <=  1 - d_j
               d_i + sum_j d_j x_ji  <=  u_i  <=  1 - sum_j d_j x_ij.

Each scenario, the pick-ups and the clock get such a chain of their own. The relaxation is weak,
so rounded capacity cuts are added to it before branching.
"""

import math
import time
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from geodistrict.arrays import Floats
from geodistrict.errors import InputError
from geodistrict.vehicles.routes.barred import longest_real_leg, tamed
from geodistrict.vehicles.routes.check import exceeds, faults
from geodistrict.vehicles.routes.cuts import crowded_sets
from geodistrict.vehicles.routes.highs import Minimisation
from geodistrict.vehicles.routes.problem import Infeasible, NotFound, Problem, Route, Solution

MOST_STOPS = 100

Legs: TypeAlias = Mapping[tuple[int, int], Any]
"""A variable, or a sum of variables, for each leg that may be driven."""

_CUT_ROUNDS = 60


def prove(problem: Problem, *, seconds: float, start: Solution | None = None) -> Solution:
    """The shortest routes, or when time runs out the best so far, with a lower bound.

    Raises:
        Infeasible: HiGHS proved that there are none.
        NotFound: Time ran out before any turned up.
    """
    if problem.size == 0:
        return Solution((), 0.0, 0.0)
    model = ArcProgram(problem, seconds)
    found, bound = model.solve(start.routes if start else ())
    # HiGHS forgives a tiny overload, and the check does not.
    options = [Solution.of(problem, found)] if found and not any(faults(problem, found)) else []
    options += [start] if start else []
    if not options and math.isinf(bound):
        raise Infeasible(
            "the exact model proves that no routes fit the fleet. Allow more --vehicles, raise "
            "--capacity, or widen any time windows."
        )
    if not options:
        raise NotFound(
            f"No routes were found in {seconds:g} s, though some may exist. "
            "Allow more --vehicles, or give a longer --time-limit."
        )
    best = min(options, key=lambda option: option.cost)
    if math.isinf(bound):  # Routes in hand refute the solver's verdict.
        return best
    if problem.rounding != "none" and problem.matrix is None:
        bound = math.ceil(bound / problem.step - 1e-4) * problem.step
    return Solution(best.routes, best.cost, min(bound, best.cost))


def require_small(problem: Problem) -> None:
    """Refuse a problem that is far beyond the model."""
    if problem.size > MOST_STOPS:
        raise InputError(
            f"--exact takes at most {MOST_STOPS} stops for a depot, and one has {problem.size:,}. "
            "Leave it out."
        )


class ArcProgram:
    """The program for one problem. More variables and rows may be added before `solve`."""

    def __init__(self, problem: Problem, seconds: float) -> None:
        require_small(problem)
        self.problem, self.deadline = problem, time.monotonic() + seconds
        self.stops = range(1, problem.size + 1)
        self.program = program = Minimisation()
        self.cases = problem.load_cases
        if problem.pickups is not None:
            self.cases = np.vstack([self.cases, problem.pickups])
        lengths = problem.distances()
        costs = tamed(lengths, longest_real_leg(lengths))  # No higher, so a bound still holds.
        self.x = x = {(i, j): program.choice(costs[i, j]) for i, j in self._possible_legs(lengths)}
        for i in self.stops:
            program.require(self._sum(x, [i], range(len(lengths))) == 1)
            program.require(self._sum(x, range(len(lengths)), [i]) == 1)
        if problem.vehicles is not None:
            program.require(self._sum(x, [0], self.stops) <= problem.vehicles)
        self._hold_loads()
        if problem.windows is not None:
            self._keep_time(problem.windows, lengths / problem.speed)

    def chain(self, x: Legs, shares: Floats, head: Mapping[int, Any] | None = None) -> Any:
        """Variables u that add up `shares` along each route, after its `head`, to at most 1."""
        program, d = self.program, shares.tolist()
        u = {i: program.amount(0, 1) for i in self.stops}
        for i in self.stops:
            before = program.sum(d[j] * x[j, i] for j in self.stops if (j, i) in x)
            after = program.sum(d[j] * x[i, j] for j in self.stops if (i, j) in x)
            program.require(u[i] - before - (head or {}).get(i, 0) >= d[i])
            program.require(u[i] + after <= 1)
        for i, j in x:
            if i and j:
                lift = (1 - d[i] - d[j]) * x[j, i] if (j, i) in x else 0
                program.require(u[i] - u[j] + x[i, j] + lift <= 1 - d[j])
        return u

    def solve(self, start: Iterable[Route]) -> tuple[list[Route], float]:
        """The best routes found, if any, and a lower bound: infinity if none can exist."""
        root = self._cut()
        driven = {leg for route in start for leg in pairwise((0, *route, 0))}
        hint = [(variable, leg in driven) for leg, variable in self.x.items() if driven]
        solved, bound = self.program.solve(self.deadline, hint)
        return (self._routes() if solved else []), max(root, bound)

    def _possible_legs(self, lengths: Floats) -> list[tuple[int, int]]:
        problem = self.problem
        pairs = (self.cases[:, :, None] + self.cases[:, None, :]).max(axis=0)
        barred = exceeds(pairs, problem.capacity)
        if problem.windows is not None:
            opens, closes = problem.windows.T
            barred |= exceeds((opens + problem.stays)[:, None] + lengths / problem.speed, closes)
        np.fill_diagonal(barred, True)
        return [(i, j) for i, j in np.argwhere(~barred).tolist()]

    def _sum(self, x: Legs, starts: Iterable[int], ends: Iterable[int]) -> Any:
        return self.program.sum(x[i, j] for i in starts for j in ends if (i, j) in x)

    def _hold_loads(self) -> None:
        problem, program = self.problem, self.program
        # Counted from a route's end, u_i is what is still aboard on the way to i.
        backwards = {(j, i): variable for (i, j), variable in self.x.items()}
        kept_free = self._reserves()
        collected = {}
        if problem.pickups is not None:
            collected = self.chain(self.x, problem.pickups / problem.capacity)
        for shares in problem.load_cases / problem.capacity:
            aboard = self.chain(backwards, shares, kept_free)
            for i in collected:
                program.require(aboard[i] + collected[i] <= 1 + shares[i])
        # Stops with next to no load could form a loop that never sees the depot.
        if (problem.loads[1:] < 1e-4 * problem.capacity).sum() > 1:
            self.chain(self.x, np.full(problem.size + 1, 1 / problem.size))

    def _reserves(self) -> dict[int, Any]:
        """For each stop, the share kept free in the vehicle whose route ends there."""
        program, reserves = self.program, self.problem.reserves
        last = [i for i in self.stops if (i, 0) in self.x] if reserves else []
        takes = {(i, r): program.choice() for i in last for r in set(reserves)}
        for r in set(reserves):
            program.require(program.sum(takes[i, r] for i in last) <= reserves.count(r))
        for i in last:
            program.require(program.sum(takes[i, r] for r in set(reserves)) == self.x[i, 0])
        capacity = self.problem.capacity
        return {i: program.sum(r / capacity * takes[i, r] for r in set(reserves)) for i in last}

    def _keep_time(self, windows: Floats, driving: Floats) -> None:
        gap = self.problem.stays[:, None] + driving
        opens, closes = windows.T
        closes = np.minimum(closes, opens.max() + gap.max(axis=1).sum())
        begin = {i: self.program.amount(opens[i], closes[i]) for i in self.stops}
        for (i, j), driven in self.x.items():
            slack = (closes[i] if i else opens[0]) + gap[i, j] - (opens[j] if j else closes[0])
            if slack > 0:
                between = begin.get(j, closes[0]) - begin.get(i, opens[0])
                self.program.require(between - slack * driven >= gap[i, j] - slack)

    def _cut(self) -> float:
        """Tighten the relaxation, and return its value."""
        program, value = self.program, 0.0
        for _ in range(_CUT_ROUNDS):
            if (relaxed := program.relax()) is None:
                break
            value = relaxed
            crowded = crowded_sets(self._flow(), self.cases, self.problem.capacity)
            for inside, needed in crowded.items():
                outside = sorted({0, *self.stops} - {*inside})
                if len(inside) <= len(outside):  # Two forms of one cut; this is the shorter.
                    program.require(self._sum(self.x, inside, inside) <= len(inside) - needed)
                else:
                    program.require(self._sum(self.x, outside, inside) >= needed)
            if not crowded or time.monotonic() > self.deadline:
                break
        return value

    def _flow(self) -> Floats:
        flow = np.zeros((self.problem.size + 1,) * 2)
        flow[tuple(zip(*self.x, strict=True))] = self.program.values(self.x.values())
        return flow

    def _routes(self) -> list[Route]:
        flow, routes = self._flow(), []
        for first in np.flatnonzero(flow[0] > 0.5).tolist():
            route = [first]
            while following := int(flow[route[-1]].argmax()):
                route.append(following)
            routes.append(tuple(route))
        return routes
