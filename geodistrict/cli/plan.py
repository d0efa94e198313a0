"""`geodistrict plan`: design the districts."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf, log
from typing import Any

from geodistrict.cli.basemap import Tiles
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
from geodistrict.cli.terminal import progress_bar, waiting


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
    tiles: Tiles,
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


@contextmanager
def search_display(gap: float, time_limit: float = inf) -> Iterator[Callable[[Any], None]]:
    """A bar that fills as the gap closes, on a log scale; or in hours, with each stage."""
    with progress_bar("Searching") as update:

        def show(now: Any) -> None:
            if hasattr(now, "stage"):
                steps = f", {now.done:,} of {now.total:,}" if now.total else ""
                update(now.done, now.total, now.stage + steps)
                return
            remark = "measuring the first plan"
            if now.upper < inf:
                remark = f"{now.lower / 1000:.5g} to {now.upper / 1000:.5g} km, gap {now.gap:.2%}"
                remark += f", node {now.nodes:,}"
            if now.gap <= gap or now.seconds > time_limit:
                remark = "done; now finishing and scoring the districts"
            update(-log(max(now.gap, gap)), -log(gap), remark)

        yield show
