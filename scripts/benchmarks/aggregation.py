"""How aggregation's time grows from 10,000 customers to 100,000. The target is at most 12 times."""

import time
from collections.abc import Callable

import numpy as np

from geodistrict import aggregation as agg
from geodistrict.cli.terminal import print_table
from geodistrict.vehicles.aggregation import solve
from geodistrict.vehicles.routes.problem import Problem, Solution

SIZES = 10_000, 100_000

Run = Callable[[int], agg.Routes | Solution]


def two_squares(count: int) -> agg.Routes:
    """The paper's example with y = 10: 32 types, and 2 stops a route."""
    rng = np.random.default_rng(0)
    right = rng.random(count) < 0.5
    points = rng.random((count, 2)) + np.where(right[:, None], [0.5, 10], [-1.5, 10])
    customers = agg.Customers(points, depot=(0, 0), load=np.where(right, 0.6, 0.4))
    return agg.aggregate(
        agg.classify(customers, cell=0.25, grid=(-1.5, 10)), agg.Capacity(capacity=1)
    )


def town(count: int) -> Problem:
    """A square around its depot, with three sizes of load and about 10 stops a route."""
    rng = np.random.default_rng(0)
    return Problem(
        points=np.vstack([[0.5, 0.5], rng.random((count, 2))]),
        loads=np.append(0.0, rng.choice([1, 2, 3], count)),
        capacity=20,
    )


def town_by_type(count: int) -> agg.Routes:
    day = town(count)
    customers = agg.Customers(day.points[1:], depot=day.points[0], load=day.loads[1:])
    return agg.aggregate(agg.classify(customers, cell=0.2), agg.Capacity(capacity=day.capacity))


def measure(run: Run, count: int, repeats: int) -> tuple[float, float]:
    """The least CPU time of some runs, and the percentage by which the cost exceeds its bound."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        found = run(count)
        times.append(time.process_time() - began)
    return min(times), 100 * (found.cost / found.lower_bound - 1)


def main() -> None:
    two_squares(100)  # Compile the pricing first.
    rows = []
    for name, run, repeats in [
        ("two squares, 32 types", two_squares, 5),
        ("town, 75 types", town_by_type, 5),
        ("town, route --method aggregate", lambda count: solve(town(count)), 1),
    ]:
        (small, small_gap), (large, large_gap) = (measure(run, n, repeats) for n in SIZES)
        figures = f"{small:.2f} {large:.2f} {large / small:.1f} {small_gap:.1f} {large_gap:.1f}"
        rows.append([name, *figures.split()])
    print("Aggregation: CPU seconds, and the cost's excess over its lower bound")
    print_table(["case", "10,000: s", "100,000: s", "ratio", "10,000: %", "100,000: %"], rows)


if __name__ == "__main__":
    main()
