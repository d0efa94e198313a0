"""Many days of a scheme, on any executor."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np

from geodistrict.arrays import Floats
from geodistrict.errors import require_count
from geodistrict.sweeps import Counter, sweep
from geodistrict.vehicles.replications import interval
from geodistrict.vehicles.sharing.day import DrivenDay
from geodistrict.vehicles.sharing.formulas import predict_detour, predict_sharing, require_design
from geodistrict.vehicles.sharing.operation import Operation
from geodistrict.vehicles.sharing.zones import Zones, lay_zones

DAYS_A_RUN = 50


@dataclass(frozen=True, eq=False)
class Scheme:
    """A fleet at work: sharing inside a threshold, or with none, detours to the depot."""

    operation: Operation
    _: KW_ONLY
    vehicles: int
    threshold: float | None = None

    def __post_init__(self) -> None:
        require_design(self.operation, self.vehicles, self.inner_radius)

    @property
    def inner_radius(self) -> float:
        """Where the zones begin."""
        return self.threshold or 0.0

    @cached_property
    def zones(self) -> Zones:
        """One for each vehicle."""
        return lay_zones(self.operation, self.vehicles, self.inner_radius)

    @property
    def predicted(self) -> float:
        """The approximation of a day's mean distance."""
        if self.threshold is None:
            return predict_detour(self.operation, vehicles=self.vehicles)
        parts = predict_sharing(self.operation, vehicles=self.vehicles, threshold=self.threshold)
        return parts.total

    def day(self, number: int = 0, *, seed: int = 0) -> DrivenDay:
        """One day's routes. All schemes of an operation meet the same customers on it."""
        work = DrivenDay.with_detours if self.threshold is None else DrivenDay.with_sharing
        return work(self.zones, np.random.default_rng([seed, number]))


@dataclass(frozen=True, eq=False, repr=False)
class Days:
    """What a scheme did, with a row for each day.

    Attributes:
        scheme: What was simulated.
        distances: The distance in each of the three phases.
        customers: How many there were.
        late: How many of them the vehicle first sent did not serve on that trip.
    """

    scheme: Scheme
    distances: Floats
    customers: Floats
    late: Floats

    @property
    def distance(self) -> float:
        """The mean distance of a day."""
        return float(self.distances.sum(axis=1).mean())

    @property
    def interval(self) -> tuple[float, float]:
        """Its 95 % confidence interval."""
        return interval(self.distances.sum(axis=1))

    @property
    def late_share(self) -> float:
        """The share of all customers who were late."""
        return float(self.late.sum() / max(self.customers.sum(), 1))

    def __repr__(self) -> str:
        return f"<Days: {len(self.late)}, distance {self.distance:.5g}, {self.late_share:.2%} late>"


def simulate_days(
    schemes: Iterable[Scheme],
    *,
    days: int = 100,
    seed: int = 0,
    first_day: int = 0,
    executor: Executor | None = None,
    progress: Counter | None = None,
) -> list[Days]:
    """Simulate each scheme on the same days. The result does not depend on the executor."""
    require_count(days=days)
    require_count(seed=seed, first_day=first_day, least=0)
    schemes, numbers = list(schemes), range(first_day, first_day + days)
    runs = [numbers[start : start + DAYS_A_RUN] for start in range(0, days, DAYS_A_RUN)]
    tasks = [(scheme, run, seed) for scheme in schemes for run in runs]
    rows = [row for run in sweep(_run, tasks, executor=executor, progress=progress) for row in run]
    tables = np.reshape(rows, (len(schemes), days, 5))
    return [
        Days(scheme, table[:, :3], table[:, 3], table[:, 4])
        for scheme, table in zip(schemes, tables, strict=True)
    ]


def _run(task: tuple[Scheme, range, int]) -> list[list[float]]:
    scheme, numbers, seed = task
    days = (scheme.day(number, seed=seed) for number in numbers)
    return [[*day.distances, len(day.loads), len(day.late)] for day in days]
