"""Aggregation as a solver for the `route` command's problems."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from geodistrict.arrays import Floats
from geodistrict.errors import InputError
from geodistrict.vehicles.aggregation.bounds import lower_model, radial_bound, upper_model
from geodistrict.vehicles.aggregation.customers import Customers
from geodistrict.vehicles.aggregation.enumeration import TooManyTours
from geodistrict.vehicles.aggregation.kinds import Capacity, PickUps, TimeWindows
from geodistrict.vehicles.aggregation.method import route
from geodistrict.vehicles.aggregation.polishing import BATCH, polish
from geodistrict.vehicles.aggregation.recursion import MOST_UNITS
from geodistrict.vehicles.aggregation.tours import Kind, Tours, lone_costs
from geodistrict.vehicles.aggregation.types import Types, classify_finely
from geodistrict.vehicles.routes.diagnosis import diagnose
from geodistrict.vehicles.routes.problem import NotFound, Problem, Solution

_BOUNDING_TYPES = 300
_ROUTING_TYPES = 30, 1000
_ROUNDS = 200
"""Of column generation. Routes of hundreds of stops would take thousands, for little gain."""


def solve(
    problem: Problem,
    *,
    iterations: int | None = None,
    seconds: float | None = None,
    seed: int = 0,
) -> Solution:
    """Routes for any number of stops, with a lower bound in the problem's own measure.

    The cells, and the classes of load and time, are chosen to suit the problem. The upper
    program's routes then go to PyVRP in batches, which wins back much of what the types blur.

    Args:
        iterations: PyVRP's, for each batch. With 0 the routes stay as they were rounded.
        seconds: About how long to take in all. With neither limit, the batches share 2,000
            iterations but get at least 100 each, and a seed always gives the same routes.

    Raises:
        Infeasible: It is proved that no routes exist.
        NotFound: No routes were found within the vehicles allowed.
    """
    if problem.matrix is not None:
        raise InputError(
            "Aggregation groups stops by position, and cannot use a table of distances. "
            "Leave out --method aggregate."
        )
    if problem.scenarios is not None or problem.reserves:
        raise InputError(
            "Aggregation takes loads as certain. Leave out --method aggregate for robust routes."
        )
    if problem.size == 0:
        return Solution((), 0.0, 0.0)
    diagnose(problem)
    customers, kind = _translate(problem)
    if len(stranded := np.flatnonzero(lone_costs(kind, customers.view()) == np.inf)):
        raise NotFound(
            f"A vehicle sent to stop {stranded[0] + 1} alone would be late, there or back at the "
            "depot. Widen its time window, or lengthen the day."
        )
    if seconds is None and iterations is None:
        iterations = max(2000 // math.ceil(problem.size / BATCH), 100)
    limit = math.inf if seconds is None else seconds
    began = time.monotonic()

    bound = _lower_bound(problem, customers, kind, limit / 8)
    types = _classify(problem, customers, _routing_types(problem, limit))
    rounded = route(types, upper_model(types, kind), seconds=limit / 3, rounds=_ROUNDS).routes
    routes = [tuple(customer + 1 for customer in tour) for tour in rounded]
    if seconds is not None:
        seconds = max(seconds - (time.monotonic() - began), seconds / 4)
    routes = polish(problem, routes, iterations=iterations, seconds=seconds, seed=seed)
    return Solution.of(problem, routes, bound)


@dataclass(frozen=True)
class _Both:
    """Two sets of rules for tours that cost their length."""

    first: Kind
    second: Kind

    def cost(self, tours: Tours) -> Floats:
        return np.maximum(self.first.cost(tours), self.second.cost(tours))


def _translate(problem: Problem) -> tuple[Customers, Kind]:
    kind: Kind = Capacity(capacity=problem.capacity)
    attributes = {"load": problem.loads[1:]}
    if problem.pickups is not None and problem.pickups.any():
        kind = PickUps(capacity=problem.capacity)
        attributes["pickup"] = problem.pickups[1:]
    if problem.windows is not None:
        opens, closes = problem.windows.T
        service = np.zeros(len(opens)) if problem.service is None else problem.service
        start, end = opens[0] + service[0], closes[0]
        timed = TimeWindows(capacity=problem.capacity, speed=problem.speed, start=start, end=end)
        kind = _Both(kind, timed) if "pickup" in attributes else timed
        attributes |= {
            "opens": np.maximum(opens[1:], start),
            "closes": np.minimum(closes[1:], end),
            "service": service[1:],
        }
    return _customers(problem, attributes), kind


def _customers(problem: Problem, attributes: dict[str, Floats]) -> Customers:
    return Customers(
        problem.points[1:],
        depot=problem.points[0],
        ends=None,
        metric=lambda east, north: problem.rounded(np.hypot(east, north)),
        slack=0.0 if problem.rounding == "none" else problem.step,
        **attributes,
    )


def _lower_bound(problem: Problem, customers: Customers, kind: Kind, seconds: float) -> float:
    """The lower program, of the capacity alone if tours are too many; or a higher simple bound."""
    amounts = [customers.attributes.get(name) for name in ("load", "pickup")]
    heavier = max((amount for amount in amounts if amount is not None), key=np.sum)
    model = None
    if not isinstance(kind, Capacity):
        with suppress(TooManyTours):
            model = lower_model(_classify(problem, customers, _BOUNDING_TYPES), kind)
    if model is None:
        types = _classify(problem, _customers(problem, {"load": heavier}), _BOUNDING_TYPES)
        # A round of pricing takes a step for each unit and pair of cells.
        units = min(20_000_000 // (int(types.places.max()) + 1) ** 2, MOST_UNITS)
        model = lower_model(types, Capacity(capacity=problem.capacity), units=units)
    program = model.solve(seconds=seconds, rounds=_ROUNDS)
    radial = radial_bound(customers, heavier, problem.capacity)
    bound = max(program.bound, radial, _neighbour_bound(problem))
    bound *= 1 - 1e-12  # Sums in another order may differ in their last digits.
    if problem.rounding == "none":
        return bound
    return round(math.ceil(bound / problem.step - 1e-6) * problem.step, 9)


def _neighbour_bound(problem: Problem) -> float:
    """Half of each stop's two shortest legs. It serves where a few vehicles make all the stops."""
    stops = np.arange(1, problem.size + 1)[:, None]
    nearest = KDTree(problem.points).query(problem.points[1:], k=min(3, problem.size + 1))[1]
    # The shortest leg is the stop's to itself. The depot may serve twice.
    legs = np.sort(problem.distance(stops, np.hstack([nearest, 0 * stops])), axis=1)
    return float(legs[:, 1:3].sum() / 2)


def _routing_types(problem: Problem, seconds: float) -> int:
    """Tours round well if each type has customers for several, and the program has time to end."""
    tours = problem.loads.sum() / problem.capacity
    if problem.pickups is not None:
        tours = max(tours, problem.pickups.sum() / problem.capacity)
    if problem.windows is not None and problem.service is not None:
        day = problem.windows[0, 1] - problem.windows[0, 0]
        tours = max(tours, problem.service.sum() / day if day else 0)
    return int(np.clip(min(tours / 3, 10 * seconds), *_ROUTING_TYPES))


def _classify(problem: Problem, customers: Customers, most: int) -> Types:
    # A unit of capacity that goes unused wastes its share of the drive out and back.
    radius = float(np.hypot(*(customers.points - customers.depot).T).mean()) or 1.0
    per_load = 8 * radius / problem.capacity
    worth = {
        name: per_load if name in ("load", "pickup") else problem.speed
        for name in customers.attributes
    }
    return classify_finely(customers, most=most, worth=worth)
