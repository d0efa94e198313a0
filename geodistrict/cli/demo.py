"""`geodistrict demo`: plan the bundled example."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

from geodistrict.cli.basemap import TileOptions
from geodistrict.cli.options import Output, grouped
from geodistrict.cli.terminal import search_display

_FOLDER = Path("ramsey-demo")


def in_own_folder(command: Callable[..., None]) -> Callable[..., None]:
    """Give the example with streets a default folder of its own, before the guard looks at it."""

    @functools.wraps(command)
    def run(*, context: Context, output: Path, roads: bool, **options: Any) -> None:
        source = context.get_parameter_source("output")
        if roads and source is not None and source.name == "DEFAULT":
            output = Path("coquimbo-demo")
        command(context=context, output=output, roads=roads, **options)

    return run


@grouped
def demo(
    context: Context,
    tiles: TileOptions,
    output: Output = _FOLDER,
    roads: Annotated[
        bool,
        Option("--roads", help="Plan Coquimbo on its streets, by default into ./coquimbo-demo."),
    ] = False,
) -> None:
    """Plan a bundled example.

    That is Ramsey County in straight lines, by default into ./ramsey-demo, unless --roads is given.
    """
    from geodistrict.cli.results import deliver
    from geodistrict.districts import design as planning

    with search_display(1e-3) as show:
        result = planning.demo(progress=show, roads=roads)
    deliver(result, output, basemap=tiles.choice)
