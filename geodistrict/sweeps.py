"""Many independent runs on any `concurrent.futures.Executor`.

A run's inputs travel with it and its result travels back, so workers need no shared disk.
"""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager
from typing import TypeAlias, TypeVar

from geodistrict.errors import GeodistrictError, InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

Counter: TypeAlias = Callable[[int, int], None]
"""Told how many runs are done, and how many there are."""

_PULSE_S = 0.2  # On Windows, Ctrl-C does not end a wait that has no timeout.
_MOST_ON_WINDOWS = 61  # It cannot wait on more processes.
_MOST_THREADS = 8  # Each has its own memory for a search of the roads.


def result_of(future: Future[Result]) -> Result:
    """Wait for a result, in a way that Ctrl-C interrupts on every system."""
    while not wait([future], _PULSE_S).done:
        pass
    return future.result()


def finishing(
    run: Callable[[Item], Result], items: list[Item], executor: Executor | None
) -> Iterator[tuple[int, Result]]:
    """Yield each item's number and result as it finishes. With no executor, work here.

    Items that the caller appends meanwhile run too, so one result can start the next run.
    """
    if executor is None:
        yield from enumerate(map(run, items))
        return
    numbers: dict[Future[Result], int] = {}
    submitted = 0
    try:
        while numbers or submitted < len(items):
            numbers |= {executor.submit(run, items[k]): k for k in range(submitted, len(items))}
            submitted = len(items)
            for future in wait(numbers, _PULSE_S, return_when="FIRST_COMPLETED").done:
                yield numbers.pop(future), future.result()
    except BrokenExecutor as error:
        raise GeodistrictError(
            "A worker process died, most likely for lack of memory. Try fewer workers."
        ) from error
    finally:
        for future in numbers:
            future.cancel()


def sweep(
    run: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    executor: Executor | None = None,
    progress: Counter | None = None,
) -> list[Result]:
    """The result for each item, in the items' order.

    >>> sweep(abs, [-2, 3])
    [2, 3]
    """
    items = list(items)
    results: dict[int, Result] = {}
    if progress:
        progress(0, len(items))
    for number, result in finishing(run, items, executor):
        results[number] = result
        if progress:
            progress(len(results), len(items))
    return [results[number] for number in range(len(items))]


def in_slices(
    run: Callable[[slice], Result], count: int, size: int, *, start: int = 0
) -> list[Result]:
    """The result for each run of `size` rows, on a thread a core: for work that frees the GIL.

    >>> in_slices(lambda rows: "abcde"[rows], 5, 2)
    ['ab', 'cd', 'e']
    >>> in_slices(lambda rows: "abcde"[rows], 5, 2, start=1)
    ['bc', 'de']
    """
    if count - start <= size:
        return [run(slice(start, count))]
    slices = (slice(at, at + size) for at in range(start, count, size))
    with ThreadPoolExecutor(min(cores(), _MOST_THREADS)) as threads:
        return sweep(run, slices, executor=threads)


@contextmanager
def open_executor(
    *, workers: int | None = None, scheduler: str | None = None
) -> Iterator[Executor | None]:
    """The Dask cluster at `scheduler`, or local processes: by default, one for each core.

    One local worker is this process itself, and gives None.
    """
    if workers is not None and workers < 1:
        raise InputError(f"The number of worker processes must be at least 1, not {workers}.")
    if scheduler is not None:
        with _cluster(scheduler) as executor:
            yield executor
    elif (count := workers or cores()) == 1:
        yield None
    else:
        with _processes(count) as executor:
            yield executor


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _processes(count: int) -> Iterator[Executor]:
    count = min(count, _MOST_ON_WINDOWS) if sys.platform == "win32" else count
    others = set(multiprocessing.active_children())
    # Not forked, since a progress display runs a thread. Ctrl-C is the parent's to handle.
    with ProcessPoolExecutor(
        count, multiprocessing.get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    ) as pool:
        try:
            yield pool
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install geodistrict with its `dask` extra."
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}: {error}. Check the address."
        ) from error
    with client:
        yield client.get_executor(pure=False)
