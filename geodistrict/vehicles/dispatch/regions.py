"""The regions in which the two tour policies gather their sets."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.vehicles.dispatch.curve import curve_position
from geodistrict.vehicles.territory import Territory

Regions: TypeAlias = Callable[[Floats, Ints], Ints]
"""Takes jobs' positions and triangles, and gives each job's region."""

_POINTS = 20_000
_BAND = 8.0  # Densities within this ratio count as one: the best region sizes are then within 4.


def wedges(territory: Territory, count: int) -> Regions:
    """Wedges around the mean of demand that hold equal demand, so that all fill equally fast."""
    points, _ = territory.lattice(_POINTS)
    centre = points.mean(axis=0)

    def angle(points: Floats) -> Floats:
        east, north = (points - centre).T
        return np.asarray(np.arctan2(north, east))

    cuts = _cuts(angle(points), count)
    return lambda points, _: np.searchsorted(cuts, angle(points))


def patches(territory: Territory, count: int) -> Regions:
    """Regions of like density with equal integrals of f^(2/3), so that dense ones fill faster.

    The paper divides each piece of even density. A census has too many of those, so pieces of
    like density make a band, and each band is cut into stretches of the Sierpinski curve.
    """
    flattened = territory.sharpened(2 / 3)
    band = np.floor(np.log(territory.heights.max() / territory.heights) / np.log(_BAND)).astype(int)
    ends = np.round(count * np.cumsum(np.bincount(band, flattened.shares))).astype(int)
    # A band too small for a region of its own joins a neighbour, unless it has a region's demand.
    ends = np.maximum(ends, count * np.cumsum(np.bincount(band, territory.shares)) >= 1)
    limits = np.unique([0, *ends])
    group = np.searchsorted(limits, np.maximum(ends, 1))[band] - 1

    def position(points: Floats, triangle: Ints) -> Floats:
        along: Floats = group[triangle] + curve_position(points, territory.bounds)
        return along

    along = position(*flattened.lattice(_POINTS))
    cuts: list[float] = []
    for i, regions in enumerate(np.diff(limits)):
        cuts += [*_cuts(along[np.floor(along) == i], regions), i + 1]
    return lambda points, triangle: np.searchsorted(cuts[:-1], position(points, triangle), "right")


def stretches(territory: Territory, count: int) -> Floats:
    """The ends of stretches of the curve that hold equal demand."""
    along = curve_position(territory.lattice(_POINTS)[0], territory.bounds)
    return np.array([0, *_cuts(along, count), 1], dtype=float)


def _cuts(values: Floats, count: int) -> Floats:
    return np.quantile(values if len(values) else [0.0], np.arange(1, count) / count)
