"""The time limit and Ctrl-C, for a search that always has some plan in hand."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np


class Stopped(Exception):
    """It unwinds a search whose time is up."""


@dataclass(eq=False)
class Clock:
    """Ends a search at a deadline or on Ctrl-C. `stop` then says which it was."""

    deadline: float = np.inf
    listener: Callable[[], None] | None = None
    stop: str | None = None

    @property
    def left(self) -> float:
        """The seconds to the deadline."""
        return max(self.deadline - time.monotonic(), 0.0)

    def tick(self) -> None:
        """Report, and raise `Stopped` if the search must end."""
        if self.listener:
            self.listener()
        if self.stop or time.monotonic() > self.deadline:
            self.stop = self.stop or "time_limit"
            raise Stopped

    @contextmanager
    def running(self) -> Iterator[None]:
        """A stretch of work that may be cut short."""
        try:
            yield
        except Stopped:
            pass
        except KeyboardInterrupt:
            self.stop = "interrupted"
