from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

from geodistrict.vehicles.robust.buffers import uneven_buffers
from geodistrict.vehicles.robust.compare import METHODS, Guards, compare, likely_loads, status
from geodistrict.vehicles.robust.families import clustered
from geodistrict.vehicles.robust.recourse import (
    expected_length,
    model_with_reloads,
    reloading_routes,
)
from geodistrict.vehicles.robust.safe import safe_routes
from geodistrict.vehicles.robust.sets import LoadSet
from geodistrict.vehicles.routes.problem import Infeasible, NotFound, Problem
from geodistrict.vehicles.routes.solver import Solver
from tests.vehicles.routes.cases import optimum, random_problem

QUICK, EXACT = Solver(iterations=300), Solver(iterations=300, exact=True)
PAIR = Problem(
    points=np.array([[0.0, 0], [10, 0], [11, 0]]), loads=np.array([0.0, 5, 5]), capacity=11
)


def by_turns(shape):
    return LoadSet(PAIR.loads, np.array([[0.0, 0], [1, 0], [0, 1]]), shape)


def test_the_route_test_saves_the_vehicle_that_inflation_wastes():
    results = compare(PAIR, Guards(by_turns("hull"), PAIR.loads, 0), EXACT)
    assert (results["robust"].cost, results["inflated loads"].cost) == (22, 42)
    assert safe_routes(PAIR, by_turns("ellipsoid"), QUICK).cost == 42


@pytest.mark.parametrize(("shape", "seed"), list(product(["hull", "box", "ellipsoid"], [0, 3, 6])))
def test_safe_routes_are_the_shortest_that_pass_the_route_test(shape, seed):
    problem = random_problem("loads", seed)
    shares = np.random.default_rng(seed).uniform(-0.2, 0.24, (7, 4))
    loads = LoadSet(problem.loads, problem.loads[:, None] * shares, shape)
    best = optimum(problem, allowed=lambda _, route: loads.peaks([route])[0] <= 1 + 1e-9)
    proved = safe_routes(problem, loads, EXACT)
    assert (proved.cost, proved.status) == (pytest.approx(best), "optimal")
    assert safe_routes(problem, loads, QUICK).cost == pytest.approx(best)


def test_only_a_proof_makes_robust_routes_infeasible():
    with pytest.raises(Infeasible, match="add up to 12"):
        safe_routes(replace(PAIR, vehicles=1), by_turns("box"), QUICK)
    with pytest.raises(Infeasible, match="stop 1, like 1 more, has a load of 6"):
        safe_routes(replace(PAIR, capacity=5.5), by_turns("hull"), QUICK)
    # Where one load rises by 7 the other would fall below zero, so no verdict is proved.
    three = Problem(points=np.eye(4, 2), loads=np.array([0.0, 5, 5, 2]), capacity=12, vehicles=1)
    with pytest.raises(NotFound):
        safe_routes(three, LoadSet(three.loads, np.array([[0.0], [7], [-7], [0]]), "box"), QUICK)


def by_every_reload(problem, route, scenarios):
    def day(loads):
        for cuts in product([False, True], repeat=len(route) - 1):
            ends = [0, *(at for at, cut in enumerate(cuts, 1) if cut), len(route)]
            trips = [route[a:b] for a, b in pairwise(ends)]
            if all(loads[list(trip)].sum() <= problem.capacity + 1e-9 for trip in trips):
                yield problem.cost(trips)

    return np.mean([min(day(loads)) for loads in scenarios])


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_recourse_agrees_with_trying_every_reload(seed):
    problem = random_problem("loads", seed, size=5)
    scenarios = LoadSet.drawn(problem.loads, 0.7, count=3, seed=seed).scenarios
    long = (3, 1, 5, 2, 4)
    expected = by_every_reload(problem, long, scenarios)
    assert expected_length(problem, long, scenarios) == pytest.approx(expected)
    best = optimum(problem, cost=lambda route: by_every_reload(problem, route, scenarios))
    assert best > optimum(problem)
    assert model_with_reloads(problem, scenarios, 60).solve(())[1] == pytest.approx(best)
    proved = reloading_routes(problem, scenarios, EXACT)
    assert (proved.cost, proved.status) == (pytest.approx(best), "optimal")
    assert best - 1e-9 <= reloading_routes(problem, scenarios, QUICK).cost <= 1.05 * best


@pytest.mark.parametrize("solver", [QUICK, EXACT])
def test_one_vehicle_may_take_anothers_buffer(solver):
    points = np.array([[0.0, 0], [10, 0], [11, 0], [12, 0], [-1, 0]])
    problem = Problem(points=points, loads=np.array([0.0, 3, 3, 3, 3]), capacity=10, vehicles=2)
    assert solver(replace(problem, capacity=8)).cost == 24 + 22
    result = uneven_buffers(problem, 2, solver)
    assert (result.cost, result.lower_bound is None) == (24 + 2, not solver.exact)
    with pytest.raises(Infeasible):
        uneven_buffers(problem, 4.5, solver)


def test_the_comparison_orders_its_methods_as_theory_does():
    problem = clustered(3, 2, sizes=(3, 3, 3, 6), capacity=560, seed=1)
    loads = LoadSet.drawn(problem.loads, 0.2)
    results = compare(problem, Guards(loads, likely_loads(loads, 0.1, rise=0.2), 70), QUICK)
    cost = {name: result.cost for name, result in results.items()}
    assert tuple(cost) == METHODS
    assert cost["usual loads"] <= cost["recourse"] <= cost["robust"] + 1e-9
    assert cost["usual loads"] < cost["robust"] <= cost["inflated loads"]
    assert cost["usual loads"] <= cost["non-uniform buffer"] <= cost["uniform buffer"]


def test_a_failed_search_and_a_proof_get_different_statuses():
    problem = Problem(
        points=np.eye(6, 2), loads=np.array([0.0, 6, 5, 3, 3, 2]), capacity=10, vehicles=2
    )
    loads = LoadSet(problem.loads, np.eye(6)[:, 5:])
    guards = Guards(loads, 2 * problem.loads, 0)
    found, proved = (
        {name: status(result) for name, result in compare(problem, guards, solver).items()}
        for solver in (QUICK, EXACT)
    )
    assert (found["robust"], found["inflated loads"]) == ("not_found", "not_found")
    assert (proved["robust"], proved["inflated loads"]) == ("infeasible", "infeasible")
    assert (found["chance-constrained"], found["recourse"]) == ("infeasible", "feasible")


@pytest.mark.parametrize(("family", "central"), [(1, 0), (2, 10), (3, 25)])
def test_the_families_have_the_papers_clusters(family, central):
    problem = clustered(family, 4)
    away = problem.distances()[0, 1:]
    assert (problem.size, problem.loads.sum(), problem.capacity) == (49, 4900, 1500)
    assert (away <= 20).sum() == central
    assert (np.abs(away - 80) <= 20).sum() == 49 - central
