"""Check a plan against real routes, on sampled days."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geodistrict.arrays import Floats, Ints
from geodistrict.districts.pages.outcome import Outcome
from geodistrict.districts.plan import Plan, as_plan
from geodistrict.errors import InputError, require_count
from geodistrict.geometry.locate import district_of
from geodistrict.io.notes import Notes
from geodistrict.io.outputs.saving import StrPath
from geodistrict.operations.routes.days import Day
from geodistrict.operations.routes.folder import RoutedDay
from geodistrict.operations.simulation.folder import write_simulation
from geodistrict.sweeps import Counter, sweep
from geodistrict.vehicles.replications import interval
from geodistrict.vehicles.routes.check import verify
from geodistrict.vehicles.routes.heuristic import MOST_STOPS
from geodistrict.vehicles.routes.problem import Problem, Solution
from geodistrict.vehicles.routes.solver import Solver
from geodistrict.workload.census import Terms, census_terms
from geodistrict.workload.model import BETA, Rates

if TYPE_CHECKING:
    import folium

_ITERATIONS_PER_STOP = 4
_MOST_CUSTOMERS = 20_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """Routed kilometres a day. Each `low` and `high` ends a 95 % confidence interval of a mean.

    Attributes:
        districts: A row for each depot: `name`, `customers`, `routes`, `routed_km`, `low_km`,
            `high_km`, `predicted_low_km` and `predicted_high_km`; and the same with `nearest_`
            before them for the nearest-depot plan.
        days: A row for each `day`, `plan` (`plan` or `nearest`) and depot: `name`, `customers`,
            `routes` and `routed_km`.
        summary: The settings, and under `busiest` and `total` the two plans' kilometres and the
            saving, for each day's busiest depot and for all depots together.
    """

    districts: pd.DataFrame
    days: pd.DataFrame
    summary: dict[str, Any]
    _first_day: RoutedDay = field(repr=False)

    def explore(self) -> "folium.Map":
        """The first day's routes on an interactive map."""
        from geodistrict.operations.simulation.report import simulation_map

        return simulation_map(self.summary, self._first_day)

    def save(self, folder: StrPath) -> None:
        """Write simulation.json, days.csv, the report and the map, whole or not at all."""
        from geodistrict.operations.simulation.report import simulation_report
        from geodistrict.report.page import to_html

        pages = {
            "map.html": to_html(self.explore()),
            "report.html": simulation_report(self.summary, self.districts, self._first_day),
        }
        write_simulation(self.summary, self.districts, self.days, folder, pages=pages)

    def __repr__(self) -> str:
        busiest = self.summary["busiest"]["routed_km"]
        return f"<Simulation: {self.summary['days']} days, busiest depot {busiest:.4g} km>"


def simulate(
    plan: Plan | StrPath,
    *,
    days: int = 10,
    customers: int | None = None,
    capacity: int | None = None,
    worst_case: bool = False,
    iterations: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Counter | None = None,
) -> Simulation:
    """Route sampled days in a plan's districts, and the same days from the nearest depots.

    Args:
        plan: A plan, or its folder.
        days: How many to sample.
        customers: The region's customers a day. By default, the plan's.
        capacity: The customers that a vehicle serves on one trip. By default, the plan's.
        worst_case: Sample the busiest district's worst case, not the census.
        iterations: The search's, for each district and day. By default, four for each stop.
        seed: The same seed gives the same result, on any executor.
        executor: Runs the districts and days side by side.
        progress: Told how many are routed, and how many there are.
    """
    plan, notes = as_plan(plan), Notes()
    customers, capacity = _fleet(plan, customers, capacity, notes)
    require_count(days=days)
    require_count(least=0, seed=seed, iterations=0 if iterations is None else iterations)
    if days * customers > _MOST_CUSTOMERS:
        raise InputError(
            f"At most {_MOST_CUSTOMERS:,} customers can be sampled. Give fewer --days."
        )
    outcome, depots = Outcome(plan), shapely.get_coordinates(plan.depots.geometry)
    draw, terms = (_worst_case if worst_case else _census)(plan, depots, customers)

    keys, problems, members = [], [], []
    for day, rng in enumerate(np.random.default_rng(seed).spawn(days), 1):
        points, owner = draw(rng)
        for kind, served_by in ("plan", owner), ("nearest", KDTree(depots).query(points)[1]):
            for depot, name in enumerate(outcome.names):
                mine = np.flatnonzero(served_by == depot)
                places, loads = np.vstack([depots[depot], points[mine]]), np.ones(len(mine))
                problems.append(
                    Problem(points=places, loads=np.append(0, loads), capacity=capacity)
                )
                keys.append((day, kind, name, len(mine)))
                members.append(mine)
    # One method for all, so that the two plans are routed equally well.
    large = max(problem.size for problem in problems) > MOST_STOPS
    solve = partial(_route, iterations=iterations, seed=seed, aggregate=large)
    solutions = sweep(solve, problems, executor=executor, progress=progress)

    table = pd.DataFrame(keys, columns=["day", "plan", "name", "customers"])
    table["routes"] = [len(solution.routes) for solution in solutions]
    table["routed_km"] = [solution.cost / 1000 for solution in solutions]
    km = table["routed_km"].to_numpy().reshape(days, 2, len(depots))
    summary = {
        "days": days,
        "customers": customers,
        "capacity": capacity,
        "demand": "worst_case" if worst_case else "census",
        "worst_case_of": outcome.names[outcome.ranking[0]] if worst_case else None,
        "method": "aggregate" if large else "search",
        "iterations": iterations,
        "seed": seed,
        "per_vehicle": outcome.vehicles is not None,
        "busiest": _saving((km if outcome.vehicles is None else km / outcome.vehicles).max(axis=2)),
        "total": _saving(km.sum(axis=2)),
        "warnings": notes.warnings,
    }
    rates, root = Rates.at(capacity / customers**0.5), customers**0.5
    predicted = [(root * each.least_workload(rates), root * each.workload(rates)) for each in terms]
    first = slice(len(depots))
    day_one = Day(
        "day 1",
        [""] * customers,
        outcome.names,
        problems[first],
        members[first],
        plan.demand.crs,
        plan=plan,
    )
    districts = _districts(table, outcome.names, predicted)
    return Simulation(districts, table, summary, RoutedDay(day_one, solutions[first]))


