"""The Sierpinski curve, a closed loop that fills a square."""

import numpy as np

from geodistrict.arrays import Floats
from geodistrict.compiled import compiled

_HALVINGS = 40  # The last triangle is a millionth of the square across.


def curve_position(points: Floats, bounds: Floats) -> Floats:
    """How far, from 0 to 1, each point lies along the curve through a square around `bounds`.

    >>> corners = np.array([[0.1, 0.0], [1.0, 0.1], [0.9, 1.0], [0.0, 0.9]])
    >>> curve_position(corners, np.array([[0, 0], [1, 1]])).round(1).tolist()
    [0.0, 0.3, 0.5, 0.8]
    """
    x, y = np.ascontiguousarray(((points - bounds[0]) / np.ptp(bounds, axis=0).max()).T)
    return _positions(x, y)


@compiled
def _positions(x: Floats, y: Floats) -> Floats:
    """Halve a right triangle again and again, and stretch the half with the point to full size.

    The curve enters the triangle at (0, 0), passes the right angle at (1, 0), and leaves at (1, 1).
    """
    upper = y > x
    position = np.where(upper, 0.5, 0.0)
    x, y = np.where(upper, 1 - x, x), np.where(upper, 1 - y, y)
    for halving in range(_HALVINGS):
        length = 0.5 ** (halving + 2)
        for i in range(len(x)):
            total, difference = x[i] + y[i], x[i] - y[i]
            later = total > 1
            position[i] += length if later else 0.0
            x[i] = 1 - difference if later else total
            y[i] = total - 1 if later else difference
    return position
