"""The options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from geodistrict.cli.terminal import printable
from geodistrict.errors import InputError
from geodistrict.io.reading import reading
from geodistrict.workload import DEFAULT, MODELS, ORDINARY

if TYPE_CHECKING:
    from concurrent.futures import Executor
    from contextlib import AbstractContextManager

    import geopandas as gpd

    from geodistrict.io.inputs.units import Units
    from geodistrict.records.demand import Demand


_AFTERWARDS: ContextVar[list[str]] = ContextVar("afterwards")


def say_afterwards(line: str) -> None:
    """Print a line below the results, so that a command that fails prints only its error."""
    _AFTERWARDS.get([]).append(line)


def option(metavar: str, text: str, *flags: str) -> Any:
    """An option whose default goes without saying, or is told in its text."""
    return Option(*flags, metavar=metavar, help=text, show_default=False)


Output = Annotated[Path, option("DIR", "The folder to write.", "--output", "-o")]
PlanFolder = Annotated[
    Path, Argument(metavar="PLAN", help="A folder that plan or evaluate wrote.", show_default=False)
]
Against = Annotated[
    str | None, option("FILE", "Districts to compare with: polygons, a table or a plan folder.")
]
Basemap = Annotated[bool, Option("--basemap", help="Add street tiles, which need a network.")]
Radius = Annotated[
    float | None, option("H", "How far near-census lets demand stray: 0 to 1, by default 0.1.")
]
Seed = Annotated[int, Option(metavar="N", min=0, help="The same seed gives the same result.")]
Crs = Annotated[str | None, option("CRS", "The CRS of files that name none.", "--crs")]


@dataclass(frozen=True)
class Inputs:
    """Where demand and the region come from."""

    demand: Annotated[str | None, option("FILE", "Polygons, a raster or points.")] = None
    value: Annotated[
        str | None, option("COLUMN", "The column that holds demand; 1 counts each row once.")
    ] = None
    density: Annotated[bool, Option("--density", help="The values are per km².")] = False
    region: Annotated[
        str | None, option("FILE", "The land to divide. By default, the demand's footprint.")
    ] = None
    where: Annotated[
        str | None, option("SQL", "Keep these rows of the demand; with a raster, of the region.")
    ] = None
    join: Annotated[str | None, option("TABLE", "A table of values for the shapes.")] = None
    crs: Crs = None
    convex_hull: Annotated[
        bool, Option("--convex-hull", help="Divide the region's convex hull.")
    ] = False
    coast: Annotated[
        bool, Option("--coast", help="Units that the region's edge cuts keep their whole count.")
    ] = False
    mean: Annotated[
        tuple[float, float] | None, option("LON LAT", "Without --demand: the mean of demand.")
    ] = None
    covariance: Annotated[
        tuple[float, float, float] | None,
        option("XX XY YY", "Without --demand: its covariance in km², east and north."),
    ] = None
    layer: Annotated[str | None, option("NAME", "The demand file's layer or sheet.")] = None
    band: Annotated[int | None, option("N", "The raster's band, counted from 1.")] = None
    join_key: Annotated[str | None, option("COLUMN", "The column to join on, or SHAPES=TABLE.")] = (
        None
    )
    region_layer: Annotated[str | None, option("NAME", "The region file's layer.")] = None
    region_where: Annotated[str | None, option("SQL", "Keep these rows of the region.")] = None

    def read(self, *, announce: bool = True) -> "Demand":
        from geodistrict.io.inputs.demand import read_demand

        options = dict(vars(self))
        demand = read_demand(options.pop("demand"), **options)
        if announce and self.value is None and (column := demand.source.get("column")):
            file = demand.source.get("join", demand.source)["file"]
            say_afterwards(f"Demand is column {column} of {file}.")
        return demand


@dataclass(frozen=True)
class Depots:
    """Where the depots come from."""

    depots: Annotated[
        Path | None, option("FILE", "A table with name, lon and lat, or a layer of points.")
    ] = None
    depots_layer: Annotated[str | None, option("NAME", "The depot file's layer or sheet.")] = None
    crs: Crs = None

    def read(self) -> "gpd.GeoDataFrame":
        from geodistrict.io.inputs.depots import read_depots

        if self.depots is None:
            raise InputError("Give the depots with --depots FILE: a table with name, lon and lat.")
        return read_depots(self.depots, crs=self.crs, layer=self.depots_layer)


@dataclass(frozen=True)
class Model:
    """What demand may be."""

    model: Annotated[str, Option(metavar="NAME", help=f"One of {', '.join(MODELS)}.")] = DEFAULT
    radius: Radius = None


@dataclass(frozen=True)
class Workload:
    """How a district's workload is reckoned."""

    model: Annotated[
        str | None,
        option(
            "NAME",
            f"One of {', '.join(MODELS)} and auto. By default {DEFAULT}; in hours "
            f"{ORDINARY}; with orders auto.",
        ),
    ] = None
    radius: Radius = None
    t: Annotated[
        float | None,
        option("T", "Capacity over the root of customers; parcels are near 1.", "--t"),
    ] = None
    customers: Annotated[float | None, option("N", "Customers a day, in the whole region.")] = None
    capacity: Annotated[float | None, option("C", "Customers that one trip serves.")] = None


