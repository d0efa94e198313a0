"""`geodistrict edit`: apply the edits that were made on a plan's map."""

from typing import Annotated

from typer import Argument, Option

from geodistrict.cli.basemap import TileOptions
from geodistrict.cli.hours import HoursTimeLimit, routing_workers
from geodistrict.cli.options import Output, PlanFolder, Workers, grouped
from geodistrict.cli.terminal import search_display


@grouped
def edit(
    plan: PlanFolder,
    edits: Annotated[str, Argument(metavar="EDITS", help="The table that map.html downloads.")],
    output: Output,
    tiles: TileOptions,
    workers: Workers,
    rebalance: Annotated[
        bool, Option("--rebalance", help="Level the work again, around locked and moved areas.")
    ] = False,
    check_days: Annotated[
        int | None,
        Option(metavar="N", min=0, help="In hours, days to route. By default, as the plan had."),
    ] = None,
    time_limit: HoursTimeLimit = 120,
) -> None:
    """Apply the edits made on a plan's map."""
    from geodistrict.cli.results import deliver
    from geodistrict.districts.editing import editing

    with routing_workers(workers) as executor, search_display(1e-3) as show:
        result = editing.edit(
            plan, edits, rebalance=rebalance, check_days=check_days, time_limit=time_limit,
            executor=executor, progress=show,
        )  # fmt: skip
    deliver(result, output, basemap=tiles.choice)
