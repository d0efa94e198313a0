"""The search and the whole commands, on Ramsey County's tracts and Denver's blocks."""

import heapq
import itertools
import tempfile
from pathlib import Path

import numpy as np

import geodistrict as gd
from geodistrict.districts.lines.posing import problem_of
from geodistrict.geometry.power import PowerDiagrams
from geodistrict.search.diagrams.problem import DiagramProblem
from geodistrict.workload.model import Precision
from scripts.benchmarks.places import denver, ramsey
from scripts.benchmarks.processes import IMPORTS, Cost, geodistrict, python


def box_bisection_gap(problem: DiagramProblem, evaluations: int) -> float:
    """The plain method: halve boxes of weights, best first, and bound each by its inner cells."""
    diagrams, model = PowerDiagrams(problem.depots, problem.region), problem.model()
    everyone, order = np.arange(len(problem.depots)), itertools.count()

    def busiest(own: np.ndarray, others: np.ndarray) -> tuple[float, float]:
        cells = diagrams.cells(everyone, own[:, None] - others)
        lower, upper = model.measure(cells, Precision(1e-3))[0]
        return lower.max(), upper.max()

    # The first weight stays 0, and the others keep every depot in its cell.
    reach, best = diagrams.squared_distances[0], np.inf
    boxes = [(0.0, next(order), -reach, reach)]
    for _ in range(evaluations // (3 * len(everyone))):
        _, _, low, high = heapq.heappop(boxes)
        middle = (low + high) / 2
        best = min(best, busiest(middle, middle)[1])
        cut = everyone == (high - low).argmax()
        for box in (low, np.where(cut, middle, high)), (np.where(cut, middle, low), high):
            heapq.heappush(boxes, (busiest(*box)[0], next(order), *box))
    return 1 - boxes[0][0] / best


def outcome(folder: Path) -> str:
    plan = gd.load_plan(folder)
    return f"{plan.status}, gap {plan.gap:.3%}, {plan.summary['evaluations']:,} evaluations"


def county(out: Path, imports: float) -> None:
    files = ramsey(4).flags(out)
    first = geodistrict("plan", *files, "--t", 1, "-o", out)
    usual = geodistrict("plan", *files, "--t", 1, "-o", out, runs=5)
    print(f"Ramsey, 4 depots: {outcome(out)}")
    print(f"  first run: {first}, {first.seconds / imports:.2f} times the imports")
    print(f"  later runs: {usual}, {usual.seconds / imports:.2f} times the imports")
    gap = box_bisection_gap(problem_of(gd.load_plan(out)), 1000)
    print(f"  box bisection after 1,000 evaluations: gap {gap:.1%}")
    paper = "--convex-hull", "--free-depots", "--t-range", 0.2, 20, 100
    study = geodistrict("study", *files, *paper, "-o", out / "study")
    print(f"  the paper's study: {study}, {study.seconds / usual.seconds:.1f} times one plan")


def city(out: Path, imports: Cost) -> None:
    seconds = {}
    for count in 30, 100, 300, 1000:
        cost = geodistrict("plan", *denver(count).flags(out), "--t", 1, "-o", out)
        seconds[count], size = cost.seconds, (out / "map.html").stat().st_size / 1e6
        print(f"Denver, {count:,} depots: {cost.beside(imports)}")
        print(f"  {outcome(out)}; map.html {size:.1f} MB")
    print(f"300 depots take {seconds[300] / seconds[30]:.1f} times as long as 30.")


def time_limits(out: Path, imports: Cost) -> None:
    for count, limit, options in (1500, 5, ""), (5000, 10, ""), (5000, 10, "--free-depots"):
        flags = *denver(count).flags(out), "--time-limit", limit, *options.split()
        cost = geodistrict("plan", *flags, "--t", 1, "-o", out)
        searched = gd.load_plan(out).summary["seconds"]
        print(f"Denver, {count:,} depots, {limit} s {options}: {cost.beside(imports)}")
        print(f"  {outcome(out)}; the search took {searched:.1f} s")


def main() -> None:
    imports, help_ = python(IMPORTS, runs=5), geodistrict("--help", runs=5)
    print(f"{IMPORTS}: {imports}")
    print(f"--help: {help_}, {help_.seconds / imports.seconds:.2f} times the imports")
    with tempfile.TemporaryDirectory() as out:
        county(Path(out), imports.seconds)
        city(Path(out), imports)
        time_limits(Path(out), imports)


if __name__ == "__main__":
    main()
