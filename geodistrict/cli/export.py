"""`geodistrict export`: write a plan for another program."""

from pathlib import Path
from typing import Annotated

import typer

from geodistrict.cli.options import PlanFolder
from geodistrict.cli.terminal import printable


def export(
    plan: PlanFolder,
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FILE", help="Its suffix names the format."),
    ],
    territories: Annotated[
        bool, typer.Option("--territories", help="Write the territories in place of the districts.")
    ] = False,
) -> None:
    """Write a plan's districts for a GIS, or its map as a picture.

    Districts: .shp, .zip (a zipped shapefile), .kml, .gpkg, .geojson or .csv.

    Pictures: .png, .svg or .pdf.
    """
    from geodistrict.districts.plan import load_plan

    load_plan(plan).export(output, territories=territories)
    print(f"Wrote {printable(output)}")
