"""Results on standard output, and progress on standard error."""

import sys
import textwrap
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from math import inf, log
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from geodistrict.sweeps import Counter


def printable(text: object) -> str:
    """A name from a file must not steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in str(text))


def paragraph(*sentences: str) -> str:
    """Sentences wrapped for the terminal. No line breaks inside a flag or a path."""
    words = printable(" ".join(sentences))
    return textwrap.fill(words, 100, break_on_hyphens=False, break_long_words=False)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table whose first column is names and whose others are figures."""
    from rich.cells import cell_len

    lines = [[printable(cell) for cell in row] for row in [header, *rows]]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for name, *figures in lines:
        cells = [name + " " * (widths[0] - cell_len(name))]
        cells += map(str.rjust, figures, widths[1:])
        print("  ".join(cells))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float, float, str], None]]:
    """Yield a function that takes the work done, all the work or 0 if unknown, and a remark.

    Where standard error is no terminal, a plain line appears every few seconds.
    """
    if not sys.stderr.isatty():
        latest = "still at work"

        def note(_done: float, _total: float, remark: str) -> None:
            nonlocal latest
            latest = remark

        def tell(done: threading.Event) -> None:
            while not done.wait(5):
                print(f"{label}: {latest}", file=sys.stderr, flush=True)

        with _meanwhile(tell):
            yield note
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = label, BarColumn(20), TimeElapsedColumn(), TextColumn("{task.description}")
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        bar.add_task("", total=None)
        [task] = bar.tasks

        def show(done: float, total: float, remark: str) -> None:
            # `bar.update` would stop the timer at a full bar, and cannot return to no total.
            task.completed, task.total, task.description = done, total or None, remark

        yield show


@contextmanager
def counter(label: str) -> Iterator["Counter"]:
    """A progress bar for the runs of a sweep."""
    with progress_bar(label) as show:
        yield lambda done, total: show(done, total, f"{done:,} of {total:,}")


@contextmanager
def waiting(label: str) -> Iterator[None]:
    """Show that work goes on which has no steps to count."""

    def show(done: threading.Event) -> None:
        if not done.wait(1):
            with progress_bar(label) as update:
                while not done.wait(0.2):
                    update(0, 0, "still at work")

    with _meanwhile(show):
        yield


@contextmanager
def _meanwhile(job: Callable[[threading.Event], None]) -> Iterator[None]:
    """Run a job on a thread. Its event is set when the block ends."""
    done = threading.Event()
    thread = threading.Thread(target=job, args=[done], daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@contextmanager
def search_display(gap: float, time_limit: float = inf) -> Iterator[Callable[[Any], None]]:
    """A bar that fills as the gap closes, on a log scale; or in hours, with each stage."""
    with progress_bar("Searching") as update:

        def show(now: Any) -> None:
            if hasattr(now, "stage"):
                steps = f", {now.done:,} of {now.total:,}" if now.total else ""
                update(now.done, now.total, now.stage + steps)
                return
            remark = "measuring the first plan"
            if now.upper < inf:
                remark = f"{now.lower / 1000:.5g} to {now.upper / 1000:.5g} km, gap {now.gap:.2%}"
                remark += f", node {now.nodes:,}"
            if now.gap <= gap or now.seconds > time_limit:
                remark = "done; now finishing and scoring the districts"
            update(-log(max(now.gap, gap)), -log(gap), remark)

        yield show
