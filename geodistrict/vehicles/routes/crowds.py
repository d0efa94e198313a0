"""Very many stops at one spot, as in a worst case's point masses or after coarse geocoding.

PyVRP moves a stop only next to its nearest neighbours, which in a crowd are always the same few,
so it sends half-empty vehicles there. Full trips straight to the spot waste no distance at all.
"""

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.vehicles.routes.check import exceeds
from geodistrict.vehicles.routes.problem import Problem, Route

_CROWD = 40
_FULL = 0.99


def full_trips(problem: Problem) -> list[Route]:
    """Routes that each fill a vehicle from one crowd. None, unless only loads limit the routes."""
    limits = problem.vehicles, problem.pickups, problem.windows, problem.scenarios
    if problem.arbitrary or any(limit is not None for limit in limits):
        return []
    _, spot, sizes = np.unique(problem.points[1:], axis=0, return_inverse=True, return_counts=True)
    return [
        trip
        for crowded in np.flatnonzero(sizes >= _CROWD)
        for trip in _packed(np.flatnonzero(spot == crowded) + 1, problem.loads, problem.capacity)
    ]


def _packed(stops: Ints, loads: Floats, capacity: float) -> list[Route]:
    """The vehicles that come out full when the largest loads go first, each where it fits."""
    filled, seat = np.zeros(len(stops)), np.zeros(len(stops), dtype=np.intp)
    for at in np.argsort(-loads[stops], kind="stable"):
        seat[at] = exceeds(filled + loads[stops[at]], capacity).argmin()
        filled[seat[at]] += loads[stops[at]]
    return [tuple(stops[seat == k].tolist()) for k in np.flatnonzero(filled >= _FULL * capacity)]
