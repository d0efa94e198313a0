"""How far balancing believes its linear model, depot by depot."""

import numpy as np

from geodistrict.arrays import Floats
from geodistrict.search.diagrams.ledger import Ledger, Readings
from geodistrict.search.diagrams.rows import Rows

# A model's error as a share of the movement: below the first it is good, above the second bad.
_GOOD, _BAD = 0.3, 0.6
_FUTILE_STEPS = 3


class Trust:
    """A trust region. Distances are in units of a typical district's width.

    Attributes:
        radius: How far each depot's borders may move in one step.
        moved: How far they moved in the last one.
        doubted: Whose slope has yet to prove itself, so that its reach must be measured.
        residual: About how far from balanced the depots are.
        scale: The change of each depot's weight that moves its borders by at most 1.
        neighbours: Each other depot's share in that movement.
    """

    def __init__(self, ledger: Ledger, stride: float | None = None) -> None:
        """`stride` is how far borders may move at first, as a length; by default half a width."""
        count = len(ledger.vehicles)
        width = np.sqrt(ledger.diagrams.hull_area / count)
        self._spans = 2 * width * np.sqrt(ledger.diagrams.squared_distances)
        np.fill_diagonal(self._spans, np.inf)
        self._finest = ledger.finest
        radius = 0.5 if stride is None else min(stride / width, 0.5)
        self.radius, self.moved = np.full(count, radius), np.full(count, radius / 2)
        self.doubted = np.ones(count, dtype=bool)
        self.residual = 0.3
        self._ceiling, self._futile = 4 * radius, 0
        self._records = np.full(2, np.inf)

    @property
    def precision(self) -> float:
        """How closely a reach must be found: in the workload or, at a wall, in the weight."""
        return max(self._finest / 2, self.residual / 5)

    @property
    def tolerance(self) -> float:
        """The bracket width that this calls for."""
        return max(self._finest, min(self.residual / 10, 1e-2))

    def survey(self, readings: Readings) -> None:
        """Note who borders whom. An empty cell takes its nearest depot."""
        rivals = readings.slopes.rivals.copy()
        lonely = np.flatnonzero((rivals < 0).all(axis=1))
        rivals[lonely, 0] = self._spans[lonely].argmin(axis=1)
        speeds = (rivals >= 0) / np.take_along_axis(self._spans, rivals, axis=1)
        self.scale = 1 / speeds.max(axis=1)
        self.neighbours = Rows(rivals, speeds / speeds.sum(axis=1, keepdims=True))
        row, side = np.nonzero((rivals >= 0) & (readings.upper[rivals] > 0))
        self._shared = row, rivals[row, side]

    def review(self, expected: Floats, found: Floats, residual: float, gap: float) -> None:
        """Resize the region, by how well the last step foresaw each reach. NaN passes."""
        moved = np.maximum(self.moved, 1e-300)
        expected, found = np.clip(np.array([expected, found]) / self.scale, -moved, moved)
        error = np.nan_to_num(np.abs(found - expected) / moved)
        shrunk = np.maximum(np.minimum(self.radius, moved) / 2, self.radius / 4)
        grown = np.maximum(self.radius, 2 * moved)
        radius = np.select([error > _BAD, error < _GOOD], [shrunk, grown], self.radius)

        # Every depot can look right while the whole goes round in circles. A ceiling stops that.
        if (np.array([residual, gap]) < [0.8, 0.9] * self._records).any() or error.max() <= _GOOD:
            self._futile = 0
            self._ceiling *= 1.5 if moved.max() > 0.9 * self._ceiling else 1
        else:
            self._futile += 1
        self._records = np.minimum(self._records, [residual, gap])
        if self._futile == _FUTILE_STEPS:
            self._ceiling = max(min(self._ceiling, moved.max()) / 2, 1e-6)
            self._futile, self._records[0] = 0, residual
        self.radius, self.residual = radius.clip(1e-6, self._ceiling), residual

    def slack(self) -> Floats:
        """How much each lead may grow. A border moves as far as both its depots allow."""
        slack: Floats = self._spans * self.radius[:, None]
        i, j = self._shared
        slack[i, j] = self._spans[i, j] * np.minimum(self.radius[i], self.radius[j])
        return slack

    def record(self, step: Floats, facing: Rows) -> None:
        """Note a step, which should at least halve the residual."""
        rivals = np.hstack(
            [self.neighbours.rivals, np.where(facing.values > 0.01, facing.rivals, -1)]
        )
        spans = np.where(rivals < 0, np.inf, np.take_along_axis(self._spans, rivals, axis=1))
        self.moved = (np.abs(step[:, None] - step[rivals]) / spans).max(axis=1)
        self.residual /= 2
