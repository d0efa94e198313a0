"""A day's work from any source, as one routing problem for each depot."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from scipy.spatial import KDTree

from geodistrict.arrays import Floats, Ints
from geodistrict.errors import InputError, require_count, require_positive
from geodistrict.geometry.locate import district_of
from geodistrict.io.crs import LONLAT, ground_distance, move, working_crs
from geodistrict.io.formats.files import FilePath
from geodistrict.io.formats.layers import Source
from geodistrict.io.inputs.depots import as_depots, require_apart
from geodistrict.io.inputs.instances import is_instance, read_instance
from geodistrict.io.inputs.stops import Stops, read_stops
from geodistrict.io.inputs.strays import warn_of_strays
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import looks_numeric, refuse_rows, row_name
from geodistrict.io.parsing.times import clock, read_windows, to_minutes
from geodistrict.records.plan import PlanRecord
from geodistrict.text import counted, listing
from geodistrict.vehicles.routes.diagnosis import diagnose
from geodistrict.vehicles.routes.problem import Infeasible, Problem

_SPEED_KMH = 30.0
# Beyond these distances from any depot, a wrong position is likelier than a long drive.
_NEAREST_STOP_M, _FARTHEST_STOP_M = 300e3, 2000e3


@dataclass(frozen=True)
class FleetOptions:
    """What the user says of the vehicles. None leaves a figure to the file, or to its default."""

    capacity: float | None = None
    vehicles: int | None = None
    speed: float | None = None
    shift: tuple[str, str] | None = None

    def __post_init__(self) -> None:
        sizes = {"capacity": self.capacity, "speed": self.speed}
        require_positive(**{name: size for name, size in sizes.items() if size is not None})
        if self.vehicles is not None:
            require_count(vehicles=self.vehicles)


@dataclass(frozen=True, eq=False)
class Day:
    """Stops shared among depots. With a CRS, lengths are metres and times are minutes.

    Attributes:
        name: What messages call the source.
        names: What each stop is called. A name may be blank.
        depots: The depots' names.
        problems: One for each depot.
        members: For each depot, the positions of its stops in the source, counted from 0.
        crs: That of the problems' points. None for a benchmark's plain coordinates.
        stops: The table that was read, if one was.
        plan: The plan that shared the stops out, if one did.
        notes: The warnings so far.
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

    @property
    def unit(self) -> float:
        """The reported unit of length in the problems' own: a kilometre, if there is a CRS."""
        return 1.0 if self.crs is None else 1000.0

    def place(self, depot: int) -> str:
        """How a message about one depot's stops begins."""
        return self.name + (f", depot {self.depots[depot]}" if len(self.depots) > 1 else "")

    def time(self, value: float) -> str:
        """A time as the source would write it."""
        return f"{value:.10g}" if self.crs is None else clock(value)


def read_day(
    stops: Source,
    *,
    depots: Source | None = None,
    plan: PlanRecord | None = None,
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
        for_tables |= {"speed": fleet.speed, "shift": fleet.shift}
        if given := [f"--{name}" for name, value in for_tables.items() if value is not None]:
            raise InputError(f"{stops} has its own depot, loads and times. Leave out {given[0]}.")
        day = _instance_day(stops, fleet)
    else:
        notes = Notes()
        rows = read_stops(stops, load=load, crs=crs, layer=layer, notes=notes)
        if plan is not None and depots is None:
            day = _table_day(rows, plan.depots, plan, fleet, notes)
        elif plan is None and depots is not None:
            day = _table_day(rows, require_apart(as_depots(depots, crs=crs)), None, fleet, notes)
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
    fleet: FleetOptions,
    notes: Notes,
) -> Day:
    """Give each stop to its district's depot, or without a plan to the nearest."""
    name, count = stops.points.name, len(stops.names)
    crs, places, bases, owner = _locate(stops, depots, plan, notes)
    capacity = _capacity(stops, plan, fleet.capacity, notes)
    loads = stops.loads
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

    rows = stops.points.table.index
    labels = np.array(
        [
            f"{rows.name or 'row'} {row}" + (f" ({called})" if called else "")
            for row, called in zip(rows, stops.names, strict=True)
        ],
        dtype=object,
    )

    def own(values: Any, members: Ints, first: Any = 0.0) -> Any:
        return None if values is None else np.concatenate([[first], values[members]])

    members = [np.flatnonzero(owner == depot) for depot in range(len(depots))]
    problems = [
        Problem(
            points=own(places, mine, bases[depot]),
            loads=own(loads, mine),
            capacity=capacity,
            vehicles=fleet.vehicles,
            pickups=own(stops.pickups, mine),
            windows=own(windows, mine, (0.0, np.inf) if hours is None else hours[depot]),
            service=own(stops.service, mine),
            speed=(fleet.speed or _SPEED_KMH) * 1000 / 60,
            labels=own(labels, mine, "the depot"),
        )
        for depot, mine in enumerate(members)
    ]
    return Day(name, stops.names, list(depots["name"]), problems, members, crs, stops, plan, notes)


