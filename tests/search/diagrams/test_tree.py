from dataclasses import replace

import numpy as np
import pytest
import shapely

from geodistrict.search.diagrams.problem import DiagramProblem
from tests import catalogue
from tests.references import DEPOTS, MOMENTS, NOTCHED, OPTIMA, SQUARE
from tests.workload.test_census_models import problem as census_problem

SEARCH = {"gap": 1e-3, "time_limit": 120}
QUICK_SLICE = range(0, 80, 5)
FURTHER_SLICE = [*range(1, 280, 15), 232]


def problem(depots=DEPOTS, region=SQUARE, t=1.0, **options):
    mean, covariance = map(np.array, MOMENTS.values())
    return DiagramProblem(
        np.array(depots), np.ones(len(depots)), region, mean, covariance, t, **options
    )


def overlap(first, second):
    return first.end.lower <= second.end.upper and second.end.lower <= first.end.upper


@pytest.mark.parametrize(("region", "t", "lower", "upper"), OPTIMA)
def test_optima_overlap_the_reference(region, t, lower, upper):
    solution = problem(region=region, t=t, free_depots=True).solve(**SEARCH)
    assert solution.status == "optimal"
    assert solution.end.lower <= upper
    assert solution.end.upper >= lower
    assert solution.end.upper - solution.end.lower <= 1e-3 * solution.end.lower


@pytest.mark.parametrize("free", [True, False])
def test_the_tree_alone_reaches_the_same_optimum(free):
    three = problem(DEPOTS[:3], NOTCHED, free_depots=free)
    branched, balanced = three.solve(**SEARCH, balancing=False), three.solve(**SEARCH)
    assert branched.status == "optimal"
    assert branched.end.nodes > 10
    assert branched.end.gap <= 1e-3
    assert overlap(branched, balanced)


def test_a_depot_too_far_away_is_left_idle_and_the_gap_closes():
    far = problem([*DEPOTS, (30, 20)], free_depots=True)
    solution = far.solve(**SEARCH)
    assert solution.end.gap <= 1e-3
    assert far.districts(solution.weights)[-1].is_empty
    assert overlap(solution, problem(free_depots=True).solve(**SEARCH))


@pytest.mark.parametrize("number", [2, 9, 20, 41])
def test_the_order_of_the_depots_does_not_matter(number):
    case = catalogue.instance(number)
    shuffled = case._replace(depots=np.roll(case.depots[::-1], 2, axis=0))
    assert overlap(catalogue.solve(case), catalogue.solve(shuffled))


def test_depots_stay_in_their_districts_unless_freed():
    crowded = problem([(0.1, 0.1), (0.15, 0.1), (0.1, 0.17), (0.2, 0.2)])
    kept, free = (replace(crowded, free_depots=f).solve(**SEARCH) for f in (False, True))
    spots = shapely.points(crowded.depots)
    assert shapely.contains(crowded.districts(kept.weights), spots).all()
    assert not shapely.contains(crowded.districts(free.weights), spots).all()
    assert free.end.upper < kept.end.lower


def test_one_depot_gets_the_whole_region():
    solution = problem(DEPOTS[:1]).solve(**SEARCH)
    assert solution.end.gap <= 1e-3
    assert problem(DEPOTS[:1]).districts(solution.weights)[0].equals(SQUARE)


@pytest.mark.parametrize("t", [0.01, 1, 100])
@pytest.mark.parametrize("model", [("census",), ("support",), ("near-census", 0.1)], ids=str)
def test_every_model_closes_per_vehicle_and_no_random_weights_beat_it(model, t):
    name, *radius = model
    case = census_problem(name, *radius, t=t, region=NOTCHED)
    case = replace(case, vehicles=np.array([1.0, 2, 1, 1.5]), free_depots=True)
    solution, rng = case.solve(**SEARCH), np.random.default_rng(0)
    assert solution.end.gap <= 1e-3

    def busiest(weights):
        return (case.workloads(case.districts(weights), 1e-4) / case.vehicles).max()

    assert busiest(solution.weights) == pytest.approx(solution.end.upper, rel=1e-3)
    for spread in np.geomspace(1e-4, 0.3, 12):
        assert busiest(solution.weights + rng.normal(0, spread, 4)) >= solution.end.lower


def test_stopping_early_keeps_true_bounds():
    def interrupt(progress):
        if progress.evaluations > 4:
            raise KeyboardInterrupt

    optimum = OPTIMA[1][2:]
    free = problem(free_depots=True)
    stopped = free.solve(gap=1e-3, time_limit=0), free.solve(**SEARCH, listener=interrupt)
    assert [solution.status for solution in stopped] == ["time_limit", "interrupted"]
    for solution in stopped:
        assert solution.end.gap > 1e-3
        assert solution.end.lower <= optimum[1] < solution.end.upper
        assert free.workloads(free.districts(solution.weights), 1e-4).max() <= solution.end.upper


@pytest.mark.parametrize(
    "number", [*QUICK_SLICE, *(pytest.param(k, marks=pytest.mark.slow) for k in FURTHER_SLICE)]
)
def test_hard_instances_close_and_survive_an_independent_check(number):
    case = catalogue.instance(number)
    solution = catalogue.solve(case, time_limit=1200)  # A busy machine must not fail it.
    assert solution.end.gap <= 1e-3
    assert catalogue.refutation(case, solution, rivals=20) is None


@pytest.mark.slow
def test_demand_on_a_line_closes_without_branching():
    case = catalogue.instance(203)
    solution = catalogue.solve(case, time_limit=1200)
    assert solution.end.gap <= 1e-3
    assert solution.end.nodes == 1
    assert catalogue.refutation(case, solution, rivals=20) is None


def test_the_independent_check_catches_false_bounds():
    case = catalogue.instance(0)
    solution = catalogue.solve(case)
    lower, upper = solution.end.lower, solution.end.upper
    too_high = solution._replace(end=solution.end._replace(lower=lower * 1.02))
    too_low = solution._replace(end=solution.end._replace(upper=upper * 0.99))
    assert "beat the lower bound" in catalogue.refutation(case, too_high, rivals=20)
    assert "more than the plan's" in catalogue.refutation(case, too_low, rivals=20)
