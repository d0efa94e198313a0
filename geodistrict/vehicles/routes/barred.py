"""Legs that a matrix bars by giving them a huge length, such as 999999999."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from geodistrict.arrays import Floats

_LEAP = 100


def longest_real_leg(lengths: Floats) -> float:
    """The longest leg but for any that are far longer than all others, and that no tour needs.

    >>> longest_real_leg(np.array([[0, 3, 1e9], [3, 0, 4], [5, 4, 0]]))
    5.0
    """
    known = np.unique(lengths[(lengths > 0) & ~np.eye(len(lengths), dtype=bool)])
    for longest in known[:-1][known[1:] > _LEAP * known[:-1]]:
        if connected_components(lengths <= longest, connection="strong")[0] == 1:
            return float(longest)
    return float(known.max(initial=0))


def tamed(lengths: Floats, longest: float) -> Floats:
    """The lengths with a barred leg cut down to more than any routes of real legs add up to."""
    return np.minimum(lengths, 2 * len(lengths) * longest)
