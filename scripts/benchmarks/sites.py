"""`choose_sites` on a large table, on OR-Library's 40 instances, and beside spopt."""

import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
import pulp
from scipy.spatial.distance import cdist
from spopt.locate import PMedian

import geodistrict as gd
from scripts.benchmarks import processes
from scripts.benchmarks.places import real_data
from tests.search.atoms.sites.orlib import pmed

SECONDS = 60
SPOPT_INSTANCES, SPOPT_SECONDS = range(1, 20, 3), 15

_LARGE = """
import sys, numpy, geodistrict
best = geodistrict.choose_sites(numpy.load(sys.argv[1]), 10, gap=0.01)
open(sys.argv[2], "w").write(f"{best.status}, gap {best.gap:.2%}")
"""


def towns(candidates: int, atoms: int, seed: int) -> np.ndarray:
    """Distance times demand. Half the atoms lie in 30 towns, and demand is log-normal."""
    rng = np.random.default_rng(seed)
    places = rng.random((atoms, 2))
    centres = rng.random((30, 2))[rng.integers(30, size=atoms // 2)]
    places[: atoms // 2] = rng.normal(centres, 0.03)
    sites = places[rng.choice(atoms, candidates, replace=False)]
    return cdist(sites, places) * rng.lognormal(0, 1.5, atoms)


def large() -> None:
    imports = processes.python(processes.IMPORTS, runs=3)
    print(f"\n10 of 1,000 candidates over 20,000 atoms. Imports: {imports}")
    with tempfile.TemporaryDirectory() as folder:
        table, outcome = Path(folder, "costs.npy"), Path(folder, "outcome.txt")
        for seed in range(3):
            np.save(table, towns(1000, 20_000, seed))
            cost = processes.python(_LARGE, table, outcome)
            ratio = cost.seconds / imports.seconds
            print(f"Seed {seed}: {outcome.read_text()}, {cost}, {ratio:.1f} imports")


def known_optima(objective: str) -> None:
    print(f"\np-{objective}\n| Instance | Nodes | Sites | Optimum | Cost | Bound | Seconds |")
    runs = []
    for number in range(1, 41):
        costs, count, optima = pmed(real_data(), number)
        best = gd.choose_sites(costs, count, objective=objective, time_limit=SECONDS)
        runs.append((best, optima[objective]))
        figures = f"{optima[objective]} | {best.cost:g} | {best.lower_bound:g} | {best.seconds:.2f}"
        print(f"| pmed{number} | {len(costs)} | {count} | {figures} |")
    seconds = [best.seconds for best, _ in runs]
    print(
        f"{sum(best.cost == optimum for best, optimum in runs)} reached, "
        f"{sum(best.lower_bound == best.cost for best, _ in runs)} proved, "
        f"{sum(best.lower_bound > optimum for best, optimum in runs)} bounds above the optimum. "
        f"Median {median(seconds):.2f} s, longest {max(seconds):.1f} s."
    )


def _spopt(costs: np.ndarray, count: int) -> tuple[float, bool]:
    """The cost of spopt's choice, and whether it finished."""
    model = PMedian.from_cost_matrix(costs.T, np.ones(costs.shape[1]), p_facilities=count)
    model.problem.solve(pulp.HiGHS(msg=False, timeLimit=SPOPT_SECONDS))
    chosen = [row for row, site in enumerate(model.fac_vars) if (site.value() or 0) > 0.5]
    cost = costs[chosen].min(axis=0).sum() if len(chosen) == count else np.inf
    return cost, model.problem.sol_status == pulp.LpSolutionOptimal


def beside_spopt() -> None:
    print("\nProcessor seconds\n| Instance | Our cost | spopt's | Ours | spopt | Ratio |")
    ratios, capped = [], False
    for number in SPOPT_INSTANCES:
        costs, count, _ = pmed(real_data(), number)
        start = time.process_time()
        best = gd.choose_sites(costs, count)
        middle = time.process_time()
        cost, finished = _spopt(costs, count)
        ours, theirs = middle - start, time.process_time() - middle
        ratios.append(theirs / ours)
        capped |= not finished
        ratio = f"{'' if finished else 'at least '}{ratios[-1]:.0f}"
        print(f"| pmed{number} | {best.cost:g} | {cost:g} | {ours:.3f} | {theirs:.1f} | {ratio} |")
    print(f"Median ratio: {'at least ' if capped else ''}{median(ratios):.0f}")


def main() -> None:
    large()
    known_optima("median")
    known_optima("center")
    beside_spopt()


if __name__ == "__main__":
    main()
