"""Experiments on any executor: how long jobs take, and how few vehicles would do."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from functools import cache

from geodistrict.errors import InputError, require_positive
from geodistrict.sweeps import Counter, sweep
from geodistrict.vehicles.dispatch.experiment import RUNS, Experiment
from geodistrict.vehicles.dispatch.response import Response
from geodistrict.vehicles.dispatch.sets import with_best_sets
from geodistrict.vehicles.dispatch.system import least_vehicles
from geodistrict.vehicles.dispatch.tally import RunawayQueue, replicate, warm_up
from geodistrict.vehicles.replications import fewest, stages

_MOST_SPARE = 255


def measure(
    experiments: Iterable[Experiment],
    *,
    executor: Executor | None = None,
    progress: Counter | None = None,
) -> list[Response]:
    """Simulate each experiment. The result does not depend on the executor."""
    experiments = list(experiments)
    untuned = [each for each in experiments if each.uses_sets and not each.sets]
    tuning, running = stages(progress, len(untuned), RUNS * len(experiments))
    tuned = sweep(with_best_sets, untuned, executor=executor, progress=tuning)
    chosen = dict(zip(untuned, tuned, strict=True))
    experiments = [chosen.get(each, each) for each in experiments]
    tasks = [(each, run) for each in experiments for run in range(RUNS)]
    runs = sweep(replicate, tasks, executor=executor, progress=running)
    return [Response(each, runs[RUNS * i : RUNS * (i + 1)]) for i, each in enumerate(experiments)]


def fewest_vehicles(
    experiment: Experiment,
    *,
    wait: float,
    percentile: float | None = None,
    executor: Executor | None = None,
    progress: Counter | None = None,
) -> Response:
    """The response of the smallest fleet that meets a target wait with confidence.

    A fleet meets it if its runs settle, and the whole interval of the mean wait, or of the given
    percentile, is within it. The experiment's own number of vehicles is not used.

    Raises:
        InputError: Not even 255 spare vehicles meet the target.
    """
    require_positive(target_wait=wait)
    system = experiment.system
    least = least_vehicles(system.work(experiment.territory.mean_distance))

    def trial(vehicles: int) -> Experiment:
        return replace(experiment, system=replace(system, vehicles=vehicles))

    @cache
    def response(vehicles: int) -> Response:
        return measure([trial(vehicles)], executor=executor, progress=progress)[0]

    def reached(vehicles: int) -> float:
        if percentile is None:
            return response(vehicles).wait_interval[1]
        return response(vehicles).wait_percentile_interval(percentile)[1]

    def enough(vehicles: int) -> bool:
        if warm_up(trial(vehicles)) < trial(vehicles).settling:
            return False  # These runs could not settle, and would be the slowest by far.
        try:
            return reached(vehicles) <= wait and response(vehicles).settled
        except RunawayQueue:
            return False

    most = least + _MOST_SPARE
    if (found := fewest(enough, least=least, most=most)) is None:
        message = (
            f"The target wait of {wait:g} is out of reach: with {most:,} vehicles it is still "
            f"{reached(most):.3g}. Choose a longer one."
        )
        raise InputError(experiment.about(message))
    return response(found)
