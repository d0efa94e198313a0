"""How many sites to open and to close, and a choice for each number."""

import re
from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial
from itertools import islice

from geodistrict.districts.hours.watch import Watch
from geodistrict.districts.sites.choosing import Siting, Task, attempt
from geodistrict.errors import GeodistrictError, InputError, require_count
from geodistrict.sweeps import finishing
from geodistrict.text import counted

MOST_NUMBERS = 100


def numbers_to_open(wanted: int | str | Iterable[int]) -> list[int]:
    """In rising order. Text is a number, or a range that includes both ends.

    >>> numbers_to_open("2:4"), numbers_to_open(3), numbers_to_open([8, 2])
    ([2, 3, 4], [3], [2, 8])
    """
    if isinstance(wanted, str):
        ends = re.fullmatch(r"\s*([0-9]{1,9})\s*(?::\s*([0-9]{1,9})\s*)?", wanted)
        if not ends or int(ends[1]) > int(ends[2] or ends[1]):
            raise InputError(
                f"--open takes a number, such as 3, or a rising range, such as 2:8, not {wanted!r}."
            )
        wanted = range(int(ends[1]), int(ends[2] or ends[1]) + 1)
    counts = list(islice(wanted, MOST_NUMBERS + 1)) if isinstance(wanted, Iterable) else [wanted]
    if not 1 <= len(counts) <= MOST_NUMBERS:
        raise InputError(f"--open can try 1 to {MOST_NUMBERS} numbers at once. Change the range.")
    for count in counts:
        require_count(least=0, open=count)
    return sorted({int(count) for count in counts})


def require_enough(counts: list[int], closing: int, *, existing: int, candidates: int) -> None:
    """Refuse numbers that the sites cannot meet."""
    if closing > existing:
        there = f"there are only {existing:,}" if existing else "none were given with --depots FILE"
        raise InputError(f"--close {closing} closes existing depots, but {there}.")
    if counts[-1] > candidates:
        raise InputError(
            f"--open {counts[-1]} needs more than the {counted(candidates, 'candidate')} that "
            "there are. Open fewer, or give more with --candidates FILE."
        )
    if not existing - closing + counts[0]:
        raise InputError("That would leave no depot. Open at least 1, or keep some with --depots.")


def choose_each(
    tasks: list[Task], executor: Executor | None, watch: Watch
) -> dict[int, Siting | GeodistrictError | None]:
    """By the number to open. After Ctrl-C, those that were not done have None."""
    found: dict[int, Siting | GeodistrictError | None] = {task.opening: None for task in tasks}
    several = len(tasks) > 1

    def here(task: Task) -> Siting | GeodistrictError:
        watch.prefix = f"Opening {task.opening}: " * several
        return attempt(task, watch.show)

    executor = executor if several else None
    show = partial(watch.show, stage="Choosing sites for each number", total=len(tasks))
    try:
        show()
        for done, (k, result) in enumerate(
            finishing(attempt if executor else here, tasks, executor)
        ):
            found[tasks[k].opening], watch.prefix = result, ""
            if isinstance(result, Siting) and result.swap_status == "interrupted":
                raise KeyboardInterrupt
            show(done=done + 1)
    except KeyboardInterrupt:
        watch.clock.stop, watch.prefix = "interrupted", ""
        if not any(isinstance(result, Siting) for result in found.values()):
            hasty = attempt(tasks[-1]._replace(seconds=0))
            if isinstance(hasty, Siting):
                status = "optimal" if hasty.status == "optimal" else "interrupted"
                hasty = hasty._replace(status=status, swap_status="interrupted")
            found[tasks[-1].opening] = hasty
    return found
