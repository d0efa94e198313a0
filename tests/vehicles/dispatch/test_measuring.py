import math
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from geodistrict import InputError
from geodistrict.dispatching import (
    Experiment,
    System,
    Territory,
    fewest_vehicles,
    fit_gamma,
    fit_policy,
    measure,
)
from geodistrict.vehicles.dispatch.system import POLICIES
from scripts.papers import dispatch as paper

SQUARE = Territory.square()


def run(territory=SQUARE, policy="nearest", jobs=100_000, seed=0, sets=None, **system):
    experiment = Experiment(
        territory, System(**system), policy=policy, jobs=jobs, seed=seed, sets=sets
    )
    return measure([experiment])[0]


def without_travel(policy="nearest", jobs=400_000, **system):
    sets = (1, 1) if "biased" in policy else None
    return run(policy=policy, jobs=jobs, sets=sets, speed=math.inf, **system)


def erlang_wait(rate, vehicles):
    """The mean wait in an M/M/m queue whose mean service time is 1."""
    queued = rate**vehicles / math.factorial(vehicles) / (1 - rate / vehicles)
    chance = queued / (queued + sum(rate**k / math.factorial(k) for k in range(vehicles)))
    return chance / (vehicles - rate)


@pytest.mark.parametrize(
    ("service", "cv", "square"), [(1, 0, 1), (1, 0.5, 1.25), (1, 1.5, 3.25), ([0, 0, 3], 0, 3)]
)
def test_without_travel_one_vehicle_is_an_m_g_1_queue(service, cv, square):
    response = without_travel(rate=0.6, service=service, service_cv=cv)
    assert response.system_time == pytest.approx(1 + 0.6 * square / (2 * 0.4), rel=0.02)
    assert response.settled


@pytest.mark.parametrize("policy", POLICIES)
def test_without_travel_every_policy_is_an_m_m_m_queue(policy):
    response = without_travel(policy, 200_000, rate=2, service=1, service_cv=1, vehicles=3)
    assert response.system_time == pytest.approx(1 + erlang_wait(2, 3), rel=0.02)


def test_regular_arrivals_give_the_g_m_1_queue():
    """Gaps are Erlang with four stages, and the mean system time is 1 / (1 - root)."""
    root = brentq(lambda z: (1 + (1 - z) / (4 * 0.7)) ** -4 - z, 0, 0.99)
    response = without_travel(rate=0.7, service=1, service_cv=1, arrival_cv=0.5)
    assert response.system_time == pytest.approx(1 / (1 - root), rel=0.02)


def test_percentiles_are_those_of_the_m_m_1_queue_in_order_of_arrival():
    response = without_travel("unbiased", rate=0.4, service=1, service_cv=1)
    for percent in 10, 50, 95:
        exact = -math.log(1 - percent / 100) / 0.6
        assert response.percentile(percent) == pytest.approx(exact, rel=0.02)
    assert response.wait_percentile(55) == 0
    assert response.wait_percentile(95) == pytest.approx(math.log(0.4 / 0.05) / 0.6, rel=0.03)


def test_one_job_a_trip_is_an_m_g_1_queue_of_round_trips():
    """On the unit disk, the distance from the depot has the mean 2/3 and the mean square 1/2."""
    response = run(Territory.disk(1), "unbiased", sets=(1, 1), rate=0.2, service=1, capacity=1)
    mean, square = 1 + 4 / 3, 1 + 8 / 3 + 2
    assert response.wait == pytest.approx(0.2 * square / (2 * (1 - 0.2 * mean)) + 2 / 3, rel=0.02)
    assert response.busy == pytest.approx(0.2 * mean, rel=0.005)


@pytest.mark.slow
def test_intervals_cover_the_true_time_about_nineteen_times_in_twenty():
    responses = [without_travel(jobs=20_000, seed=s, rate=0.5, service=1) for s in range(100)]
    assert 89 <= sum(each.interval[0] < 1.5 < each.interval[1] for each in responses) <= 99


@pytest.mark.parametrize(("policy", "gamma"), [("nearest", 0.626), ("curve", 0.678)])
def test_gamma_on_the_unit_square(policy, gamma):
    assert fit_gamma(paper.by_load(policy, 200_000)) == pytest.approx(gamma, abs=0.025)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("policy", "times", "gamma"),
    [("nearest", [7.88, 14.60, 30.3, 78.4], 0.626), ("curve", [9.50, 17.49, 36.0, 92.3], 0.678)],
)
def test_a_million_jobs_give_the_reference_times_and_the_paper_s_slopes(policy, times, gamma):
    observations = paper.by_load(policy)
    assert [each.system_time for each in observations] == pytest.approx(times, rel=0.04)
    assert fit_gamma(observations) == pytest.approx(gamma, abs=0.01)
    assert fit_gamma(observations) == pytest.approx(paper.PAPER[policy][0], abs=0.03)
    assert paper.slope(paper.by_evenness(policy)) == pytest.approx(paper.PAPER[policy][1], abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["nearest", "curve"])
