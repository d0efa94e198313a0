"""Theorems 3 and 4, against brute force."""

import math
from itertools import permutations

import numpy as np
import pytest

import geodistrict as gd
from geodistrict import theory

ORDERS = {count: np.array(list(permutations(range(count)))) for count in range(1, 8)}


def every_order(stops):
    """The stops in every order, and the distance along each order to each stop."""
    ordered = stops[ORDERS[len(stops)]]
    legs = np.linalg.norm(np.diff(ordered, axis=1, prepend=ordered[:, :1]), axis=2)
    return ordered, legs.cumsum(axis=1)


def shortest(stops, capacity):
    """The shortest tour of the stops, and the shortest routes to them from the origin."""
    ordered, along = every_order(stops)
    home, best = np.linalg.norm(ordered, axis=2), [0]
    for last in range(len(stops)):
        firsts = range(max(last + 1 - capacity, 0), last + 1)
        before = np.min([best[k] + home[:, k] - along[:, k] for k in firsts], axis=0)
        best.append(before + along[:, last] + home[:, last])
    tours = along[:, -1] + np.linalg.norm(ordered[:, 0] - ordered[:, -1], axis=1)
    return tours.min(), best[-1].min()


def test_theorem_3_encloses_the_shortest_routes():
    rng = np.random.default_rng(0)
    for case in range(300):
        count, capacity = rng.integers(1, 8), int(rng.integers(1, 10))
        stops = rng.normal(size=(count, 2)) + rng.choice([0, 5])
        # Whole numbers give repeated and cocircular stops.
        stops = [stops, stops.round(), stops * [1, 0]][case % 3]
        tour, routes = shortest(stops, capacity)
        known = theory.route_bounds(stops, (0, 0), capacity=capacity, shortest_tour=tour)
        found = theory.route_bounds(stops, (0, 0), capacity=capacity)
        chain = [found.lower, known.lower, routes, known.upper, found.upper]
        assert np.diff(chain).min() > -1e-12


def test_theorem_3_is_tight_for_one_stop_a_trip_and_for_no_stops():
    assert theory.route_bounds([(4, 4), (1, 2)], (1, 0), capacity=1) == (14, 14)
    assert theory.route_bounds([], (0, 0), capacity=5) == (0, 0)


def test_the_tour_of_a_lattice_is_bounded_closely():
    stops = np.indices((30, 30)).reshape(2, -1).T + np.array([5e5, 5e6])
    lower, upper = theory.route_bounds(stops, stops.mean(axis=0), capacity=10**9)
    assert lower == pytest.approx(900)  # The shortest tour, whose every leg is 1.
    assert 900 < upper < 1.1 * 900 + 30


@pytest.mark.parametrize("distance", [0.01, 0.05, 0.2, 0.6, 3])
def test_theorem_4_holds_for_few_customers_where_its_limits_need_not(distance):
    days = np.random.default_rng(1).random((150, 7, 2))
    mean = np.mean([(every_order(day)[1] <= distance).sum(axis=1).max() for day in days])
    reach = theory.reachable_stops(7, distance=distance)
    assert 1 <= reach.lower <= mean <= reach.upper <= 7
    assert (mean > reach.limits.upper) == (distance <= 0.2)


def test_a_greedy_path_reaches_more_than_the_lower_bound():
    stops, visited, left = 10 * np.random.default_rng(2).random((5000, 2)), [0], 30.0
    while left >= 0:
        distances = np.hypot(*(stops - stops[visited[-1]]).T)
        distances[visited] = np.inf
        visited.append(distances.argmin())
        left -= distances.min()
    reach = theory.reachable_stops(5000, distance=30, area=100)
    assert reach.limits.lower < reach.lower < len(visited) - 1 < reach.upper
    assert reach.estimate == pytest.approx(len(visited), rel=0.15)


def test_the_bounds_prove_theorem_4_for_many_customers():
    reach = theory.reachable_stops(10**10, distance=2)
    assert reach.limits == pytest.approx((2e5 / 1.392, 2e5 * 3.41))
    assert reach.limits.lower <= reach.lower < reach.upper <= reach.limits.upper + 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.route_bounds([(1, 1)], (0, 0), capacity=2.5), "whole number"),
        (lambda: theory.route_bounds([1, 1], (0, 0), capacity=2), "rows of two"),
        (lambda: theory.route_bounds([(1, math.inf)], (0, 0), capacity=2), "finite"),
        (lambda: theory.route_bounds([(1, 1)], (0, 0), capacity=2, shortest_tour=-1), "0 or more"),
        (lambda: theory.reachable_stops(0, distance=1), "at least 1"),
        (lambda: theory.reachable_stops(5, distance=math.nan), "positive"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(gd.InputError, match=message):
        call()
