"""The demand that is hardest for a district."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from geodistrict.arrays import Bools, Floats
from geodistrict.errors import InputError
from geodistrict.geometry.density import Density
from geodistrict.geometry.polygons import extent


@dataclass(frozen=True, eq=False)
class WorstCase:
    """A district's proved workload, and a distribution of all demand that attains it.

    The distribution is a density plus point masses. It covers the whole region: demand that lies
    outside the district costs its depot nothing, but counts towards the mean and the covariance.

    Attributes:
        district: The district.
        lower, upper: The workload lies between these.
    """

    district: shapely.Geometry = field(repr=False)
    lower: float
    upper: float
    _masses: Callable[[], Floats] = field(repr=False)
    _spread: Callable[[], Density] | None = field(default=None, repr=False)
    _formula: Callable[[Floats], Floats] | None = field(default=None, repr=False)

    @cached_property
    def point_masses(self) -> Floats:
        """A row (x, y, share of all demand) for each point mass, the largest first."""
        return self._masses()

    def density(self, points: ArrayLike) -> Floats:
        """The density at points of shape (..., 2). It integrates to 1 less the point masses."""
        flat, shape = _flatten(points)
        if self._formula:
            return self._formula(flat).reshape(shape)
        if self._pieces is None:
            return np.zeros(shape)
        heights = np.append(self._pieces.height * self._pieces.total, 0)
        return heights[self._pieces.unit_at(flat)].reshape(shape)

    def sample(self, count: int, *, seed: int | np.random.Generator | None = None) -> Floats:
        """Draw independent customers, point masses included, as an array of shape (count, 2)."""
        if count < 0:
            raise InputError(f"The number of customers must not be negative, not {count}.")
        rng = np.random.default_rng(seed)
        shares = np.append(self.point_masses[:, 2], self._pieces.total if self._pieces else 0)
        source = rng.choice(len(shares), count, p=shares / shares.sum())
        points = np.vstack([self.point_masses[:, :2], [0, 0]])[source]
        if self._pieces:
            spread = source == len(self.point_masses)
            points[spread] = self._pieces.sample(int(spread.sum()), rng)
        return points

    def served(self, points: ArrayLike) -> Bools:
        """Which points are the district's. Its boundary counts, since point masses sit there."""
        flat, shape = _flatten(points)
        if self.district.is_empty:
            return np.zeros(shape, dtype=bool)
        shapely.prepare(self.district)
        near = shapely.dwithin(self.district, shapely.points(flat), 1e-7 * extent(self.district))
        return np.reshape(near, shape)

    @cached_property
    def _pieces(self) -> Density | None:
        pieces = self._spread() if self._spread else None
        return pieces if pieces and len(pieces.units) else None


def _flatten(points: ArrayLike) -> tuple[Floats, tuple[int, ...]]:
    array = np.asarray(points, dtype=float)
    if array.shape[-1:] != (2,):
        raise InputError(f"Points must have the shape (..., 2), not {array.shape}.")
    return array.reshape(-1, 2), array.shape[:-1]