def test_a_policy_s_fit_on_the_square_is_the_paper_s(policy):
    fit = fit_policy(Experiment(SQUARE, System(rate=0.1, service=1), policy=policy))
    gamma, _, alpha = paper.PAPER[policy]
    assert fit == (pytest.approx(gamma, abs=0.045), pytest.approx(alpha, abs=0.04))


@pytest.mark.parametrize("policy", ["nearest", "curve"])
def test_four_vehicles_on_four_times_the_work_take_about_a_quarter_of_the_time(policy):
    one, four = (run(policy=policy, rate=8 * m, service=0.1, vehicles=m) for m in (1, 4))
    assert four.system_time / one.system_time == pytest.approx(0.25, abs=0.06)


def test_memory_follows_the_queue_and_not_the_run():
    def peak(jobs):
        tracemalloc.start()
        run(jobs=jobs, rate=5, service=0.1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    run(jobs=100, rate=5, service=0.1)
    assert peak(1_000_000) < 1.1 * peak(100_000)


@pytest.mark.slow
def test_the_chosen_sets_are_close_to_the_best_of_a_grid():
    chosen = run(policy="unbiased", rate=4, service=0.1, jobs=60_000)
    grid = [
        run(policy="unbiased", rate=4, service=0.1, jobs=60_000, sets=(size, regions)).system_time
        for size in (6, 9, 12, 16, 22, 30)
        for regions in (1, 2, 4, 8)
    ]
    assert chosen.settled
    assert chosen.system_time < 1.05 * min(grid)


@pytest.mark.slow
def test_the_biased_policy_is_faster_on_average_by_neglecting_the_outskirts():
    def times(policy):
        response = run(Territory.dense_square(0.2), policy, rate=7, service=0.1)
        _, jobs, waits = response.cells()
        centre = jobs > 0.05 * jobs.sum()
        near, far = (np.average(waits[each], weights=jobs[each]) for each in (centre, ~centre))
        return response.system_time, far / near

    (fair_time, fair_ratio), (time, ratio) = times("unbiased"), times("biased")
    assert time < 0.8 * fair_time
    assert fair_ratio == pytest.approx(1, abs=0.25)
    assert ratio > 3


def test_the_cells_account_for_every_job_and_every_wait():
    response = run(rate=3, service=0.1, jobs=12_345)
    squares, jobs, waits = response.cells()
    assert (len(squares), jobs.sum(), response.jobs) == (100, 12_345, 12_345)
    assert np.average(waits, weights=jobs) == pytest.approx(response.wait, rel=1e-3)


def test_runs_that_cannot_settle_say_so():
    assert not run(rate=9.7, service=0.1, jobs=100).settled
    assert not run(policy="unbiased", sets=(1, 1), rate=2, service=0.1, jobs=5000).settled


def test_a_policy_that_cannot_keep_up_with_a_stable_load_is_refused():
    with pytest.raises(InputError, match="runs away under the policy nearest"):
        run(rate=1.9, service=0.1, capacity=2, jobs=1_000_000)


@pytest.mark.parametrize(("wait", "vehicles"), [(1.0, 5), (0.4, 6), (0.1, 7), (0.03, 8)])
def test_the_fewest_vehicles_are_those_of_erlang_s_formula(wait, vehicles):
    assert erlang_wait(4, vehicles) < wait < (erlang_wait(4, vehicles - 1) if wait < 1 else 2)
    system = System(rate=4, service=1, service_cv=1, speed=math.inf, vehicles=99)
    found = fewest_vehicles(Experiment(SQUARE, system), wait=wait)
    assert found.experiment.system.vehicles == vehicles


def test_a_percentile_target_is_met_by_the_fleet_found_and_not_by_one_fewer():
    experiment = Experiment(SQUARE, System(rate=4, service=0.1), jobs=20_000)
    found = fewest_vehicles(experiment, wait=0.5, percentile=90)
    fewer = replace(experiment.system, vehicles=found.experiment.system.vehicles - 1)
    [short] = measure([replace(experiment, system=fewer)])
    assert found.wait_percentile(90) <= 0.5 < short.wait_percentile_interval(90)[1]


def test_a_target_shorter_than_the_drive_is_refused():
    experiment = Experiment(SQUARE, System(rate=0.1, service=0.1, capacity=1), jobs=1000)
    with pytest.raises(InputError, match=r"0\.2 is out of reach: with 256 vehicles .* 0\.[34]"):
        fewest_vehicles(experiment, wait=0.2)


def test_the_seed_alone_decides_the_result_and_progress_runs_to_its_end():
    experiment = Experiment(SQUARE, System(rate=0.3, service=0.1), policy="biased", jobs=2000)
    steps = []
    with ThreadPoolExecutor(2) as pool:
        [pooled] = measure([experiment], executor=pool, progress=lambda *step: steps.append(step))
    same, other = measure([experiment, replace(experiment, seed=1)])
    assert pooled.interval == same.interval != other.interval
    assert steps == sorted(steps)
    assert steps[-1] == (11, 11)
