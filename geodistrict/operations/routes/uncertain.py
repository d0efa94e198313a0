"""One day's routes, fixed before the loads are known."""

from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd

from geodistrict.districts.plan import Plan, as_plan
from geodistrict.errors import GeodistrictError, InputError, require_count
from geodistrict.io.formats.layers import Source
from geodistrict.io.origins import traced
from geodistrict.io.outputs.saving import StrPath
from geodistrict.operations.routes.days import Day
from geodistrict.operations.routes.reading import FleetOptions, read_day
from geodistrict.operations.routes.results import RobustRoutes, finished
from geodistrict.operations.routes.routing import solver_for
from geodistrict.sweeps import Counter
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
from geodistrict.vehicles.routes.problem import Solution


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
    solver = solver_for(exact, time_limit, seed)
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
    return RobustRoutes(table, None if cause else finished(day, solutions), settings)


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