_Draw = Callable[[np.random.Generator], tuple[Floats, Ints]]
"""Gives a day's customers, and the plan's depot for each."""


def _census(plan: Plan, depots: Floats, customers: int) -> tuple[_Draw, list[Terms]]:
    density, shapes = plan.demand.density, plan.districts.geometry.to_numpy()
    if density is None:
        raise InputError(
            "The plan knows only the mean and the covariance of demand, and has no census to "
            "sample. Add --worst-case, or plan again with --demand."
        )

    def draw(rng: np.random.Generator) -> tuple[Floats, Ints]:
        points = density.sample(customers, rng)
        return points, district_of(points, shapes, depots)

    both = shapes, plan.nearest.geometry.to_numpy()
    return draw, [census_terms(density, each, depots) for each in both]


def _worst_case(plan: Plan, depots: Floats, customers: int) -> tuple[_Draw, list[Terms]]:
    outcome, shapes = Outcome(plan), plan.districts.geometry.to_numpy()
    busiest = outcome.ranking[0]
    case = plan.worst_case(outcome.names[busiest])

    def draw(rng: np.random.Generator) -> tuple[Floats, Ints]:
        points = case.sample(customers, seed=rng)
        return points, np.where(case.served(points), busiest, district_of(points, shapes, depots))

    # The trips are estimated from a large sample, and the tours are the rest of the workload.
    many, radial = case.sample(200_000, seed=0), Rates.at(plan.summary["t"]).radial
    served = case.served(many)
    distance = min(np.mean(np.hypot(*(many - depots[busiest]).T) * served), case.upper / radial)
    known = np.full((2, 3, len(depots)), np.nan)  # The case speaks for its own district alone.
    known[0, :, busiest] = served.mean(), distance, (case.upper - radial * distance) / BETA
    return draw, [Terms(*each) for each in known]


def _fleet(
    plan: Plan, customers: int | None, capacity: int | None, notes: Notes
) -> tuple[int, int]:
    given = {"customers": customers, "capacity": capacity}
    if missing := [f"--{k}" for k, v in given.items() if v is None and not plan.summary.get(k)]:
        raise InputError(
            f"The plan knows only t = {plan.summary['t']:.3g}. Give {' and '.join(missing)}: the "
            "region's customers a day, and those that a vehicle serves on one trip."
        )
    customers = max(round(plan.summary["customers"]), 1) if customers is None else customers
    capacity = max(int(plan.summary["capacity"]), 1) if capacity is None else capacity
    require_count(customers=customers, capacity=capacity)
    if not 0.8 < (t := capacity / customers**0.5) / plan.summary["t"] < 1.25:
        notes.warn(
            f"This fleet has t = {t:.3g}, and the districts were drawn for t = "
            f"{plan.summary['t']:.3g}. Plan again with --customers and --capacity to suit it."
        )
    return customers, capacity


def _route(problem: Problem, *, iterations: int | None, seed: int, aggregate: bool) -> Solution:
    if aggregate:
        from geodistrict.vehicles import aggregation

        return verify(problem, aggregation.solve(problem, iterations=iterations, seed=seed))
    if iterations is None:
        iterations = _ITERATIONS_PER_STOP * problem.size
    return Solver(iterations=iterations, seed=seed)(problem)


def _saving(km: Floats) -> dict[str, float]:
    """From each day's figure for the plan and for the nearest depots. The days are paired."""
    ours, nearest = km.T
    low, high = interval(nearest - ours)
    return {
        "routed_km": float(ours.mean()),
        "nearest_km": float(nearest.mean()),
        "saving_km": float((nearest - ours).mean()),
        "low_km": low,
        "high_km": high,
    }


def _districts(
    days: pd.DataFrame, names: list[str], predicted: list[tuple[Floats, Floats]]
) -> pd.DataFrame:
    columns: dict[str, Any] = {"name": names}
    for kind, prefix, metres in zip(("plan", "nearest"), ("", "nearest_"), predicted, strict=True):
        own = days[days["plan"] == kind].groupby("name", sort=False)
        figures = dict(own[["customers", "routes", "routed_km"]].mean().items())
        ends = np.transpose([interval(km) for _, km in own["routed_km"]])
        figures["low_km"], figures["high_km"] = ends.clip(0)
        figures["predicted_low_km"], figures["predicted_high_km"] = np.divide(metres, 1000)
        columns |= {prefix + title: np.asarray(values) for title, values in figures.items()}
    return pd.DataFrame(columns)
