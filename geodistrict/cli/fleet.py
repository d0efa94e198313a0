"""`geodistrict fleet`: fleet size for uncertain loads."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

from geodistrict.cli.basemap import TileOptions
from geodistrict.cli.options import Output, PlanFolder, Seed, Workers, grouped
from geodistrict.cli.simulated import print_result
from geodistrict.cli.terminal import counter


@dataclass(frozen=True)
class _Loads:
    customers: Annotated[
        float | None,
        Option(metavar="N", help="A day, in the region. By default, the plan's, or 250 a depot."),
    ] = None
    load_mean: Annotated[float, Option(metavar="M", help="A customer's mean load.")] = 5
    load_variance: Annotated[
        float | None, Option(metavar="V", help="Its variance. By default, (0.3 M)².")
    ] = None
    capacity: Annotated[
        float | None,
        Option(
            metavar="Q",
            help="A vehicle's load, not its stops. By default, M times the plan's stops, or 15 M.",
        ),
    ] = None
    safety: Annotated[
        float, Option(metavar="Z", help="Spare room, in standard deviations of a day's load.")
    ] = 3
    distance: Annotated[str, Option(metavar="NAME", help="straight or ring-radial.")] = "straight"
    days: Annotated[int, Option(metavar="N", help="Days to simulate.")] = 100
    seed: Seed = 0


@grouped
def fleet(
    plan: PlanFolder, output: Output, loads: _Loads, workers: Workers, tiles: TileOptions
) -> None:
    """Size each depot's fleet for loads that are known only on arrival."""
    from geodistrict.operations.fleet_size.report import summary
    from geodistrict.operations.fleet_size.sizing import size_fleet

    with workers.open() as executor, counter("Simulating") as progress:
        result = size_fleet(plan, **vars(loads), executor=executor, progress=progress)
    result.save(output, basemap=tiles.choice)
    print_result(*summary(result), report=output / "fleet.html")
