"""What a search among atoms wants: a light busiest depot or a low total, within limits."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Floats, Ints, sum_by

# Every load counts a little, or nothing would hold a district that is far from the busiest.
_LEVELLING = 0.05


class Limit(NamedTuple):
    """Each depot's sum of some amounts must lie between its `low` and its `high`.

    Attributes:
        name: What messages call the amounts.
        amounts: A row for each depot, and a column for each atom.
        low, high: 0 and infinity set no limit.
    """

    name: str
    amounts: Floats
    low: Floats
    high: Floats

    def excess(self, sums: Floats, margin: float = 0) -> Floats:
        """The share by which each sum passes its `high`; or, negative, misses its `low`."""
        low = np.where(self.low > 0, self.low, 1)
        short = np.minimum(sums / low - 1 - margin, 0) * (self.low > 0)
        excess: Floats = np.maximum(sums / self.high - 1 + margin, 0) + short
        return excess


class Strain(NamedTuple):
    """A smooth stand-in for a goal: its value, and its first two derivatives in each sum."""

    value: Floats
    slope: Floats
    curvature: Floats


@dataclass(frozen=True, eq=False)
class Goal:
    """Give each atom to one depot, for the least largest load.

    Attributes:
        costs: A row for each depot, and a column for each atom. Infinity forbids the pair.
        vehicles: A load is a depot's cost over its vehicles.
        limits: What must hold besides.
        total: Seek the least sum of all costs instead.
    """

    costs: Floats
    vehicles: Floats
    limits: tuple[Limit, ...] = ()
    total: bool = False

    @property
    def tables(self) -> list[Floats]:
        """The costs, then each limit's amounts."""
        return [self.costs, *(limit.amounts for limit in self.limits)]

    def sums(self, labels: Ints) -> Floats:
        """A row for each of the `tables`, with each depot's sum."""
        atoms, count = np.arange(len(labels)), len(self.vehicles)
        return np.array([sum_by(labels, table[labels, atoms], count) for table in self.tables])

    def value(self, labels: Ints) -> float:
        """What is to be least."""
        costs = self.sums(labels)[0]
        return float(costs.sum() if self.total else (costs / self.vehicles).max())

    def breach(self, labels: Ints) -> float:
        """The largest share by which any limit is missed."""
        pairs = zip(self.limits, self.sums(labels)[1:], strict=True)
        worst = max((np.abs(limit.excess(sums)).max() for limit, sums in pairs), default=0)
        return float(worst) if worst > 1e-9 else 0.0

    def capped(self, load: float) -> "Goal":
        """The least total among plans in which no load is above this one."""
        cap = Limit("hours", self.costs, 0 * self.vehicles, load * self.vehicles)
        return replace(self, limits=(*self.limits, cap), total=True)

    def level(self, sums: Floats, power: float) -> float:
        """The load at which `strain` weighs a share of the goal as about 1."""
        loads = sums[0] / self.vehicles
        if self.total or not loads.any():
            return float(sums[0].mean()) or 1.0
        return float(loads.max() * np.mean((loads / loads.max()) ** power) ** (1 / power))

    def strain(
        self, sums: Floats, *, level: float, power: float, margin: float, depot: Ints | None = None
    ) -> Strain:
        """Each depot's part. A high `power` stands in for the maximum, and stiffens the limits.

        Args:
            sums: As from `sums`, or with a column for each of some `depot` numbers.
            level: From `level`.
            margin: The share by which to keep inside the limits.
        """
        depot = np.arange(len(self.vehicles)) if depot is None else depot
        slope, curvature = np.zeros((2, *sums.shape))
        if self.total:
            value, slope[0] = sums[0] / level, 1 / level
        else:
            unit = level * self.vehicles[depot]
            load = np.clip(sums[0] / unit, 1e-9, None)
            # Far above the level, go on straight: a power would overflow.
            bent = np.minimum(load, 1 + 30 / power)
            steep = bent ** (power - 1)
            value = steep * (bent / power + load - bent) + _LEVELLING * load**2 / 2
            slope[0] = (steep + _LEVELLING * load) / unit
            curvature[0] = ((power - 1) * steep / bent + _LEVELLING) / unit**2
        stiffness = 8 * power * (1 if self.total else len(self.vehicles) ** 0.5)
        for row, whole in enumerate(self.limits, 1):
            limit = whole._replace(low=whole.low[depot], high=whole.high[depot])
            excess = limit.excess(sums[row], margin)
            unit = np.where(excess < 0, limit.low, limit.high)
            value = value + stiffness * excess**2 / 2
            slope[row], curvature[row] = (
                stiffness * excess / unit,
                stiffness * (excess != 0) / unit**2,
            )
        return Strain(value, slope, curvature)
