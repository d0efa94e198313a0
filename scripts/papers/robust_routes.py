"""Sungur, Ordóñez and Dessouky (2008) beside our results, and a Ramsey plan against real routes.

The paper's scenarios were random and are not published, so single cells cannot agree. Means can.
"""

import os
import sys
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import vrplib

import geodistrict as gd
from geodistrict.cli.terminal import print_table
from geodistrict.io.inputs.instances import read_instance
from geodistrict.operations.simulation.report import findings, tables
from geodistrict.vehicles.robust.compare import Guards, compare, likely_loads
from geodistrict.vehicles.robust.families import clustered
from geodistrict.vehicles.robust.safe import safe_routes
from geodistrict.vehicles.robust.scores import scores
from geodistrict.vehicles.robust.sets import LoadSet
from geodistrict.vehicles.robust.unmet import worst_unmet
from geodistrict.vehicles.routes.check import faults
from geodistrict.vehicles.routes.problem import Infeasible, NotFound, Problem, Solution
from geodistrict.vehicles.routes.solver import Solver

RISES = (5, 10, 15, 20)
SOLVER = Solver(iterations=1000)

# Table 1: the tightness, then the unmet demand and the cost ratio for each rise, all in per cent.
# IN is infeasible, and NA was not solved in an hour.
TABLE_1 = """
A-n32-k5     82  0.5  2.5  4.8  6.9    0  1.5  4.2  9.3
A-n33-k5     89  0.2  1.7  3.5  5.9    0  2.1  6.5   IN
A-n33-k6     90  0.3  1.8    4  6.5    0  2.7  7.1   IN
A-n34-k5     92    0  0.3  1.6  3.2    0  1.5  4.6   IN
A-n36-k5     88  0.8  2.1    4  6.3    0  1.8  4.5  6.3
A-n37-k5     81  0.2  1.6  3.3  4.8    0  2.7  4.8  5.4
A-n37-k6     95  0.7  2.4  4.5  6.8  0.1   NA   IN   IN
A-n38-k5     96  1.4  3.8  6.4    9    0   IN   IN   IN
A-n39-k5     95    1  3.1  5.2  7.9    0  1.5   IN   IN
A-n39-k6     87  1.3  4.2  7.3   10    0  0.4  2.3  5.1
A-n44-k6     95  0.9  2.2  3.8  5.8    0  1.5   IN   IN
A-n45-k6     98    1  3.7  6.4  9.1    0   IN   IN   IN
A-n45-k7     90  0.8  2.4    4    6   NA   NA   NA   IN
A-n46-k7     86  1.4  3.4  5.7  8.1    0  4.2  6.8    8
A-n48-k7     89    1  2.6  4.5  6.6    0   NA   NA   IN
A-n53-k7     94  1.1  3.3  5.7  8.2  0.5  3.7   IN   IN
A-n54-k7     95  0.4  1.9  4.5    7   NA   NA   IN   IN
A-n55-k9     93  1.3  3.4  5.8  8.5  0.1  2.8   IN   IN
A-n60-k9     92  0.9  2.1  3.8  5.8   NA   NA   NA   IN
A-n61-k9     98  1.7  4.4  7.2   10   NA   IN   IN   IN
A-n62-k8     91  1.3  3.6  6.1  8.6   NA  4.7   NA   IN
A-n63-k9     97  1.2  3.1  5.4  7.7   NA   IN   IN   IN
A-n63-k10    93  1.1  3.3  5.6  8.1   NA   NA   IN   IN
A-n64-k9     94  1.2  3.5  5.9  8.4   NA   NA   IN   IN
A-n65-k9     97  1.3  3.8  6.3  8.9   NA   IN   IN   IN
A-n69-k9     93  0.8  2.5  4.5  6.8   NA   NA   IN   IN
A-n80-k10    94  0.7  2.5  4.4  6.6   NA   NA   IN   IN
B-n31-k5     82    0  0.7  2.6  4.5    0  1.3  1.6  3.3
B-n34-k5     91    1  2.5  4.4  6.5    0  0.1  5.5   IN
B-n35-k5     87  0.7  2.3  4.4  6.7  0.1  2.8  3.2  4.4
B-n38-k6     85  0.4    2  4.2  7.3    0  0.1  1.7  1.9
B-n39-k5     88  1.2  2.7  4.6  6.7    0  2.2  2.6  6.4
B-n41-k6     94  0.9  2.4  4.3  6.7    0  4.2   IN   IN
B-n43-k6     86  1.1  3.5  6.4  9.4    0  1.5  4.9  5.5
B-n44-k7     91  1.2  3.6    6  8.5    0  4.6  8.5   IN
B-n45-k5     97  0.9  3.1  5.3  8.1    0   IN   IN   IN
B-n45-k6     98  1.8  4.4  6.9  9.3    0   IN   IN   IN
B-n50-k7     87  0.6  1.5  2.8  4.2    0  0.5  1.3  1.9
B-n50-k8     91  1.2    3  5.3  7.4   NA  2.7   NA   IN
B-n51-k7     97  1.2  3.2  5.8  8.7    0   IN   IN   IN
B-n52-k7     86  0.7    2  3.7  5.7    0  0.7  1.5  3.2
B-n56-k7     88  1.1    3  4.9  6.9    0    3  3.4  5.8
B-n57-k7     99    2    5  8.1   11   IN   IN   IN   IN
B-n57-k9     89  1.2  3.1  5.3  7.5   NA   NA   NA   NA
B-n63-k10    92  1.1    3  5.1  7.4   NA   NA   NA   IN
B-n64-k9     97  1.2  3.3  5.6    8    0   IN   IN   IN
B-n66-k9     95  1.4  3.6  5.9  8.4   NA   IN   IN   IN
B-n67-k10    90    1  2.5  4.4  6.5   NA   NA   NA   IN
B-n68-k9     93  1.6  3.9  6.4  9.1   NA   NA   IN   IN
B-n78-k10    93  1.4  3.7  6.2  8.9   NA   NA   IN   IN
P-n16-k8     87  0.5  1.2  2.2  3.3    0  2.2  5.1   IN
P-n19-k2     96  0.5  2.3    5  8.2    0   IN   IN   IN
P-n20-k2     96  0.8  2.2  4.8  7.5    0   IN   IN   IN
P-n21-k2     93    0    0  0.9  3.4    0    0    0   IN
P-n22-k2     96  0.9  2.4  3.8  5.9    0  3.2   IN   IN
P-n22-k8     93  0.7  1.9  3.3  4.9 14.9   IN   IN   IN
P-n23-k8     97  1.2  3.4  5.8  8.2  2.8   IN   IN   IN
P-n40-k5     88  0.3  1.2    2  3.1    0  0.7  2.4   IN
P-n45-k5     92  1.2  3.3  5.5  7.6  0.6    2   IN   IN
P-n50-k7     90  0.5    2  4.1  6.1  0.5    2   NA   IN
P-n50-k8     99  1.5  3.9  6.7  9.3   IN   IN   IN   IN
P-n50-k10    95  0.7  2.1  4.3  6.7   NA   IN   IN   IN
P-n51-k10    97  1.1  3.2  5.3  7.7   NA   IN   IN   IN
P-n55-k7     87  0.4    2  4.3  6.9   NA   NA   NA   NA
P-n55-k8     81  0.5  1.9  3.6  5.3   NA   NA   NA   NA
P-n55-k10    90  0.8  2.9  5.1  7.7   NA   NA   NA   IN
P-n55-k15    99  1.6  4.4  7.2   10   NA   IN   IN   IN
P-n60-k10    94  0.5  1.7  3.7  5.9   NA   NA   IN   IN
P-n60-k15    94  0.8  2.3    4  5.9   NA   NA   IN   IN
P-n65-k10    93  0.6  1.8  3.3  5.3   NA   NA   IN   IN
P-n70-k10    97  0.5  2.3  4.4  6.6   NA   IN   IN   IN
P-n76-k4     97  0.8  2.4    5  7.7  0.5   IN   IN   IN
P-n76-k5     97  0.9  2.5  5.1  7.9   NA   IN   IN   IN
P-n101-k4    91    0  0.9  2.9    5    0  0.4  0.6   IN
"""
PAPER = {name: cells for name, *cells in map(str.split, TABLE_1.strip().splitlines())}


