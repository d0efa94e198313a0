import numpy as np
import pytest

from geodistrict.vehicles.routes.heuristic import find_routes
from geodistrict.vehicles.routes.problem import Problem
from geodistrict.vehicles.routes.savings import savings_routes


@pytest.mark.parametrize("longest", [np.inf, 2.5])
def test_savings_serve_every_stop_once_within_the_limits_and_come_near_a_search(longest):
    rng = np.random.default_rng(0)
    problem = Problem(
        points=np.vstack([[0.5, 0.5], rng.random((80, 2))]),
        loads=np.append(0, rng.integers(1, 4, 80)).astype(float),
        capacity=30,
        service=np.append(0, np.full(80, 0.1)),
        windows=np.tile([0, min(longest, 1000)], (81, 1)),
    )
    routes = savings_routes(problem, longest)
    assert sorted(stop for route in routes for stop in route) == list(range(1, 81))
    assert max(problem.loads[list(route)].sum() for route in routes) <= 30
    assert max(problem.cost([route]) + 0.1 * len(route) for route in routes) <= longest
    assert problem.cost(routes) < 1.12 * find_routes(problem, iterations=200).cost
