"""Every hard instance in hours: whether it ends, and whether its plan and bounds are sound."""

import sys
import time

import numpy as np

from geodistrict.sweeps import open_executor, sweep
from tests.districts.hours import catalogue


def attempt(number: int) -> tuple[str, float, bool]:
    start = time.process_time()
    name, plan, fault = catalogue.attempt(number)
    status = "refused" if isinstance(plan, str) else plan.status
    if fault or status == "time_limit":
        print(f"{name}: {status}, {fault or 'sound'}", flush=True)
    return status, time.process_time() - start, fault is not None


def main() -> None:
    with open_executor() as executor:
        results = sweep(attempt, range(catalogue.SIZE), executor=executor)
    statuses, seconds, faults = map(np.array, zip(*results, strict=True))
    print(
        *(f"{n} {name}" for name, n in zip(*np.unique(statuses, return_counts=True), strict=True)),
        sep=", ",
    )
    print(f"CPU seconds: median {np.median(seconds):.1f}, longest {seconds.max():.1f}.")
    print(f"Unsound: {faults.sum()}.")
    sys.exit(bool(faults.any()))


if __name__ == "__main__":
    main()
