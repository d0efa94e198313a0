"""The two-square example of section 5, and the limit theorems of section 2."""

import math

import numpy as np
import pytest
from scipy.stats import binom

from geodistrict import GeodistrictWarning, InputError
from geodistrict import aggregation as agg
from tests.vehicles.aggregation.examples import EXAMPLES, two_squares

VAN = agg.Capacity(capacity=1)

# For 32 customers: recomputed to three decimals, as printed, and as printed for 3,200.
LOWER = {
    (5, 1): (176.798, 176.8, 17_680),
    (5, 1 / 2): (193.894, 193.9, 19_389),
    (5, 1 / 4): (202.494, 202.5, 20_249),
    (10, 1): (336.400, 336.4, 33_638),
    (10, 1 / 2): (352.974, 353.0, 35_298),
    (10, 1 / 4): (361.299, 361.3, 36_128),
    (100, 1): (3216.040, 3216.0, 321_603),
    (100, 1 / 2): (3232.100, 3232.1, 323_210),
    (100, 1 / 4): (3240.134, 3240.1, 324_013),
}


def on_the_grid(y, cell, *counts, **loads):
    return agg.classify(two_squares(y, *counts, **loads), cell=cell, grid=(-1.5, y))


@pytest.mark.parametrize(("y", "cell"), LOWER)
def test_the_lower_program_gives_the_last_row_of_tables_1_to_3(y, cell):
    exact, printed, printed_for_3200 = LOWER[y, cell]
    lower = agg.asymptotic_cost(on_the_grid(y, cell), VAN).lower
    assert 32 * lower == pytest.approx(exact, abs=0.002)
    assert 32 * lower == pytest.approx(printed, abs=0.05)
    assert 3200 * lower == pytest.approx(printed_for_3200, rel=1e-4)


@pytest.mark.parametrize(("cell", "upper"), [(1, 267.308), (1 / 2, 239.149), (1 / 4, 225.121)])
def test_the_upper_program_adds_two_diagonals_a_customer(cell, upper):
    assert 32 * agg.asymptotic_cost(on_the_grid(5, cell), VAN).upper == pytest.approx(
        upper, abs=0.002
    )


@pytest.mark.parametrize(
    ("in_a", "in_b", "lower", "upper"), [(14, 18, 374.4, 465.0), (150, 170, 3554.2, 4459.3)]
)
def test_unequal_squares_give_the_entries_of_table_2(in_a, in_b, lower, upper):
    found = agg.aggregate(on_the_grid(10, 1, in_a, in_b), VAN)
    assert (found.lower_program, found.upper_program) == pytest.approx((lower, upper), abs=0.1)


def test_partitioning_costs_half_as_much_again_far_from_the_depot():
    types = on_the_grid(100, 1 / 2, 160, 160)
    baseline = agg.partition(types, VAN)
    assert baseline.cost / agg.aggregate(types, VAN).cost == pytest.approx(1.5, abs=0.02)
    assert len(baseline.routes) == 160 / 2 + 160


def test_small_fractions_are_not_each_rounded_up_to_a_vehicle():
    """Table 4: light customers ride with heavy ones, though the program pools them by hundreds."""
    types = on_the_grid(10, 1 / 2, 16, 16, loads=(0.01, 0.99))
    assert len(agg.aggregate(types, VAN).routes) <= 17


def two_points(share_of_light):
    """Loads of 0.4 and 0.6, both 50 from the depot: every vehicle costs 100."""
    customers = agg.Customers([(0, 50), (0, 50)], depot=(0, 0), load=[0.4, 0.6])
    types = agg.classify(customers, cell=0)
    return agg.asymptotic_cost(types, VAN, weights=[share_of_light, 1 - share_of_light])


def exact_costs(count, share_of_light):
    light = np.arange(count + 1)
    vehicles = np.maximum(count - light, math.ceil(count / 2))
    return 100.0 * vehicles, binom.pmf(light, count, share_of_light)


def test_the_normal_estimate_matches_the_exact_distribution():
    limit, (costs, chances) = two_points(0.3), exact_costs(2000, 0.3)
    assert (limit.lower, limit.upper) == pytest.approx((70, 70))
    estimate, mean = limit.normal_estimate(2000), chances @ costs
    assert estimate.mean == pytest.approx(mean)
    assert estimate.variance == pytest.approx(chances @ (costs - mean) ** 2)
    assert chances[costs <= estimate.inv_cdf(0.95)].sum() == pytest.approx(0.95, abs=0.003)


def test_the_normal_estimate_warns_where_the_prices_are_not_unique():
    costs, chances = exact_costs(2000, 0.5)
    with pytest.warns(GeodistrictWarning, match="not normal"):
        assert two_points(0.5).normal_estimate(2000).mean < chances @ costs - 500
    assert not agg.asymptotic_cost(on_the_grid(10, 1 / 2), VAN).unique_prices


def test_the_normal_estimate_warns_where_the_cells_are_too_coarse():
    with pytest.warns(GeodistrictWarning, match=r"between 5\.525 and 8\.353"):
        agg.asymptotic_cost(on_the_grid(5, 1), VAN).normal_estimate(100)


def test_the_tail_estimate_covers_the_exact_tail_where_the_printed_formula_does_not():
    costs, chances = exact_costs(10_000, 0.3)
    limit = two_points(0.3)

    def exact(deviation):
        return chances[abs(costs / 10_000 - 70) > deviation].sum()

    assert (
        3 * math.exp(-10_000 * 1**2 / 25)
        < 0.02
        < exact(1)
        <= limit.tail_estimate(10_000, deviation=1)
    )
    assert 0 < exact(15) < limit.tail_estimate(10_000, deviation=15) < 1e-3


@pytest.mark.parametrize("name", EXAMPLES)
def test_many_copies_of_some_customers_cost_what_the_limit_says(name):
    example = EXAMPLES[name]
    few, _ = example.draw(seed=1, count=4)
    limit = agg.asymptotic_cost(agg.classify(few, cell=0), example.kind)
    many = agg.Customers(
        np.repeat(few.points, 500, axis=0),
        depot=few.depot,
        ends=None if few.ends is None else np.repeat(few.ends, 500, axis=0),
        **{name: np.repeat(values, 500) for name, values in few.attributes.items()},
    )
    cost = agg.aggregate(agg.classify(many, cell=0), example.kind).cost
    assert limit.lower * (1 - 1e-9) <= cost / 2000 <= limit.upper + 4 * limit.dearest_trip / 2000
    assert limit.upper == pytest.approx(limit.lower)


def test_the_upper_limit_is_infinite_if_a_cell_is_out_of_reach_at_its_far_corner():
    customers = agg.Customers([(1, 1)], depot=(0, 0), service=1)
    limit = agg.asymptotic_cost(agg.classify(customers, cell=5, grid=(0, 0)), agg.Arcs(duration=4))
    assert (limit.lower, limit.upper) == (0, math.inf)


def test_weights_that_are_all_zero_are_refused():
    with pytest.raises(InputError, match="Every weight is 0"):
        agg.asymptotic_cost(on_the_grid(5, 1), VAN, weights=0)
