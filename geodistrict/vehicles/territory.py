"""One depot's customers, in a form that is quick to sample and cheap to send to a worker."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
import shapely
from numpy.typing import ArrayLike

from geodistrict.arrays import Floats, Ints
from geodistrict.errors import InputError, require_positive
from geodistrict.geometry.density import Density, sample_triangles
from geodistrict.geometry.mesh import areas
from geodistrict.geometry.polygons import triangulate
from geodistrict.geometry.wedges import Wedges

_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Territory:
    """Demand spread evenly over each of some triangles, with the depot at the origin.

    Make one with `of`, `square`, `dense_square` or `disk`.

    Attributes:
        corners: The triangles, of shape (n, 3, 2).
        shares: Each triangle's share of the demand.
    """

    corners: Floats
    shares: Floats
    dimension: ClassVar[int] = 2

    @classmethod
    def of(cls, shapes: ArrayLike, demand: ArrayLike, *, depot: ArrayLike) -> "Territory":
        """Polygons that do not overlap, the demand in each, and the depot's position."""
        density = Density.even(np.asarray(shapes), np.asarray(demand))
        corners, unit = triangulate(density.units)
        corners = corners - np.asarray(depot, dtype=float)
        area = areas(corners.T)
        if not area.any():
            raise InputError("A territory needs a polygon that has both area and demand.")
        weight = area * density.height[unit]
        return cls(corners[area > 0], weight[area > 0] / weight.sum())

    @classmethod
    def square(cls) -> "Territory":
        """Even demand on a unit square around the depot."""
        return cls.of([shapely.box(0, 0, 1, 1)], [1], depot=(0.5, 0.5))

    @classmethod
    def dense_square(cls, outside: float, *, area: float = 1e-4) -> "Territory":
        """A unit square whose demand, but for the share `outside`, is in a tiny central square."""
        if not (0 < outside < 1 and 0 < area < 1):
            raise InputError("The share outside and the area must lie between 0 and 1.")
        core, whole = (shapely.box(-half, -half, half, half) for half in (area**0.5 / 2, 0.5))
        return cls.of([core, whole - core], [1 - outside, outside], depot=(0, 0))

    @classmethod
    def disk(cls, radius: float) -> "Territory":
        """Even demand on a disk around the depot, as a polygon of 720 sides."""
        require_positive(radius=radius)
        return cls.of([shapely.Point(0, 0).buffer(radius, quad_segs=180)], [1], depot=(0, 0))

    @cached_property
    def sizes(self) -> Floats:
        """Each triangle's area."""
        return areas(self.corners.T)

    @cached_property
    def heights(self) -> Floats:
        """The probability density on each triangle."""
        return self.shares / self.sizes

    @property
    def is_even(self) -> bool:
        """Whether the density is the same everywhere, to a part in a thousand."""
        return bool(self.heights.max() < 1.001 * self.heights.min())

    @cached_property
    def bounds(self) -> Floats:
        """The south-west and north-east corners."""
        return np.array([self.corners.min(axis=(0, 1)), self.corners.max(axis=(0, 1))])

    @cached_property
    def mean_distance(self) -> float:
        """The mean straight-line distance from the depot to a customer."""
        start, end = self.corners.reshape(-1, 2), np.roll(self.corners, 1, axis=1).reshape(-1, 2)
        integrals = Wedges.of(start, end).distance().reshape(-1, 3).sum(axis=1)
        return float(self.heights @ np.abs(integrals))

    def sharpened(self, power: float) -> "Territory":
        """The same land with the density raised to a power. The power 0 makes it even."""
        weight = self.sizes * (self.heights / self.heights.max()) ** power
        return replace(self, shares=weight / weight.sum())

    def sample(self, count: int, rng: np.random.Generator) -> tuple[Floats, Ints]:
        """Independent customers, and the triangle of each."""
        triangle = np.searchsorted(self._cumulative, rng.random(count), "right")
        return sample_triangles(self.corners[triangle], rng), triangle

    def lattice(self, count: int) -> tuple[Floats, Ints]:
        """Points that stand for equal shares of demand, far more evenly than a sample does."""
        step = np.arange(count) + 0.5
        triangle = np.searchsorted(self._cumulative, step / count)
        left = (self._cumulative[triangle] - step / count) / self.shares[triangle]
        out, across = np.sqrt(left)[:, None], (step * _GOLDEN % 1)[:, None]
        a, b, c = self.corners[triangle].transpose(1, 0, 2)
        return a + out * (b - a + across * (c - b)), triangle

    @cached_property
    def _cumulative(self) -> Floats:
        cumulative = np.cumsum(self.shares)
        cumulative /= cumulative[-1]
        return cumulative
