"""`geodistrict route`: route one day's stops."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from geodistrict.cli.hours import RoadFile
from geodistrict.cli.options import Depots, Output, Seed, Workers, grouped
from geodistrict.cli.terminal import counter, print_table, printable
from geodistrict.errors import InputError

if TYPE_CHECKING:
    from geodistrict.operations.routes.results import RobustRoutes, Routes


@dataclass(frozen=True)
class Routing:
    """What is routed, and how hard to try."""

    plan: Annotated[
        Path | None,
        Option(metavar="DIR", help="Instead of --depots: split the stops by this plan."),
    ] = None
    capacity: Annotated[
        float | None, Option(metavar="Q", help="What a vehicle holds, in the unit of the loads.")
    ] = None
    vehicles: Annotated[
        int | None, Option(metavar="K", help="The most routes from each depot.")
    ] = None
    speed: Annotated[
        float | None, Option(metavar="KMH", help="Without roads. By default, the plan's or 30.")
    ] = None
    service: Annotated[
        float | None,
        Option(metavar="MIN", help="Minutes at a stop, if the table gives none."),
    ] = None
    shift: Annotated[
        tuple[str, str] | None, Option(metavar="FROM TO", help="The working day, as 08:00 17:30.")
    ] = None
    load: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of loads; 1 counts each stop once.")
    ] = None
    layer: Annotated[str | None, Option(metavar="NAME", help="The stops' layer or sheet.")] = None
    exact: Annotated[
        bool, Option("--exact", help="Prove the routes optimal. For a few dozen stops a depot.")
    ] = False
    time_limit: Annotated[
        float | None,
        Option(metavar="S", help="Seconds for each depot, in place of a fixed effort."),
    ] = None
    seed: Seed = 0


@dataclass(frozen=True)
class Uncertainty:
    """What the loads may be."""

    robust: Annotated[
        str | None,
        Option(
            metavar="SET", help="Hold uncertain loads in a hull, box or ellipsoid of scenarios."
        ),
    ] = None
    deviation: Annotated[
        float | None, Option(metavar="SHARE", help="Draw scenarios whose loads rise by up to this.")
    ] = None
    scenarios: Annotated[
        int | None, Option(metavar="N", help="How many to draw. By default, 5.")
    ] = None
    risk: Annotated[
        float | None, Option(metavar="SHARE", help="For the chance constraint. By default, 0.1.")
    ] = None
    buffer: Annotated[
        float | None, Option(metavar="LOAD", help="What the buffer methods keep free in a vehicle.")
    ] = None


@grouped
def route(
    stops: Annotated[
        str, Argument(metavar="STOPS", help="A table of stops, or a VRPLIB or Solomon file.")
    ],
    output: Output,
    depots: Depots,
    roads: RoadFile,
    routing: Routing,
    uncertainty: Uncertainty,
    workers: Workers,
    method: Annotated[
        str, Option(metavar="NAME", help="search, or for very many stops, aggregate.")
    ] = "search",
) -> None:
    """Route one day's stops, and write the drivers' stop list and a map.

    A table has lon and lat, and may have name, load, pickup, opens, closes and service.
    """
    from geodistrict.operations.routes.routing import route as route_day
    from geodistrict.operations.routes.uncertain import robust_routes

    uncertain = {name: value for name, value in vars(uncertainty).items() if value is not None}
    if uncertain and method != "search":
        raise InputError(f"--{next(iter(uncertain))} cannot go with --method {method}. Drop one.")
    given: dict[str, Any] = vars(routing) | (uncertain or {"method": method})
    given |= {"depots": depots.read() if depots.depots else None, "crs": depots.crs}
    # The roads are read once it is known where the stops are.
    given["roads"] = roads.read if roads.roads else roads.read()
    with workers.open() as executor, counter("Routing") as progress:
        solve = robust_routes if uncertain else route_day
        result: Any = solve(stops, **given, executor=executor, progress=progress)
    result.save(output)
    routes = result.robust if uncertain else result
    if uncertain:
        _print_comparison(result)
    if routes is not None:
        _print_routes(routes, "Robust routes: " if uncertain else "")
    print(f"\nSaved in {output}." + (f" Open {output / 'map.html'}." if routes else ""))


def _print_routes(routes: "Routes", lead: str) -> None:
    from geodistrict.text import number, shorten

    trips = routes.trips
    length = "km" if "km" in trips else "length"
    team = "territory" if "territory" in trips else "depot"
    if trips[team].nunique() > 1:
        timed = "minutes" in trips
        rows = [
            [shorten(name, 40), len(own), f"{own['stops'].sum():,}", number(own[length].sum())]
            + ([number(own["minutes"].sum() / 60)] if timed else [])
            for name, own in trips.groupby(team, sort=False)
        ]
        print_table([team.capitalize(), "Routes", "Stops", "Length km", *["Hours"] * timed], rows)
        print()
    print(f"{lead}{routes}")
    if routes.columns:
        read = "; ".join(
            f"{role} from {', '.join(titles)}" for role, titles in routes.columns.items()
        )
        print(printable(f"Read {read}."))


def _print_comparison(result: "RobustRoutes") -> None:
    from geodistrict.text import UNKNOWN, number

    def share(value: float) -> str:
        return f"{100 * value:.2f} %" if math.isfinite(value) else UNKNOWN

    rows = [
        [
            row.method,
            row.status.replace("_", " "),
            UNKNOWN if row.cause else row.vehicles,
            number(row.cost, digits=4),
            share(row.cost_ratio),
            number(row.unmet),
            share(row.unmet_share),
        ]
        for row in result.table.itertuples()
    ]
    cost = "Driving hours" if "unit" in result.settings else "Length"
    titles = ["Method", "Status", "Routes", cost, "Extra", "Worst unmet", "Of demand"]
    print_table(titles, rows)
    settings = result.settings
    print(
        f"\nThe {settings['set']} of {settings['scenarios']} scenarios, a risk of "
        f"{settings['risk']:g}, and a buffer of {number(settings['buffer'])}.\n"
    )
