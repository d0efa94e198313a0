"""The result of an experiment: its runs, put together."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from geodistrict.arrays import Floats, Shapes
from geodistrict.errors import InputError
from geodistrict.vehicles.dispatch.experiment import Experiment
from geodistrict.vehicles.dispatch.tally import Tally, warm_up
from geodistrict.vehicles.replications import interval


@dataclass(frozen=True, eq=False, repr=False)
class Response:
    """How long jobs took. A wait ends when the vehicle arrives, a system time when it is done.

    Intervals are 95 % confidence intervals for the mean, from the spread between the runs.

    Attributes:
        experiment: What was simulated, with the `sets` that were used.
    """

    experiment: Experiment
    _runs: Sequence[Tally]

    @cached_property
    def jobs(self) -> int:
        """How many jobs were measured."""
        return int(sum(run.jobs.sum() for run in self._runs))

    @property
    def warm_up(self) -> int:
        """How many jobs each run served before it began to measure."""
        return warm_up(self.experiment)

    @property
    def wait(self) -> float:
        """The mean wait."""
        return float(self._waits.mean())

    @property
    def wait_interval(self) -> tuple[float, float]:
        """The interval of the mean wait."""
        return interval(self._waits)

    @property
    def system_time(self) -> float:
        """The mean system time (T)."""
        return float(self._system_times.mean())

    @property
    def interval(self) -> tuple[float, float]:
        """The interval of the mean system time."""
        return interval(self._system_times)

    @property
    def distance(self) -> float:
        """The mean distance driven for a job."""
        return sum(run.driven for run in self._runs) / self.jobs

    @property
    def busy(self) -> float:
        """The share of the vehicles' time that the jobs need, on site and on the road."""
        system = self.experiment.system
        return system.rate * (system.mean_service + self.distance / system.speed) / system.vehicles

    @property
    def settled(self) -> bool:
        """Whether the runs show a steady state. If not, the true times are likely longer."""
        if self.warm_up < self.experiment.settling or any(run.abandoned for run in self._runs):
            return False
        # A set's tour does not shorten as the queue of sets grows, so nothing would stop it.
        if self.experiment.uses_sets and self.busy >= 1:
            return False
        early, late = np.transpose([run.waited / run.jobs for run in self._runs])
        return not interval(late - early, confidence=0.99)[0] > 0.02 * self.wait

    def wait_percentile(self, percent: float) -> float:
        """The wait that this percentage of jobs stay within."""
        return self._percentile(self._histograms[0], percent)

    def wait_percentile_interval(self, percent: float) -> tuple[float, float]:
        """The interval of that wait."""
        return interval([self._percentile(run.histograms[0], percent) for run in self._runs])

    def percentile(self, percent: float) -> float:
        """The system time that this percentage of jobs stay within."""
        return self._percentile(self._histograms[1], percent)

    def cells(self) -> tuple[Shapes, Floats, Floats]:
        """The squares that had jobs, with the count and the mean wait of each."""
        first = self._runs[0]
        jobs, waited = np.sum([run.grid for run in self._runs], axis=0)
        low = first.corner + np.argwhere(jobs) * first.cell
        squares = shapely.box(*low.T, *(low + first.cell).T)
        return squares, jobs[jobs > 0], waited[jobs > 0] / jobs[jobs > 0]

    def __repr__(self) -> str:
        low, high = self.interval
        return f"<Response: system time {self.system_time:.4g}, from {low:.4g} to {high:.4g}>"

    def _percentile(self, histogram: Floats, percent: float) -> float:
        if not 0 < percent < 100:
            raise InputError(f"A percentile must lie between 0 and 100, not {percent:g}.")
        return self._runs[0].quantile(histogram, percent / 100)

    @cached_property
    def _histograms(self) -> Floats:
        total: Floats = np.sum([run.histograms for run in self._runs], axis=0)
        return total

    @cached_property
    def _waits(self) -> Floats:
        return np.array([run.waited.sum() / run.jobs.sum() for run in self._runs])

    @cached_property
    def _system_times(self) -> Floats:
        return np.array([(run.waited.sum() + run.served) / run.jobs.sum() for run in self._runs])
