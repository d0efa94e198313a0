"""One day's routes, for known loads or for uncertain ones."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import geopandas as gpd
import numpy as np
import pandas as pd

from geodistrict.districts.plan import Plan, as_plan
from geodistrict.errors import GeodistrictError, InputError, require_count, require_positive
from geodistrict.io.formats.layers import Source
from geodistrict.io.origins import traced
from geodistrict.io.outputs.saving import StrPath
from geodistrict.operations.routes.days import Day, FleetOptions, read_day
from geodistrict.operations.routes.folder import RoutedDay, write_routes
from geodistrict.sweeps import Counter, sweep
from geodistrict.text import counted
from geodistrict.vehicles.replications import stages
from geodistrict.vehicles.robust.compare import (
    METHODS,
    ROBUST,
    Guards,
    compare,
    fair_buffer,
    likely_loads,
)
from geodistrict.vehicles.robust.safe import is_safe
from geodistrict.vehicles.robust.scores import MethodScore, scores
from geodistrict.vehicles.robust.sets import LoadSet, Shape
from geodistrict.vehicles.routes.check import verify
from geodistrict.vehicles.routes.problem import Problem, Solution
from geodistrict.vehicles.routes.solver import Solver

if TYPE_CHECKING:
    import folium


class Routes:
    """Routes that have passed the feasibility check. Lengths are km, or a benchmark's unit.

    Attributes:
        routes: Each route's stops in driving order, the first stop of the input being 1.
        cost: Their total length; on roads or on a plan in hours, their hours of driving.
        unit: That of `cost` and `lower_bound`: `km`, `hours`, or None for a benchmark.
        unreached: The stops that no road reaches, which are on no route.
        lower_bound: No routes cost less, with each stop at the same depot. None if unknown.
        status: `optimal` if the bound proves it, or else `feasible`.
        trips: A GeoDataFrame with a row for each route.
        stops: A GeoDataFrame with a row for each stop, in driving order.
        columns: The input's columns that were used, by what they gave.
    """

    def __init__(self, routed: RoutedDay) -> None:
        self._routed, total = routed, routed.total
        self.routes = [list(route) for route in total.routes]
        self.cost, self.lower_bound, self.status = total.cost, total.lower_bound, total.status
        self.unit, self.unreached = routed.unit, (routed.day.unreached + 1).tolist()
        self.trips: gpd.GeoDataFrame = routed.trips
        self.stops: gpd.GeoDataFrame = routed.visits
        self.columns = routed.day.stops.columns if routed.day.stops else {}

    def explore(self) -> "folium.Map":
        """The interactive map."""
        from geodistrict.operations.routes.map import route_map

        return route_map(self._routed)

    def save(self, folder: StrPath) -> None:
        """Write routes.json, the drivers' stop list and the map, whole or not at all."""
        write_routes(
            self._routed.summary,
            folder,
            result=self,
            routed=self._routed,
            pages=_pages(self._routed),
        )

    def __str__(self) -> str:
        from geodistrict.operations.routes.map import headline

        return headline(self._routed)

    def __repr__(self) -> str:
        return f"<Routes: {len(self.routes)} routes, cost {self.cost:.6g}, {self.status}>"


@dataclass(frozen=True, eq=False)
class RobustRoutes:
    """Routes that hold any loads in a set, beside the other ways to guard against them.

    Attributes:
        table: A row for each `method`: `status`, `vehicles`, `cost`, `cost_ratio`, `unmet`,
            `unmet_share` and, where it has no routes, the `cause`.
        robust: The robust routes, or None if there are none.
        settings: The set, its scenarios, the risk and the buffer that were used.
    """

    table: pd.DataFrame
    robust: Routes | None
    settings: dict[str, Any]

    def save(self, folder: StrPath) -> None:
        """Write comparison.csv, and the robust routes as `Routes.save` does."""
        routed = self.robust._routed if self.robust else None
        status = self.table.set_index("method")["status"][ROBUST]
        none: dict[str, Any] = {"cost": None, "status": status, "lower_bound": None, "routes": []}
        summary = (routed.summary if routed else none) | {"robust": self.settings}
        pages = _pages(routed) if routed else {}
        write_routes(
            summary, folder, result=self, routed=routed, pages=pages, comparison=self.table
        )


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
    solver = _solver(exact, time_limit, seed)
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
    return _finished(day, solutions)


