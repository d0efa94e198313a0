"""First routes by the savings of Clarke and Wright, which spare a search its slow beginning."""

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.vehicles.routes.problem import Problem, Route

_NEIGHBOURS = 40
_SHAPES = 0.6, 1.0, 1.5
"""Weights of the leg that joins two trips. No one of them suits all days."""


def savings_routes(problem: Problem, longest: float = np.inf) -> list[Route]:
    """Join trips end to end, the greatest saving first, while they fit a vehicle.

    A leg counts as the mean of its two directions, so a trip may come out a little over the
    `longest`, which includes its stays.

    >>> line = np.array([[0.0, 0], [5, 0], [-5, 0], [6, 0]])
    >>> problem = Problem(points=line, loads=np.array([0.0, 1, 1, 1]), capacity=2)
    >>> savings_routes(problem), savings_routes(problem, longest=11.5)
    ([(1, 3), (2,)], [(1,), (2,), (3,)])
    """
    directed, count = problem.distances(), min(_NEIGHBOURS, problem.size)
    lengths = (directed + directed.T) / 2
    near = np.argpartition(lengths[1:, 1:], count - 1, axis=1)[:, :count] + 1
    pairs = np.column_stack([np.arange(1, problem.size + 1).repeat(count), near.ravel()])
    apart, between = lengths[0, pairs].sum(axis=1), lengths[tuple(pairs.T)]

    def driven(route: Route) -> float:
        return float(directed[(0, *route), (*route, 0)].sum())

    saved, alone, found = apart - between, 2 * lengths[0] + problem.stays, []
    for shape in _SHAPES:
        saving = apart - shape * between
        order = np.argsort(-saving, kind="stable")[: np.count_nonzero(saving > 0)]
        routes = _joined(problem, pairs[order], saved[order], alone, longest)
        found.append([min(route, route[::-1], key=driven) for route in routes])
    return min(found, key=lambda routes: sum(map(driven, routes)))


def _joined(
    problem: Problem, pairs: Ints, saved: Floats, alone: Floats, longest: float
) -> list[Route]:
    # The trips by their ends. A stop within a trip is joined to no other.
    trips = {stop: [stop] for stop in range(1, problem.size + 1)}
    loads, spans = problem.loads.tolist(), alone.tolist()
    for a, b, saving in zip(*pairs.T.tolist(), saved.tolist(), strict=True):
        if a in trips and b in trips and trips[a] is not trips[b]:
            load, span = loads[a] + loads[b], spans[a] + spans[b] - saving
            if load > problem.capacity or span > longest:
                continue
            first, second = trips.pop(a), trips.pop(b)
            trip = first[:: 1 if first[-1] == a else -1] + second[:: 1 if second[0] == b else -1]
            for end in trip[0], trip[-1]:
                trips[end], loads[end], spans[end] = trip, load, span
    return [tuple(trip) for end, trip in sorted(trips.items()) if end == trip[0]]
