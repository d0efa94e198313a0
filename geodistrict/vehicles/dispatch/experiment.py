"""One setting to simulate, and the stream of jobs that a run of it serves."""

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from geodistrict.errors import InputError, require_count, require_positive
from geodistrict.vehicles.dispatch import events, regions
from geodistrict.vehicles.dispatch.curve import curve_position
from geodistrict.vehicles.dispatch.events import Records
from geodistrict.vehicles.dispatch.formulas import heavy_traffic_time, require_policy
from geodistrict.vehicles.dispatch.system import System
from geodistrict.vehicles.territory import Territory

RUNS = 10
BLOCK = 4096
_LIGHTEST = 1e-11  # Below this load, the clock outgrows the digits that a wait needs.
_RELAXATIONS = 5  # Of the gap to the steady state, e^-5 is then left.


class Sets(NamedTuple):
    """How a tour policy gathers jobs: `size` at a time (n / k), in each of `regions` (k)."""

    size: int
    regions: int


@dataclass(frozen=True, eq=False)
class Experiment:
    """A territory, a system and a policy, to be simulated in ten independent runs.

    Attributes:
        policy: `nearest`, `curve`, `unbiased` or `biased`.
        jobs: How many to measure, over all runs. Warm-up comes on top.
        seed: Experiments with one seed, territory and rate meet the same jobs.
        sets: For `unbiased` and `biased`, the set size and the number of regions. By default,
            the best that a search finds.
        cell: The side of the squares in which waits are recorded. By default, a tenth of the
            territory's width.
        name: What messages call it.
    """

    territory: Territory
    system: System
    _: KW_ONLY
    policy: str = "nearest"
    jobs: int = 100_000
    seed: int = 0
    sets: tuple[int, int] | None = None
    cell: float | None = None
    name: str = ""

    def __post_init__(self) -> None:
        require_policy(self.policy)
        require_count(jobs=self.jobs, least=2 * RUNS)
        require_count(seed=self.seed, least=0)
        if self.cell is not None:
            require_positive(cell=self.cell)
        if self.sets is not None:
            if not self.uses_sets:
                raise InputError(f"The policy {self.policy} forms no sets. Leave `sets` out.")
            require_count(set_size=self.sets[0], regions=self.sets[1])
        if self.load < _LIGHTEST:
            raise InputError(self.about("Jobs are too rare to simulate. Give a higher rate."))
        try:
            self.system.require_stable(self.territory.mean_distance)
        except InputError as error:
            raise InputError(self.about(str(error))) from None

    def about(self, message: str) -> str:
        """The message, headed by the name if there is one."""
        return f"{self.name!r}: {message}" if self.name else message

    @property
    def uses_sets(self) -> bool:
        """Whether the policy tours sets of jobs."""
        return self.policy in ("unbiased", "biased")

    @property
    def load(self) -> float:
        """The share of the vehicles' time that no policy can save."""
        return self.system.load(self.territory.mean_distance)

    @property
    def queue(self) -> float:
        """A rough estimate of the jobs in the system: for the driving, and an ordinary queue's."""
        time = heavy_traffic_time(self.territory, self.system, gamma=2 / 3, alpha=1 / 2)
        return self.system.rate * time + self.system.variability / (1 - self.load)

    @property
    def settling(self) -> int:
        """An estimate of the jobs that pass before a run has forgotten its empty start.

        Driving per job falls as the root of the queue N, which so relaxes over 2N / (1 - load)
        jobs. Sets must have filled too.
        """
        relaxation = 2 * self.queue / (1 - self.load) + math.prod(self.sets or [1])
        return math.ceil(_RELAXATIONS * (relaxation + self.system.vehicles))


def serve(experiment: Experiment, run: int) -> Iterator[tuple[Records, Records]]:
    """Yield, block after block without end, the jobs just served and those still waiting."""
    territory, system, policy = experiment.territory, experiment.system, experiment.policy
    # A stream for each source of chance, so that changing one leaves the others as they were.
    times, places, services, start = np.random.default_rng([experiment.seed, run]).spawn(4)
    speed, capacity = float(system.speed), int(system.capacity or 0)

    fleet = np.zeros(system.vehicles, events.VEHICLE)
    if not capacity:  # In the steady state, vehicles stand where their last jobs were.
        fleet["x"], fleet["y"] = territory.sample(system.vehicles, start)[0].T
    stretches = regions.stretches(territory, system.vehicles) if policy == "curve" else np.empty(0)
    if experiment.sets:
        sets = Sets(*map(int, experiment.sets))
        divide = regions.patches if policy == "biased" else regions.wedges
        region_of = divide(territory, sets.regions)
        # First sets of random sizes, or all regions would fill in step for a long time.
        needed = start.integers(1, sets.size, sets.regions, endpoint=True)

    waiting, clock = np.empty(0, events.JOB), 0.0
    for first in count(0, BLOCK):
        jobs = np.zeros(len(waiting) + BLOCK, events.JOB)
        jobs[: len(waiting)], new = waiting, jobs[len(waiting) :]
        points, triangle = territory.sample(BLOCK, places)
        new["number"], new["vehicle"] = np.arange(first, first + BLOCK), events.UNSERVED
        new["arrival"] = clock + np.cumsum(system.gaps(BLOCK, times))
        new["service"] = system.services(BLOCK, services)
        new["x"], new["y"] = points.T
        new["key"] = new["x"] if policy == "nearest" else curve_position(points, territory.bounds)
        if experiment.sets:
            new["region"] = region_of(points, triangle)
            events.serve_in_sets(jobs, fleet, speed, capacity, sets.size, needed)
        else:
            events.serve_singly(jobs, fleet, speed, capacity, stretches)
        left = jobs["vehicle"] == events.UNSERVED
        waiting, clock = jobs.compress(left), new["arrival"][-1]
        yield jobs.compress(~left), waiting
