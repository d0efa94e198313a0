"""`geodistrict study`: proved plans and the three bands, over a range of t."""

import sys
from dataclasses import replace
from typing import Annotated

from typer import Option

from geodistrict.cli.options import Depots, Inputs, Model, Output, Search, Workers, grouped
from geodistrict.cli.terminal import counter, print_table
from geodistrict.errors import InputError

_ROWS_SHOWN = 12


@grouped
def study(
    inputs: Inputs,
    depots: Depots,
    t_range: Annotated[
        tuple[float, float, int],
        Option(metavar="FROM TO COUNT", help="Evenly spaced values of t. FROM 0 is left out."),
    ],
    model: Model,
    search: Search,
    output: Output,
    workers: Workers,
    jobs: Annotated[int | None, Option(metavar="N", help="The same as --workers.")] = None,
    roads: Annotated[str | None, Option(hidden=True)] = None,
    orders: Annotated[str | None, Option(hidden=True)] = None,
) -> None:
    """Plan for each t, and chart the worst, actual and best workloads.

    Run the same command again to resume after an interruption.
    """
    import numpy as np

    from geodistrict.districts.study import study as studies
    from geodistrict.io.outputs.journal import check_journal
    from geodistrict.text import number, percent

    if roads or orders:
        raise studies.in_hours_refusal("--roads" if roads else "--orders")
    first, last, count = t_range
    if not (0 <= first <= last < np.inf and 1 <= count <= studies.MOST_VALUES):
        raise InputError(
            f"--t-range needs 0 <= FROM <= TO and a COUNT from 1 to {studies.MOST_VALUES:,}, "
            "such as 0.2 20 100."
        )
    values = np.linspace(first or last / count, last, count)
    check_journal(checkpoint := output / "finished.jsonl")
    sites, demand = depots.read(), inputs.read()
    workers = workers if jobs is None else replace(workers, workers=jobs)
    try:
        with workers.open() as executor, counter("Values of t") as progress:
            result = studies.study(
                sites, demand, t=[float(f"{value:.12g}") for value in values], **vars(model),
                **vars(search), checkpoint=checkpoint, executor=executor,
                progress=progress,
            )  # fmt: skip
    except KeyboardInterrupt:
        print("Interrupted. Run the same command again to resume.", file=sys.stderr)
        raise
    result.save(output)

    table = result.table
    shown = np.unique(np.geomspace(1, len(table), _ROWS_SHOWN).round().astype(int)) - 1
    rows = [
        [f"{t:.4g}", *(" to ".join(number(km, digits=4) for km in band) for band in bands)]
        for t, _, *figures in table.to_numpy()[shown if len(table) > _ROWS_SHOWN else slice(None)]
        for bands in [np.reshape(figures, (3, 2))]
    ]
    print(f"The busiest depot's workload{' per vehicle' * ('vehicles' in sites)}:\n")
    print_table(["t", "Worst case km", "Actual km", "Best possible km"], rows)
    print(f"\nThe largest proved gap of the {len(table):,} plans is {percent(table['gap'].max())}.")
    print(f"Saved in {output}. Open {output / 'study.html'} or {output / 'study.png'}.")
