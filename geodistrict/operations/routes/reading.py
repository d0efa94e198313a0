"""Read a day's work from any source."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geodistrict.arrays import Floats, Ints
from geodistrict.districts.serving import stops_a_trip
from geodistrict.errors import InputError, require_count, require_positive
from geodistrict.io.formats.files import FilePath
from geodistrict.io.formats.layers import Source
from geodistrict.io.inputs.depots import as_depots, require_apart
from geodistrict.io.inputs.instances import is_instance, read_instance
from geodistrict.io.inputs.stops import Stops, read_stops
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import looks_numeric
from geodistrict.io.parsing.times import read_windows, to_minutes
from geodistrict.operations.routes.days import Day
from geodistrict.operations.routes.sharing import depots_of, driving_for, locate, teams
from geodistrict.records.plan import PlanRecord
from geodistrict.text import listing
from geodistrict.vehicles.routes.diagnosis import diagnose
from geodistrict.vehicles.routes.problem import Infeasible, Problem

_SPEED_KMH = 30.0


@dataclass(frozen=True)
class FleetOptions:
    """What the user says of the vehicles. None leaves a figure to the file, or to its default."""

    capacity: float | None = None
    vehicles: int | None = None
    speed: float | None = None
    shift: tuple[str, str] | None = None
    service: float | None = None

    def __post_init__(self) -> None:
        sizes = {"capacity": self.capacity, "speed": self.speed}
        require_positive(**{name: size for name, size in sizes.items() if size is not None})
        if self.vehicles is not None:
            require_count(vehicles=self.vehicles)
        if self.service is not None and not 0 <= self.service <= 1440:
            raise InputError(f"--service takes 0 to 1,440 minutes, not {self.service:g}.")


def read_day(
    stops: Source,
    *,
    depots: Source | None = None,
    plan: PlanRecord | None = None,
    roads: Any = None,
    fleet: FleetOptions,
    load: str | None = None,
    crs: Any = None,
    layer: str | None = None,
) -> Day:
    """Read a table of stops with its depots or plan, or a benchmark file.

    Raises:
        InputError: It cannot be read, or a quick test proves that no routes exist.
    """
    if isinstance(stops, str | os.PathLike) and is_instance(stops):
        for_tables: dict[str, object] = {"depots": depots, "plan": plan, "load": load}
        for_tables |= {"speed": fleet.speed, "shift": fleet.shift, "roads": roads}
        for_tables |= {"service": fleet.service}
        if given := [f"--{name}" for name, value in for_tables.items() if value is not None]:
            raise InputError(f"{stops} has its own depot, loads and times. Leave out {given[0]}.")
        day = _instance_day(stops, fleet)
    else:
        notes = Notes()
        rows = read_stops(stops, load=load, crs=crs, layer=layer, notes=notes)
        if plan is not None and depots is None:
            day = _table_day(rows, plan.depots, plan, roads, fleet, notes)
        elif plan is None and depots is not None:
            sites = require_apart(as_depots(depots, crs=crs))
            day = _table_day(rows, sites, None, roads, fleet, notes)
        else:
            raise InputError(f"To route {rows.points.name}, give either --depots or --plan.")
    for depot, problem in enumerate(day.problems):
        try:
            diagnose(problem, clock=day.time)
        except Infeasible as error:
            raise Infeasible(f"{day.place(depot)}: {error}") from None
    return day


def _instance_day(path: FilePath, fleet: FleetOptions) -> Day:
    """A benchmark file, with its capacity and fleet unless others are given."""
    notes = Notes()
    read = read_instance(path, notes=notes)
    problem = replace(
        read, capacity=fleet.capacity or read.capacity, vehicles=fleet.vehicles or read.vehicles
    )
    stops = np.arange(problem.size)
    return Day(Path(path).name, [""] * len(stops), ["Depot"], [problem], [stops], notes=notes)


def _table_day(
    stops: Stops,
    depots: gpd.GeoDataFrame,
    plan: PlanRecord | None,
    roads: Any,
    fleet: FleetOptions,
    notes: Notes,
) -> Day:
    """Give each stop to its territory or district, or without a plan to the nearest depot."""
    name, count = stops.points.name, len(stops.names)
    rows = stops.points.table.index
    labels = np.array(
        [
            f"{rows.name or 'row'} {row}" + (f" ({called})" if called else "")
            for row, called in zip(rows, stops.names, strict=True)
        ],
        dtype=object,
    )
    crs, places, bases = locate(stops, depots, plan, notes)
    driving = driving_for(plan, roads, fleet.speed, np.vstack([places, bases]), crs, notes)
    names = list(depots["name"])
    owner = depots_of(places, bases, plan, driving, (name, labels, names), notes)
    homes, territories, members = teams(plan, places, owner, len(depots))

    capacity = _capacity(stops, plan, fleet.capacity, notes)
    loads, service = stops.loads, _service(stops, plan, fleet.service, notes)
    if loads is None:
        loads = np.full(count, 1.0 if stops.pickups is None else 0.0)
    if "vehicles" in depots and fleet.vehicles is None:
        notes.warn(
            "The depots' vehicles column does not limit the routes, since a vehicle may make "
            "several trips. For a limit, give --vehicles."
        )
    hours, windows = _hours(depots, fleet.shift, notes), stops.windows
    if windows is None and hours is not None:
        windows = np.tile([0.0, np.inf], (count, 1))

    def own(values: Any, members: Ints, first: Any = 0.0) -> Any:
        return None if values is None else np.concatenate([[first], values[members]])

    problems = [
        Problem(
            points=own(places, mine, bases[depot]),
            loads=own(loads, mine),
            capacity=capacity,
            vehicles=fleet.vehicles,
            pickups=own(stops.pickups, mine),
            windows=own(windows, mine, (0.0, np.inf) if hours is None else hours[depot]),
            service=own(service, mine),
            speed=(fleet.speed or _SPEED_KMH) * 1000 / 60,
            labels=own(labels, mine, "the depot"),
        )
        for depot, mine in zip(homes, members, strict=True)
    ]
    day = Day(
        name, stops.names, [names[depot] for depot in homes], problems, members, crs, stops, plan,
        notes, territories,
    )  # fmt: skip
    return day.driven(driving) if driving else day


def _service(
    stops: Stops, plan: PlanRecord | None, given: float | None, notes: Notes
) -> Floats | None:
    """The table's minutes at each stop, or else those given, or else the plan's."""
    if stops.service is not None:
        if given is not None:
            notes.warn(f"{stops.points.name} has its own service times, so --service is not used.")
        return stops.service
    if given is None and plan and plan.in_hours:
        logged = plan.in_hours.orders.minutes if plan.in_hours.orders else None
        given = plan.summary["service_min"]
        given = given if logged is None else np.nan_to_num(logged, nan=given).mean()
    return None if given is None else np.full(len(stops.names), float(given))


def _capacity(stops: Stops, plan: PlanRecord | None, given: float | None, notes: Notes) -> float:
    name = stops.points.name
    if stops.loads is not None or stops.pickups is not None:
        if given is None:
            titles = stops.columns.get("loads", []) + stops.columns.get("pick-ups", [])
            raise InputError(
                f"{name} has loads in {listing(titles)}. Give --capacity, in the same unit."
            )
        return given
    given = given or (stops_a_trip(plan) if plan else None)
    if given and (amounts := [t for t in stops.others if looks_numeric(stops.others[t])]):
        notes.warn(
            f"{name}: each stop counts as a load of 1. To weigh them, give --load one of: "
            f"{listing(amounts)}."
        )
    return float(given or len(stops.names))


def _hours(depots: gpd.GeoDataFrame, shift: tuple[str, str] | None, notes: Notes) -> Floats | None:
    """When each depot's vehicles may leave, and must be back."""
    if shift is None:
        table = pd.DataFrame(depots).set_axis(pd.Index(depots["name"], name="depot"))
        return read_windows(table, name=depots.attrs.get("file", "the depots"), notes=notes)[0]
    start, end = (to_minutes(str(time)) for time in shift)
    if start is None or end is None or end <= start:
        raise InputError(
            f"--shift {' '.join(map(str, shift))} is not a working day. Write it as 08:00 17:30, "
            "or past midnight as 22:00 30:00."
        )
    return np.tile([start, end], (len(depots), 1))
