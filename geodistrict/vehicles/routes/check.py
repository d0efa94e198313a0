"""Drive a solution stop by stop, in the problem's own numbers, and trust no solver."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from geodistrict.arrays import Floats
from geodistrict.errors import GeodistrictError
from geodistrict.vehicles.routes.problem import SLACK, Problem, Solution


@dataclass(frozen=True, eq=False)
class Drive:
    """One route as driven. Each array runs from the depot through the stops to the depot.

    Attributes:
        leg: The length driven to get here.
        arrival: The earliest time to get here.
        start: When service starts, after any wait.
        aboard: The load on leaving, with a row for each of the problem's load cases.
    """

    leg: Floats
    arrival: Floats
    start: Floats
    aboard: Floats


def drive(problem: Problem, route: Sequence[int], *, delay: float = 0.0) -> Drive:
    """Follow one route, leaving the depot `delay` after it opens."""
    path = np.array([0, *route, 0])
    leg = np.concatenate([[0.0], problem.distance(path[:-1], path[1:])])
    nothing = np.zeros(len(path))
    opens = nothing if problem.windows is None else problem.windows[path, 0]
    service = nothing if problem.service is None else problem.service[path]
    arrival, start = [opens[0] + delay], [opens[0] + delay]
    for at in range(1, len(path)):
        arrival.append(start[-1] + service[at - 1] + leg[at] / problem.speed)
        start.append(max(arrival[-1], opens[at]))
    loads = problem.loads[None, path]
    if problem.scenarios is not None:
        loads = np.vstack([loads, problem.scenarios[:, path]])
    delivered = loads.cumsum(axis=1)
    collected = nothing if problem.pickups is None else problem.pickups[path].cumsum()
    return Drive(leg, np.array(arrival), np.array(start), delivered[:, -1:] - delivered + collected)


def drive_without_idling(problem: Problem, route: Sequence[int]) -> Drive:
    """Follow a feasible route, leaving late enough to skip whatever waits can be skipped."""
    early = drive(problem, route)
    if problem.windows is None:
        return early
    waited = np.cumsum(early.start - early.arrival)
    spare = problem.windows[[0, *route, 0], 1] - early.start + waited
    return drive(problem, route, delay=max(min(waited[-1], spare.min()), 0.0))


def faults(problem: Problem, routes: Sequence[Sequence[int]]) -> Iterator[str]:
    """Every way in which routes break the problem's rules."""
    visited = np.array([stop for route in routes for stop in route], dtype=np.intp)
    if (unknown := (visited < 1) | (visited > problem.size)).any():
        yield f"there is no stop {visited[unknown][0]}"
        return
    visits = np.bincount(visited, minlength=problem.size + 1)
    for stop in np.flatnonzero(visits[1:] != 1) + 1:
        yield f"stop {stop} is visited {visits[stop]} times"
    if problem.vehicles is not None and len(routes) > problem.vehicles:
        yield f"{len(routes)} routes need more than {problem.vehicles} vehicles"
    drives = [drive(problem, route) for route in routes]
    yield from _overloads(problem, [float(driven.aboard.max()) for driven in drives])
    if problem.windows is not None:
        for number, (route, driven) in enumerate(zip(routes, drives, strict=True), 1):
            path = [0, *route, 0]
            for at in np.flatnonzero(exceeds(driven.start, problem.windows[path, 1])):
                place = f"stop {path[at]}" if path[at] else "the depot"
                yield f"route {number} is late at {place}"


def verify(problem: Problem, solution: Solution) -> Solution:
    """Return the solution if its routes, its cost and its bound are all in order.

    Raises:
        GeodistrictError: They are not, which is a solver's fault and not the user's.
    """
    fault = next(faults(problem, solution.routes), None)
    if fault is None:
        length = problem.cost(solution.routes)
        if not math.isclose(length, solution.cost, rel_tol=SLACK, abs_tol=SLACK):
            fault = f"the routes are {length:g} long, not {solution.cost:g}"
        elif solution.lower_bound is not None and exceeds(solution.lower_bound, length):
            fault = f"the lower bound {solution.lower_bound:g} is above the cost {length:g}"
    if fault is not None:
        raise GeodistrictError(
            f"The routes failed their final check, and were not kept: {fault}. "
            "This is a fault in geodistrict. Please report it."
        )
    return solution


def exceeds(value: Floats | float, limit: Floats | float) -> np.ndarray:
    """Whether values pass their limits by more than rounding error."""
    return np.asarray(value > limit + SLACK * np.abs(limit))


def _overloads(problem: Problem, peaks: list[float]) -> Iterator[str]:
    # The fullest route gets the vehicle with the most room.
    reserves = sorted(problem.reserves)
    for rank, at in enumerate(np.argsort(peaks)[::-1]):
        reserve = reserves[rank] if rank < len(reserves) else 0.0
        if exceeds(peaks[at] + reserve, problem.capacity):
            room = problem.capacity - reserve
            yield f"route {at + 1} carries {peaks[at]:g} in a vehicle that holds {room:g}"
