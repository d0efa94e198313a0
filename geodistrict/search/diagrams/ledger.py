"""The search's books: every measurement passes through here, and updates the two bounds."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.geometry.power import Cells, PowerDiagrams
from geodistrict.search.diagrams.node import Node
from geodistrict.workload.model import Brackets, CellGauge, Precision


class Progress(NamedTuple):
    """Where a search stands. The best allowed diagram lies between `lower` and `upper`."""

    seconds: float
    lower: float
    upper: float
    nodes: int
    evaluations: int

    @property
    def gap(self) -> float:
        """The share of the plan's workload that a better diagram could save, at most."""
        return 1 - self.lower / self.upper if self.upper > 0 else 0.0


class Readings(NamedTuple):
    """Workloads per vehicle of some cells. `slopes[k, j]` is the slope in the lead over depot j."""

    cells: Cells
    lower: Floats
    upper: Floats
    slopes: Floats

    @property
    def estimate(self) -> Floats:
        """The middle of each bracket."""
        return (self.lower + self.upper) / 2


class OutOfTime(Exception):
    """The time limit passed. It unwinds the search, and never leaves it."""


@dataclass(eq=False)
class Ledger:
    """Measures cells, and keeps the best plan and the best lower bound that they reveal."""

    diagrams: PowerDiagrams
    model: CellGauge
    vehicles: Floats
    root: Node
    gap: float
    time_limit: float
    listener: Callable[[Progress], None] | None = None

    lower: float = 0.0
    upper: float = np.inf
    best: tuple[Floats, Brackets] | None = None
    nodes: int = 0
    evaluations: int = 0
    history: list[Progress] = field(default_factory=list)
    started: float = field(default_factory=time.perf_counter)

    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this cannot improve on the plan by more than the gap."""
        return self.upper / (1 + self.gap)

    @property
    def finest(self) -> float:
        """The narrowest bracket that closing the gap calls for."""
        return self.gap / 3

    def tolerance(self, bound: float) -> float:
        """A bracket width that is enough to make headway on a node with this bound."""
        return max(self.finest, min(1e-2, (1 - bound / self.upper) / 20))

    def progress(self) -> Progress:
        """The state now."""
        seconds = time.perf_counter() - self.started
        lower = min(self.lower, self.upper)
        return Progress(seconds, lower, self.upper, self.nodes, self.evaluations)

    def measure(self, depot: Ints, leads: Floats, tolerance: float, level: float) -> Readings:
        """Measure one cell for each given depot. See `PowerDiagrams.cells` and `Precision`."""
        if self.best is not None and self.progress().seconds > self.time_limit:
            raise OutOfTime
        cells = self.diagrams.cells(depot, leads)
        vehicles = self.vehicles[depot]
        precision = Precision(tolerance, level * vehicles if level < np.inf else None)
        (lower, upper), by_side = self.model.measure(cells, precision)
        self.evaluations += len(depot)
        slopes = np.zeros(leads.shape)
        row, side = np.nonzero(cells.rivals >= 0)
        np.add.at(slopes, (row, cells.rivals[row, side]), by_side[row, side])
        return Readings(cells, lower / vehicles, upper / vehicles, slopes / vehicles[:, None])

    def probe(self, weights: Floats, tolerance: float, level: float) -> Readings:
        """Measure the whole diagram of some allowed weights."""
        leads = weights[:, None] - weights
        readings = self.measure(np.arange(len(weights)), leads, tolerance, level)
        if readings.upper.max() < self.upper:
            whole = Brackets(readings.lower * self.vehicles, readings.upper * self.vehicles)
            self.best, self.upper = (weights, whole), float(readings.upper.max())
        self.raise_lower(self.root.child_bounds(weights, readings.lower).min())
        return readings

    def raise_lower(self, bound: float) -> None:
        """Record that no allowed diagram beats `bound`, and report."""
        self.lower = max(self.lower, float(bound))
        now = self.progress()
        if not self.history or now[1:3] != self.history[-1][1:3]:
            self.history.append(now)
        if self.listener:
            self.listener(now)