def augerat(data: Path, name: str) -> tuple[Problem, Solution]:
    """An instance with its published routes and cost."""
    path = data / "cvrplib" / name[0] / f"{name}.vrp"
    best = vrplib.read_solution(path.with_suffix(".sol"))
    return read_instance(path), Solution(tuple(map(tuple, best["routes"])), best["cost"])


def tightness(problem: Problem) -> int:
    """Demand in per cent of the fleet's capacity. The paper truncates it."""
    return int(100 * problem.loads.sum() // (problem.vehicles * problem.capacity))


def scenarios(name: str, problem: Problem, rise: int) -> LoadSet:
    return LoadSet.drawn(problem.loads, rise / 100, seed=list(PAPER).index(name))


def unmet_percent(problem: Problem, best: Solution, loads: LoadSet) -> float:
    return 100 * worst_unmet(best.routes, loads, problem.capacity) / problem.loads.sum()


def cost_ratios(problem: Problem, best: Solution, loads: LoadSet) -> list[str]:
    """In per cent, for inflated loads and for the route test. NA means none were found."""
    # The published routes of B-n50-k8 visit one stop twice.
    start = None if any(faults(problem, best.routes)) else Solution.of(problem, best.routes)
    ratios = []
    inflated = partial(SOLVER, replace(problem, loads=loads.inflated))
    for solve in inflated, partial(safe_routes, problem, loads, SOLVER):
        try:
            start = solve(start=start)
            ratios.append(f"{100 * (start.cost / best.cost - 1):.1f}")
        except (Infeasible, NotFound) as error:
            ratios.append("IN" if isinstance(error, Infeasible) else "NA")
    return ratios


def table_1(data: Path, out: Path) -> None:
    rows = []
    for name, printed in PAPER.items():
        problem, best = augerat(data, name)
        for rise, unmet, ratio in zip(RISES, printed[1:5], printed[5:], strict=True):
            loads = scenarios(name, problem, rise)
            # The paper's infeasible cells and its many costs of 0 point to whole deviations.
            whole = replace(loads, deviations=np.floor(loads.deviations))
            ours = round(unmet_percent(problem, best, loads), 3), *cost_ratios(problem, best, whole)
            rows.append(
                [name, rise, int(printed[0]), tightness(problem), float(unmet), ratio, *ours]
            )
    titles = ["instance", "rise", "paper_T", "T", "paper_unmet", "paper_ratio"]
    table = pd.DataFrame(rows, columns=[*titles, "unmet", "inflated", "route_test"])
    table.to_csv(out / "robust_routes_table_1.csv", index=False)

    print("Table 1, as ours (the paper's). Costs are for inflated loads, cut to whole units.\n")
    print_table(
        ["Instance", "T", *(f"{what} {rise}" for what in ("Unmet", "Cost") for rise in RISES)],
        [
            [
                name,
                f"{own['T'].iloc[0]} ({own['paper_T'].iloc[0]})",
                *(f"{row.unmet:.1f} ({row.paper_unmet:.1f})" for row in own.itertuples()),
                *(f"{row.inflated} ({row.paper_ratio})" for row in own.itertuples()),
            ]
            for name, own in table.groupby("instance", sort=False)
        ],
    )
    same = (table["T"] == table["paper_T"]).groupby(table["instance"]).all()
    print(f"\nThe tightness matches for {same.sum()} of {len(same)} instances.")
    print("Mean cost ratios are over the instances that all three solved.\n")
    means = []
    for rise, own in table.groupby("rise"):
        ratios = own[["paper_ratio", "inflated", "route_test"]].apply(
            pd.to_numeric, errors="coerce"
        )
        figures = [*own[["paper_unmet", "unmet"]].mean(), *ratios.dropna().mean()]
        means.append([rise, *(f"{figure:.2f}" for figure in figures), *ratios.count()])
    methods = ["paper", "inflated", "route test"]
    titles = [f"{what}: {method}" for what in ("Cost", "Solved") for method in methods]
    print_table(["Rise", "Unmet: paper", "Unmet: ours", *titles], means)


def families(instances: int = 3) -> None:
    print(f"\nFigures 2 to 4 at a rise of 15 %: means of {instances} instances, in per cent.\n")
    rows = []
    for family, separation in np.ndindex(3, 3):
        figures = []
        for seed in range(instances):
            problem = clustered(family + 1, 4 * separation, seed=seed)
            best, loads = SOLVER(problem), LoadSet.drawn(problem.loads, 0.15, seed=seed)
            with suppress(ValueError):  # An instance without robust routes is left out.
                ratios = map(float, cost_ratios(problem, best, loads))
                figures.append([unmet_percent(problem, best, loads), *ratios])
        means = (f"{mean:.2f}" for mean in np.mean(figures, axis=0))
        rows.append([family + 1, 4 * separation, len(figures), *means])
    print_table(["Family", "Theta", "Solved", "Unmet", "Cost: inflated", "Cost: route test"], rows)


def alternatives() -> None:
    print(
        "\nSections 4.4 and 4.5: 68 stops in family 1, theta 2, a rise of 15 %, a buffer of 200.\n"
    )
    problem = clustered(1, 2, sizes=(18, 18, 18, 14), capacity=2100)
    loads = LoadSet.drawn(problem.loads, 0.15)
    results = compare(problem, Guards(loads, likely_loads(loads, 0.1, rise=0.15), 200), SOLVER)
    rows = scores({"": results}, [np.arange(1, 69)], loads, problem.capacity)
    print_table(
        ["Method", "Status", "Cost ratio %", "Unmet %"],
        [
            [s.method, s.status, f"{100 * s.cost_ratio:.2f}", f"{100 * s.unmet_share:.2f}"]
            for s in rows
        ],
    )


def ramsey(data: Path, out: Path) -> None:
    demand = gd.read_demand(data / "ramsey" / "tracts2020.gpkg", value="POP2020")
    for depots, worst_case in (4, False), (10, False), (4, True):
        sites = gd.read_depots(data / "ramsey" / f"depots_{depots}.csv")
        plan = gd.plan(sites, demand, customers=2000, capacity=50)
        result = gd.simulate(plan, days=10, worst_case=worst_case)
        result.save(out / f"ramsey_{depots}_{result.summary['demand']}")
        print(f"\nRamsey County, {depots} depots. {' '.join(findings(result.summary))}\n")
        columns, nearest = tables(result.districts, None).values()
        columns["Nearest-depot km"] = nearest["Routed km"]
        print_table(list(columns), zip(*columns.values(), strict=True))


def main(out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    families()
    alternatives()
    print()
    if folder := os.environ.get("GEODISTRICT_DATA"):
        table_1(Path(folder), out)
        ramsey(Path(folder), out)
    else:
        print("Table 1 and Ramsey County need real data. Set GEODISTRICT_DATA to its folder.")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out"))