@traced
def robust_routes(
    stops: Source,
    *,
    robust: Shape = "hull",
    deviation: float | None = None,
    scenarios: int | None = None,
    risk: float = 0.1,
    buffer: float | None = None,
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
    exact: bool = False,
    time_limit: float | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Counter | None = None,
) -> RobustRoutes:
    """Fix routes before the loads are known, and compare seven ways of doing so.

    The arguments of `route` apply, with `time_limit` holding for each solve.

    Args:
        robust: The loads to hold. `hull`: any blend of the scenarios. `box`: all their
            deviations at once, up or down. `ellipsoid`: in between.
        deviation: Draw scenarios in which each load rises by up to this share, such as 0.1.
            Without it, they are the columns whose titles start with `scenario`.
        scenarios: How many to draw. By default, 5.
        risk: The chance, in the chance-constrained method, that a stop needs more than planned.
        buffer: The capacity that a vehicle keeps free in the buffer methods. By default, the
            share by which the day's total load can rise.
    """
    solver = _solver(exact, time_limit, seed)
    day = read_day(
        stops, depots=depots, plan=None if plan is None else as_plan(plan), roads=roads,
        fleet=FleetOptions(capacity, vehicles, speed, shift, service), load=load, crs=crs,
        layer=layer,
    )  # fmt: skip
    loads = _load_set(day, robust, deviation, scenarios, seed)
    room = day.problems[0].capacity
    buffer = fair_buffer(loads, room) if buffer is None else buffer
    if not 0 <= buffer < room:
        raise InputError(f"--buffer must be at least 0 and below the capacity, not {buffer:g}.")
    if not 0 < risk < 1:
        raise InputError(f"--risk must lie between 0 and 1, such as 0.1, not {risk:g}.")

    busy = [depot for depot, problem in enumerate(day.problems) if problem.size]
    results, solutions = {}, [Solution((), 0.0, 0.0)] * len(day.problems)
    for depot, counter in zip(busy, stages(progress, *[len(METHODS)] * len(busy)), strict=True):
        problem, own = day.problems[depot], loads.only(day.members[depot] + 1)
        guards = Guards(own, likely_loads(own, risk, rise=deviation), buffer)
        tried = compare(problem, guards, solver, executor=executor, progress=counter)
        results[day.place(depot)] = tried
        if isinstance(found := tried[ROBUST], Solution):
            solutions[depot] = verify(problem, found)
            if not is_safe(found.routes, own, room):
                raise GeodistrictError("The robust routes failed their final check.")

    members = [day.members[depot] + 1 for depot in busy]
    table = pd.DataFrame(scores(results, members, loads, room), columns=MethodScore._fields)
    table = table.assign(cost=table["cost"] / day.unit, vehicles=table["vehicles"].astype("Int64"))
    if cause := table.set_index("method")["cause"][ROBUST]:
        day.notes.warn(f"There are no robust routes to save. At their worst loads, in {cause}")
    if (table["unmet"].isna() & table["cost"].notna()).any():
        day.notes.warn(
            f"Too many routes can overflow to find their exact worst case in the {robust}, so it "
            "is left blank. With --robust hull there is no such limit."
        )
    if day.problems[0].windows is not None:
        day.notes.warn(
            "The recourse method is left out: a trip back to reload could break the time windows "
            "or the shift, and its cost does not allow for that."
        )
    settings = {"set": robust, "deviation": deviation, "scenarios": loads.deviations.shape[1]}
    settings |= {"risk": risk, "buffer": buffer, "seed": seed}
    settings |= {"unit": "hours"} if day.driving else {}
    return RobustRoutes(table, None if cause else _finished(day, solutions), settings)


def _finished(day: Day, solutions: list[Solution]) -> Routes:
    routes = Routes(RoutedDay(day, solutions))
    workday = day.plan.summary.get("workday") if day.plan else None
    if workday and (long := int((routes.trips["minutes"] > 60 * workday).sum())):
        day.notes.warn(
            f"The plan's working day of {workday:g} hours is too short for "
            f"{counted(long, 'route')}. To keep routes within it, give --shift."
        )
    return routes


def _solver(exact: bool, time_limit: float | None, seed: int) -> Solver:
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


def _load_set(
    day: Day, shape: Shape, deviation: float | None, count: int | None, seed: int
) -> LoadSet:
    if any(problem.pickups is not None and problem.pickups.any() for problem in day.problems):
        raise InputError(f"{day.name} has pick-ups, and robust routes are for deliveries alone.")
    usual = np.zeros(len(day.names) + 1)
    for stops, problem in zip(day.members, day.problems, strict=True):
        usual[stops + 1] = problem.loads[1:]
    given = day.stops.scenarios if day.stops else None
    if deviation is None and count is None and given is not None:
        return LoadSet(usual, np.pad(given, [(1, 0), (0, 0)]) - usual[:, None], shape)
    if deviation is None:
        raise InputError(
            "Robust routes need scenarios. Draw some with --deviation 0.1, or leave out "
            f"--scenarios and give {day.name} columns of loads named scenario 1, scenario 2, ..."
        )
    if not 0 < deviation <= 1:
        raise InputError(
            f"--deviation is a share up to 1, such as 0.1 for 10 %, not {deviation:g}."
        )
    count = 5 if count is None else count
    require_count(scenarios=count)
    if given is not None:
        day.notes.warn(f"{day.name}: its scenarios were not used, since --deviation draws others.")
    return LoadSet.drawn(usual, deviation, count=count, shape=shape, seed=seed)


def _pages(routed: RoutedDay) -> dict[str, str]:
    from geodistrict.operations.routes import sheets as route_sheets
    from geodistrict.operations.routes.map import route_map
    from geodistrict.report.page import to_html

    pages = {"map.html": to_html(route_map(routed))}
    if len(routed.day.names) <= route_sheets.MOST_STOPS:
        pages["stop_list.html"] = route_sheets.route_sheets(routed)
    return pages