def _locate(
    stops: Stops, depots: gpd.GeoDataFrame, plan: PlanRecord | None, notes: Notes
) -> tuple[pyproj.CRS, Floats, Floats, Ints]:
    """The working CRS, the stops and the depots in it, and each stop's depot."""
    points, name = stops.points, stops.points.name
    bases = shapely.get_coordinates(depots.geometry)
    lonlat, base_lonlat = points.xy_in(LONLAT), move(bases, depots.crs, LONLAT)
    away = np.min([ground_distance(lonlat, base) for base in _spread(base_lonlat)], axis=0)
    problem = "the stop is hundreds of km from every depot. Check its coordinates, and --crs."
    far = (away > _FARTHEST_STOP_M) | (away.min() > _NEAREST_STOP_M)
    refuse_rows(points.table, far, problem, name=name)
    warn_of_strays(points.table, lonlat, name=name, notes=notes, homes=base_lonlat)
    if plan is None:  # A plan has checked its depots against its region.
        named = pd.DataFrame(index=pd.Index(depots["name"], name="depot"))
        file = depots.attrs.get("file", "the depots")
        warn_of_strays(named, base_lonlat, name=file, notes=notes, homes=lonlat, crowd=lonlat)
    if plan is None:
        crs = working_crs(np.vstack([lonlat, base_lonlat]), LONLAT, name=name, notes=notes)
        places, bases = points.xy_in(crs), move(bases, depots.crs, crs)
        return crs, places, bases, KDTree(bases).query(places)[1]
    places, region = points.xy_in(plan.demand.crs), plan.demand.region
    shapely.prepare(region)
    if len(outside := np.flatnonzero(~shapely.dwithin(region, shapely.points(places), 1.0))):
        km = shapely.distance(region, shapely.points(places[outside])) / 1000
        notes.warn(
            f"{name}: {counted(len(outside), 'stop')} outside the plan's region, as far as "
            f"{km.max():,.2f} km in {row_name(points.table, outside[km.argmax()])}. "
            "Each goes to the nearest district."
        )
    owner = district_of(places, plan.districts.geometry.to_numpy(), bases)
    return plan.demand.crs, places, bases, owner


def _spread(lonlat: Floats) -> Floats:
    """One of the depots in each square degree, which is enough to tell what is far from all."""
    return lonlat[np.unique(lonlat.round(), axis=0, return_index=True)[1]]


def _capacity(stops: Stops, plan: PlanRecord | None, given: float | None, notes: Notes) -> float:
    name = stops.points.name
    if stops.loads is not None or stops.pickups is not None:
        if given is None:
            titles = stops.columns.get("loads", []) + stops.columns.get("pick-ups", [])
            raise InputError(
                f"{name} has loads in {listing(titles)}. Give --capacity, in the same unit."
            )
        return given
    given = given or (plan.summary.get("capacity") if plan else None)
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
