import math
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pytest

from geodistrict import InputError
from geodistrict import aggregation as agg
from tests.vehicles.aggregation.examples import EXAMPLES, drive

each_kind = pytest.mark.parametrize("example", EXAMPLES.values(), ids=EXAMPLES)


def real_cost(example, stops, found):
    assert sorted(i for route in found.routes for i in route) == list(range(len(stops)))
    return sum(example.rule([stops[i] for i in route]) for route in found.routes)


@each_kind
def test_tours_cost_what_the_rules_say(example):
    customers, stops = example.draw(seed=0)
    feasible = set()
    for count in range(1, 5):
        tours = np.array(list(permutations(range(6), count)))
        expected = [example.rule([stops[i] for i in tour]) for tour in tours]
        assert example.kind.cost(customers.view().tours(tours)) == pytest.approx(expected)
        feasible |= {cost < math.inf for cost in expected if count > 1}
    assert feasible == {True, False}


@each_kind
@pytest.mark.parametrize("seed", range(5))
def test_the_optimum_lies_between_the_bound_and_our_cost(example, seed):
    customers, stops = example.draw(seed)
    optimum = example.optimum(stops)
    for types in [
        agg.classify(customers, cell=0),
        agg.classify(customers, cell=0.3, steps=example.steps(0.5), grid=(0, 0)),
        agg.classify(customers, cell=0.6, steps=example.steps(0.5)),
        agg.classify(customers, cell=2, steps=example.steps(2)),
    ]:
        for time_limit in None, 0:
            found = agg.aggregate(types, example.kind, time_limit=time_limit)
            assert found.cost == pytest.approx(real_cost(example, stops, found))
            assert found.lower_program - 1e-9 <= found.lower_bound <= optimum + 1e-9
            assert optimum <= found.cost + 1e-9


@each_kind
def test_without_aggregation_bound_and_cost_are_close_to_the_optimum(example):
    ratios = []
    for seed in range(5):
        customers, stops = example.draw(seed)
        found = agg.aggregate(agg.classify(customers, cell=0), example.kind)
        ratios.append(np.array([found.lower_bound, found.cost]) / example.optimum(stops))
    assert np.mean(ratios, axis=0) == pytest.approx([1, 1], abs=0.1)


@each_kind
def test_hundreds_of_customers_get_feasible_routes_from_both_methods(example):
    customers, stops = example.draw(seed=0, count=300)
    steps = example.steps(2) | {next(iter(example.ranges)): example.steps(0.5).popitem()[1]}
    types = agg.classify(customers, cell=0.92 if example.has_ends else 0.7, steps=steps)
    found, baseline = agg.aggregate(types, example.kind), agg.partition(types, example.kind)
    assert found.cost == pytest.approx(real_cost(example, stops, found))
    assert baseline.cost == pytest.approx(real_cost(example, stops, baseline))
    assert found.upper_program <= baseline.upper_program * (1 + 1e-9)
    assert all(len(set(types.places[types.labels[list(route)]])) == 1 for route in baseline.routes)


def test_an_itinerary_is_as_long_as_its_route_costs():
    example = EXAMPLES["many-to-many"]
    customers, stops = example.draw(seed=3)
    for route in permutations(range(4), 3):
        calls = example.kind.itinerary(customers, route)
        assert drive(stops, calls) == pytest.approx(example.rule([stops[i] for i in route]))


@dataclass
class Vehicles:
    """Bin packing: a kind of one's own, in which distance is free."""

    def cost(self, tours):
        return np.where(tours.burden("size").sum(axis=1) <= 10, 1.0, np.inf)


def test_a_kind_of_ones_own_needs_one_method():
    customers = agg.Customers([(1, 0)] * 30 + [(9, 0)] * 30, depot=(0, 0), size=[3] * 30 + [7] * 30)
    types = agg.classify(customers, cell=1)
    found = agg.aggregate(types, Vehicles())
    assert (found.lower_bound, found.cost) == pytest.approx((30, 30))
    assert agg.partition(types, Vehicles()).cost == 10 + 30


def test_city_blocks_serve_as_the_metric():
    customers = agg.Customers([(3, 4), (3, -4)], depot=(0, 0), metric=np.add, load=1)
    found = agg.aggregate(agg.classify(customers, cell=1), agg.Capacity(capacity=2))
    assert (found.lower_bound, found.cost) == pytest.approx((22, 22))


def test_stops_in_one_cell_are_visited_in_a_good_order():
    angles = np.random.default_rng(0).permutation(24) * math.tau / 24
    customers = agg.Customers(
        np.column_stack([np.cos(angles), np.sin(angles)]), depot=(1, 0), load=1
    )
    found = agg.aggregate(agg.classify(customers, cell=3), agg.Capacity(capacity=24))
    assert found.cost == pytest.approx(48 * math.sin(math.pi / 24))


def route(points=((1, 0), (2, 0)), *, cell=1, steps=None, kind=None, **attributes):
    types = agg.classify(agg.Customers(points, depot=(0, 0), **attributes), cell=cell, steps=steps)
    return agg.aggregate(types, kind or agg.Capacity(capacity=1))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"points": []}, "points must hold finite"),
        ({"points": [(0, math.nan)]}, "points must hold finite"),
        ({"ends": [(0, 0)]}, "2 points have 1 ends"),
        ({"load": [1, 1, 1]}, "one for each customer"),
        ({"load": [1, -1]}, "Customer 1 has a load of -1"),
        ({"load": [0.5, 2]}, r"Customer 1 \(load 2\) is infeasible under Capacity"),
        ({"weight": 1}, "needs each customer's 'load'"),
        ({"load": 1, "cell": -1}, "cell must be a positive"),
        ({"load": 1, "steps": {"lode": 1}}, "steps names 'lode'"),
        ({"points": np.ones((3000, 2)), "load": np.linspace(0, 1, 3000)}, "3,000 types"),
        (
            {
                "points": np.ones((300, 2)),
                "load": np.linspace(0, 0.1, 300),
                "pickup": 0,
                "kind": agg.PickUps(capacity=1),
            },
            "too many tours to list",
        ),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        route(**arguments)
