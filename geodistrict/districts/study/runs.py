"""One value of t in a study: the proved plan, and the figures that need no whole census."""

from typing import NamedTuple

from geodistrict.arrays import Floats
from geodistrict.geometry.power import PowerDiagrams
from geodistrict.search.atoms.partition import best_workloads
from geodistrict.search.atoms.table import AtomTable
from geodistrict.search.diagrams.problem import DiagramProblem
from geodistrict.workload.model import Precision, Rates


class Run(NamedTuple):
    """All that a worker needs."""

    problem: DiagramProblem
    atoms: AtomTable
    gap: float
    time_limit: float
    start: Floats | None


class Point(NamedTuple):
    """What it found, as plain data. Workloads are the busiest depot's, per vehicle."""

    t: float
    gap: float
    status: str
    weights: list[float]
    worst_lower: float
    worst_upper: float
    best_lower: float
    best_upper: float


def solve_point(run: Run) -> Point:
    """Plan for one t, then solve problem (16) on its districts and find the best partition."""
    problem, rates = run.problem, Rates.at(run.problem.t)
    solution = problem.solve(gap=run.gap, time_limit=run.time_limit, start=run.start)
    if solution.status == "interrupted":
        raise KeyboardInterrupt
    solution = problem.completed(solution)
    cells = PowerDiagrams(problem.depots, problem.region).diagram(solution.weights)
    terms = [problem.model(term).measure(cells, Precision(1e-3))[0] for term in rates.terms()]
    return Point(
        problem.t,
        solution.end.gap,
        solution.status,
        (solution.weights - solution.weights.mean()).tolist(),
        max(float((term.lower / problem.vehicles).max()) for term in terms),
        solution.end.upper,
        *best_workloads(run.atoms, rates, problem.vehicles),
    )
