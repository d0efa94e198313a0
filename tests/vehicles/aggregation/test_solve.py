"""Aggregation on the `route` command's problems."""

from dataclasses import replace

import numpy as np
import pytest
import vrplib

from geodistrict import InputError
from geodistrict.io.inputs.instances import read_instance
from geodistrict.vehicles.aggregation import enumeration, polishing, solve, solving
from geodistrict.vehicles.routes.check import verify
from geodistrict.vehicles.routes.problem import Infeasible, NotFound, Problem
from tests.vehicles.routes.cases import optimum, random_problem


def day(size, *, windows=False, pickups=False):
    rng = np.random.default_rng(0)
    loads, collected = np.column_stack([[0, 0], rng.integers(1, 31, (2, size))]).astype(float)
    opens = rng.choice([0.0, 200], size)
    return Problem(
        points=np.vstack([[50, 50], rng.uniform(0, 100, (size, 2))]),
        loads=loads,
        capacity=100,
        pickups=collected if pickups else None,
        windows=np.vstack([[0, 500], np.column_stack([opens, opens + 200])]) if windows else None,
        service=np.full(size + 1, 10.0),
    )


@pytest.mark.parametrize("coarse", [False, True])
@pytest.mark.parametrize("rounding", ["none", "nearest", "down", "up"])
@pytest.mark.parametrize("kind", ["loads", "weightless", "pickups", "windows"])
def test_the_bound_holds_in_the_problems_own_measure(kind, rounding, coarse, monkeypatch):
    if coarse:
        monkeypatch.setattr(solving, "_BOUNDING_TYPES", 3)
        monkeypatch.setattr(enumeration, "LIMIT", 0)
    for seed in range(3):
        problem = replace(random_problem(kind, seed), vehicles=None, rounding=rounding, step=10)
        if problem.windows is not None:
            problem.windows[:, 1] += 30
        found = verify(problem, solve(problem, iterations=0))
        assert 0 < found.lower_bound <= optimum(problem) + 1e-9


@pytest.mark.parametrize("load", [0, 1])
def test_the_bound_allows_for_legs_that_round_to_nothing(load):
    """Out and back in steps of 0.4, each of which counts as 0."""
    east = np.array([0, 1, 2, 3, 4, 3, 2, 1]) * 0.4
    loads = np.array([0, load, load, load, 1, load, load, load], float)
    problem = Problem(
        points=np.column_stack([east, 0 * east]), loads=loads, capacity=7, rounding="nearest"
    )
    assert solve(problem).lower_bound == optimum(problem) == 0


@pytest.mark.parametrize(
    "rules", [{}, {"windows": True}, {"pickups": True}, {"windows": True, "pickups": True}], ids=str
)
def test_a_large_day_gets_feasible_routes_that_polishing_shortens(rules, monkeypatch):
    monkeypatch.setattr(solving, "_BOUNDING_TYPES", 30)
    monkeypatch.setattr(enumeration, "LIMIT", 100_000)
    problem = day(600, **rules)
    rounded, polished = (verify(problem, solve(problem, iterations=n)) for n in (0, 20))
    assert polished.cost / 2 < polished.lower_bound < polished.cost < rounded.cost


def test_one_long_tour_is_bounded_by_its_short_legs():
    angles = np.arange(41) * 2 * np.pi / 41
    ring = replace(day(40), points=np.column_stack([np.cos(angles), np.sin(angles)]), capacity=1e9)
    found = solve(ring, iterations=20)
    assert found.cost == pytest.approx(82 * np.sin(np.pi / 41))
    assert found.lower_bound == pytest.approx(found.cost * 40 / 41)


def test_a_tight_fleet_is_respected():
    problem = day(40)
    problem = replace(problem, vehicles=int(np.ceil(problem.loads.sum() / 100)))
    assert len(verify(problem, solve(problem, seconds=0.5)).routes) == problem.vehicles


def test_too_many_routes_are_not_called_infeasible(monkeypatch):
    monkeypatch.setattr(polishing, "MOST_STOPS", 10)
    problem = day(100)
    with pytest.raises(NotFound, match="Fewer routes may exist"):
        solve(replace(problem, vehicles=int(np.ceil(problem.loads.sum() / 100))), iterations=0)


def test_an_overload_is_infeasible():
    with pytest.raises(Infeasible, match="a vehicle holds 5"):
        solve(replace(day(5), capacity=5))


@pytest.mark.parametrize("size", [0, 1, 500])
def test_stops_at_the_depot_cost_nothing(size):
    problem = replace(day(size), points=np.zeros((size + 1, 2)))
    assert verify(problem, solve(problem, iterations=5)).status == "optimal"


@pytest.mark.parametrize("kind", ["matrix", "scenarios"])
def test_what_aggregation_cannot_model_is_refused(kind):
    with pytest.raises(InputError, match="Leave out --method aggregate"):
        solve(random_problem(kind, 0))


@pytest.mark.slow
@pytest.mark.parametrize(("folder", "suffix"), [("A", "vrp"), ("P", "vrp"), ("Solomon", "txt")])
def test_the_bound_lies_below_published_costs(real_data, folder, suffix):
    for path in sorted((real_data / "cvrplib" / folder).glob(f"*.{suffix}"))[::12]:
        problem = replace(read_instance(path), vehicles=None)
        published = vrplib.read_solution(path.with_suffix(".sol"))["cost"]
        assert (
            0.4 * published < verify(problem, solve(problem, iterations=0)).lower_bound <= published
        )
