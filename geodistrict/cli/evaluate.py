"""`geodistrict evaluate`: score districts that exist already."""

from typing import Annotated

from typer import Option

from geodistrict.cli.basemap import Tiles
from geodistrict.cli.options import (
    Against,
    Depots,
    Inputs,
    Output,
    WholeUnits,
    Workload,
    grouped,
)


@grouped
def evaluate(
    inputs: Inputs,
    depots: Depots,
    workload: Workload,
    districts: Annotated[
        str, Option(metavar="FILE", help="Polygons, a table of units and depots, or a plan folder.")
    ],
    whole: WholeUnits,
    output: Output,
    tiles: Tiles,
    districts_layer: Annotated[
        str | None, Option(metavar="NAME", help="The district file's layer or sheet.")
    ] = None,
    against: Against = None,
    max_move: Annotated[
        float | None,
        Option(metavar="SHARE", help="Realign by whole units, moving at most this much demand."),
    ] = None,
) -> None:
    """Score existing districts, compare them, or realign them."""
    from geodistrict.cli.results import deliver
    from geodistrict.districts import evaluation

    result = evaluation.evaluate(
        depots.read(), inputs.read(), districts, **vars(workload), units=whole.spec(),
        against=against, max_move=max_move, layer=districts_layer, crs=inputs.crs,
    )  # fmt: skip
    deliver(result, output, basemap=tiles.choice)
