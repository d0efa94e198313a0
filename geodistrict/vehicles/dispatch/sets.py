"""The best set size and number of regions for a tour policy, found by simulation.

The paper's optimum holds only in the limit, where tours are so long that their ends cost nothing.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from geodistrict.vehicles.dispatch.experiment import RUNS, Experiment, Sets
from geodistrict.vehicles.dispatch.formulas import heavy_traffic_estimate
from geodistrict.vehicles.dispatch.response import Response
from geodistrict.vehicles.dispatch.tally import replicate

_SIZE_STEP = 1.12
_LARGEST_SET = 2000
_MOST_REGIONS = 256
_PILOT_JOBS = 20_000
# A short run cannot show the long queues of a fleet that is never idle, so leave it some slack.
_SLACK = 0.03


def with_best_sets(experiment: Experiment) -> Experiment:
    """The experiment with its `sets` chosen, if it needs some and has none.

    The pilot runs all meet the same jobs, which are not those that are measured afterwards.
    """
    if experiment.sets or not experiment.uses_sets:
        return experiment
    territory, system = experiment.territory, experiment.system
    sizes = _sizes(system.capacity)
    busiest = 1 - _SLACK * (1 - experiment.load)
    length = max(_PILOT_JOBS, min(experiment.settling, experiment.jobs // 2))

    @cache
    def score(sets: Sets) -> tuple[float, float]:
        pilot = replace(experiment, sets=sets, jobs=RUNS * length, cell=None)
        response = Response(pilot, [replicate((pilot, RUNS))])
        return max(response.busy, busiest), response.system_time

    def best_size(regions: int, gathered: float) -> Sets:
        start = min(range(len(sizes)), key=lambda i: abs(sizes[i] - gathered / regions))
        rung = _descend(lambda i: score(Sets(sizes[i], regions)), start, len(sizes))
        return Sets(sizes[rung], regions)

    # In the limit, a job waits half as long as n jobs take to arrive.
    gathered = 2 * system.rate * heavy_traffic_estimate(territory, system, policy=experiment.policy)

    @cache
    def best_with(doublings: int) -> Sets:
        return best_size(2**doublings, gathered)

    choices = int(math.log2(_MOST_REGIONS)) + 1
    start = min(int(math.log2(max(gathered, 1)) / 3), choices - 1)
    best = best_with(_descend(lambda i: score(best_with(i)), start, choices))
    return replace(experiment, sets=best)


def _sizes(capacity: int | None) -> list[int]:
    """A ladder of set sizes. Above the capacity they fill whole trips."""
    rungs = int(math.log(_LARGEST_SET, _SIZE_STEP)) + 1
    sizes = {round(_SIZE_STEP**rung) for rung in range(rungs)}
    if capacity:
        sizes = {size if size < capacity else size // capacity * capacity for size in sizes}
    return sorted(sizes)


def _descend(score: Callable[[int], tuple[float, float]], start: int, count: int) -> int:
    """Walk downhill among 0 to `count` - 1, in strides that grow while they gain."""
    best = start
    for way in 1, -1, 1:
        stride = 1
        while stride:
            step = min(max(best + way * stride, 0), count - 1)
            best, stride = (step, 2 * stride) if score(step) < score(best) else (best, stride // 2)
    return best
