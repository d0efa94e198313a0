from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from geodistrict.vehicles.routes.annealing import annealed
from geodistrict.vehicles.routes.check import verify
from geodistrict.vehicles.routes.problem import Problem
from geodistrict.vehicles.routes.solver import Solver


def day(xy, capacity, loads=1.0):
    loads = np.append(0, np.broadcast_to(loads, len(xy)))
    return Problem(points=np.vstack([[0, 0], xy]), loads=loads, capacity=capacity)


@pytest.mark.parametrize("seed", range(4))
def test_a_small_day_gets_the_proved_optimum(seed):
    rng = np.random.default_rng(seed)
    problem = day(rng.uniform(-1, 1, (8, 2)), 10, rng.integers(1, 6, 8))
    best = Solver(exact=True, iterations=100)(problem)
    assert best.status == "optimal"
    assert verify(problem, annealed(problem)).cost == pytest.approx(best.cost)


def test_far_villages_that_each_fill_a_vehicle_get_a_trip_each():
    villages = np.array([(10, 0), (20, 0.001), (30, 0), (0, 7)])
    noise = np.random.default_rng(0).normal(0, 1e-4, (48, 2))
    assert annealed(day(villages.repeat(12, axis=0) + noise, 12)).cost == pytest.approx(134, 1e-3)


def test_any_day_gets_feasible_routes():
    for rng in np.random.default_rng(0).spawn(60):
        size = rng.integers(0, 60)
        xy = rng.integers(-3, 4, (size, 2)) * rng.choice([0, 1, 1e6])
        problem = day(xy, 0.3, rng.choice([0, 0.01, 0.1, 0.2, 0.3], size))
        routes = verify(problem, annealed(problem)).routes
        assert sorted(stop for route in routes for stop in route) == list(range(1, size + 1))


def test_the_seed_alone_decides_even_in_threads():
    problem = day(np.random.default_rng(0).uniform(-1, 1, (150, 2)), 20)
    with ThreadPoolExecutor(3) as threads:
        found = list(threads.map(lambda seed: annealed(problem, seed=seed), [0, 1, 0]))
    assert annealed(problem) == found[0] == found[2] != found[1]
