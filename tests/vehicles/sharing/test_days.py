import math
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from geodistrict.sizing import Disk, Operation, Scheme, Territory, compare_schemes, simulate_days
from geodistrict.vehicles.sharing.comparison import detour_late_share
from geodistrict.vehicles.sharing.control import Overflow, assign_overflows, sweep_out
from geodistrict.vehicles.sharing.day import DEPOT
from geodistrict.vehicles.sharing.zones import Zones
from scripts.papers.sharing import DISTANCES, SCENARIOS, THRESHOLDS

PIECES = [shapely.box(0, 0, 4, 4), shapely.box(4, 0, 12, 2), shapely.box(-6, 5, -4, 8)]
LANDS = [
    Disk(5),
    Territory.of(PIECES, [6, 3, 1], depot=(1, 1)),
    Territory.of(PIECES, [6, 3, 1], depot=(30, -9)),
]
TOWN = Operation(LANDS[1], customers=400, load_mean=5, load_variance=4, capacity=75)


def apart(a, b, distance):
    if distance == "straight":
        return math.dist(a, b)
    r, s = math.hypot(*a), math.hypot(*b)
    angle = abs(math.atan2(a[0] * b[1] - a[1] * b[0], a @ b))
    return min(r + s, abs(r - s) + min(r, s) * angle)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    land=st.sampled_from(LANDS),
    customers=st.sampled_from([0.5, 8, 60, 250]),
    variance=st.sampled_from([0, 2, 25]),
    capacity=st.sampled_from([25, 75]),
    vehicles=st.integers(1, 30),
    within=st.none() | st.floats(0, 0.95),
    distance=st.sampled_from(["straight", "ring-radial"]),
    clipped=st.booleans(),
)
def test_every_customer_is_served_once_and_no_vehicle_is_overloaded(
    land, customers, variance, capacity, vehicles, within, distance, clipped
):
    operation = Operation(
        land,
        customers=customers,
        load_mean=5,
        load_variance=variance,
        capacity=capacity,
        distance=distance,
        clipped_normal=clipped,
    )
    threshold = None if within is None else operation.profile.radius_holding(within)
    scheme = Scheme(operation, vehicles=vehicles, threshold=threshold)
    for day in map(scheme.day, range(3)):
        served = Counter(customer for leg in day.legs for customer in leg.served)
        assert served == Counter(range(len(day.loads)))
        driven, points = 0.0, day.points
        for trip in {leg.trip for leg in day.legs}:
            legs = [leg for leg in day.legs if leg.trip == trip]
            assert sum(day.loads[leg.served].sum() for leg in legs) <= capacity + 1e-6
            assert legs[0].path[0] == legs[-1].path[-1] == DEPOT
            assert all(a.path[-1] == b.path[0] for a, b in pairwise(legs))
            assert all(set(leg.served) <= set(leg.path) for leg in legs)
            path = points[[place for leg in legs for place in leg.path]]
            driven += sum(apart(a, b, distance) for a, b in pairwise(path))
        assert day.distances.sum() == pytest.approx(driven)


def test_the_phases_keep_to_their_sides_of_the_threshold():
    day = SCENARIOS[9].scheme.day()
    beyond = np.hypot(*day.points[: len(day.loads)].T) >= SCENARIOS[9].threshold
    first, second, third = (
        {customer for leg in day.legs if leg.phase == phase for customer in leg.served}
        for phase in (1, 2, 3)
    )
    helped = {customer for customer in second if beyond[customer]}
    assert beyond[list(first)].all()
    assert helped
    assert third
    assert day.late == helped | third


def test_loads_that_just_fit_do_despite_rounding():
    operation = Operation(Disk(1), customers=100, load_mean=0.1, load_variance=0, capacity=0.3)
    assert max(len(leg.served) for leg in Scheme(operation, vehicles=5).day().legs) == 3


