"""Routes for the usual loads, on which a vehicle goes back to reload when it must.

A day's loads are known in the morning, so it reloads wherever that is cheapest. The cost is the
mean over the scenarios, detours included.
"""

import math
import time
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from geodistrict.arrays import Floats
from geodistrict.vehicles.routes.check import exceeds, faults
from geodistrict.vehicles.routes.diagnosis import diagnose
from geodistrict.vehicles.routes.exact import ArcProgram
from geodistrict.vehicles.routes.highs import Minimisation
from geodistrict.vehicles.routes.problem import Problem, Route, Solution
from geodistrict.vehicles.routes.solver import Solver

_MOST_CANDIDATES = 2_000


def expected_length(problem: Problem, route: Route, scenarios: Floats) -> float:
    """A route's mean length over the scenarios, with the best reloads in each."""
    stops = np.array(route)
    here, there = stops[:-1], stops[1:]
    detour = problem.distance(here, 0) + problem.distance(0, there) - problem.distance(here, there)
    carried = np.pad(scenarios[:, stops].cumsum(axis=1), [(0, 0), (1, 0)])
    # extra[:, k] is the least detour with which a vehicle sets out full for stop k.
    extra = np.zeros_like(carried)
    for k, way_round in enumerate([*detour, 0.0], 1):
        too_much = exceeds(carried[:, k, None] - carried[:, :k], problem.capacity)
        extra[:, k] = np.where(too_much, np.inf, extra[:, :k]).min(axis=1) + way_round
    return problem.cost([route]) + float(extra[:, -1].mean())


def reloading_routes(
    problem: Problem, scenarios: Floats, solver: Solver, *, known: Iterable[Solution] = ()
) -> Solution:
    """Routes with a low expected length, which is their `cost`.

    The length is a sum over routes. So the best partition is picked from the routes of `known`
    solutions and of the best that a search meets. An exact solver goes on to the paper's model.
    """
    diagnose(replace(problem, scenarios=scenarios, vehicles=None))
    met: dict[Route, float] = {}

    def note(routes: list[Route]) -> None:
        length = problem.cost(routes)
        met.update({route: min(length, met.get(route, length)) for route in routes})

    def priced(routes: Iterable[Route]) -> Solution:
        plan = tuple(routes)
        return Solution(plan, sum(expected_length(problem, route, scenarios) for route in plan))

    options = [priced(each.routes) for each in known if not any(faults(problem, each.routes))]
    start = Solution.of(problem, options[0].routes) if options else None
    options.append(priced(solver(problem, start=start, watch=note).routes))
    best = min(options, key=lambda option: option.cost)
    pool = {route for option in options for route in option.routes}
    pool.update(sorted(met, key=met.__getitem__)[:_MOST_CANDIDATES])
    costs = {route: expected_length(problem, route, scenarios) for route in sorted(pool)}
    if chosen := _partition(problem, costs, best.routes, solver.proof_seconds):
        best = min(best, priced(chosen), key=lambda option: option.cost)
    if not solver.exact:
        return best
    proved, bound = model_with_reloads(problem, scenarios, solver.proof_seconds).solve(best.routes)
    if proved and not any(faults(problem, proved)):
        best = min(best, priced(proved), key=lambda option: option.cost)
    return replace(best, lower_bound=min(bound, best.cost) if math.isfinite(bound) else None)


def _partition(
    problem: Problem, costs: dict[Route, float], start: tuple[Route, ...], seconds: float
) -> list[Route]:
    """The cheapest of the candidate routes that together serve each stop once."""
    program = Minimisation()
    driven = {route: program.choice(cost) for route, cost in costs.items()}
    serving: list[list[object]] = [[] for _ in problem.points]
    for route, choice in driven.items():
        for stop in route:
            serving[stop].append(choice)
    for choices in serving[1:]:
        program.require(program.sum(choices) == 1)
    program.require(program.sum(driven.values()) <= (problem.vehicles or problem.size))
    hint = [(choice, route in start) for route, choice in driven.items()]
    if not program.solve(time.monotonic() + seconds, hint)[0]:
        return []
    return [r for r, v in zip(driven, program.values(driven.values()), strict=True) if v > 0.5]


def model_with_reloads(problem: Problem, scenarios: Floats, seconds: float) -> ArcProgram:
    """The exact model, in which each scenario may replace any leg by a trip to the depot."""
    model, lengths = ArcProgram(problem, seconds), problem.distances()
    detour = (lengths[:, :1] + lengths[0] - lengths) / len(scenarios)
    for loads in scenarios:
        direct = {}
        for (i, j), planned in model.x.items():
            if i and j:
                reload = model.program.choice(detour[i, j])
                model.program.require(reload <= planned)
                direct[i, j] = planned - reload
        model.chain(direct, loads / problem.capacity)
    return model
