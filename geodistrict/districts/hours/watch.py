"""The clock of one plan in hours, and its reports of progress."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from geodistrict.search.clock import Clock


class HoursProgress(NamedTuple):
    """Where a plan in hours stands: `done` of `total` steps of a stage, where that is known.

    The best busiest depot's hours lie between `lower` and `upper`.
    """

    seconds: float
    stage: str
    done: int
    total: int
    lower: float
    upper: float

    @property
    def gap(self) -> float:
        """The share of the best plan's hours so far that another could save, at most."""
        return max(1 - self.lower / self.upper, 0.0) if self.upper > 0 else 0.0


class Watch:
    """`prefix` goes before the names of stages."""

    def __init__(self, time_limit: float, listener: Callable[[Any], None] | None) -> None:
        self._started, self._listener = time.monotonic(), listener
        self.clock = Clock(self._started + time_limit, self.show)
        self.prefix = ""
        self._now = HoursProgress(0.0, "", 0, 0, 0.0, np.inf)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def show(self, **changes: Any) -> None:
        """Tell the listener. A new `stage` starts with no count of steps."""
        if "stage" in changes:
            changes = {"done": 0, "total": 0} | changes | {"stage": self.prefix + changes["stage"]}
        self._now = self._now._replace(seconds=self.seconds, **changes)
        if self._listener:
            self._listener(self._now)

    def note(self, done: int, total: int) -> None:
        """A step of a stage that must run to its end."""
        self.show(done=done, total=total)

    def count(self, done: int, total: int) -> None:
        """A step of any other stage. It raises `Stopped` once the time is up."""
        self._now = self._now._replace(done=done, total=total)
        self.clock.tick()
