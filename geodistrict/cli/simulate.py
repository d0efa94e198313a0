"""`geodistrict simulate`: check a plan against real routes."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from typer import Context, Option

from geodistrict.cli.hours import OrderLog
from geodistrict.cli.options import Crs, Output, PlanFolder, Seed, Workers, grouped, option
from geodistrict.cli.terminal import counter, paragraph, print_table


@dataclass(frozen=True)
class _LogFile:
    """What `plan` reads a log with, beside its `OrderLog`."""

    value: Annotated[str | None, option("COLUMN", "How many orders a row stands for.")] = None
    where: Annotated[str | None, option("SQL", "Keep these rows of the orders.")] = None
    layer: Annotated[str | None, option("NAME", "The orders' layer or sheet.")] = None
    units: Annotated[str | None, option("FILE", "Polygons, for orders that name a unit.")] = None
    join_key: Annotated[str | None, option("COLUMN", "What names it, or UNITS=ORDERS.")] = None
    crs: Crs = None


@grouped
def simulate(
    context: Context,
    plan: PlanFolder,
    output: Output,
    log: OrderLog,
    file: _LogFile,
    workers: Workers,
    days: Annotated[
        int, Option(metavar="N", help="Days to sample. If given, a log's last days.")
    ] = 10,
    customers: Annotated[
        int | None,
        Option(metavar="N", help="The region's customers a day. By default, the plan's."),
    ] = None,
    capacity: Annotated[
        float | None, Option(metavar="C", help="Customers or load a trip. By default, the plan's.")
    ] = None,
    worst_case: Annotated[
        bool,
        Option("--worst-case", help="Sample the busiest district's worst case, not the census."),
    ] = False,
    iterations: Annotated[
        int | None,
        Option(
            metavar="N", help="For each district and day. By default, 4 a stop; in hours, 0.25."
        ),
    ] = None,
    seed: Seed = 0,
) -> None:
    """Route sampled or real days in each district, beside the nearest-depot plan."""
    from geodistrict.operations.simulation import simulating as simulation
    from geodistrict.operations.simulation.report import findings, tables
    from geodistrict.text import shorten

    log.require_log(**vars(file))
    # A log is replayed whole unless the user says how many days.
    source: Any = context.get_parameter_source("days")
    given: dict[str, Any] = {} if source.name == "DEFAULT" else {"days": days}
    if log.orders is not None:
        given["orders"] = partial(log.read, **vars(file))
    if capacity is not None:
        given["capacity"] = int(capacity) if capacity.is_integer() else capacity
    with workers.open() as executor, counter("Routing") as progress:
        result = simulation.simulate(
            plan,
            **given,
            customers=customers,
            worst_case=worst_case,
            iterations=iterations,
            seed=seed,
            executor=executor,
            progress=progress,
        )
    result.save(output)
    for title, columns in tables(result.districts, result.territories).items():
        names = [shorten(name, 40) for name in columns.pop(next(iter(columns)))]
        print_table([title, *columns], zip(names, *columns.values(), strict=True))
        print()
    print(paragraph(*findings(result.summary)))
    print(f"\nSaved in {output}. Open {output / 'map.html'} or {output / 'report.html'}.")
