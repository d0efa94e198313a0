import math
from dataclasses import replace

import numpy as np
import pytest

from geodistrict import InputError, sizing
from geodistrict.vehicles.sharing.formulas import _added
from scripts.papers.sharing import SCENARIOS

EXAMPLE = SCENARIOS[0].operation


def optimum(operation):
    vehicles = sizing.sharing_fleet(operation)
    threshold = sizing.best_threshold(operation, vehicles=vehicles)
    parts = sizing.predict_sharing(operation, vehicles=vehicles, threshold=threshold)
    return vehicles, threshold, parts.total


@pytest.mark.parametrize("number", range(1, 21))
def test_table_4(number):
    """The paper's own distances and thresholds cannot be had exactly from its formulas."""
    paper = SCENARIOS[number - 1]
    vehicles, threshold, distance = optimum(paper.operation)
    assert vehicles == paper.vehicles
    assert distance == pytest.approx(paper.predicted, rel=0.015 if number <= 15 else 0.05)
    if number <= 15:
        assert threshold == pytest.approx(paper.threshold, abs=0.5)

    zones = sizing.equal_service_fleet(paper.operation, late=paper.late_percent / 100)
    assert zones == pytest.approx(paper.detour_vehicles, abs=0.6)
    detour = sizing.predict_detour(paper.operation, vehicles=zones, generous=True)
    assert detour == pytest.approx(paper.detour_distance, abs=1)

    certain = sizing.predict_certain(paper.operation)
    assert certain.vehicles == pytest.approx(paper.certain_vehicles, abs=0.6)
    assert certain[1:] == pytest.approx((paper.line_haul, paper.certain_distance), abs=1)


def test_each_equation_of_the_example():
    assert 100 * math.pi / sizing.detour_fleet(EXAMPLE) == pytest.approx(1.710968, abs=1e-6)
    parts = sizing.predict_sharing(EXAMPLE, vehicles=92, threshold=5.6)
    assert parts == pytest.approx((1825.395, 57.720, 18.276, 44.554, 40.334), abs=0.01)


@pytest.mark.parametrize(
    ("number", "threshold", "distance"),
    [(1, 5.53, 1986.18), (9, 5.73, 3957.48), (19, 3.13, 370.34)],
)
def test_the_optimum_to_more_digits(number, threshold, distance):
    _, *found = optimum(SCENARIOS[number - 1].operation)
    assert found == [pytest.approx(threshold, abs=0.02), pytest.approx(distance, abs=0.05)]


@pytest.mark.parametrize("threshold", [0, 1e-6, 9.2, 9.9])
def test_extreme_thresholds_give_distances_near_the_simulated_ones(threshold):
    """Left uncapped, the fitted exponent of equation 35 would give 7e14 miles at 9.2."""
    scheme = sizing.Scheme(EXAMPLE, vehicles=92, threshold=threshold)
    [days] = sizing.simulate_days([scheme], days=20)
    assert scheme.predicted == pytest.approx(days.distance, rel=0.15)


@pytest.mark.parametrize("threshold", [3, 5.6, 8])
def test_sums_over_a_round_territory_give_the_disk_s_closed_forms(threshold):
    exact, summed = (
        sizing.predict_sharing(each, vehicles=92, threshold=threshold)
        for each in (EXAMPLE, replace(EXAMPLE, land=sizing.Territory.disk(10)))
    )
    assert list(summed) == pytest.approx(list(exact), rel=0.02, abs=0.1)


@pytest.mark.parametrize("sideways", [0.5, 1, 3, 10])
def test_the_straight_line_rule_fits_random_steps(sideways):
    rng = np.random.default_rng(0)
    steps = np.hypot(rng.exponential(1, 10**5), 3 * sideways * rng.triangular(-1, 0, 1, 10**5))
    found = 1 + _added(replace(EXAMPLE, distance="straight"), 1, sideways)
    assert found == pytest.approx(steps.mean(), rel=0.02)


@pytest.mark.parametrize(
    ("vehicles", "threshold", "message"),
    [(83, 5, r"holds 6,225, and a day's mean load is 6,283"), (92, 10, "threshold must lie")],
)
def test_designs_that_the_formulas_cannot_judge_are_refused(vehicles, threshold, message):
    with pytest.raises(InputError, match=message):
        sizing.predict_sharing(EXAMPLE, vehicles=vehicles, threshold=threshold)
