"""The lower and the upper program of a set of customer types (the paper's section 3.2)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geodistrict.arrays import Floats
from geodistrict.vehicles.aggregation.customers import Customers
from geodistrict.vehicles.aggregation.enumeration import Catalogue, TooManyTours
from geodistrict.vehicles.aggregation.exchanges import Exchanges
from geodistrict.vehicles.aggregation.kinds import Capacity
from geodistrict.vehicles.aggregation.program import Pricer, TourProgram, generate
from geodistrict.vehicles.aggregation.recursion import MOST_UNITS, Recursion, whole_units
from geodistrict.vehicles.aggregation.tours import Kind, Tour, View, lone_costs
from geodistrict.vehicles.aggregation.types import Types


@dataclass(frozen=True)
class Relaxation:
    """A program that is ready to be solved.

    Attributes:
        counts: How many customers of each type it serves. A type that it leaves out has 0.
        alone: The cost of serving each type on a tour of its own.
        discount: What its bound must forgo for the customers left out.
    """

    kind: Kind
    view: View
    counts: Floats
    alone: Floats
    pricer: Pricer
    discount: float = 0.0

    def solve(
        self,
        *,
        start: dict[Tour, float] | None = None,
        seconds: float = math.inf,
        rounds: float = math.inf,
    ) -> TourProgram:
        """Generate columns, beginning with lone trips and any tours in `start`."""
        lone: dict[Tour, float] = {(int(i),): self.alone[i] for i in np.flatnonzero(self.counts)}
        tours = lone | (start or {})
        program = generate(self.counts, tours, self.pricer, seconds=seconds, rounds=rounds)
        return replace(program, bound=max(program.bound - self.discount, 0.0))


def lower_model(
    types: Types, kind: Kind, *, shares: Floats | None = None, units: int = MOST_UNITS
) -> Relaxation:
    """The program whose `bound` no real routes can beat. Each customer must be servable alone.

    Args:
        shares: In place of the counts, each type's share of very many customers.
        units: The finest division of a `Capacity`.

    Raises:
        TooManyTours: The kind is not `Capacity`, and its tours cannot be listed.
    """
    view, slack = types.easiest, types.customers.slack
    counts, alone = types.counts if shares is None else shares, lone_costs(kind, view)
    if type(kind) is not Capacity:
        most = counts if shares is None else np.where(counts, np.inf, 0)
        return Relaxation(kind, view, counts, alone, Catalogue.of(kind, view, most, slack=slack))
    loads, room = whole_units(view.burdens["load"], kind.capacity, round_up=False, most=units)
    # Loads that round to nothing would make endless tours. Skipping a customer lengthens no real
    # route by more than the slack, so the bound does without them.
    pricer = Recursion.of(view, loads, room, finite=shares is None)
    discount = slack * float(counts[loads == 0].sum())
    return Relaxation(kind, view, counts * (loads > 0), alone, pricer, discount)


def upper_model(
    types: Types, kind: Kind, *, shares: Floats | None = None, view: View | None = None
) -> Relaxation:
    """The program whose tours any customers of the right types can drive.

    It leaves out types that are infeasible at their hardest, even alone.

    Args:
        shares: As for `lower_model`.
        view: In place of the types at their hardest.
    """
    view = view or types.hardest
    alone = lone_costs(kind, view)
    counts = (types.counts if shares is None else shares) * (alone < np.inf)
    pricer: Pricer
    if type(kind) is Capacity:
        loads, room = whole_units(view.burdens["load"], kind.capacity, round_up=True)
        pricer = Recursion.of(view, loads, room, finite=shares is None)
    else:
        most = counts if shares is None else np.where(counts, np.inf, 0)
        try:
            pricer = Catalogue.of(kind, view, most)
        except TooManyTours:
            pricer = Exchanges(kind, view, finite=shares is None)
    return Relaxation(kind, view, counts, alone, pricer)


def radial_bound(customers: Customers, loads: Floats, capacity: float) -> float:
    """A bound on the length of routes: enough vehicles cross each circle for the load beyond it.

    The lower program sees no distance between cells that touch, so its tours travel for free
    when they have many stops. This bound is at its best just then.
    """
    radii = customers.metric(*np.abs(customers.points - customers.depot).T)
    inwards = np.argsort(-radii)
    vehicles = np.maximum(np.ceil(np.cumsum(loads[inwards]) / capacity * (1 - 2e-9)), 1)
    length = 2 * radii[inwards] @ np.diff(vehicles, prepend=0)
    return max(float(length - customers.slack * (len(customers) - vehicles[-1])), 0.0)