@dataclass(frozen=True)
class Search:
    """When the search stops, and what it may do."""

    gap: Annotated[float, Option(metavar="SHARE", help="Stop at this proved gap.")] = 1e-3
    time_limit: Annotated[float, Option(metavar="S", help="Stop searching after S seconds.")] = 120
    free_depots: Annotated[
        bool, Option("--free-depots", help="Let a depot lie outside its own district.")
    ] = False


@dataclass(frozen=True)
class WholeUnits:
    """The units that districts keep whole."""

    units: Annotated[str | None, option("FILE", "Polygons to keep whole, such as tracts.")] = None
    unit_id: Annotated[str | None, option("COLUMN", "The column that identifies a unit.")] = None
    lock: Annotated[str | None, option("COLUMN", "Names the depot that a unit must have.")] = None
    units_layer: Annotated[str | None, option("NAME", "The unit file's layer.")] = None
    units_where: Annotated[str | None, option("SQL", "Keep these rows of the units.")] = None
    crs: Crs = None

    def spec(self) -> "Units | None":
        from geodistrict.io.inputs.units import Units

        details = self.unit_id, self.lock, self.units_layer, self.units_where
        if self.units is None:
            if any(details):
                raise InputError("--unit-id, --lock and the like need the units: --units FILE.")
            return None
        id_, lock, layer, where = details
        return Units(self.units, id=id_, lock=lock, layer=layer, where=where, crs=self.crs)


@dataclass(frozen=True)
class Workers:
    """Where repeated runs happen."""

    workers: Annotated[
        int | None, option("N", "Local processes to use. By default, one for each core.")
    ] = None
    scheduler: Annotated[
        str | None, option("ADDRESS", "Run on the Dask cluster at this address instead.")
    ] = None

    def open(self) -> "AbstractContextManager[Executor | None]":
        from geodistrict.sweeps import open_executor

        return open_executor(workers=self.workers, scheduler=self.scheduler)


@dataclass(frozen=True)
class Reading:
    """How to read files that do not speak for themselves."""

    encoding: Annotated[
        str | None, option("NAME", "The code page of files that are not Unicode, such as cp1251.")
    ] = None
    coordinates: Annotated[
        tuple[str, str] | None, option("LON LAT", "The columns that hold a table's positions.")
    ] = None
    skip_blank: Annotated[
        bool, Option("--skip-blank", help="Leave out customers and stops that have no position.")
    ] = False


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass of options, such as `inputs: Inputs`, as one parameter.

    Typer sees the dataclass's fields. A field that two groups have is one option. A command
    with `--crs` reads users' files, so it gets the options of `Reading`, which hold while it runs.
    """
    groups: dict[str, Any] = {}
    options: dict[str, inspect.Parameter] = {}
    for name, parameter in inspect.signature(command).parameters.items():
        if isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            options |= inspect.signature(parameter.annotation).parameters
        else:
            options[name] = parameter
    shared = inspect.signature(Reading).parameters if "crs" in options else {}
    options |= shared

    @functools.wraps(command)
    def run(**given: Any) -> None:
        for_groups = {
            name: group(**{field: given[field] for field in group.__dataclass_fields__})
            for name, group in groups.items()
        }
        own = inspect.signature(command).parameters.keys() - groups.keys()
        _AFTERWARDS.set([])
        with reading(**{name: given[name] for name in shared}):
            command(**for_groups, **{name: given[name] for name in own})
        for line in dict.fromkeys(_AFTERWARDS.get()):
            print(printable(line))

    flat = [each.replace(kind=each.KEYWORD_ONLY) for each in options.values()]
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in flat}
    return run
