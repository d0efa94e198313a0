"""Every way to guard routes against uncertain loads, tried on one problem."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np

from geodistrict.arrays import Floats
from geodistrict.sweeps import Counter, sweep
from geodistrict.vehicles.replications import stages
from geodistrict.vehicles.robust.buffers import uneven_buffers
from geodistrict.vehicles.robust.recourse import reloading_routes
from geodistrict.vehicles.robust.safe import is_safe, safe_routes
from geodistrict.vehicles.robust.sets import LoadSet
from geodistrict.vehicles.routes.check import faults
from geodistrict.vehicles.routes.problem import Infeasible, NotFound, Problem, Solution
from geodistrict.vehicles.routes.solver import Solver

METHODS = (
    "usual loads",
    "robust",
    "inflated loads",
    "chance-constrained",
    "recourse",
    "uniform buffer",
    "non-uniform buffer",
)
USUAL, ROBUST, INFLATED, CHANCE, RECOURSE, EVEN, UNEVEN = METHODS

Attempt: TypeAlias = Solution | Infeasible | NotFound


@dataclass(frozen=True, eq=False)
class Guards:
    """What the methods guard against.

    Attributes:
        loads: The set that robust routes must hold, and in which all are judged.
        likely: The load that each stop keeps within, but for the accepted risk.
        buffer: The capacity that a vehicle keeps free.
    """

    loads: LoadSet
    likely: Floats
    buffer: float


def likely_loads(loads: LoadSet, risk: float, *, rise: float | None = None) -> Floats:
    """Each load's 1 - `risk` quantile: of a uniform `rise` if given, or else of the scenarios.

    >>> likely_loads(LoadSet(np.array([100.0]), np.zeros((1, 1))), 0.1, rise=0.2).round(9)
    array([118.])
    """
    if rise is not None:
        return loads.usual * (1 + rise * (1 - risk))
    return np.asarray(np.quantile(loads.scenarios, 1 - risk, axis=0, method="inverted_cdf"))


def fair_buffer(loads: LoadSet, capacity: float) -> float:
    """The buffer that a full vehicle needs if its load rises as much as the day's total can."""
    surge = float(loads.surge(loads.deviations.sum(axis=0)))
    return capacity * surge / (loads.usual.sum() + surge) if surge else 0.0


def compare(
    problem: Problem,
    guards: Guards,
    solver: Solver,
    *,
    executor: Executor | None = None,
    progress: Counter | None = None,
) -> dict[str, Attempt]:
    """Each method's routes, or why it has none. Recourse is left out under time windows."""
    loads = guards.loads
    plain = {
        USUAL: problem,
        INFLATED: replace(problem, loads=loads.inflated),
        CHANCE: replace(problem, loads=guards.likely),
        EVEN: replace(problem, capacity=problem.capacity - guards.buffer),
    }
    first, second = stages(progress, len(plain), len(METHODS) - len(plain))
    jobs = {name: partial(solver, variant) for name, variant in plain.items()}
    results = _attempts(jobs, executor, first)

    found = {name: result for name, result in results.items() if isinstance(result, Solution)}
    start = found.get(INFLATED) or found.get(USUAL)
    jobs = {
        ROBUST: partial(safe_routes, problem, loads, solver, start=start),
        UNEVEN: partial(uneven_buffers, problem, guards.buffer, solver, start=found.get(EVEN)),
    }
    if problem.windows is None:
        known = list(found.values())
        jobs[RECOURSE] = partial(reloading_routes, problem, loads.scenarios, solver, known=known)
    results |= _attempts(jobs, executor, second)

    # One search's luck must not pass for a difference between methods.
    pool = [Solution.of(problem, r.routes) for r in results.values() if isinstance(r, Solution)]
    for name, variant in plain.items():
        results[name] = _best(results[name], list(_feasible(variant, pool)))
    safe = [s for s in _feasible(problem, pool) if is_safe(s.routes, loads, problem.capacity)]
    results[ROBUST] = _best(results[ROBUST], safe)
    if isinstance(even := results[EVEN], Solution):
        results[UNEVEN] = _best(results[UNEVEN], [even])
    return {name: results[name] for name in METHODS if name in results}


def status(attempt: Attempt) -> str:
    """`optimal`, `feasible`, `infeasible` where that is proved, or `not_found`."""
    if isinstance(attempt, Solution):
        return attempt.status
    return "infeasible" if isinstance(attempt, Infeasible) else "not_found"


def _attempts(
    jobs: Mapping[str, Callable[[], Solution]], executor: Executor | None, progress: Counter | None
) -> dict[str, Attempt]:
    results = sweep(_attempt, jobs.values(), executor=executor, progress=progress)
    return dict(zip(jobs, results, strict=True))


def _attempt(job: Callable[[], Solution]) -> Attempt:
    try:
        return job()
    except (Infeasible, NotFound) as error:
        return error


def _feasible(problem: Problem, pool: Sequence[Solution]) -> Iterator[Solution]:
    return (option for option in pool if not any(faults(problem, option.routes)))


def _best(own: Attempt, others: Sequence[Solution]) -> Attempt:
    rival = min(others, key=lambda option: option.cost, default=None)
    if rival is None or (isinstance(own, Solution) and own.cost <= rival.cost):
        return own
    bound = own.lower_bound if isinstance(own, Solution) else None
    return replace(rival, lower_bound=bound and min(bound, rival.cost))
