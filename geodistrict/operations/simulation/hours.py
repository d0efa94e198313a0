"""Days on a plan in hours, driven on the plan's own travel."""

from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from geodistrict.arrays import Floats, Ints
from geodistrict.districts.plan import Plan
from geodistrict.districts.serving import districts_at
from geodistrict.errors import InputError
from geodistrict.geometry.locate import district_of
from geodistrict.io.notes import Notes
from geodistrict.operations.routes.days import Day
from geodistrict.operations.routes.driving import Driving
from geodistrict.operations.routes.folder import RoutedDay
from geodistrict.operations.routes.sharing import teams
from geodistrict.operations.simulation.figures import Routed, day_table, means, side_by_side
from geodistrict.operations.simulation.sources import DaysOfWork
from geodistrict.sweeps import Counter
from geodistrict.text import counted, percent
from geodistrict.vehicles.routes.problem import Problem, Solution
from geodistrict.vehicles.routes.timed import Driven, Errand, drive_errands
from geodistrict.vehicles.workdays import vehicles_for

_MOST_AT_ONCE = 2_000
_ESTIMATES = "hours", "driving_hours", "km", "stops"
_SUMS = "customers", "routes", "routed_km", "routed_hours", "routed_driving_hours"


class _Job(NamedTuple):
    """Stops that are routed together. `plan` is 0 or, for the nearest depots, 1."""

    day: int
    plan: int
    depot: int
    team: int
    stops: Ints


def route_in_hours(
    plan: Plan,
    work: DaysOfWork,
    *,
    iterations: int | None,
    seed: int,
    executor: Executor | None,
    progress: Counter | None,
    notes: Notes,
) -> Routed:
    """Route each day in the plan's districts or territories, and from the nearest depots."""
    driving, workday = Driving.of(plan), plan.summary["workday"]
    names, bases = list(plan.districts["name"]), shapely.get_coordinates(plan.depots.geometry)
    xy, loads, stays = (np.concatenate(each) for each in zip(*work.days, strict=True))
    spots = driving.travel.locate(np.vstack([bases, xy]))
    homes, stops = spots[: len(bases)], spots[len(bases) :]
    nearest = district_of(xy, plan.nearest.geometry.to_numpy(), bases)
    owners = [driving.share_out(homes, stops, each) for each in (districts_at(plan, xy), nearest)]
    if (owners[0] < 0).all():
        raise InputError("These days have no stop that a road reaches. Give more --days.")
    if lost := int((owners[0] < 0).sum()):
        notes.warn(f"Left out {lost:,} of {len(xy):,} stops, which no road reaches and leaves.")

    jobs = _jobs(plan, xy, bases, owners, [len(day.xy) for day in work.days])
    # Where both plans give a depot the same stops, they get the same routes.
    distinct = {(job.depot, job.stops.tobytes()): job for job in jobs}
    errands = [
        Errand(spots[np.append(job.depot, len(bases) + job.stops)], loads[own], stays[own])
        for job in distinct.values()
        for own in [job.stops]
    ]
    found = drive_errands(
        driving.travel, errands, capacity=work.capacity, workday=3600 * (workday or np.inf),
        iterations=iterations, seed=seed, executor=executor, progress=progress,
    )  # fmt: skip
    by_stops = dict(zip(distinct, found, strict=True))
    done = [(job, by_stops[job.depot, job.stops.tobytes()]) for job in jobs]

    shape = len(work.days), 2, len(bases)
    columns = _sums(shape, [((job.day, job.plan, job.depot), driven) for job, driven in done])
    as_planned = work.capacity == plan.summary["capacity"] and (
        work.customers == plan.summary["customers"] or bool(work.log and work.log["replayed"])
    )
    if as_planned and abs(change := work.customers / plan.summary["customers"] - 1) > 0.1:
        notes.warn(
            f"These days have {percent(abs(change))} {'more' if change > 0 else 'fewer'} stops "
            "than the plan's ordinary day, which its estimates are for."
        )
    expected = [_estimates(table, as_planned) for table in (plan.districts, plan.nearest)]
    if workday:
        columns["vehicles_used"] = _vehicles(shape, done, workday, notes)
        expected[0] |= _promises(plan, columns["vehicles_used"][:, 0], as_planned)
    if heavy := int((loads > work.capacity).sum()):
        notes.warn(f"A vehicle is too small for {counted(heavy, 'order')}. Each takes one trip.")

    territories = None
    if (parts := plan.territories) is not None:
        own = [((j.day, j.team), each) for j, each in done if not j.plan and j.team < len(parts)]
        sums = _sums((len(work.days), len(parts)), own)
        sums |= {"within_workday": sums["routed_hours"] <= workday} if workday else {}
        figures = means(sums) | _estimates(parts, as_planned)
        territories = pd.DataFrame(parts[["name", "depot"]]).assign(**figures)
    facts = {"method": "search", "travel": driving.described, "workday": workday}
    return Routed(
        work, side_by_side(names, columns, expected), day_table(names, work, columns),
        _first_day(plan, driving, work.capacity, (xy, loads, stays), done),
        plan.districts["vehicles"].to_numpy() if "vehicles" in plan.districts else None,
        facts | {"unreached": lost}, territories,
    )  # fmt: skip


