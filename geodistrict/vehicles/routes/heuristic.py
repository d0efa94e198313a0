"""Routes from PyVRP's iterated local search.

PyVRP counts in integers. Loads and times are scaled up and then rounded to the safe side, so
that whatever it calls feasible is feasible in the problem's own numbers.
"""

import math
import time
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pyvrp
from pyvrp import search
from pyvrp.exceptions import PenaltyBoundWarning

from geodistrict.arrays import Floats
from geodistrict.errors import InputError
from geodistrict.vehicles.routes.barred import longest_real_leg, tamed
from geodistrict.vehicles.routes.check import exceeds
from geodistrict.vehicles.routes.problem import NotFound, Problem, Route, Solution

MOST_STOPS = 5_000
"""The search keeps several full matrices, about 1 GB at this size."""

Watcher: TypeAlias = Callable[[list[Route]], None]
"""Shown every feasible set of routes that the search comes across."""

_NEVER = np.iinfo(np.int64).max
# PyVRP's own penalties start prohibitive and settle slowly. Ours start near the right size and
# adapt quickly, so that a search of seconds can already pass through overloaded routes.
_PENALTIES = pyvrp.PenaltyParams(solutions_between_updates=50, min_penalty=1e-3, max_penalty=1e8)


def find_routes(
    problem: Problem,
    *,
    iterations: int | None = None,
    seconds: float | None = None,
    seed: int = 0,
    start: Sequence[Route] | None = None,
    watch: Watcher | None = None,
) -> Solution:
    """The best routes found by the first limit reached. They are no longer than a feasible `start`.

    Raises:
        NotFound: No feasible routes turned up, which proves nothing.
    """
    deadline = time.monotonic() + (math.inf if seconds is None else seconds)
    if problem.size == 0:
        return Solution((), 0.0, 0.0)
    if problem.size > MOST_STOPS:
        raise InputError(
            f"One depot has {problem.size:,} stops, and the search takes at most {MOST_STOPS:,}. "
            "Use more depots, or route with --method aggregate."
        )
    data, long_leg = _in_integers(problem, len(start or ()))
    rng = pyvrp.RandomNumberGenerator(seed=seed % 2**32)
    # PyVRP's default manager is one object, which searches in several threads would share.
    perturber = search.PerturbationManager()
    improve = search.LocalSearch(data, rng, search.compute_neighbours(data), perturber)
    for operator in search.OPERATORS:
        if operator.supports(data):
            improve.add_operator(operator(data))
    penalties = pyvrp.PenaltyManager(_first_penalties(data, long_leg), _PENALTIES)
    first = _seated(data, problem, start) if start else pyvrp.Solution.make_random(data, rng)
    if not (start and first.is_feasible()):
        # The highest penalty would overflow on the gross faults of a random start.
        firm = pyvrp.CostEvaluator([1e4] * data.num_load_dimensions, 1e4, 0)
        for costs in firm, penalties.max_cost_evaluator():
            first = improve(first, costs, exhaustive=True)
    steps = iter(range(iterations if iterations is not None else _NEVER))
    settings = pyvrp.IteratedLocalSearchParams(callbacks=_Relay(watch))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PenaltyBoundWarning)
        result = pyvrp.IteratedLocalSearch(data, penalties, improve, first, settings).run(
            lambda _: next(steps, None) is None or time.monotonic() > deadline, collect_stats=False
        )
    if not result.is_feasible():
        raise NotFound(
            f"No routes were found in {result.num_iterations:,} iterations, though some may exist. "
            "Allow more --vehicles, give a longer --time-limit, or settle it with --exact."
        )
    return Solution.of(problem, _routes(result.best))


class _Relay(pyvrp.IteratedLocalSearchCallbacks):
    def __init__(self, watch: Watcher | None) -> None:
        self.watch = watch

    def on_iteration(self, current: Any, candidate: Any, best: Any, cost_evaluator: Any) -> None:
        if self.watch and candidate.is_feasible():
            self.watch(_routes(candidate))


def _routes(solution: pyvrp.Solution) -> list[Route]:
    return [tuple(at.idx + 1 for at in route if at.is_client()) for route in solution.routes()]


def _seated(data: pyvrp.ProblemData, problem: Problem, routes: Sequence[Route]) -> pyvrp.Solution:
    """The routes as PyVRP has them, the fullest in the roomiest vehicle."""
    kinds = [at for at, kind in enumerate(data.vehicle_types()) for _ in range(kind.num_available)]
    fullest = sorted(routes, key=lambda route: -problem.loads[list(route)].sum())
    seats = zip(fullest, kinds, strict=False)
    return pyvrp.Solution(data, [pyvrp.Route(data, [s - 1 for s in r], k) for r, k in seats])


