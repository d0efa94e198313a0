"""Many convex polygons in one array, clipped by half-planes together."""

from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Floats, Ints, spans


class Convex(NamedTuple):
    """Convex polygons, each padded to a common width by repeating its first corner.

    Attributes:
        corners: Shape (polygons, width, 2).
        labels: A number for the edge that leaves each corner.
        sizes: How many corners are real; 0 for an empty polygon.
    """

    corners: Floats
    labels: Ints
    sizes: Ints

    @classmethod
    def of(cls, corners: Floats) -> "Convex":
        """Polygons with equally many corners, their edges labelled -1."""
        count, width, _ = corners.shape
        return cls(corners, np.full((count, width), -1), np.full(count, width))

    def take(self, which: Ints) -> "Convex":
        """Some of the polygons."""
        return Convex._make(column[which] for column in self)

    def replaced(self, which: Ints, new: "Convex") -> "Convex":
        """A copy in which the chosen polygons are those of `new`."""
        width = max(self.labels.shape[1], new.labels.shape[1])
        corners, labels, sizes = whole = self._widened(width)
        corners[which], labels[which], sizes[which] = new._widened(width)
        return whole

    def _widened(self, width: int) -> "Convex":
        more = width - self.labels.shape[1]
        corners = np.hstack([self.corners, self.corners[:, :1].repeat(more, axis=1)])
        labels = np.pad(self.labels, ((0, 0), (0, more)), constant_values=-1)
        return Convex(corners, labels, self.sizes.copy())

    def clip(self, excess: Floats, label: Ints) -> "Convex":
        """Keep the part of each polygon where an affine function is at most 0.

        `excess` is the function at the corners. The new edge gets the polygon's `label`.
        """
        count, width = excess.shape
        following = (np.arange(width) + 1) % width
        inside = excess <= 0
        kept = inside & (np.arange(width) < self.sizes[:, None])
        crossed = (inside != inside[:, following]) & (self.sizes > 0)[:, None]
        end = np.cumsum(kept.astype(np.intp) + crossed, axis=1)
        sizes = end[:, -1]
        corners = np.zeros((count, max(3, sizes.max(initial=0)), 2))
        labels = np.full(corners.shape[:2], -1)

        row, old = np.nonzero(kept)
        new = end[row, old] - 1 - crossed[row, old]
        corners[row, new], labels[row, new] = self.corners[row, old], self.labels[row, old]

        row, old = np.nonzero(crossed)
        new = end[row, old] - 1
        here, there = excess[row, old], excess[row, following[old]]
        start, stop = self.corners[row, old], self.corners[row, following[old]]
        corners[row, new] = start + (here / (here - there))[:, None] * (stop - start)
        labels[row, new] = np.where(here <= 0, label[row], self.labels[row, old])

        padding = np.arange(corners.shape[1]) >= sizes[:, None]
        return Convex(np.where(padding[..., None], corners[:, :1], corners), labels, sizes)

    def fan(self) -> tuple[Floats, Ints]:
        """Triangles that tile the polygons, of shape (n, 3, 2), with the polygon's index."""
        polygon, k = spans(np.ones_like(self.sizes), np.maximum(self.sizes - 2, 0))
        return self.corners[polygon[:, None], np.column_stack([0 * k, k, k + 1])], polygon
