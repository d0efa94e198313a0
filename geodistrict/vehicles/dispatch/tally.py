"""What one run measured, in memory that does not grow with the run."""

import math

import numpy as np

from geodistrict.arrays import Floats
from geodistrict.errors import InputError
from geodistrict.vehicles.dispatch.events import Records
from geodistrict.vehicles.dispatch.experiment import BLOCK, RUNS, Experiment, serve

# Times are counted in bins 0.5 % wide, from a millionth of the mean service time upwards.
_STEP = math.log(1.005)
_SHORTEST = 1e-6
_BINS = 7000
_FREE_WARM_UP = 50_000


class RunawayQueue(InputError):
    """The load is under 1, but the policy drives too much to keep up with it."""


class Tally:
    """Sums and histograms over the jobs that a run measures.

    Attributes:
        jobs: The count in the first and in the second half of the run, by order of arrival.
        waited: The sum of waits, for each half.
        served: The sum of times on site.
        driven: The sum of distances.
        abandoned: Jobs still waiting when the run was cut off. Their waits so far are counted.
        histograms: Of waits, and of system times.
        corner: The south-west corner of the grid of cells, each `cell` wide.
        grid: For each cell, the count of jobs and the sum of their waits.
    """

    def __init__(self, experiment: Experiment, measured: range) -> None:
        bounds = experiment.territory.bounds
        self.measured = measured
        self.jobs, self.waited = np.zeros(2), np.zeros(2)
        self.served = self.driven = 0.0
        self.abandoned = 0
        self.shortest = _SHORTEST * experiment.system.mean_service
        self.histograms = np.zeros((2, _BINS))
        self.corner = bounds[0]
        self.cell = experiment.cell or float(np.ptp(bounds, axis=0).max()) / 10
        self.grid = np.zeros((2, *np.ceil(np.ptp(bounds, axis=0) / self.cell - 1e-9).astype(int)))

    def add(self, jobs: Records) -> None:
        """Count those of the jobs that are to be measured."""
        number = jobs["number"]
        jobs = jobs.compress((number >= self.measured.start) & (number < self.measured.stop))
        wait = jobs["reached"] - jobs["arrival"]
        half = 2 * (jobs["number"] - self.measured.start) // len(self.measured)
        self.jobs += np.bincount(half, minlength=2)
        self.waited += np.bincount(half, wait, 2)
        self.served += jobs["service"].sum()
        self.driven += jobs["driven"].sum()
        for histogram, times in zip(self.histograms, (wait, wait + jobs["service"]), strict=True):
            steps = np.log(np.maximum(times / self.shortest, 1)) / _STEP
            histogram += np.bincount(np.minimum(steps.astype(int), _BINS - 1), minlength=_BINS)
        place = (np.array([jobs["x"], jobs["y"]]) - self.corner[:, None]) / self.cell
        cell = np.ravel_multi_index(tuple(place.astype(int)), self.grid.shape[1:], mode="clip")
        np.add.at(self.grid[0].ravel(), cell, 1.0)
        np.add.at(self.grid[1].ravel(), cell, wait)

    def quantile(self, histogram: Floats, share: float) -> float:
        """The time that this share of a histogram stays within, to 0.25 %."""
        step = int(np.searchsorted(np.cumsum(histogram), share * histogram.sum()))
        return self.shortest * math.exp((step + 0.5) * _STEP) if step else 0.0


def warm_up(experiment: Experiment) -> int:
    """The jobs that each run discards: a fifth of what it measures, or enough to settle.

    Near a load of 1 that could take days, so there is a limit, which rises with `jobs`.
    """
    wanted = max(experiment.settling, experiment.jobs // (5 * RUNS))
    return min(wanted, max(experiment.jobs, _FREE_WARM_UP))


def replicate(task: tuple[Experiment, int]) -> Tally:
    """Make one numbered run, and follow each measured job until a vehicle reaches it.

    Measuring whichever jobs finish first would hide those that a policy starves.
    """
    experiment, run = task
    start = warm_up(experiment)
    tally = Tally(experiment, range(start, start + (experiment.jobs + run % RUNS) // RUNS))
    patience, longest_queue = 3 * tally.measured.stop, 20 * experiment.queue + BLOCK
    for served, waiting in serve(experiment, run):
        tally.add(served)
        if tally.jobs.sum() == len(tally.measured):
            break
        if not experiment.uses_sets and len(waiting) > longest_queue:
            message = (
                f"The queue runs away under the policy {experiment.policy}: it reached "
                f"{len(waiting):,} jobs, where about {experiment.queue:,.0f} would be steady. "
                "Use more vehicles, or the policy unbiased, which wastes fewer trips to the depot."
            )
            raise RunawayQueue(experiment.about(message))
        if len(waiting) and waiting["number"][-1] > patience:
            tally.abandoned = len(tally.measured) - int(tally.jobs.sum())
            waiting["reached"] = waiting["arrival"][-1]
            tally.add(waiting)
            break
    return tally
