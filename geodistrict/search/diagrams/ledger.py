"""The search's books: every measurement passes through here, and updates the two bounds."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.geometry.power import PowerDiagrams
from geodistrict.search.clock import Stopped
from geodistrict.search.diagrams.node import Node
from geodistrict.search.diagrams.rows import Rows
from geodistrict.workload.model import Brackets, CellGauge, Precision

MANY = 500
"""Past this many depots, cells are measured in batches, with a look at the clock between."""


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
    """Workloads per vehicle of some cells. `slopes` are in the lead over each neighbour."""

    lower: Floats
    upper: Floats
    slopes: Rows

    @property
    def estimate(self) -> Floats:
        """The middle of each bracket."""
        return (self.lower + self.upper) / 2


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
        return Progress(seconds, lower, self.upper, max(self.nodes, 1), self.evaluations)

    def check_time(self) -> None:
        """Report, and leave the search if its time is up."""
        now = self.progress()
        if self.listener and len(self.vehicles) > MANY:
            self.listener(now)
        if now.seconds > self.time_limit:
            raise Stopped

    def measure(self, depot: Ints, leads: Floats, tolerance: float, level: float) -> Readings:
        """Measure one cell for each given depot. See `PowerDiagrams.cells` and `Precision`."""
        batches = [slice(first, first + MANY) for first in range(0, len(depot), MANY)]
        found = [self._measure(depot[k], leads[k], tolerance, level) for k in batches]
        lower, upper, slopes = zip(*found, strict=True)
        return Readings(np.concatenate(lower), np.concatenate(upper), Rows.stack(slopes))

    def _measure(self, depot: Ints, leads: Floats, tolerance: float, level: float) -> Readings:
        if self.evaluations:
            self.check_time()
        cells = self.diagrams.cells(depot, leads)
        vehicles = self.vehicles[depot]
        precision = Precision(tolerance, level * vehicles if level < np.inf else None)
        (lower, upper), by_side = self.model.measure(cells, precision)
        self.evaluations += len(depot)
        slopes = Rows(cells.rivals, np.where(cells.rivals < 0, 0, by_side / vehicles[:, None]))
        return Readings(lower / vehicles, upper / vehicles, slopes)

    def probe(self, weights: Floats, tolerance: float, level: float) -> Readings:
        """Measure the whole diagram of some allowed weights."""
        everyone = np.arange(len(weights))
        readings = self.measure(everyone, weights[:, None] - weights, tolerance, level)
        if readings.upper.max() < self.upper:
            whole = Brackets(readings.lower * self.vehicles, readings.upper * self.vehicles)
            self.best, self.upper = (weights, whole), float(readings.upper.max())
        self.raise_lower(self.root.child_bounds(weights, readings.lower).min())
        return readings

    def raise_lower(self, bound: float) -> None:
        """Record that no allowed diagram beats `bound`, and report."""
        self.lower = max(self.lower, float(bound))
        now = self.progress()
        if self.best and (not self.history or now[1:3] != self.history[-1][1:3]):
            self.history.append(now)
        if self.listener:
            self.listener(now)
