"""The calls for service, and the vehicles that answer them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geodistrict.arrays import Floats
from geodistrict.errors import InputError, require_count, require_positive

POLICIES = ("nearest", "curve", "unbiased", "biased")
_LARGEST_CV = 10
_MOST_VEHICLES = 10_000


@dataclass(frozen=True, kw_only=True)
class System:
    """Renewal arrivals, and like vehicles that spend some time at each job.

    Attributes:
        rate: Jobs in a unit of time (lambda).
        service: The mean time on site (s), or observed times, which are then drawn from.
        speed: The vehicles' speed (v). Infinity takes travel away.
        vehicles: How many there are (m).
        capacity: The jobs that a vehicle serves between visits to the depot (q), if limited.
        arrival_cv: The standard deviation of the time between jobs, over its mean. Times are
            gamma distributed: 1 gives Poisson arrivals, and 0 a fixed beat.
        service_cv: The same for the time on site, unless observed times are given.
    """

    rate: float
    service: float | Sequence[float]
    speed: float = 1.0
    vehicles: int = 1
    capacity: int | None = None
    arrival_cv: float = 1.0
    service_cv: float = 0.0

    def __post_init__(self) -> None:
        if not np.size(self.service) or (np.ndim(self.service) and np.min(self.service) < 0):
            raise InputError("Observed service times must be one or more, and none negative.")
        require_positive(rate=self.rate, service=self.mean_service)
        if self.speed != math.inf:
            require_positive(speed=self.speed)
        require_count(vehicles=self.vehicles)
        if self.vehicles > _MOST_VEHICLES:
            raise InputError(
                f"One depot would have {self.vehicles:,} vehicles, and at most {_MOST_VEHICLES:,} "
                "can be simulated. Check the rate and the service time, and their units."
            )
        if self.capacity is not None:
            require_count(capacity=self.capacity)
        for name, value in ("arrival", self.arrival_cv), ("service", self.service_cv):
            if not 0 <= value <= _LARGEST_CV:
                raise InputError(f"{name} cv must lie between 0 and {_LARGEST_CV}, not {value:g}.")

    @property
    def mean_service(self) -> float:
        """The mean time on site."""
        return float(np.mean(self.service))

    @property
    def service_spread(self) -> float:
        """The coefficient of variation of the time on site, whether given or observed."""
        observed = float(np.std(self.service)) / self.mean_service
        return observed if np.ndim(self.service) else self.service_cv

    @property
    def variability(self) -> float:
        """The sum of the squared coefficients of variation of arrivals and of service."""
        return self.arrival_cv**2 + self.service_spread**2

    def thinned(self, share: float) -> "System":
        """The system for a random share of the jobs, whose arrivals are nearer to Poisson."""
        arrival_cv = math.sqrt(max(1 + share * (self.arrival_cv**2 - 1), 0))
        return replace(self, rate=share * self.rate, arrival_cv=min(arrival_cv, _LARGEST_CV))

    def work(self, mean_distance: float) -> float:
        """The vehicles kept busy on site and, under a capacity, on trips to the depot."""
        trips = 2 * mean_distance / (self.speed * self.capacity) if self.capacity else 0.0
        return self.rate * (self.mean_service + trips)

    def load(self, mean_distance: float) -> float:
        """That work for each vehicle (rho). Queues stay finite only below 1."""
        return self.work(mean_distance) / self.vehicles

    def require_stable(self, mean_distance: float) -> None:
        """Refuse a load that no policy could keep up with."""
        work = self.work(mean_distance)
        if work >= self.vehicles * (1 - 1e-12):
            where = "on site and on trips to the depot" if self.capacity else "on site"
            raise InputError(
                f"The queue would grow without end: the jobs keep {work:,.2f} vehicles busy "
                f"{where}, and the fleet is {self.vehicles:,} (a load of "
                f"{work / self.vehicles:.2f}, which must be under 1). Use at least "
                f"{least_vehicles(work):,} vehicles, or a lower rate."
            )

    def gaps(self, count: int, rng: np.random.Generator) -> Floats:
        """Draw times between arrivals."""
        return _gamma(1 / self.rate, self.arrival_cv, count, rng)

    def services(self, count: int, rng: np.random.Generator) -> Floats:
        """Draw times on site."""
        if np.ndim(self.service):
            return rng.choice(np.asarray(self.service, dtype=float), count)
        return _gamma(self.mean_service, self.service_cv, count, rng)


def least_vehicles(work: float) -> int:
    """The smallest fleet whose load is under 1, rounding errors aside."""
    return math.floor(work * (1 + 1e-11)) + 1


def _gamma(mean: float, cv: float, count: int, rng: np.random.Generator) -> Floats:
    return rng.gamma(cv**-2, mean * cv**2, count) if cv > 1e-6 else np.full(count, mean)
