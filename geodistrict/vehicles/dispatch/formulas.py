"""The time that a job spends in the system as the load nears 1.

Every result has one form, T = gamma^d rate^(d-1) size / (m v (1 - load))^d, where the size is
Xi(alpha) of the paper. They are limits. At a light load they neither bound nor estimate T.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geodistrict.errors import InputError, require_count
from geodistrict.vehicles.dispatch.system import POLICIES, System
from geodistrict.vehicles.territory import Territory
from geodistrict.workload.model import BETA

# Section 4.3's gamma and alpha, which the authors fitted to their own simulations.
_FITTED = {"nearest": (0.64, 0.58), "curve": (0.66, 0.44)}


@dataclass(frozen=True, kw_only=True)
class Space:
    """Demand in any dimension, as far as the formulas need it. By default, a unit square.

    Attributes:
        sizes: The volume of each piece on which demand is even.
        shares: Each piece's share of the demand.
        dimension: At least 2.
        mean_distance: From the depot to a job. It matters only under a capacity.
    """

    sizes: ArrayLike = (1.0,)
    shares: ArrayLike = (1.0,)
    dimension: int = 2
    mean_distance: float = 0.0

    def __post_init__(self) -> None:
        require_count(dimension=self.dimension, least=2)
        sizes, shares = np.asarray(self.sizes), np.asarray(self.shares)
        if sizes.shape != shares.shape or not ((sizes > 0) & (shares >= 0)).all():
            raise InputError("Give each piece a size above 0 and a share of at least 0.")
        if not math.isclose(shares.sum(), 1):
            raise InputError(f"The shares must add up to 1, not {shares.sum():g}.")


def effective_size(space: Territory | Space, alpha: float) -> float:
    """The size of the even region that is as hard to serve: (integral of f^alpha)^(1/(1-alpha)).

    >>> round(effective_size(Space(sizes=[1, 1], shares=[0.9, 0.1]), 1 / 2), 6)
    1.6
    """
    sizes, shares = np.asarray(space.sizes), np.asarray(space.shares)
    return float(np.sum(shares**alpha * sizes ** (1 - alpha)) ** (1 / (1 - alpha)))


def bound_constant(dimension: int = 2) -> float:
    """The gamma of the lower bounds.

    Theorems 6 and 7 print a further factor (d + 1)^(-1/d). The proof of Lemma 2 needs none, and
    without it they agree with Theorems 1 and 2 in the plane.

    >>> round(bound_constant(), 6)
    0.376126
    """
    log_ball = dimension / 2 * math.log(math.pi) - math.lgamma(dimension / 2 + 1)
    return dimension / (dimension + 1) * math.exp(-log_ball / dimension)


def heavy_traffic_time(
    space: Territory | Space, system: System, *, gamma: float, alpha: float
) -> float:
    """The system time of a policy with these two constants."""
    system.require_stable(space.mean_distance)
    spare = system.vehicles * system.speed * (1 - system.load(space.mean_distance))
    size = effective_size(space, alpha)
    return (gamma * system.rate / spare) ** space.dimension * size / system.rate


def heavy_traffic_bound(space: Territory | Space, system: System, *, biased: bool = True) -> float:
    """What no policy beats in the limit (Theorems 1, 2 and 4 to 7).

    With `biased=False`, the bound for policies under which every place waits equally long.
    """
    gamma = bound_constant(space.dimension)
    if system.capacity:
        # With one job a trip there is no route to choose: T grows only as 1 / (1 - load).
        gamma *= (1 + 1 / system.capacity) / 3 if system.capacity > 1 else 0
    return heavy_traffic_time(space, system, gamma=gamma, alpha=_alpha(space, biased))


def heavy_traffic_estimate(
    space: Territory | Space, system: System, *, policy: str, beta: float | None = None
) -> float:
    """The system time of a policy in the limit, or NaN where the paper gives none.

    It gives none for `nearest` and `curve` under a capacity or outside the plane. `beta` is the
    constant of the travelling salesman's tour, which must be given outside the plane.
    """
    require_policy(policy)
    if policy in _FITTED:
        if system.capacity or space.dimension != 2:
            return math.nan
        gamma, alpha = _FITTED[policy]
        return heavy_traffic_time(space, system, gamma=gamma, alpha=alpha)
    if beta is None and space.dimension != 2:
        raise InputError(f"Give beta, the tour constant in {space.dimension} dimensions.")
    gamma = (BETA if beta is None else beta) / 2 ** (1 / space.dimension)
    if system.capacity:
        gamma *= 1 - 1 / system.capacity
    return heavy_traffic_time(space, system, gamma=gamma, alpha=_alpha(space, policy == "biased"))


def require_policy(policy: str) -> None:
    """Refuse a name that is no policy's."""
    if policy not in POLICIES:
        raise InputError(f"There is no policy {policy!r}. Choose from {', '.join(POLICIES)}.")


def _alpha(space: Territory | Space, biased: bool) -> float:
    return 1 - 1 / (space.dimension + biased)
