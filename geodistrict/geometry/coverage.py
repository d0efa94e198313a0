"""The exact share of each raster cell that a polygon covers."""

import numpy as np
import shapely

from geodistrict.arrays import Floats, spans, sum_by
from geodistrict.geometry.polygons import edges


class Coverage:
    """The shares of the unit cells of a grid that starts at the origin, a strip at a time.

    The outline is cut at every grid line. A piece that falls by h covers, in its own cell, the
    trapezium to its right, and h of every cell further right; a rising piece takes as much away.
    A running sum along each row then gives the areas, as in a font rasteriser.

    >>> Coverage(shapely.Polygon([(0, 0), (2, 0), (0, 2)]), 2).rows(0, 2).tolist()
    [[1.0, 0.5], [0.5, 0.0]]
    """

    def __init__(self, shape: shapely.Geometry, width: int) -> None:
        start, end, _ = edges(np.array([shape]))
        for axis in 0, 1:
            start, end = _cut_at_integers(start, end, axis)
        middle = (start + end) / 2
        order = np.argsort(middle[:, 1])
        x, y = middle[order].T
        x = np.clip(x, 0, width)
        self._width = width
        self._row, self._column = np.floor(y).astype(np.intp), x.astype(np.intp)
        self._fall, self._left = (start - end)[order, 1], x % 1

    def rows(self, top: int, count: int) -> Floats:
        """The shares in `count` rows from `top` on."""
        used = slice(*np.searchsorted(self._row, [top, top + count]))
        stride = self._width + 2
        cell = (self._row[used] - top) * stride + self._column[used]
        fall, left = self._fall[used], self._left[used]
        steps = sum_by(np.r_[cell, cell + 1], np.r_[fall * (1 - left), fall * left], count * stride)
        shares: Floats = steps.reshape(count, stride).cumsum(axis=1)[:, : self._width]
        return np.clip(shares.round(7), 0, 1)


def _cut_at_integers(start: Floats, end: Floats, axis: int) -> tuple[Floats, Floats]:
    """Split edges wherever one coordinate passes a whole number."""
    a, b = start[:, axis], end[:, axis]
    low, high = np.floor(np.minimum(a, b)), np.ceil(np.maximum(a, b))
    edge, line = spans(low.astype(np.intp), np.maximum(high - low, 1).astype(np.intp))
    run = (b - a)[edge]
    level = run == 0
    times = (np.array([line, line + 1]) - a[edge]) / np.where(level, 1, run)
    times = np.where(level, [[0], [1]], np.sort(times.clip(0, 1), axis=0))
    first, last = start[edge] + times[:, :, None] * (end - start)[edge]
    return first, last
