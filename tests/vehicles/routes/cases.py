"""Small random problems, and their optimum by trying everything."""

from functools import cache
from itertools import combinations, permutations

import numpy as np

from geodistrict.vehicles.routes.problem import Problem

KINDS = ["loads", "weightless", "pickups", "windows", "matrix", "scenarios", "rounded"]


def random_problem(kind, seed, size=6):
    rng = np.random.default_rng(seed)

    def amounts(most=6):
        return np.append(0, rng.integers(1, most, size)) / 10

    points = rng.uniform(-50, 50, (size + 1, 2))
    opens = np.append(0, rng.uniform(0, 90, size))
    extras = {
        "loads": {},
        "weightless": {"points": np.vstack([[300, 0], points[1:]]), "loads": amounts() // 0.45},
        "pickups": {"pickups": amounts(7)},
        "windows": {
            "windows": np.column_stack([opens, opens + np.append(190, rng.uniform(15, 60, size))]),
            "service": 20 * amounts(),
            "speed": 1.7,
        },
        "matrix": {"matrix": rng.uniform(1, 99, (size + 1, size + 1))},
        "scenarios": {"scenarios": np.array([amounts(), amounts()])},
        "rounded": {"points": points / 12, "rounding": "nearest"},
    }
    vehicles = [None, 2, 3][seed % 3]
    basics = {"points": points, "loads": amounts(), "capacity": 1.0, "vehicles": vehicles}
    return Problem(**basics | extras[kind])


def allowed(problem, route):
    """The rules of one route, written out apart from the package's own check."""
    for loads in problem.load_cases:
        aboard = [sum(loads[stop] for stop in route)]
        for stop in route:
            pickup = 0 if problem.pickups is None else problem.pickups[stop]
            aboard.append(aboard[-1] - loads[stop] + pickup)
        if max(aboard) > problem.capacity + 1e-9:
            return False
    if problem.windows is not None:
        now = problem.windows[0, 0]
        for here, there in zip((0, *route), (*route, 0), strict=True):
            now += problem.service[here] + problem.distance(here, there) / problem.speed
            now = max(now, problem.windows[there, 0])
            if now > problem.windows[there, 1] + 1e-9:
                return False
    return True


def optimum(problem, *, allowed=allowed, cost=None):
    """The least cost of any routes, or infinity."""
    cost = cost or (lambda route: problem.cost([route]))

    @cache
    def alone(stops):
        orders = (order for order in permutations(stops) if allowed(problem, order))
        return min(map(cost, orders), default=np.inf)

    @cache
    def best(stops, vehicles):
        if not stops or not vehicles:
            return np.inf if stops else 0.0
        first, *rest = stops
        return min(
            alone((first, *along)) + best(tuple(s for s in rest if s not in along), vehicles - 1)
            for count in range(len(stops))
            for along in combinations(rest, count)
        )

    return best(tuple(range(1, problem.size + 1)), problem.vehicles or problem.size)
