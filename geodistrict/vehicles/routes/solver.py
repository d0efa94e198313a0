"""The one way to solve a problem: diagnose it, search, prove if asked, and check."""

import time
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from geodistrict.vehicles.routes.check import faults, verify
from geodistrict.vehicles.routes.crowds import full_trips
from geodistrict.vehicles.routes.diagnosis import diagnose
from geodistrict.vehicles.routes.exact import prove, require_small
from geodistrict.vehicles.routes.heuristic import Watcher, find_routes
from geodistrict.vehicles.routes.problem import NotFound, Problem, Solution

ITERATIONS = 10_000
EXACT_SECONDS = 60.0

_WARM_UP = 2_000


@dataclass(frozen=True, kw_only=True)
class Solver:
    """How hard to try. With no `seconds`, the same seed gives the same routes on any machine.

    Attributes:
        iterations: The length of the search, where there is no limit in seconds.
        seconds: Search for this long instead. With `exact`, the most that the proof may take.
        exact: Follow a short search with the exact model.
        seed: For the search.
    """

    iterations: int = ITERATIONS
    seconds: float | None = None
    exact: bool = False
    seed: int = 0

    def __call__(
        self, problem: Problem, *, start: Solution | None = None, watch: Watcher | None = None
    ) -> Solution:
        """Checked routes. The search sets out from `start`, and never worsens a feasible one.

        Raises:
            Infeasible: It is proved that there are none.
            NotFound: None turned up.
        """
        diagnose(problem)
        if not (self.exact or start or watch) and (trips := full_trips(problem)):
            rest = np.setdiff1d(np.arange(1, problem.size + 1), np.concatenate(trips))
            others = self._search(problem.only(rest), None, None).routes
            trips += [tuple(rest[np.array(route) - 1].tolist()) for route in others]
            return verify(problem, Solution.of(problem, trips))
        if not self.exact:
            return verify(problem, self._search(problem, start, watch))
        require_small(problem)
        deadline, found = time.monotonic() + self.proof_seconds, None
        with suppress(NotFound):
            brief = Solver(iterations=min(self.iterations, _WARM_UP), seed=self.seed)
            found = brief._search(problem, start, watch)
        left = max(deadline - time.monotonic(), 0.1)
        return verify(problem, prove(problem, seconds=left, start=found))

    def _search(self, problem: Problem, start: Solution | None, watch: Watcher | None) -> Solution:
        # A handful of stops has few orders to try.
        iterations = min(self.iterations, 50 * problem.size**2)
        usable = start is not None and not any(faults(problem, start.routes))
        options = [Solution(start.routes, start.cost)] if start and usable else []
        try:
            found = find_routes(
                problem,
                iterations=iterations if self.seconds is None else None,
                seconds=self.seconds,
                seed=self.seed,
                start=start.routes if start else None,
                watch=watch,
            )
        except NotFound:  # Rounding to the safe side may have ruled out the start.
            if not options:
                raise
        else:
            options.append(found)
        return min(options, key=lambda option: option.cost)

    @property
    def proof_seconds(self) -> float:
        """The time that an exact model gets."""
        return EXACT_SECONDS if self.seconds is None else self.seconds
