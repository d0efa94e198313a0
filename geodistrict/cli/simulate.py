"""`geodistrict simulate`: check a plan against real routes."""

from typing import Annotated

from typer import Option

from geodistrict.cli.options import Output, PlanFolder, Seed, Workers, grouped
from geodistrict.cli.terminal import counter, paragraph, print_table


@grouped
def simulate(
    plan: PlanFolder,
    output: Output,
    workers: Workers,
    days: Annotated[int, Option(metavar="N", help="How many days to sample.")] = 10,
    customers: Annotated[
        int | None,
        Option(metavar="N", help="The region's customers a day. By default, the plan's."),
    ] = None,
    capacity: Annotated[
        int | None, Option(metavar="C", help="Customers a trip. By default, the plan's.")
    ] = None,
    worst_case: Annotated[
        bool,
        Option("--worst-case", help="Sample the busiest district's worst case, not the census."),
    ] = False,
    iterations: Annotated[
        int | None,
        Option(metavar="N", help="The search's, for each district and day. By default, 4 a stop."),
    ] = None,
    seed: Seed = 0,
) -> None:
    """Route sampled days in each district, beside the nearest-depot plan."""
    from geodistrict.operations.simulation import simulating as simulation
    from geodistrict.operations.simulation.report import district_columns, findings
    from geodistrict.text import shorten

    with workers.open() as executor, counter("Routing") as progress:
        result = simulation.simulate(
            plan,
            days=days,
            customers=customers,
            capacity=capacity,
            worst_case=worst_case,
            iterations=iterations,
            seed=seed,
            executor=executor,
            progress=progress,
        )
    result.save(output)
    for title, prefix in ("This plan", ""), ("Nearest depot", "nearest_"):
        columns = district_columns(result.districts, prefix)
        names = [shorten(name, 40) for name in columns.pop("Depot")]
        print_table([title, *columns], zip(names, *columns.values(), strict=True))
        print()
    print(paragraph(*findings(result.summary)))
    print(f"\nSaved in {output}. Open {output / 'map.html'} or {output / 'report.html'}.")
