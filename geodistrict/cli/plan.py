"""`geodistrict plan`: design the districts."""

from geodistrict.cli.basemap import TileOptions
from geodistrict.cli.hours import Hours, OrderLog, RoadFile, Slack, routing_workers
from geodistrict.cli.options import (
    Against,
    Depots,
    Inputs,
    Output,
    Search,
    WholeUnits,
    Workers,
    Workload,
    grouped,
)
from geodistrict.cli.terminal import search_display, waiting


@grouped
def plan(
    inputs: Inputs,
    log: OrderLog,
    depots: Depots,
    streets: RoadFile,
    hours: Hours,
    workload: Workload,
    search: Search,
    whole: WholeUnits,
    output: Output,
    tiles: TileOptions,
    workers: Workers,
    against: Against = None,
    slack: Slack = None,
) -> None:
    """Design the districts, and prove how good they are.

    With --roads, --times, --speed, --service or --orders, the work is in hours a day.
    Ctrl-C ends the search early, and saves the best plan so far with its true gap.
    """
    from geodistrict.cli.results import deliver
    from geodistrict.districts import design as planning

    with waiting("Reading"):
        sites, (demand, census) = depots.read(), log.demand(inputs, whole)
    roads = streets.read(demand, sites)
    with (
        routing_workers(workers) as executor,
        search_display(search.gap, search.time_limit) as show,
    ):
        result = planning.plan(
            sites, demand, **vars(workload), **vars(search), units=whole.spec(),
            against=against, crs=inputs.crs, progress=show, roads=roads, census=census,
            slack=slack, executor=executor, **hours.arguments,
        )  # fmt: skip
    deliver(result, output, basemap=tiles.choice)
