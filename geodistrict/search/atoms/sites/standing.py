"""Where a search for sites stands: its best choice, its bound and its clock."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from geodistrict.arrays import Bools, Floats, Ints
from geodistrict.search.atoms.sites.problem import SiteProblem
from geodistrict.search.clock import Stopped

# A gap below this is rounding error.
_LEAST_GAP = 1e-9


@dataclass(frozen=True, eq=False)
class SiteChoice:
    """Some sites, and the proof of how good they are.

    Attributes:
        chosen: The rows to open, in rising order. Kept rows are among them.
        cost: Their total cost, or for the p-center the largest cost of any customer.
        lower_bound: No allowed choice costs less.
        status: "optimal" once the gap is as small as was asked, else "time_limit" or
            "interrupted". A `progress` function sees "searching".
        served_by: Each customer's cheapest chosen row, and in a tie the first.
        seconds: How long the search took.
    """

    chosen: Ints
    cost: float
    lower_bound: float
    status: str
    served_by: Ints = field(repr=False)
    seconds: float = field(repr=False)

    @property
    def gap(self) -> float:
        """The share of the cost that a better choice could save, at most."""
        return 1 - self.lower_bound / self.cost if self.cost > 0 else 0.0


class Standing:
    """Scores every choice itself, so that neither the cost nor the bound rests on a heuristic."""

    def __init__(
        self,
        problem: SiteProblem,
        score: Callable[[Ints], float],
        *,
        gap: float,
        time_limit: float,
        listener: Callable[[SiteChoice], None] | None,
    ) -> None:
        self.started = time.monotonic()
        self.deadline = self.started + time_limit
        self.problem, self.gap = problem, max(gap, _LEAST_GAP)
        self.whole = problem.is_whole()
        self.best: tuple[float, Ints] = (np.inf, problem.keep)
        self.lower = 0.0
        self._score, self._listener = score, listener
        self._set_aside = np.inf  # The least bound of all that `dismiss` let go.

    @property
    def upper(self) -> float:
        return self.best[0]

    @property
    def cutoff(self) -> float:
        """A bound that reaches this closes the gap."""
        return self.upper * (1 - self.gap)

    @property
    def closed(self) -> bool:
        return self.lower >= self.cutoff

    def check_clock(self) -> None:
        if time.monotonic() >= self.deadline:
            raise Stopped

    def offer(self, rows: Ints) -> bool:
        """Keep an allowed choice if it is the best so far, and say whether it was."""
        rows = np.sort(rows)
        if better := (cost := self._score(rows)) < self.upper:
            self.best = cost, rows
            self._tell()
        return better

    def dismiss(self, bounds: Floats | float) -> Bools:
        """Which parts of the search need no further look, given their bounds."""
        rounded = self._rounded(bounds)
        done = rounded >= self.cutoff
        self._set_aside = float(rounded.min(where=done, initial=self._set_aside))
        return done

    def prove(self, bound: float) -> None:
        """Take a bound on every choice that was not dismissed."""
        bound = min(float(self._rounded(bound)), self._set_aside, self.upper)
        if bound > self.lower:
            self.lower = bound
            self._tell()

    def result(self, status: str) -> SiteChoice:
        cost, rows = self.best
        chosen, served_by = rows.copy(), rows[self.problem.costs[rows].argmin(axis=0)]
        chosen.flags.writeable = served_by.flags.writeable = False
        seconds = time.monotonic() - self.started
        return SiteChoice(chosen, cost, min(self.lower, cost), status, served_by, seconds)

    def _rounded(self, bounds: Floats | float) -> Floats:
        return np.asarray(np.ceil(bounds) if self.whole else bounds)

    def _tell(self) -> None:
        if self._listener is not None and self.upper < np.inf:
            self._listener(self.result("searching"))
