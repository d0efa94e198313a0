"""`geodistrict windows`: the worst spread of a day's customers over its time windows."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from geodistrict.cli.options import grouped
from geodistrict.cli.terminal import paragraph, print_table, printable

if TYPE_CHECKING:
    from geodistrict.operations.time_windows.windows import WorstWindows


@dataclass(frozen=True)
class _Day:
    customers: Annotated[float, Option(metavar="N", help="Customers a day.")] = 250
    windows: Annotated[int, Option(metavar="M", help="Equal time windows in the day.")] = 8
    price: Annotated[float, Option(metavar="P", help="Revenue from each customer served.")] = 1
    cost: Annotated[float, Option(metavar="Q", help="The cost of driving 1 km.")] = 1
    distance: Annotated[
        float, Option(metavar="KM", help="How far the vehicle can drive in one window.")
    ] = 10
    area: Annotated[float, Option(metavar="KM2", help="The area that it serves.")] = 1


@grouped
def windows(
    day: _Day,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="DIR", help="Write windows.json and windows.png here."),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
) -> None:
    """Find the spread of customers over time windows that earns the least."""
    from geodistrict.operations.time_windows.windows import worst_windows

    worst = worst_windows(**vars(day))
    if output:
        worst.save(output)
    if as_json:
        print(json.dumps(worst.summary, indent=2))
        return
    _print_result(worst)
    if output:
        print(f"\nSaved windows.json and windows.png in {printable(output)}.")


def _print_result(worst: "WorstWindows") -> None:
    from geodistrict.text import counted, number, round_number

    window, allocation = worst.window, worst.allocation
    served, profits, m = window.served(allocation), window.profit(allocation), len(allocation)
    groups = [(0, 1), (1, m)] if worst.peaked else [(0, m)]
    rows = [
        (f"{k + 1} to {last}, each" if k + 1 < last else last, allocation[k], served[k], profits[k])
        for k, last in groups
    ]
    rows.append(("The day", worst.customers, served.sum(), worst.profit))
    print_table(
        ["Window", "Customers", "Served", "Profit"],
        [[name, *(number(value, digits=4) for value in values)] for name, *values in rows],
    )
    day = f"{round_number(worst.customers)} customers in {counted(m, 'window')}"
    even = f"An even spread would earn {number(worst.even_profit, digits=4)}."
    sentences = [
        f"The worst spread of {day} " + (f"has one peak. {even}" if worst.peaked else "is even."),
        f"A window can serve all of up to {number(window.capacity, digits=4)} customers, and loses "
        f"money on fewer than {number(window.break_even, digits=4)}.",
    ]
    if worst.switch:
        sentences.append(f"A peak is worst from {number(worst.switch, digits=4)} customers a day.")
    print(f"\n{paragraph(*sentences)}")
