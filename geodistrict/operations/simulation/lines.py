"""Days on a plan in straight lines."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np
import shapely
from scipy.spatial import KDTree

from geodistrict.arrays import Floats, Ints
from geodistrict.districts.hours.stops import DayStops
from geodistrict.districts.lines.pages.outcome import Outcome
from geodistrict.districts.plan import Plan
from geodistrict.districts.serving import districts_at
from geodistrict.errors import InputError, require_count
from geodistrict.io.notes import Notes
from geodistrict.operations.routes.days import Day
from geodistrict.operations.routes.folder import RoutedDay
from geodistrict.operations.simulation.figures import Routed, day_table, side_by_side
from geodistrict.operations.simulation.sources import DaysOfWork, require_few
from geodistrict.sweeps import Counter, sweep
from geodistrict.vehicles.routes.check import verify
from geodistrict.vehicles.routes.heuristic import MOST_STOPS
from geodistrict.vehicles.routes.problem import Problem, Solution
from geodistrict.vehicles.routes.solver import Solver
from geodistrict.workload.census import Terms, census_terms
from geodistrict.workload.model import BETA, Rates

_ITERATIONS_PER_STOP = 4
# Annealing is several times as fast, but must first be compiled, and does worse on short trips.
_MOST_SEARCHED, _LEAST_A_TRIP = 2_000, 10

_Draw = Callable[[np.random.Generator], tuple[Floats, Ints]]
"""Gives a day's customers, and the plan's depot for each."""

_Days = tuple[DaysOfWork, list[Ints], list[Terms]]
"""Some days, the plan's depot for each of their stops, and both plans' predictions."""


def sampled(
    plan: Plan,
    *,
    days: int,
    customers: int | None,
    capacity: float | None,
    worst_case: bool,
    seed: int,
    notes: Notes,
) -> _Days:
    """Days from the census, or from the busiest district's worst case."""
    customers, capacity = _fleet(plan, customers, capacity, notes)
    require_few(days, customers)
    draw, terms = (_worst_case if worst_case else _census)(plan, customers)
    points, owners = zip(*map(draw, np.random.default_rng(seed).spawn(days)), strict=True)
    ones = np.ones(customers)
    work = DaysOfWork([DayStops(xy, ones, 0 * ones) for xy in points], customers, capacity)
    return work, list(owners), terms


def replayed(plan: Plan, work: DaysOfWork) -> _Days:
    """Days of orders. The plan predicts nothing for them, since it was not made from them."""
    if heavy := sum(int((day.loads > work.capacity).sum()) for day in work.days):
        raise InputError(
            f"A vehicle holds {work.capacity:g}, which is too little for {heavy:,} of the orders. "
            "Split them, or raise --capacity."
        )
    unknown = Terms(*np.full((3, len(plan.depots)), np.nan))
    return work, [districts_at(plan, day.xy) for day in work.days], [unknown] * 2


