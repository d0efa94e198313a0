from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from geodistrict.errors import InputError
from geodistrict.vehicles.routes.check import faults, verify
from geodistrict.vehicles.routes.cuts import crowded_sets
from geodistrict.vehicles.routes.diagnosis import diagnose, vehicles_needed
from geodistrict.vehicles.routes.exact import prove
from geodistrict.vehicles.routes.heuristic import find_routes
from geodistrict.vehicles.routes.problem import Infeasible, NotFound, Problem, Solution
from geodistrict.vehicles.routes.solver import Solver
from tests.vehicles.routes.cases import KINDS, optimum, random_problem


def on_a_line(loads, capacity, **more):
    points = np.column_stack([np.arange(len(loads) + 1.0), np.zeros(len(loads) + 1)])
    return Problem(points=points, loads=np.append(0.0, loads), capacity=capacity, **more)


@pytest.mark.parametrize(("kind", "seed"), list(product(KINDS, range(4))))
def test_both_solvers_agree_with_trying_everything(kind, seed):
    problem = random_problem(kind, seed)
    best = optimum(problem)
    if np.isinf(best):
        with pytest.raises(Infeasible):
            prove(problem, seconds=60)
        with pytest.raises(NotFound):
            find_routes(problem, iterations=100)
        return
    diagnose(problem)
    proved = verify(problem, prove(problem, seconds=60))
    assert (proved.cost, proved.status) == (pytest.approx(best), "optimal")
    assert verify(problem, find_routes(problem, iterations=400)).cost == pytest.approx(best)


@pytest.mark.parametrize("exact", [False, True])
def test_each_vehicle_keeps_its_own_reserve(exact):
    problem = on_a_line([2, 2, 2, 2], 10, vehicles=2)
    solve = (lambda p: prove(p, seconds=60)) if exact else Solver()
    costs = [solve(replace(problem, reserves=kept)).cost for kept in [(2, 9), (3, 7), (5, 5)]]
    assert costs == [8, 8 + 2, 8 + 4]


def test_a_failed_search_is_not_called_infeasible():
    # The loads fill two vehicles to the brim, but no subset of them makes 10.
    problem = on_a_line([6, 5, 3, 3, 3], 10, vehicles=2)
    with pytest.raises(NotFound, match="some may exist"):
        Solver()(problem)
    with pytest.raises(Infeasible, match="exact model proves"):
        Solver(exact=True)(problem)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_units_do_not_matter(unit):
    problem = random_problem("windows", 0)
    scaled = replace(
        problem,
        points=problem.points * unit,
        speed=problem.speed * unit,
        loads=problem.loads / unit,
        capacity=1 / unit,
    )
    assert Solver()(scaled).cost == pytest.approx(optimum(problem) * unit)


def test_decimal_loads_fill_a_vehicle_and_no_more():
    assert len(Solver()(on_a_line([0.1, 0.2, 0.4], 0.7)).routes) == 1
    assert len(Solver()(on_a_line([0.1, 0.2, 0.40000001], 0.7)).routes) == 2
    assert len(Solver()(on_a_line([1 / 3, 1 / 3], 1 / 3)).routes) == 2


def test_stops_at_the_depot_cost_nothing():
    problem = replace(random_problem("windows", 0), points=np.zeros((7, 2)))
    assert Solver()(problem).cost == 0


def test_a_crowd_at_one_spot_gets_full_vehicles():
    points = np.array([[0.0, 0]] + [[10, 0]] * 610 + [[9, 0]] * 40)
    problem = Problem(points=points, loads=np.append(0, np.ones(650)), capacity=50)
    assert Solver(iterations=50)(problem).cost == 13 * 20


def test_a_seed_repeats_and_a_start_is_never_worsened():
    problem = random_problem("loads", 0, size=40)
    good = Solver(iterations=300, seed=5)(problem)
    assert good == Solver(iterations=300, seed=5)(problem)
    assert Solver(iterations=0)(problem).cost > good.cost
    assert Solver(iterations=1)(problem, start=good).cost <= good.cost


def test_a_proof_cut_short_keeps_its_routes_and_a_true_bound():
    problem = random_problem("loads", 0, size=40)
    start = find_routes(problem, iterations=300)
    result = prove(problem, seconds=0.01, start=start)
    assert result.status == "feasible"
    assert 0 < result.lower_bound < result.cost <= start.cost
    assert not any(faults(problem, result.routes))


def test_sizes_at_the_ends():
    assert Solver(exact=True)(on_a_line([], 1)) == Solution((), 0, 0)
    assert Solver(exact=True)(on_a_line([1], 1)) == Solution(((1,),), 2, 2)
    with pytest.raises(InputError, match="at most 100 stops"):
        Solver(exact=True)(on_a_line([1] * 101, 9))
    with pytest.raises(InputError, match="--method aggregate"):
        Solver()(on_a_line([1] * 5001, 9))


def test_a_loop_off_the_depot_is_cut():
    flow = np.zeros((4, 4))
    flow[[0, 1, 2, 3], [1, 0, 3, 2]] = 1
    assert crowded_sets(flow, np.array([[0, 1, 6, 6]]), 10) == {(2, 3): 2}


def test_the_packing_bound_never_passes_the_true_number():
    rng, tight = np.random.default_rng(0), 0
    for _ in range(150):
        loads = rng.integers(1, 11, 6)
        seats = np.array(list(product(range(1), range(2), range(3), range(4), range(5), range(6))))
        fits = np.all([(seats == k) @ loads <= 10 for k in range(6)], axis=0)
        fewest = seats[fits].max(axis=1).min() + 1
        assert vehicles_needed(loads, 10) <= fewest
        tight += vehicles_needed(loads, 10) == fewest > np.ceil(loads.sum() / 10)
    assert tight > 10


def timed(*windows, service=0.0, **more):
    stays = np.append(0, np.full(len(windows) - 1, service))
    loads = [1] * (len(windows) - 1)
    return on_a_line(loads, 9, windows=np.array(windows, dtype=float), service=stays, **more)


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (on_a_line([12, 3, 11], 10), r"stop 1, like 1 more, has a load of 12, .* holds 10"),
        (on_a_line([1], 10, pickups=np.array([0, 11.0])), "stop 1 has a pick-up of 11"),
        (on_a_line([7, 7, 7], 10, vehicles=2), "add up to 21, and 2 vehicles can hold 20.* 3 "),
        (on_a_line([6, 6, 6], 10, vehicles=2), "cannot be packed whole into 2 vehicles"),
        (timed((0, 9), (5, 4)), "stop 1 opens at 5, after it closes at 4"),
        (timed((0, 9), (0, 9), (0, 1.5)), "stop 2 closes at 1.5, .* before 2"),
        (timed((0, 9), (7, 8), service=2), "back at 10 at best, and the depot closes at 9"),
        (timed(*[(0, 20)] * 4, service=8, vehicles=1), "fill 1.20 working days"),
        (timed((0, 99), (5, 6), (50, 60), (5, 6), vehicles=1), r"2 stops \(stop 1; stop 3\)"),
    ],
)
def test_an_infeasible_problem_names_its_cause(problem, cause):
    with pytest.raises(Infeasible, match=cause):
        diagnose(problem)


def test_a_stop_reached_in_time_only_by_a_detour_is_not_refused():
    matrix = np.array([[0, 1, 9], [1, 0, 1], [1, 1, 0.0]])
    problem = timed((0, 9), (0, 9), (0, 2), matrix=matrix)
    assert Solver(exact=True)(problem).routes == ((1, 2),)
