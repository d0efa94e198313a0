"""Shorten rounded routes with PyVRP, a few hundred neighbouring stops at a time."""

import math
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from geodistrict.geometry.curves import along_curve
from geodistrict.vehicles.routes.heuristic import MOST_STOPS, find_routes
from geodistrict.vehicles.routes.problem import NotFound, Problem, Route

BATCH = 400
"""About how many stops PyVRP gets at once."""


def polish(
    problem: Problem,
    routes: list[Route],
    *,
    iterations: int | None,
    seconds: float | None,
    seed: int,
) -> list[Route]:
    """Routes within the vehicles allowed, and no longer than `routes` if those were too.

    Raises:
        NotFound: They need more vehicles than the problem has.
    """
    fleet = problem.vehicles or math.inf
    if len(routes) > fleet and problem.size <= MOST_STOPS:
        return list(find_routes(problem, iterations=iterations, seconds=seconds, seed=seed).routes)
    if iterations != 0:
        deadline = time.monotonic() + (math.inf if seconds is None else seconds)
        batches = _batches(problem, routes)
        for number, batch in enumerate(batches):
            if (left := deadline - time.monotonic()) > 0:
                share = left / (len(batches) - number)
                batches[number] = _search(problem, batch, iterations, share, seed)
        routes = [route for batch in batches for route in batch]
    if len(routes) > fleet:
        raise NotFound(
            f"Aggregation found {len(routes):,} routes, and the fleet has {fleet:,} vehicles. "
            "Fewer routes may exist. Allow more --vehicles, or give a longer --time-limit."
        )
    return routes


def _batches(problem: Problem, routes: list[Route]) -> list[list[Route]]:
    centres = np.array([problem.points[list(route)].mean(axis=0) for route in routes])
    count = math.ceil(problem.size / BATCH)
    batches: list[list[Route]] = [[] for _ in range(count)]
    passed = 0
    for number in along_curve(centres):
        batches[passed * count // problem.size].append(routes[number])
        passed += len(routes[number])
    return [batch for batch in batches if batch]


def _search(
    problem: Problem, batch: list[Route], iterations: int | None, seconds: float, seed: int
) -> list[Route]:
    stops = np.concatenate(batch)
    part = problem.only(stops)
    if problem.vehicles is not None and len(stops) < problem.size:
        part = replace(part, vehicles=len(batch))
    numbers = iter(range(1, len(stops) + 1))
    start = [tuple(next(numbers) for _ in route) for route in batch]
    with suppress(NotFound):  # PyVRP rounds to the safe side, and may reject a tight start.
        found = find_routes(part, iterations=iterations, seconds=seconds, seed=seed, start=start)
        if found.cost < part.cost(start):
            return [tuple(int(stops[stop - 1]) for stop in route) for route in found.routes]
    return batch
