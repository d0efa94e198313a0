"""`geodistrict demo`: plan the bundled example."""

from pathlib import Path

from geodistrict.cli.options import Basemap, Output
from geodistrict.cli.plan import search_display


def demo(output: Output = Path("ramsey-demo"), basemap: Basemap = False) -> None:
    """Plan the bundled Ramsey County example, by default into ./ramsey-demo."""
    from geodistrict.cli.results import deliver
    from geodistrict.districts import design as planning
    from geodistrict.io.outputs.saving import check_writable

    check_writable(output)
    with search_display(1e-3) as show:
        result = planning.demo(progress=show)
    deliver(result, output, basemap=basemap)