@pytest.mark.parametrize("sectors", [1, 4, 13])
@pytest.mark.parametrize("land", LANDS)
def test_zones_hold_equal_demand_and_are_drawn_where_they_are(land, sectors):
    operation = replace(TOWN, land=land, customers=1500)
    threshold = operation.profile.radius_holding(0.3)
    zones = Zones(operation, 13, threshold, sectors)
    points, _ = operation.territory.sample(130_000, np.random.default_rng(0))
    routes = zones.routes(*operation.polar.locate(points))
    assert [len(route) for route in routes] == pytest.approx([7000] * 13, rel=0.05)
    for route, shape in zip(routes, zones.shapes(), strict=True):
        assert shapely.contains_xy(shape, *points[route].T).mean() > 0.99


def test_overflows_draw_on_the_side_with_room_to_spare():
    angles, overflow = np.array([1.0, 2.0, 4.0, 5.0]), Overflow(3.0, [7, 8, 9], [4, 4, 4])
    given, room = assign_overflows(angles, np.array([40.0, 9.0, 5.0, 5.0]), [overflow])
    assert (given, room.tolist()) == ([[9], [7, 8], [], []], [36, 0, 5, 5])
    given, room = assign_overflows(angles, np.array([5.0, 5.0, 3.0, 40.0]), [overflow])
    assert (given, room.tolist()) == ([[], [], [], [7, 8, 9]], [5, 5, 3, 28])


def test_the_sweep_deals_customers_in_order_and_in_proportion():
    room = np.random.default_rng(0).random(17)
    parts = sweep_out(list(range(100)), room)
    assert [customer for part in parts for customer in part] == list(range(100))
    assert [len(part) for part in parts] == pytest.approx(100 * room / room.sum(), abs=0.99)


@pytest.mark.parametrize("variance", [0, 4, 40])
def test_the_exact_late_share_of_detours_is_the_simulated_one(variance):
    operation = replace(TOWN, load_variance=variance)
    [days] = simulate_days([Scheme(operation, vehicles=27)], days=400)
    assert days.late_share == pytest.approx(detour_late_share(operation, vehicles=27), rel=0.05)


def check_scenario(paper, days):
    [found] = simulate_days([paper.scheme], days=days)
    assert found.distance == pytest.approx(paper.simulated, rel=0.05)
    # In the smallest scenarios, the paper's share rests on a hundred customers or so.
    if paper.density >= 2:
        assert 100 * found.late_share == pytest.approx(paper.late_percent, rel=0.35)


def test_the_paper_s_example():
    check_scenario(SCENARIOS[0], 50)


@pytest.mark.slow
@pytest.mark.parametrize("number", range(1, 21))
def test_the_simulated_columns_of_table_4(number):
    check_scenario(SCENARIOS[number - 1], 100)


@pytest.mark.slow
def test_table_2():
    schemes = [replace(SCENARIOS[0].scheme, threshold=each) for each in THRESHOLDS[::5]]
    found = [days.distance for days in simulate_days(schemes)]
    assert found == pytest.approx(DISTANCES[::5], rel=0.02)


def test_a_comparison_is_at_equal_service_and_at_a_good_threshold():
    steps = []
    [(sharing, detour, trials)] = compare_schemes([TOWN], progress=lambda *s: steps.append(s))
    vehicles = detour.scheme.vehicles
    shares = [detour_late_share(TOWN, vehicles=each) for each in (vehicles, vehicles - 1)]
    assert shares[0] <= sharing.late_share < shares[1]
    assert sharing.scheme.vehicles == math.ceil((2000 + 3 * math.sqrt(400 * 29)) / 75) < vehicles
    assert sharing.customers.tolist() == detour.customers.tolist()
    chosen = next(trial for trial in trials if trial.scheme is sharing.scheme)
    assert chosen.distance <= 1.03 * min(trial.distance for trial in trials)
    assert chosen.customers.tolist() != sharing.customers[: len(chosen.customers)].tolist()
    for days in sharing, detour:
        assert days.scheme.predicted == pytest.approx(days.distance, rel=0.1)
    assert steps == sorted(steps)
    assert steps[-1][0] == steps[-1][1]
