"""`geodistrict plan`: design the districts."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from geodistrict.cli.basemap import Tiles
from geodistrict.cli.options import (
    Against,
    Depots,
    Inputs,
    Output,
    Search,
    WholeUnits,
    Workload,
    grouped,
)
from geodistrict.cli.terminal import progress_bar

if TYPE_CHECKING:
    from geodistrict.search.diagrams.ledger import Progress


@grouped
def plan(
    inputs: Inputs,
    depots: Depots,
    workload: Workload,
    search: Search,
    whole: WholeUnits,
    output: Output,
    tiles: Tiles,
    against: Against = None,
) -> None:
    """Design the districts, and prove how good they are.

    Ctrl-C ends the search early, and saves the best plan so far with its true gap.
    """
    from geodistrict.cli.results import deliver
    from geodistrict.districts import design as planning

    sites, demand = depots.read(), inputs.read()
    with search_display(search.gap) as show:
        result = planning.plan(
            sites, demand, **vars(workload), **vars(search), units=whole.spec(),
            against=against, crs=inputs.crs, progress=show,
        )  # fmt: skip
    deliver(result, output, basemap=tiles.choice)


@contextmanager
def search_display(gap: float) -> Iterator[Callable[["Progress"], None]]:
    """A bar that fills as the gap closes, on a log scale."""
    from math import log

    with progress_bar("Searching") as update:

        def show(now: "Progress") -> None:
            remark = f"{now.lower / 1000:.5g} to {now.upper / 1000:.5g} km, gap {now.gap:.2%}"
            update(-log(max(now.gap, gap)), -log(gap), f"{remark}, node {now.nodes:,}")

        yield show
