"""The paper's heuristic from end to end, and the region partitioning that it is measured by."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.errors import InputError
from geodistrict.vehicles.aggregation.bounds import (
    Relaxation,
    lower_model,
    radial_bound,
    upper_model,
)
from geodistrict.vehicles.aggregation.customers import Customers
from geodistrict.vehicles.aggregation.filling import fill
from geodistrict.vehicles.aggregation.kinds import Capacity
from geodistrict.vehicles.aggregation.rounding import dive, round_up
from geodistrict.vehicles.aggregation.tours import (
    DEPOT,
    Kind,
    Tour,
    Tours,
    feasible_costs,
    lone_costs,
)
from geodistrict.vehicles.aggregation.types import Types


@dataclass(frozen=True)
class Routes:
    """Routes that serve every customer.

    Attributes:
        routes: The customers of each, in the order of their visits.
        cost: What they really cost.
        lower_bound: No routes cost less. The lower program, or for `Capacity` the radial bound
            if that is higher.
        lower_program: The value of the program with every type at its easiest. If it was stopped
            early, a proved bound on that value.
        upper_program: The cost of the fractional tours, with every type at its hardest.
        finished: Whether both programs were solved within the time limit.
    """

    routes: tuple[Tour, ...] = field(repr=False)
    cost: float
    lower_bound: float
    lower_program: float
    upper_program: float
    finished: bool


def aggregate(types: Types, kind: Kind, *, time_limit: float | None = None) -> Routes:
    """Route customers by type, after Federgruen and van Ryzin (1997).

    A linear program chooses tours of types at their hardest. These are made whole and filled with
    real customers. A second program, with types at their easiest, bounds the optimum from below.

    Args:
        time_limit: Seconds after which no more columns are generated. The bound stays a bound.

    Raises:
        InputError: A customer cannot be served even alone, or the tours are too many to list.
    """
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"time_limit must be at least 0 seconds, not {time_limit:g}.")
    seconds = math.inf if time_limit is None else time_limit / 3
    require_servable(types.customers, kind)
    lower = lower_model(types, kind).solve(seconds=seconds)
    routes = route(types, upper_model(types, kind), seconds=seconds)
    bound, customers = lower.bound, types.customers
    if type(kind) is Capacity:
        bound = max(bound, radial_bound(customers, customers.attributes["load"], kind.capacity))
    return replace(
        routes,
        lower_bound=min(bound, routes.cost),  # Where they meet, the last digit may cross.
        lower_program=lower.bound,
        finished=lower.finished and routes.finished,
    )


def partition(types: Types, kind: Kind) -> Routes:
    """Region partitioning: the same method, but no tour leaves its cell. Its bounds are 0."""
    require_servable(types.customers, kind)
    hardest = types.hardest
    place = np.empty(hardest.spots.max() + 1, np.intp)
    place[hardest.spots] = np.append(types.places, DEPOT)[:, None]

    def distance(start: Ints, end: Ints) -> Floats:
        allowed = (place[start] == place[end]) | (place[start] == DEPOT) | (place[end] == DEPOT)
        return np.where(allowed, hardest.distance(start, end), np.inf)

    kind = kind if type(kind) is Capacity else _Fenced(kind)
    return route(types, upper_model(types, kind, view=replace(hardest, distance=distance)))


@dataclass(frozen=True)
class _Fenced:
    """An endless leg rules a tour out, even for a kind that pays no heed to distance."""

    kind: Kind

    def cost(self, tours: Tours) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.where(np.isinf(tours.legs).any(axis=1), np.inf, self.kind.cost(tours))


def require_servable(customers: Customers, kind: Kind) -> None:
    """Refuse customers whom not even a tour of their own can serve."""
    hopeless = np.flatnonzero(~np.isfinite(lone_costs(kind, customers.view())))
    if len(hopeless):
        first = hopeless[0]
        values = ", ".join(f"{name} {v[first]:g}" for name, v in customers.attributes.items())
        raise InputError(
            f"Customer {first} ({values}) is infeasible under {kind} even on a tour of its own; "
            f"{len(hopeless):,} of {len(customers):,} are. Loosen the limits, or leave them out."
        )


def route(
    types: Types, model: Relaxation, *, seconds: float = math.inf, rounds: float = math.inf
) -> Routes:
    """Solve an upper program and round it, in so many `seconds` each. The bounds are left at 0."""
    kind, real = model.kind, types.customers.view()
    program = model.solve(seconds=seconds, rounds=rounds)
    alone = lone_costs(kind, real)
    choices = []
    for tours in round_up(program, model.counts.copy()), dive(model, program, seconds=seconds):
        routes, others = fill(types, kind, tours)
        costs = feasible_costs(routes, kind, real)
        # Dropping a stop can make a tour late, if the metric has slack.
        singles = [*others.tolist(), *(s for route in routes if route not in costs for s in route)]
        choices.append(costs | {(customer,): float(alone[customer]) for customer in singles})
    best = min(choices, key=lambda costs: math.fsum(costs.values()))
    upper = program.value + float(alone[model.counts[types.labels] == 0].sum())
    return Routes(tuple(best), math.fsum(best.values()), 0.0, 0.0, upper, program.finished)