def _first_penalties(data: pyvrp.ProblemData, long_leg: int) -> tuple[list[float], float, float]:
    """An overload of one ordinary stop costs about as much as a long leg."""
    loads = np.array([np.maximum(stop.delivery, stop.pickup) for stop in data.clients()])
    per_load = long_leg / np.maximum(loads.mean(axis=0), 1)
    return per_load.tolist(), 10.0, 1.0


def _scale(largest: float, digits: int) -> float:
    """The power of ten that gives a number so many digits. It keeps decimal data exact."""
    return float(10.0 ** (digits - 1 - math.floor(math.log10(largest)))) if largest > 0 else 1.0


def _nearest(values: Floats) -> Any:
    return np.rint(values).astype(np.int64)


def _up(values: Floats) -> Any:
    return np.ceil(np.round(values, 5)).astype(np.int64)


def _down(values: Floats) -> Any:
    whole = np.floor(np.round(np.minimum(values, 1e18), 5)).astype(np.int64)
    return np.where(values < 1e18, whole, _NEVER)


def _whole_loads(amounts: Floats, capacity: float, per_load: float) -> Any:
    """A list for each place. Rounding up must not push out a stop that just fills a vehicle."""
    whole, full = _up(amounts * per_load), _down(np.array(capacity * per_load))
    return np.where(exceeds(amounts, capacity), whole, np.minimum(whole, full)).T.tolist()


def _whole_times(problem: Problem, lengths: Floats, per_length: float) -> tuple[Any, ...]:
    """Each place's service, opening and closing time, and the matrix of driving times."""
    places = len(lengths)
    if problem.windows is None:
        return [0] * places, [0] * places, [_NEVER] * places, np.zeros_like(lengths, dtype=np.int64)
    windows = np.maximum(problem.windows - problem.windows[0, 0], 0)
    # The search weighs waiting against driving, so a unit of each must be of like size.
    per_time = 10.0 ** round(math.log10(per_length * problem.speed))
    per_time = min(per_time, _scale(max(windows[:, 0].max(), problem.stays.max(), 1), 9))
    opens = _up(windows[:, 0] * per_time)
    closes = np.maximum(_down(windows[:, 1] * per_time), opens)
    if problem.matrix is not None:  # A barred leg need only take too long, and must not overflow.
        lengths = np.minimum(lengths, (2 * windows[0, 1] + 1) * problem.speed)
    driving = _up(lengths * (per_time / problem.speed))
    return _up(problem.stays * per_time).tolist(), opens.tolist(), closes.tolist(), driving


def _in_integers(problem: Problem, routes_given: int) -> tuple[pyvrp.ProblemData, int]:
    """The problem as PyVRP takes it, and its longest real leg."""
    lengths, cases = problem.distances(), problem.load_cases
    np.fill_diagonal(lengths, 0)
    longest = longest_real_leg(lengths) if problem.arbitrary else float(lengths.max())
    per_length, per_load = _scale(longest, 7), _scale(problem.capacity, 7)
    pickups = np.zeros_like(cases) + (0 if problem.pickups is None else problem.pickups)
    loads = _whole_loads(cases, problem.capacity, per_load)
    collected = _whole_loads(pickups, problem.capacity, per_load)
    service, opens, closes, times = _whole_times(problem, lengths, per_length)
    fleet = Counter(sorted(problem.reserves)) or {0.0: max(_enough(problem), routes_given)}
    rooms = _down((problem.capacity - np.array(list(fleet))) * per_load).clip(0).tolist()
    data = pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in problem.points.tolist()],
        [
            pyvrp.Client(at, loads[at], collected[at], service[at], opens[at], closes[at])
            for at in range(1, len(lengths))
        ],
        [pyvrp.Depot(0, 0, closes[0], service[0])],
        [
            pyvrp.VehicleType(count, [room] * len(cases), tw_late=closes[0])
            for room, count in zip(rooms, fleet.values(), strict=True)
        ],
        [_nearest(tamed(lengths, longest) * per_length)],
        [times],
    )
    return data, round(longest * per_length)


def _enough(problem: Problem) -> int:
    """As many vehicles as can be of use. Each spare one slows the search."""
    most = min(problem.size, problem.vehicles or problem.size)
    if problem.windows is not None or problem.arbitrary:
        return most
    # Two routes that are each half empty can be joined at no cost.
    bulk = problem.load_cases.max(axis=0).sum()
    bulk += 0 if problem.pickups is None else problem.pickups.sum()
    return min(most, int(2 * bulk / problem.capacity) + 2)
