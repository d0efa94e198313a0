"""Robust routes by the exact test: a route is safe if its own peak load fits.

The paper inflates every stop to its own worst case, though those cannot all happen at once. Here
each y is one more kind of load for the solver to fit. A few y's are a relaxation, and more are
added wherever its routes turn out unsafe.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geodistrict.vehicles.robust.sets import LoadSet
from geodistrict.vehicles.routes.check import exceeds
from geodistrict.vehicles.routes.diagnosis import diagnose
from geodistrict.vehicles.routes.problem import Infeasible, NotFound, Problem, Route, Solution
from geodistrict.vehicles.routes.solver import Solver

_AT_ONCE = 8
_MOST_ROUNDS = 20
_ROUNDS_TO_IMPROVE = 4
"""A search that has safe routes stops after this many rounds. A proof goes on."""


def is_safe(routes: Sequence[Route], loads: LoadSet, capacity: float) -> bool:
    """Whether no loads in the set overfill any of the routes."""
    return not exceeds(loads.peaks(routes), capacity).any()


def safe_routes(
    problem: Problem, loads: LoadSet, solver: Solver, *, start: Solution | None = None
) -> Solution:
    """Routes that hold any loads in the set. They are no longer than a safe `start`.

    Raises:
        Infeasible: It is proved that there are none.
        NotFound: None turned up.
    """
    diagnose(replace(problem, loads=loads.inflated, vehicles=None))
    found: list[Solution] = []

    def keep(routes: Sequence[Route]) -> None:
        shorter = not found or problem.cost(routes) < found[-1].cost
        if shorter and is_safe(routes, loads, problem.capacity):
            found.append(Solution.of(problem, routes))

    if start is not None:
        keep(start.routes)
    corners = loads.corners(_AT_ONCE)
    weights = (
        loads.worst_weights(loads.deviations.sum(axis=0)[None]) if corners is None else corners
    )
    bound = None
    for rounds in range(1, _MOST_ROUNDS + 1):
        cases = loads.usual + weights @ loads.deviations.T
        # The solvers take no negative loads. Raising them to 0 is safe, but proves nothing.
        relaxed = bool((cases >= 0).all())
        try:
            trial = replace(problem, scenarios=cases.clip(0))
            last = solver(trial, start=found[-1] if found else start, watch=keep)
        except Infeasible:
            if relaxed:
                raise
            break
        except NotFound:
            break
        keep(last.routes)
        if relaxed and last.lower_bound is not None:
            bound = max(bound or 0, last.lower_bound)
        enough = rounds >= _ROUNDS_TO_IMPROVE and not solver.exact
        if found and (enough or found[-1].cost <= last.cost):
            break
        peaks, start = loads.peaks(last.routes), last
        fullest = [at for at in np.argsort(-peaks) if exceeds(peaks[at], problem.capacity)]
        rows = loads.totals(last.routes)[1][fullest[:_AT_ONCE]]
        weights = np.unique(np.vstack([weights, loads.worst_weights(rows)]), axis=0)
    if not found:
        raise NotFound(
            "No safe routes were found, though some may exist. "
            "Allow more --vehicles, or give a longer --time-limit."
        )
    return replace(found[-1], lower_bound=bound and min(bound, found[-1].cost))
