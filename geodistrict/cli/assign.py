"""`geodistrict assign`: label a file of points with their districts."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from geodistrict.cli.options import Crs, PlanFolder, grouped
from geodistrict.cli.terminal import print_table, printable


@grouped
def assign(
    plan: PlanFolder,
    points: Annotated[
        str, Argument(metavar="POINTS", help="A table with lon and lat, or a layer of points.")
    ],
    output: Annotated[
        Path,
        Option("--output", "-o", metavar="FILE", help="The file to write, such as labelled.csv."),
    ],
    column: Annotated[str, Option(metavar="NAME", help="The new column's name.")] = "district",
    nearest: Annotated[
        bool, Option("--nearest", help="Give points that are in no district the nearest one.")
    ] = False,
    crs: Crs = None,
    layer: Annotated[str | None, Option(metavar="NAME", help="The layer or sheet.")] = None,
) -> None:
    """Add each point's district and any territory, and flag those outside the region."""
    from geodistrict.districts import assignment
    from geodistrict.districts.plan import load_plan

    saved = load_plan(plan)
    labelled = assignment.assign(
        saved, points, output=output, column=column, nearest=nearest, crs=crs, layer=layer
    )
    counts = labelled[column].value_counts()
    names = [*saved.districts["name"], *[""] * ("" in counts)]
    print_table(
        ["District", "Points"], [(name or "(none)", f"{counts.get(name, 0):,}") for name in names]
    )
    print(f"\nWrote {printable(output)}")
