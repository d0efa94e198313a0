"""`geodistrict evaluate`: score districts that exist already."""

from typing import Annotated

from typer import Option

from geodistrict.cli.basemap import TileOptions
from geodistrict.cli.hours import Hours, HoursTimeLimit, OrderLog, RoadFile, routing_workers
from geodistrict.cli.options import (
    Against,
    Depots,
    Inputs,
    Output,
    WholeUnits,
    Workers,
    Workload,
    grouped,
)
from geodistrict.cli.terminal import search_display


@grouped
def evaluate(
    inputs: Inputs,
    log: OrderLog,
    depots: Depots,
    streets: RoadFile,
    hours: Hours,
    workload: Workload,
    districts: Annotated[
        str, Option(metavar="FILE", help="Polygons, a table of units and depots, or a plan folder.")
    ],
    whole: WholeUnits,
    output: Output,
    tiles: TileOptions,
    workers: Workers,
    districts_layer: Annotated[
        str | None, Option(metavar="NAME", help="The district file's layer or sheet.")
    ] = None,
    against: Against = None,
    max_move: Annotated[
        float | None,
        Option(metavar="SHARE", help="Realign by whole units, moving at most this much demand."),
    ] = None,
    time_limit: HoursTimeLimit = 120,
) -> None:
    """Score existing districts, compare them, or realign them."""
    from geodistrict.cli.results import deliver
    from geodistrict.districts import evaluation

    sites, (demand, census) = depots.read(), log.demand(inputs, whole)
    roads = streets.read(demand, sites)
    with routing_workers(workers) as executor, search_display(1e-3) as show:
        result = evaluation.evaluate(
            sites, demand, districts, **vars(workload), units=whole.spec(), against=against,
            max_move=max_move, layer=districts_layer, crs=inputs.crs, roads=roads, census=census,
            time_limit=time_limit, progress=show, executor=executor, **hours.arguments,
        )  # fmt: skip
    deliver(result, output, basemap=tiles.choice)