def route_in_lines(
    plan: Plan,
    work: DaysOfWork,
    owners: list[Ints],
    terms: list[Terms],
    *,
    iterations: int | None,
    seed: int,
    executor: Executor | None,
    progress: Counter | None,
) -> Routed:
    """Route each day in the plan's districts, and from the nearest depots."""
    outcome, depots = Outcome(plan), shapely.get_coordinates(plan.depots.geometry)
    problems, members = [], []
    for day, owner in zip(work.days, owners, strict=True):
        for served_by in owner, KDTree(depots).query(day.xy)[1]:
            for depot, home in enumerate(depots):
                members.append(mine := np.flatnonzero(served_by == depot))
                places, loads = np.vstack([home, day.xy[mine]]), np.append(0, day.loads[mine])
                problems.append(Problem(points=places, loads=loads, capacity=work.capacity))
    # One method for all, so that the two plans are routed equally well.
    method = _method(work, max(problem.size for problem in problems), iterations)
    solve = partial(_route, iterations=iterations, seed=seed, method=method)
    solutions = sweep(solve, problems, executor=executor, progress=progress)

    figures: dict[str, Sequence[float]] = {
        "customers": list(map(len, members)),
        "routes": [len(solution.routes) for solution in solutions],
        "routed_km": [solution.cost / 1000 for solution in solutions],
    }
    columns = {title: np.reshape(each, (-1, 2, len(depots))) for title, each in figures.items()}
    rates, root = Rates.at(work.capacity / work.customers**0.5), work.customers**0.5
    predicted = [
        {
            "predicted_low_km": root * each.least_workload(rates) / 1000,
            "predicted_high_km": root * each.workload(rates) / 1000,
        }
        for each in terms
    ]
    first = next(k for k, day in enumerate(work.days) if len(day.xy))
    own = slice(2 * first * len(depots), (2 * first + 1) * len(depots))
    blank = [""] * len(work.days[first].xy)
    day_one = Day(
        "day 1", blank, outcome.names, problems[own], members[own], plan.demand.crs, plan=plan
    )
    return Routed(
        work, side_by_side(outcome.names, columns, predicted),
        day_table(outcome.names, work, columns), RoutedDay(day_one, solutions[own]),
        outcome.vehicles, {"method": method},
    )  # fmt: skip


def _census(plan: Plan, customers: int) -> tuple[_Draw, list[Terms]]:
    if (density := plan.demand.density) is None:
        raise InputError(
            "The plan knows only the mean and the covariance of demand, and has no census to "
            "sample. Add --worst-case or --orders, or plan again with --demand."
        )

    def draw(rng: np.random.Generator) -> tuple[Floats, Ints]:
        points = density.sample(customers, rng)
        return points, districts_at(plan, points)

    depots = shapely.get_coordinates(plan.depots.geometry)
    both = plan.districts.geometry.to_numpy(), plan.nearest.geometry.to_numpy()
    return draw, [census_terms(density, each, depots) for each in both]


def _worst_case(plan: Plan, customers: int) -> tuple[_Draw, list[Terms]]:
    outcome, depots = Outcome(plan), shapely.get_coordinates(plan.depots.geometry)
    busiest = outcome.ranking[0]
    case = plan.worst_case(outcome.names[busiest])

    def draw(rng: np.random.Generator) -> tuple[Floats, Ints]:
        points = case.sample(customers, seed=rng)
        return points, np.where(case.served(points), busiest, districts_at(plan, points))

    # The trips are estimated from a large sample, and the tours are the rest of the workload.
    many, radial = case.sample(200_000, seed=0), Rates.at(plan.summary["t"]).radial
    served = case.served(many)
    distance = min(np.mean(np.hypot(*(many - depots[busiest]).T) * served), case.upper / radial)
    known = np.full((2, 3, len(depots)), np.nan)  # The case speaks for its own district alone.
    known[0, :, busiest] = served.mean(), distance, (case.upper - radial * distance) / BETA
    return draw, [Terms(*each) for each in known]


def _fleet(
    plan: Plan, customers: int | None, capacity: float | None, notes: Notes
) -> tuple[int, float]:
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


def _method(work: DaysOfWork, largest: int, iterations: int | None) -> str:
    if largest > MOST_STOPS:
        return "aggregate"
    load = np.concatenate([day.loads for day in work.days]).mean()
    suits = work.customers > _MOST_SEARCHED and work.capacity >= _LEAST_A_TRIP * load
    return "annealing" if suits and iterations is None else "search"


def _route(problem: Problem, *, iterations: int | None, seed: int, method: str) -> Solution:
    if method == "annealing":
        from geodistrict.vehicles.routes.annealing import annealed

        return verify(problem, annealed(problem, seed=seed))
    if method == "aggregate":
        from geodistrict.vehicles import aggregation

        return verify(problem, aggregation.solve(problem, iterations=iterations, seed=seed))
    if iterations is None:
        iterations = _ITERATIONS_PER_STOP * problem.size
    return Solver(iterations=iterations, seed=seed)(problem)
