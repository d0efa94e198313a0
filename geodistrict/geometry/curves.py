"""Orders of points in which those that follow each other lie close together."""

import numpy as np
from numpy.typing import NDArray

from geodistrict.arrays import Floats, Ints


def along_curve(xy: Floats) -> Ints:
    """The order along a Hilbert curve, which never jumps.

    >>> along_curve(np.array([[0, 0], [1, 0], [1, 1], [0, 1]])).tolist()
    [0, 3, 2, 1]
    """
    return np.argsort(hilbert(xy), kind="stable")


def hilbert(xy: Floats) -> Ints:
    """Each point's position on a Hilbert curve through the square around them all."""
    x, y = _on_grid(xy, 15).astype(np.int32).T
    position = np.zeros(len(xy), np.intp)
    for bit in range(14, -1, -1):
        east, north = x >> bit & 1, y >> bit & 1
        position = 4 * position + (3 * east ^ north)
        mirror = -(east & ~north)
        x, y = np.where(north, x, y ^ mirror), np.where(north, y, x ^ mirror)
    return position


def z_order(xy: Floats) -> Ints:
    """A quicker order that sometimes jumps, for laying out millions of points in memory.

    >>> z_order(np.array([[0, 0], [1, 0], [1, 1], [0, 1]])).tolist()
    [0, 1, 3, 2]
    """
    cells: NDArray[np.integer] = _on_grid(xy, 16).astype(np.uint32)
    for shift, mask in (8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555):
        cells = (cells | cells << shift) & mask
    return np.argsort(cells[:, 0] | cells[:, 1] << 1, kind="stable")


def _on_grid(xy: Floats, bits: int) -> Floats:
    offsets = xy - xy.min(axis=0)
    scaled: Floats = offsets / (offsets.max() or 1) * (2**bits - 1)
    return scaled
