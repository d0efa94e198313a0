"""`geodistrict site`: where to put depots, and how many."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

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
    option,
)
from geodistrict.cli.terminal import search_display


@grouped
def site(
    inputs: Inputs,
    log: OrderLog,
    open_: Annotated[str, option("K|FROM:TO", "How many to open, or a range to try.", "--open")],
    depots: Depots,
    streets: RoadFile,
    hours: Hours,
    workload: Workload,
    search: Search,
    whole: WholeUnits,
    output: Output,
    tiles: TileOptions,
    workers: Workers,
    candidates: Annotated[
        Path | None, option("FILE", "Sites, listed as depots are. By default, proposed places.")
    ] = None,
    candidates_layer: Annotated[
        str | None, option("NAME", "The candidate file's layer or sheet.")
    ] = None,
    close: Annotated[int, option("K", "Close this many of the existing --depots.")] = 0,
    against: Against = None,
    slack: Slack = None,
) -> None:
    """Choose where to put depots, and plan their districts in hours.

    Existing --depots stay, unless --close lets some go.
    Ctrl-C ends the search early, and saves the plan for the best sites so far.
    """
    from geodistrict.cli.results import deliver
    from geodistrict.districts.sites import siting
    from geodistrict.districts.sites.numbers import numbers_to_open
    from geodistrict.errors import InputError
    from geodistrict.io.inputs.depots import read_depots
    from geodistrict.io.outputs.guard import check_folder
    from geodistrict.search.clock import Stopped

    several = len(counts := numbers_to_open(open_)) > 1
    check_folder(output, "plan", options={"speed": True, "site_range": several})
    old, new = None if depots.depots is None else depots.read(), None
    if candidates is not None:
        try:
            new = read_depots(candidates, crs=inputs.crs, layer=candidates_layer)
        except InputError as error:
            raise InputError(str(error).replace("--depots-layer", "--candidates-layer")) from error
    demand, census = log.demand(inputs, whole)
    roads = streets.read(demand, old, new)
    with suppress(Stopped), workers.open() if several else routing_workers(workers) as executor:
        with search_display(search.gap) as show:
            result = siting.site(
                new, demand, open=counts, depots=old, close=close, **vars(workload),
                **vars(search), units=whole.spec(), against=against, crs=inputs.crs, progress=show,
                roads=roads, census=census, slack=slack, executor=executor, **hours.arguments,
            )  # fmt: skip
        deliver(result, output, basemap=tiles.choice)
        if result.status == "interrupted":
            raise Stopped  # It ends the workers, which would finish their numbers for nobody.
