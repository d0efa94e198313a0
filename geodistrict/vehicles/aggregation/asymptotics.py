"""What very many customers cost, and how that varies from one draw of them to the next."""

import math
import warnings
from dataclasses import dataclass, field, replace
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from geodistrict.arrays import Floats, sum_by
from geodistrict.errors import GeodistrictWarning, InputError, require_positive
from geodistrict.vehicles.aggregation.bounds import Relaxation, lower_model, upper_model
from geodistrict.vehicles.aggregation.customers import per_customer
from geodistrict.vehicles.aggregation.method import require_servable
from geodistrict.vehicles.aggregation.program import TourProgram
from geodistrict.vehicles.aggregation.tours import Kind, lone_costs
from geodistrict.vehicles.aggregation.types import Types


@dataclass(frozen=True, eq=False)
class AsymptoticCost:
    """The optimal cost per customer as their number grows (the paper's gamma).

    Attributes:
        lower: A bound on it from below: the lower program on the types' shares.
        upper: A bound from above. It is infinite if a type is infeasible at its hardest.
        shares: Each type's probability (pi).
        prices: What one more customer of each type adds to the lower program (lambda).
        unique_prices: Whether no other prices would do, as the normal estimate assumes.
        dearest_trip: The most that one customer costs on a tour of its own.
    """

    lower: float
    upper: float
    shares: Floats = field(repr=False)
    prices: Floats = field(repr=False)
    unique_prices: bool
    dearest_trip: float

    def normal_estimate(self, customers: int) -> NormalDist:
        """An estimate of the distribution of the optimal cost of so many customers (Theorem 3).

        It rests on the lower program, and warns if `upper` is more than 10 % above `lower`.
        """
        require_positive(customers=customers)
        if self.upper > 1.1 * self.lower:
            warnings.warn(
                f"The cost per customer is only known to lie between {self.lower:.4g} and "
                f"{self.upper:.4g}, and this estimate takes the low end. Use a smaller cell.",
                GeodistrictWarning,
                stacklevel=2,
            )
        elif not self.unique_prices:
            warnings.warn(
                "The types pair off exactly, so a surplus on either side costs extra. The cost is "
                "then not normal, and its mean is higher than this estimate's.",
                GeodistrictWarning,
                stacklevel=2,
            )
        variance = self.shares @ (self.prices - self.shares @ self.prices) ** 2
        return NormalDist(customers * self.lower, math.sqrt(customers * variance))

    def tail_estimate(self, customers: int, *, deviation: float) -> float:
        """A cautious estimate of the chance that the cost per customer is `deviation` off.

        Theorems 2 and 7 prove it a bound only beyond some unknown number of customers. They take
        the deviation in no unit; here it is in units of `dearest_trip`.
        """
        require_positive(customers=customers, deviation=deviation)
        if not self.dearest_trip:
            return 0.0
        factor = 3 if math.isclose(self.lower, self.upper, rel_tol=1e-6) else 6
        return min(factor * math.exp(-customers * (deviation / self.dearest_trip) ** 2 / 25), 1.0)


def asymptotic_cost(types: Types, kind: Kind, *, weights: ArrayLike = 1.0) -> AsymptoticCost:
    """The cost per customer when very many are drawn at random from those of `types`.

    Args:
        weights: How likely each customer is to be drawn, in any proportion.
    """
    chances = per_customer("weight", weights, len(types.customers))
    if not chances.any():
        raise InputError("Every weight is 0. Give some customer a positive one.")
    require_servable(types.customers, kind)
    shares = sum_by(types.labels, chances / chances.sum(), len(types))
    # The solver's tolerances suit counts of about 1.
    scale = len(types)
    easiest = lower_model(types, kind, shares=shares * scale)
    hardest = upper_model(types, kind, shares=shares * scale)
    lower = easiest.solve()
    served = np.array_equal(hardest.counts > 0, shares > 0)
    return AsymptoticCost(
        lower=lower.bound / scale,
        upper=hardest.solve().value / scale if served else math.inf,
        shares=shares,
        prices=np.where(easiest.counts, lower.prices, 0),
        unique_prices=_is_smooth(easiest, lower),
        dearest_trip=float(lone_costs(kind, types.customers.view())[chances > 0].max()),
    )


def _is_smooth(model: Relaxation, program: TourProgram) -> bool:
    """The value is convex in the counts, and has a kink just where the prices are not unique."""
    nudge = np.random.default_rng(0).normal(0, 1e-4, len(model.counts)) * model.counts
    up, down = (
        replace(model, counts=model.counts + change).solve(start=program.costs).value
        for change in (nudge, -nudge)
    )
    return up + down - 2 * program.value <= 1e-8 * program.value
