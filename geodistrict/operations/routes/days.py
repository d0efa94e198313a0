"""A day's work from any source, as one routing problem for each depot."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj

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
from geodistrict.io.parsing.times import clock, read_windows, to_minutes
from geodistrict.operations.routes.driving import Driving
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


@dataclass(frozen=True, eq=False)
class Day:
    """Stops shared among depots. With a CRS, times are minutes, and straight lengths metres.

    Attributes:
        name: What messages call the source.
        names: What each stop is called. A name may be blank.
        depots: The name of each problem's depot.
        problems: One for each depot, or for each territory.
        members: For each problem, the positions of its stops in the source, counted from 0.
        crs: That of the problems' points. None for a benchmark's plain coordinates.
        stops: The table that was read, if one was.
        plan: The plan that shared the stops out, if one did.
        notes: The warnings so far.
        territories: The name of each problem's territory, if there are any.
        driving: The travel, if routes are to be quick rather than short.
        metres: With `driving`, what it gave for each problem's legs.
    """

    name: str
    names: list[str]
    depots: list[str]
    problems: list[Problem]
    members: list[Ints]
    crs: pyproj.CRS | None = None
    stops: Stops | None = None
    plan: PlanRecord | None = None
    notes: Notes = field(default_factory=Notes)
    territories: list[str] | None = None
    driving: Driving | None = None
    metres: Sequence[Floats | None] = ()

    def driven(self, driving: Driving) -> "Day":
        """The same day on some travel."""
        problems, metres = zip(*map(driving.timed, self.problems), strict=True)
        return replace(self, problems=list(problems), driving=driving, metres=metres)

    @property
    def size(self) -> int:
        """The number of stops to route."""
        return sum(map(len, self.members))

    @property
    def unreached(self) -> Ints:
        """The stops that no road reaches, counted from 0."""
        return np.setdiff1d(np.arange(len(self.names)), np.concatenate(self.members))

    @property
    def unit(self) -> float:
        """The reported unit of cost in the problems' own: an hour, a kilometre, or the file's."""
        if self.driving:
            return 60 * self.problems[0].speed
        return 1.0 if self.crs is None else 1000.0

    def place(self, depot: int) -> str:
        """How a message about one depot's stops begins."""
        if self.territories and self.territories[depot]:
            return f"{self.name}, territory {self.territories[depot]}"
        return self.name + (f", depot {self.depots[depot]}" if len(self.depots) > 1 else "")

    def time(self, value: float) -> str:
        """A time as the source would write it."""
        return f"{value:.10g}" if self.crs is None else clock(value)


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
