"""`simulate` on one large day: annealing, beside the search that smaller days get."""

import math
import time
from unittest.mock import patch

import geodistrict as gd
from geodistrict.cli.terminal import print_table
from geodistrict.operations.simulation import lines
from scripts.benchmarks.places import ramsey

CUSTOMERS = 4_000


def timed(plan: gd.Plan) -> tuple[float, gd.Simulation]:
    start = time.process_time()
    result = gd.simulate(plan, days=1)
    return time.process_time() - start, result


def main() -> None:
    rows = []
    for depots, capacity in (4, 60), (10, 25):
        place = ramsey(depots)
        plan = gd.plan(place.depots, place.read(), customers=CUSTOMERS, capacity=capacity)
        timed(plan)  # The first run may compile.
        seconds, annealed = timed(plan)
        with patch.object(lines, "_MOST_SEARCHED", math.inf):
            slow, searched = timed(plan)
        km, base = annealed.days["routed_km"], searched.days["routed_km"]
        longer = [f"{each - 1:+.1%}" for each in (km.sum() / base.sum(), (km / base).max())]
        times = f"{seconds:.1f}", f"{slow:.1f}", f"{slow / seconds:.1f}"
        rows.append([depots, capacity, *times, *longer])
    print(f"Ramsey County, one day of {CUSTOMERS:,} customers. Times are CPU seconds.\n")
    titles = "Depots", "A trip", "Annealing", "Search", "Ratio", "Length", "Worst district"
    print_table(titles, rows)


if __name__ == "__main__":
    main()