def _jobs(
    plan: Plan, xy: Floats, bases: Floats, owners: list[Ints], sizes: list[int]
) -> list[_Job]:
    jobs, starts = [], np.cumsum(sizes)[:-1]
    for kind, owner in enumerate(owners):
        homes, _, members = teams(None if kind else plan, xy, owner, len(bases))
        for team, (depot, own) in enumerate(zip(homes, members, strict=True)):
            for day, stops in enumerate(np.split(own, np.searchsorted(own, starts))):
                if len(stops) > _MOST_AT_ONCE:  # A matrix grows as the square, so take wedges.
                    stops = stops[np.argsort(np.arctan2(*(xy[stops] - bases[depot]).T))]
                wedges = (
                    np.array_split(stops, -(-len(stops) // _MOST_AT_ONCE)) if len(stops) else []
                )
                jobs += [_Job(day, kind, depot, team, wedge) for wedge in wedges]
    return jobs


def _sums(shape: tuple[int, ...], done: list[tuple[Any, Driven]]) -> dict[str, Any]:
    sums = np.zeros((*shape, len(_SUMS)))
    for at, driven in done:
        hours, stops = driven.seconds.sum() / 3600, sum(map(len, driven.routes))
        km, serving = driven.metres.sum() / 1000, driven.stays.sum() / 3600
        sums[at] += stops, len(driven.routes), km, hours + serving, hours
    columns = dict(zip(_SUMS, np.moveaxis(sums, -1, 0), strict=True))
    return columns | {title: columns[title].astype(int) for title in _SUMS[:2]}


def _estimates(table: pd.DataFrame, as_planned: bool) -> dict[str, Any]:
    """The plan's own figures, which say nothing of another fleet. It predicts no range."""
    known = {
        f"estimated_{key}": table[key].to_numpy() if as_planned else np.nan for key in _ESTIMATES
    }
    return known | {"predicted_low_km": np.nan, "predicted_high_km": np.nan}


def _vehicles(
    shape: tuple[int, int, int], done: list[tuple[_Job, Driven]], workday: float, notes: Notes
) -> Ints:
    """Those whose working days hold each depot's trips."""
    trips: dict[tuple[int, int, int], list[float]] = {}
    for job, driven in done:
        hours = (driven.seconds + driven.stays) / 3600
        trips.setdefault((job.day, job.plan, job.depot), []).extend(hours)
    needed = np.zeros(shape, dtype=np.intp)
    for at, own in trips.items():
        needed[at] = vehicles_for(np.array(own), workday)
    if long := sum(trip > workday for at, own in trips.items() if not at[1] for trip in own):
        notes.warn(
            f"The working day of {workday:g} hours is too short for {counted(long, 'stop')}, even "
            "on a trip alone. Each counts as one vehicle."
        )
    return needed


def _promises(plan: Plan, used: Ints, as_planned: bool) -> dict[str, Any]:
    """The plan's vehicles, and the shares of days on which they were to be, and were, enough."""
    columns: dict[str, Any] = {}
    for title in "vehicles_needed", "vehicles_busy":
        columns[title] = fleet = plan.districts[title].to_numpy()
        columns[f"{title}_fit"] = (
            plan.districts[f"{title}_fit"].to_numpy() if as_planned else np.nan
        )
        columns[f"{title}_sufficed"] = (used <= fleet).mean(axis=0)
    return columns


def _first_day(
    plan: Plan,
    driving: Driving,
    capacity: float,
    stops: tuple[Floats, Floats, Floats],
    done: list[tuple[_Job, Driven]],
) -> RoutedDay:
    """The plan's routes on the first day that has any."""
    first = min(job.day for job, _ in done)
    jobs, results = zip(*(pair for pair in done if pair[0][:2] == (first, 0)), strict=True)
    (xy, loads, stays), bases = stops, shapely.get_coordinates(plan.depots.geometry)
    problems = [
        Problem(
            points=np.vstack([bases[job.depot], xy[job.stops]]),
            loads=np.append(0, loads[job.stops]),
            capacity=capacity,
            service=np.append(0, stays[job.stops] / 60),
        )
        for job in jobs
    ]
    every = np.sort(np.concatenate([job.stops for job in jobs]))
    parts = [] if plan.territories is None else list(plan.territories["name"])
    day = Day(
        "day 1", [""] * len(every), [plan.districts["name"].iloc[job.depot] for job in jobs],
        problems, [np.searchsorted(every, job.stops) for job in jobs], plan.demand.crs, plan=plan,
        territories=[dict(enumerate(parts)).get(job.team, "") for job in jobs] if parts else None,
    ).driven(driving)  # fmt: skip
    routes = [driven.routes for driven in results]
    return RoutedDay(day, list(map(Solution.of, day.problems, routes)))
