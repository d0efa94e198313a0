from dataclasses import replace

import numpy as np
import pytest

from geodistrict.errors import GeodistrictError
from geodistrict.vehicles.routes.check import drive, drive_without_idling, faults, verify
from geodistrict.vehicles.routes.problem import Problem, Solution

# A 3 by 4 rectangle with the depot in one corner.
BOX = Problem(
    points=np.array([[0.0, 0], [3, 0], [3, 4], [0, 4]]), loads=np.array([0.0, 4, 3, 2]), capacity=9
)
ROUND = [(1, 2, 3)]


def windows(**by_place):
    result = np.tile([0.0, np.inf], (4, 1))
    for place, window in by_place.items():
        result[int(place[-1])] = window
    return result


def test_a_drive_waits_serves_delivers_and_collects():
    problem = replace(
        BOX,
        pickups=np.array([0.0, 1, 0, 5]),
        windows=windows(at0=(10, 99), at2=(20, 30)),
        service=np.array([0.0, 1, 2, 3]),
        speed=2,
    )
    driven = drive(problem, (1, 2, 3))
    assert driven.leg.tolist() == [0, 3, 4, 3, 4]
    assert driven.arrival.tolist() == [10, 11.5, 14.5, 23.5, 28.5]
    assert driven.start.tolist() == [10, 11.5, 20, 23.5, 28.5]
    assert driven.aboard.tolist() == [[9, 6, 3, 6, 6]]


@pytest.mark.parametrize(("first_closes", "leaves"), [(99, 13), (8, 5)])
def test_a_driver_leaves_late_rather_than_wait(first_closes, leaves):
    problem = replace(BOX, windows=windows(at1=(0, first_closes), at2=(20, 30)))
    driven = drive_without_idling(problem, (1, 2, 3))
    assert (driven.start[0], driven.start[-1]) == (leaves, 27)


@pytest.mark.parametrize(
    ("change", "routes", "fault"),
    [
        ({}, [(1, 2)], "stop 3 is visited 0 times"),
        ({}, [(1, 2), (2, 3)], "stop 2 is visited 2 times"),
        ({}, [(1, 2, 3, 4)], "there is no stop 4"),
        ({}, [(1, 0, 2, 3)], "there is no stop 0"),
        ({"vehicles": 1}, [(1,), (2, 3)], "2 routes need more than 1 vehicles"),
        ({"capacity": 8.99}, ROUND, "route 1 carries 9 in a vehicle that holds 8.99"),
        ({"pickups": np.array([0.0, 5, 0, 0])}, ROUND, "route 1 carries 10 in"),
        ({"scenarios": np.array([[0.0, 4, 4, 2]])}, ROUND, "route 1 carries 10 in"),
        ({"vehicles": 2, "reserves": (6, 0)}, [(1,), (2, 3)], "route 1 carries 4 in"),
        ({"windows": windows(at2=(0, 6.9))}, ROUND, "route 1 is late at stop 2"),
        ({"windows": windows(at1=(5, 9), at0=(0, 15))}, ROUND, "route 1 is late at the depot"),
    ],
)
def test_each_broken_rule_is_found_alone(change, routes, fault):
    (found,) = faults(replace(BOX, **change), routes)
    assert found.startswith(fault)


@pytest.mark.parametrize(
    ("change", "routes"),
    [
        ({"loads": np.array([0, 0.1, 0.2, 0]), "capacity": 0.3}, ROUND),
        ({"pickups": np.array([0.0, 5, 0, 0])}, [(3, 2, 1)]),
        ({"vehicles": 2, "reserves": (5, 4)}, [(1,), (2, 3)]),
        ({"windows": windows(at2=(7, 7), at0=(0, 14))}, ROUND),
    ],
)
def test_routes_at_their_limits_pass(change, routes):
    assert not list(faults(replace(BOX, **change), routes))


def test_a_wrong_cost_or_bound_is_refused():
    assert verify(BOX, Solution.of(BOX, ROUND, 14)).status == "optimal"
    assert verify(BOX, Solution.of(BOX, ROUND, 13.99)).status == "feasible"
    with pytest.raises(GeodistrictError, match="14 long, not 13"):
        verify(BOX, Solution(tuple(ROUND), 13))
    with pytest.raises(GeodistrictError, match="bound 15 is above"):
        verify(BOX, Solution.of(BOX, ROUND, 15))


@pytest.mark.parametrize(
    ("rounding", "step", "lengths"),
    [("nearest", 1, [3, 1, 5]), ("up", 1, [3, 2, 5]), ("down", 0.1, [2.5, 1.4, 5])],
)
def test_legs_are_rounded_as_benchmarks_round_them(rounding, step, lengths):
    points = np.array([[0, 0], [2.5, 0], [1, 1], [3, 4]])
    problem = replace(BOX, points=points, rounding=rounding, step=step)
    assert problem.distances()[0, 1:].tolist() == lengths


def test_part_of_a_problem_keeps_its_stops_data():
    whole = replace(BOX, matrix=np.arange(16.0).reshape(4, 4), service=np.arange(4.0))
    part = whole.only(np.array([3, 1]))
    assert part.cost([(1, 2)]) == whole.cost([(3, 1)]) == 3 + 13 + 4
    assert (part.loads.tolist(), part.service.tolist()) == ([0, 2, 4], [0, 3, 1])
