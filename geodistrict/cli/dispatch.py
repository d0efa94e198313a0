"""`geodistrict dispatch`: response times for on-demand work."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

from geodistrict.cli.basemap import TileOptions
from geodistrict.cli.options import Output, PlanFolder, Seed, Workers, grouped
from geodistrict.cli.simulated import print_result
from geodistrict.cli.terminal import counter


@dataclass(frozen=True)
class _Work:
    rate: Annotated[
        float | None,
        Option(
            metavar="PER_HOUR", help="Jobs an hour in the whole region. By default, a busy day."
        ),
    ] = None
    service: Annotated[float, Option(metavar="MIN", help="Mean minutes on site.")] = 30
    speed: Annotated[float, Option(metavar="KMH", help="Speed along straight lines.")] = 30
    vehicles: Annotated[
        int | None, Option(metavar="M", help="In each district. By default, the plan's, or 2.")
    ] = None
    policy: Annotated[str, Option(metavar="P", help="nearest, curve, unbiased or biased.")] = (
        "nearest"
    )
    capacity: Annotated[
        int | None, Option(metavar="Q", help="Jobs between visits to the depot, if limited.")
    ] = None
    arrival_cv: Annotated[
        float, Option(metavar="CV", help="Spread of the time between jobs; 1 is Poisson.")
    ] = 1
    service_cv: Annotated[
        float, Option(metavar="CV", help="Spread of the time on site; 1 is exponential.")
    ] = 0
    target_wait: Annotated[
        float | None, Option(metavar="MIN", help="Find the fewest vehicles that meet this wait.")
    ] = None
    target_percentile: Annotated[
        float | None, Option(metavar="PERCENT", help="Meet it for so many jobs, not on average.")
    ] = None
    fit: Annotated[bool, Option("--fit", help="Also fit the policy's gamma and alpha.")] = False
    jobs: Annotated[int, Option(metavar="N", help="Jobs to measure in each district.")] = 100_000
    seed: Seed = 0


@grouped
def dispatch(
    plan: PlanFolder, output: Output, work: _Work, workers: Workers, tiles: TileOptions
) -> None:
    """Simulate on-demand work: how long customers wait, and where."""
    from geodistrict.operations.dispatch import dispatching
    from geodistrict.operations.dispatch.report import summary

    with workers.open() as executor, counter("Simulating") as progress:
        result = dispatching.dispatch(plan, **vars(work), executor=executor, progress=progress)
    result.save(output, basemap=tiles.choice)
    print_result(*summary(result), report=output / "dispatch.html")
