"""A depot's day: where its customers are, what they hand over, and how far apart places are."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaincc

from geodistrict.arrays import Floats
from geodistrict.errors import InputError, require_positive
from geodistrict.vehicles.sharing.land import TURN, Disk, Polar
from geodistrict.vehicles.territory import Territory

DISTANCES = ("straight", "ring-radial")
_MOST_OVERSIZE = 0.01
_MOST_CUSTOMERS = 200_000
_POINTS_A_TRIP = 400
_POINTS = 10_000, 400_000


@dataclass(frozen=True, eq=False)
class Operation:
    """A Poisson number of customers a day, each with one load that cannot be split.

    Attributes:
        land: Where they are.
        customers: Their mean number.
        load_mean: The mean load (mu).
        load_variance: Its variance (sigma^2). Loads are gamma distributed.
        capacity: What a vehicle holds (Q). The rare load that is larger counts as a full one.
        distance: `straight`, or `ring-radial`: along rays and circles around the depot.
        clipped_normal: Draw loads as the paper does: normal, and zero if negative. That raises
            their mean above `load_mean`, which the formulas do not know.
    """

    land: Territory | Disk
    _: KW_ONLY
    customers: float
    load_mean: float
    load_variance: float
    capacity: float
    distance: str = "straight"
    clipped_normal: bool = False

    def __post_init__(self) -> None:
        require_positive(customers=self.customers, load_mean=self.load_mean, capacity=self.capacity)
        if self.customers > _MOST_CUSTOMERS:
            raise InputError(
                f"One depot would have {self.customers:,.0f} customers a day, and at most "
                f"{_MOST_CUSTOMERS:,} can be simulated. Give a day's customers, not the population."
            )
        if not 0 <= self.load_variance < math.inf:
            raise InputError(f"load variance must be 0 or more, not {self.load_variance:g}.")
        if self.distance not in DISTANCES:
            raise InputError(
                f"There is no distance {self.distance!r}. Choose {' or '.join(DISTANCES)}."
            )
        if (oversize := float(self.overflow_chance(np.ones(1))[0])) > _MOST_OVERSIZE:
            raise InputError(
                f"With a mean of {self.load_mean:g} and a variance of {self.load_variance:g}, "
                f"{100 * oversize:.0f} % of loads exceed the capacity of {self.capacity:g}, and a "
                "load cannot be split. Give all three in one unit, or use larger vehicles."
            )

    @property
    def total_load(self) -> float:
        """The mean load of a day."""
        return self.customers * self.load_mean

    @property
    def dispersion(self) -> float:
        """The variance of any zone's load, over its mean (gamma)."""
        return self.load_mean + self.load_variance / self.load_mean

    @cached_property
    def territory(self) -> Territory:
        """The land, to draw customers from."""
        return Territory.disk(self.land.radius) if isinstance(self.land, Disk) else self.land

    @cached_property
    def polar(self) -> Polar:
        """The land, to lay zones on: some hundreds of points for each."""
        points = _POINTS_A_TRIP * self.total_load / self.capacity
        return Polar(self.territory, int(np.clip(points, *_POINTS)))

    @property
    def profile(self) -> Disk | Polar:
        """The land, for the formulas."""
        return self.land if isinstance(self.land, Disk) else self.polar

    def overflow_chance(self, counts: Floats) -> Floats:
        """The chance that so many gamma loads exceed the capacity."""
        if not self.load_variance:
            return (counts * self.load_mean > self.capacity * (1 + 1e-9)).astype(float)
        scale = self.load_variance / self.load_mean
        return np.asarray(gammaincc(counts * self.load_mean / scale, self.capacity / scale))

    def draw(self, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
        """One day's customers: their radii, angles and loads."""
        count = int(rng.poisson(self.customers))
        radii, angles = self.polar.locate(self.territory.sample(count, rng)[0])
        if self.clipped_normal or not self.load_variance:
            loads = rng.normal(self.load_mean, math.sqrt(self.load_variance), count)
        else:
            scale = self.load_variance / self.load_mean
            loads = rng.gamma(self.load_mean / scale, scale, count)
        return radii, angles, np.clip(loads, 0, self.capacity)

    def steps(self, radii: Floats, angles: Floats) -> Floats:
        """The distance from each of some places to the next."""
        a, b, turn = radii[:-1], radii[1:], np.abs(np.diff(angles))
        turn = np.minimum(turn, TURN - turn)
        if self.distance == "straight":
            steps: Floats = np.hypot(a - b, 2 * np.sqrt(a * b) * np.sin(turn / 2))
        else:
            steps = np.minimum(a + b, np.abs(a - b) + np.minimum(a, b) * turn)
        return steps
