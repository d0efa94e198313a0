"""A districting problem as plain data, and its solution."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Floats, Shapes
from geodistrict.geometry.power import PowerDiagrams
from geodistrict.search.diagrams.ledger import MANY, Ledger, Progress
from geodistrict.search.diagrams.narrowing import balance_by_narrowing
from geodistrict.search.diagrams.node import Node
from geodistrict.search.diagrams.tree import Status, search
from geodistrict.workload.model import Brackets, Precision, Setting


class BestDiagram(NamedTuple):
    """The best weights found, the brackets of their districts, and the search's record.

    If time ran out before one whole diagram was measured, every upper value is infinite.
    """

    weights: Floats
    brackets: Brackets
    status: Status
    end: Progress
    history: list[Progress]


@dataclass(frozen=True, eq=False)
class DiagramProblem(Setting):
    """The search for the best power diagram. Each depot lies in its own cell, unless freed."""

    free_depots: bool = False

    def districts(self, weights: Floats) -> Shapes:
        """The region cut along the power diagram of some weights."""
        return PowerDiagrams(self.depots, self.region).diagram(weights).land(self.region)

    def completed(self, solution: BestDiagram) -> BestDiagram:
        """A solution with finite upper values, which takes a measurement if it has none."""
        if solution.end.upper < np.inf:
            return solution
        cells = PowerDiagrams(self.depots, self.region).diagram(solution.weights)
        brackets, _ = self.model().measure(cells, Precision(1e-2))
        end = solution.end._replace(upper=float((brackets.upper / self.vehicles).max()))
        return solution._replace(brackets=brackets, end=end)

    def solve(
        self,
        *,
        gap: float,
        time_limit: float,
        start: Floats | None = None,
        listener: Callable[[Progress], None] | None = None,
        balancing: bool = True,
    ) -> BestDiagram:
        """Minimise the largest workload per vehicle, from the nearest-depot plan by default."""
        diagrams = PowerDiagrams(self.depots, self.region)
        root = Node.root(diagrams, free_depots=self.free_depots)
        ledger = Ledger(diagrams, self.model(), self.vehicles, root, gap, time_limit, listener)
        start = np.zeros(len(self.depots)) if start is None else start
        squeezing = len(start) > MANY and not self.free_depots
        retry = partial(balance_by_narrowing, ledger, self, start)
        status = search(ledger, start, balancing=balancing, squeezing=squeezing, retry=retry)
        unknown = Brackets(np.zeros(len(start)), np.full(len(start), np.inf))
        weights, brackets = ledger.best or (root.project(start), unknown)
        return BestDiagram(weights, brackets, status, ledger.progress(), ledger.history)
