"""Route many days' stops on any travel, for the least time."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.sweeps import cores, sweep
from geodistrict.travel.model import Spots, Travel
from geodistrict.vehicles.routes.heuristic import find_routes
from geodistrict.vehicles.routes.problem import NotFound, Problem, Route
from geodistrict.vehicles.routes.savings import savings_routes

# Sixteen times as many shorten the driving by about 1 %.
_STOPS_AN_ITERATION, _LEAST_ITERATIONS = 4, 15
_PAIRS_AT_ONCE = 20_000_000


class Errand(NamedTuple):
    """One depot's stops on one day. The depot is the first spot; `loads` and `stays` skip it."""

    spots: Spots
    loads: Floats
    stays: Floats


class Driven(NamedTuple):
    """An errand as routed. Times are seconds.

    Attributes:
        routes: The stops of each trip, counted from 1. Those out of reach are in none.
        seconds, metres: Each trip's driving.
        stays: Each trip's time at its stops.
        direct, direct_m: For each stop, the round trip to it alone; infinite if out of reach.
    """

    routes: list[Route]
    seconds: Floats
    metres: Floats
    stays: Floats
    direct: Floats
    direct_m: Floats


class _Posed(NamedTuple):
    problem: Problem
    stops: Ints
    lone: list[Route]


def drive_errands(
    travel: Travel,
    errands: Sequence[Errand],
    *,
    capacity: float,
    workday: float = np.inf,
    iterations: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Driven]:
    """The same seed gives the same routes on any executor. By default they run on threads.

    Travel times are worked out here, so a worker gets one small matrix and never the roads. A stop
    that overfills a vehicle or a `workday` by itself gets a trip of its own.
    """
    solve = partial(_solve, iterations=iterations, seed=seed)
    batch = np.cumsum([len(errand.spots) ** 2 for errand in errands]) // _PAIRS_AT_ONCE
    driven: list[Driven] = []

    def report(done: int, _total: int) -> None:
        if progress:
            progress(len(driven) + done, len(errands))

    with ThreadPoolExecutor(cores()) as threads:
        for number in np.unique(batch):
            some = [errands[k] for k in np.flatnonzero(batch == number).tolist()]
            matrices = sweep(
                lambda errand: travel.matrix(errand.spots, errand.spots),
                some,
                executor=threads,
                progress=lambda *_: report(0, 0),
            )
            posed = [
                _pose(e, m.seconds, capacity, workday) for e, m in zip(some, matrices, strict=True)
            ]
            solved = sweep(solve, posed, executor=executor or threads, progress=report)
            driven += [
                _measure(errand, *trips, routes)
                for errand, trips, routes in zip(some, matrices, solved, strict=True)
            ]
    return driven


def _pose(errand: Errand, seconds: Floats, capacity: float, workday: float) -> _Posed:
    direct = seconds[0, 1:] + seconds[1:, 0]
    lone = (errand.loads > capacity) | (direct + errand.stays > workday * (1 - 1e-4))
    stops = np.flatnonzero(np.isfinite(direct) & ~lone) + 1
    problem = Problem(
        points=errand.spots.xy,
        loads=np.append(0, errand.loads),
        capacity=capacity,
        matrix=seconds,
        service=np.append(0, errand.stays),
        windows=np.tile([0, workday], (len(seconds), 1)) if np.isfinite(workday) else None,
    )
    alone: list[Route] = [(int(stop) + 1,) for stop in np.flatnonzero(np.isfinite(direct) & lone)]
    return _Posed(problem.only(stops), stops, alone)


def _solve(posed: _Posed, *, iterations: int | None, seed: int) -> list[Route]:
    problem, stops, lone = posed
    singly = [(stop,) for stop in range(1, problem.size + 1)]
    found: Sequence[Route] = singly
    if problem.size > 1 and 2 * problem.loads[1:].min() <= problem.capacity:
        usual = max(problem.size // _STOPS_AN_ITERATION, min(_LEAST_ITERATIONS, problem.size))
        steps = usual if iterations is None else iterations
        start = savings_routes(
            problem, np.inf if problem.windows is None else problem.windows[0, 1]
        )
        fewest = np.ceil(problem.loads.sum() / problem.capacity)
        if iterations is None and problem.windows is None and len(start) > fewest + 1:
            steps *= _STOPS_AN_ITERATION  # Many half-empty trips take long to pack.
        try:
            few = replace(problem, vehicles=int(1.2 * len(start)) + 1)  # Spare ones are slow.
            found = find_routes(few, iterations=steps, seed=seed, start=start).routes
        except NotFound:
            found = find_routes(problem, iterations=4 * steps, seed=seed, start=singly).routes
    return [tuple(stops[np.array(route) - 1].tolist()) for route in found] + lone


def _measure(errand: Errand, seconds: Floats, metres: Floats, routes: list[Route]) -> Driven:
    def along(table: Floats) -> Floats:
        return np.array([table[(0, *route), (*route, 0)].sum() for route in routes])

    stays = np.array([errand.stays[np.array(route) - 1].sum() for route in routes])
    direct, direct_m = (table[0, 1:] + table[1:, 0] for table in (seconds, metres))
    return Driven(routes, along(seconds), along(metres), stays, direct, direct_m)
