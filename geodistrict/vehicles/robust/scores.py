"""The comparison's figures, over all depots at once."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Ints
from geodistrict.vehicles.robust.compare import RECOURSE, USUAL, Attempt, status
from geodistrict.vehicles.robust.sets import LoadSet
from geodistrict.vehicles.robust.unmet import worst_unmet
from geodistrict.vehicles.routes.problem import Infeasible, Solution


class MethodScore(NamedTuple):
    """How one method fares. Without routes, its figures are NaN.

    Attributes:
        method: Its name.
        status: `optimal`, `feasible`, `infeasible` where that is proved, or `not_found`.
        vehicles: The number of routes.
        cost: Their length; with recourse, its mean over the scenarios.
        cost_ratio: The extra cost, as a share of that for the usual loads (kappa).
        unmet: The most demand that the routes may leave unmet.
        unmet_share: That as a share of the usual demand (delta).
        cause: Why there are no routes.
    """

    method: str
    status: str
    vehicles: float = math.nan
    cost: float = math.nan
    cost_ratio: float = math.nan
    unmet: float = math.nan
    unmet_share: float = math.nan
    cause: str = ""


def scores(
    results: Mapping[str, Mapping[str, Attempt]],
    members: Sequence[Ints],
    loads: LoadSet,
    capacity: float,
) -> list[MethodScore]:
    """A row for each method.

    Args:
        results: What `compare` gave for each depot, by the name that a message should use.
        members: For each depot, the rows that its stops have in `loads`.
        loads: The set for all stops. One y holds for every depot.
        capacity: What a vehicle holds.
    """
    rows: dict[str, MethodScore] = {}
    for method in next(iter(results.values())):
        attempts = {place: tried[method] for place, tried in results.items()}
        found = [each for each in attempts.values() if isinstance(each, Solution)]
        if failed := [(p, each) for p, each in attempts.items() if not isinstance(each, Solution)]:
            place, failure = max(failed, key=lambda pair: isinstance(pair[1], Infeasible))
            rows[method] = MethodScore(method, status(failure), cause=f"{place}: {failure}")
            continue
        routes = [
            tuple(stops[np.array(route) - 1].tolist())
            for stops, solution in zip(members, found, strict=True)
            for route in solution.routes
        ]
        # A vehicle that may reload fails only at a stop that needs more than it holds.
        trips = [(stop,) for route in routes for stop in route] if method == RECOURSE else routes
        unmet, cost = worst_unmet(trips, loads, capacity), sum(each.cost for each in found)
        usual = cost if method == USUAL else rows[USUAL].cost
        rows[method] = MethodScore(
            method,
            "optimal" if all(each.status == "optimal" for each in found) else "feasible",
            len(routes),
            cost,
            cost / usual - 1 if usual else 0.0,
            unmet,
            unmet / (loads.usual.sum() or 1),
        )
    return list(rows.values())
