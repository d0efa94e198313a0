"""One day's routes, for known loads."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Any, Literal

from geodistrict.districts.plan import Plan, as_plan
from geodistrict.errors import GeodistrictError, InputError, require_count, require_positive
from geodistrict.io.formats.layers import Source
from geodistrict.io.origins import traced
from geodistrict.io.outputs.saving import StrPath
from geodistrict.operations.routes.reading import FleetOptions, read_day
from geodistrict.operations.routes.results import Routes, finished
from geodistrict.sweeps import Counter, sweep
from geodistrict.vehicles.routes.check import verify
from geodistrict.vehicles.routes.problem import Problem, Solution
from geodistrict.vehicles.routes.solver import Solver


@traced
def route(
    stops: Source,
    *,
    depots: Source | None = None,
    plan: Plan | StrPath | None = None,
    roads: Any = None,
    capacity: float | None = None,
    vehicles: int | None = None,
    speed: float | None = None,
    service: float | None = None,
    shift: tuple[str, str] | None = None,
    load: str | None = None,
    crs: Any = None,
    layer: str | None = None,
    method: Literal["search", "aggregate"] = "search",
    exact: bool = False,
    time_limit: float | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Counter | None = None,
) -> Routes:
    """Route one day's stops: the shortest routes, or on roads or a plan in hours the quickest.

    Args:
        stops: A table, a layer of points or a data frame; or a VRPLIB or Solomon file.
        depots: For a table: each stop goes to the nearest of these.
        plan: Or else: each stop goes to its district's depot, and its territory's routes. A plan
            in hours brings its travel and its service time.
        roads: What `read_roads` takes or returns. They replace any that the plan has.
        capacity: What a vehicle holds, in the unit of the loads.
        vehicles: The most routes from each depot or territory. By default, any number.
        speed: In km/h, without roads. By default, the plan's or 30.
        service: Minutes at a stop, for a table that gives none. By default, the plan's or 0.
        shift: When vehicles may leave and must be back, such as `("08:00", "17:30")`.
        load: The column of loads, where its title leaves that unclear.
        crs: The CRS of files that name none.
        layer: The layer or sheet of `stops`.
        method: `aggregate` takes any number of stops, and gives a lower bound.
        exact: Prove the routes optimal, or bound them. For a few dozen stops at a depot.
        time_limit: Seconds for each depot. Without it, a seed gives the same routes anywhere.
        seed: For the search.
        executor: Runs the depots side by side.
        progress: Told how many depots are done, and how many there are.

    Raises:
        InputError: The input is unusable, or it is proved that no routes exist.
        GeodistrictError: The search found no routes, though some may exist.
    """
    solver = solver_for(exact, time_limit, seed)
    solve: Callable[[Problem], Solution] = solver
    if method == "aggregate" and not exact:
        from geodistrict.vehicles import aggregation

        solve = partial(aggregation.solve, seconds=time_limit, seed=seed)
    elif method != "search":
        raise InputError("--method takes search, or without --exact, aggregate.")
    plan = None if plan is None else as_plan(plan)
    if method == "aggregate" and (
        roads is not None or (plan and plan.in_hours and plan.in_hours.roads)
    ):
        raise InputError(
            "--method aggregate groups stops by straight lines, and its bound would not hold on "
            "roads. Leave it out, or route from --depots without --roads."
        )
    day = read_day(
        stops, depots=depots, plan=plan, roads=roads,
        fleet=FleetOptions(capacity, vehicles, speed, shift, service), load=load, crs=crs,
        layer=layer,
    )  # fmt: skip
    jobs = [(day.place(depot), problem) for depot, problem in enumerate(day.problems)]
    # One depot gains nothing from a worker, which takes a second to start.
    executor = executor if len(jobs) > 1 else None
    solutions = sweep(partial(_checked, solve), jobs, executor=executor, progress=progress)
    return finished(day, solutions)


def solver_for(exact: bool, time_limit: float | None, seed: int) -> Solver:
    """From the user's arguments, which it checks."""
    require_count(least=0, seed=seed)
    if time_limit is not None:
        require_positive(time_limit=time_limit)
    return Solver(seconds=time_limit, exact=exact, seed=seed)


def _checked(solve: Callable[[Problem], Solution], job: tuple[str, Problem]) -> Solution:
    place, problem = job
    try:
        return verify(problem, solve(problem))
    except GeodistrictError as error:
        raise type(error)(f"{place}: {error}") from None
