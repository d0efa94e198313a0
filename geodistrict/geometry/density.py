"""The one density type that polygons, rasters and points all become."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from geodistrict.arrays import Bools, Floats, Ints, Shapes
from geodistrict.geometry.polygons import (
    Edges,
    Spread,
    cross,
    edges,
    polygonal,
    spread,
    triangulate,
)
from geodistrict.sweeps import in_slices

_MANY_UNITS, _BATCH = 150_000, 4_000
_CUTS = 2_000  # for one thread


class Overlay(NamedTuple):
    """The piece of each unit in each shape that it meets. A cut piece may be a mere line."""

    shape: Ints
    unit: Ints
    pieces: Shapes
    whole: Bools


@dataclass(frozen=True, eq=False)
class Density:
    """Demand spread evenly over each of some polygons (f0 in the paper).

    Attributes:
        units: Valid polygons or multipolygons that have area and do not overlap.
        counts: The demand in each unit, above zero. Empty land needs no unit.
        evenness: For a unit that stands for several finer cells, the cells' integral of
            sqrt(f) over that of an even spread. Clustered customers need shorter tours, and
            this keeps that saving. It is 1 for an ordinary unit.
    """

    units: Shapes
    counts: Floats
    evenness: Floats

    @classmethod
    def even(cls, units: Shapes, counts: Floats) -> "Density":
        """The density that is constant on each unit. Units without demand are left out."""
        counts = np.asarray(counts, dtype=float)
        used = counts > 0
        return cls(np.asarray(units, dtype=object)[used], counts[used], np.ones(used.sum()))

    @cached_property
    def total(self) -> float:
        """All the demand, in the unit of `counts`."""
        return float(self.counts.sum())

    @cached_property
    def spread(self) -> Spread:
        """Each unit's area, centroid and covariance."""
        found = [spread(part.units) for _, part in self.batches()]
        return Spread._make(map(np.concatenate, zip(*found, strict=True)))

    @cached_property
    def height(self) -> Floats:
        """The probability density on each unit."""
        return self.counts / self.total / self.spread.area

    @cached_property
    def root_height(self) -> Floats:
        """The mean square root of the probability density on each unit."""
        return self.evenness * np.sqrt(self.height)

    @cached_property
    def mean(self) -> Floats:
        """The mean position of demand."""
        return self.counts @ self.spread.centroid / self.total

    @cached_property
    def covariance(self) -> Floats:
        """The covariance of demand: the spread between units plus the spread within them."""
        offset = self.spread.centroid - self.mean
        each = self.spread.covariance + offset[:, :, None] * offset[:, None, :]
        return np.tensordot(self.counts / self.total, each, axes=1)

    @cached_property
    def index(self) -> shapely.STRtree:
        """A spatial index over the units."""
        return shapely.STRtree(self.units)

    @cached_property
    def edges(self) -> Edges:
        """The edges of the units."""
        return edges(self.units)

    @cached_property
    def _box(self) -> shapely.Geometry | None:
        return shapely.box(*shapely.total_bounds(self.units)) if len(self.units) else None

    def batches(self) -> Iterator[tuple[int, "Density"]]:
        """Runs of units, each after the number of its first, whose edges take little memory."""
        if len(self.units) <= _MANY_UNITS:
            yield 0, self
            return
        for first in range(0, len(self.units), _BATCH):
            run = slice(first, first + _BATCH)
            yield first, Density(self.units[run], self.counts[run], self.evenness[run])

    def overlay(self, shapes: Shapes) -> Overlay:
        """Cut the units along some shapes."""
        shapely.prepare(shapes)
        # A shape that holds every unit, or misses them all, needs no test for each.
        holds, meets = (
            shapely.contains_properly(shapes, self._box),
            shapely.intersects(shapes, self._box),
        )
        shape, unit = self.index.query(shapes)
        whole, unsure = holds[shape], (meets & ~holds)[shape]
        whole[unsure] = shapely.contains_properly(shapes[shape[unsure]], self.units[unit[unsure]])
        met, unsure = whole.copy(), unsure & ~whole
        met[unsure] = shapely.intersects(shapes[shape[unsure]], self.units[unit[unsure]])
        shape, unit, whole = shape[met], unit[met], whole[met]
        pieces = self.units[unit]
        pairs = np.array([pieces[~whole], shapes[shape[~whole]]])
        cut = in_slices(lambda rows: shapely.intersection(*pairs[:, rows]), (~whole).sum(), _CUTS)
        pieces[~whole] = np.concatenate(cut)
        return Overlay(shape, unit, pieces, whole)

    def unit_at(self, points: Floats) -> Ints:
        """The unit that holds each point, or -1."""
        point, unit = self.index.query(shapely.points(points), predicate="intersects")
        found = np.full(len(points), -1)
        found[point] = unit
        return found

    def within(self, shape: shapely.Geometry) -> "Density":
        """The demand inside a shape. Its heights describe that demand alone, so they sum to 1."""
        _, unit, pieces, whole = self.overlay(np.array([shape]))
        pieces[~whole] = polygonal(pieces[~whole])
        share = shapely.area(pieces) / self.spread.area[unit]
        real = share > 1e-9
        return Density(pieces[real], (self.counts[unit] * share)[real], self.evenness[unit[real]])

    def hellinger(self, other: "Density") -> float:
        """The H for which int sqrt(f g) = 1 - H^2: 0 for equal densities, 1 for disjoint ones."""
        theirs, ours, pieces, _ = self.overlay(other.units)
        affinity = shapely.area(pieces) @ np.sqrt(self.height[ours] * other.height[theirs])
        return float(np.sqrt(max(1 - affinity, 0)))

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """Draw independent customers, as an array of shape (count, 2)."""
        corners, cumulative = self._triangles
        chosen = np.searchsorted(cumulative, rng.random(count) * cumulative[-1])
        return sample_triangles(corners[chosen], rng)

    @cached_property
    def _triangles(self) -> tuple[Floats, Floats]:
        corners, unit = triangulate(self.units)
        area = np.abs(cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])) / 2
        return corners, np.cumsum(area * self.height[unit])


def sample_triangles(corners: Floats, rng: np.random.Generator) -> Floats:
    """One uniform point in each triangle."""
    points: Floats = np.einsum("nk,nkd->nd", rng.dirichlet(np.ones(3), len(corners)), corners)
    return points
