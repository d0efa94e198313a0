"""`geodistrict demo`: plan the bundled example."""

from pathlib import Path

from geodistrict.cli.basemap import Tiles
from geodistrict.cli.options import Output, grouped
from geodistrict.cli.plan import search_display


@grouped
def demo(tiles: Tiles, output: Output = Path("ramsey-demo")) -> None:
    """Plan the bundled Ramsey County example, by default into ./ramsey-demo."""
    from geodistrict.cli.results import deliver
    from geodistrict.districts import design as planning

    with search_display(1e-3) as show:
        result = planning.demo(progress=show)
    deliver(result, output, basemap=tiles.choice)
