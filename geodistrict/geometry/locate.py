"""Which of some shapes each of very many points lies in."""

from typing import NamedTuple

import numpy as np
import shapely

from geodistrict.arrays import Floats, Ints, Shapes
from geodistrict.geometry.polygons import edges

_POINTS_AT_ONCE, _POINTS_A_SHAPE = 50_000, 30


class Hits(NamedTuple):
    """Pairs of a point and a shape that holds it."""

    point: Ints
    shape: Ints


def district_of(points: Floats, districts: Shapes, depots: Floats) -> Ints:
    """The district that holds each point, or else the nearest. Of several, the nearest depot's.

    >>> squares, depots = shapely.box([0, 1], 0, [1, 2], 1), np.array([[0, 0], [1, 0]])
    >>> district_of(np.array([[0.9, 0.1], [1.0, 0.5], [-3.0, 0.5]]), squares, depots).tolist()
    [0, 1, 0]
    """
    owner = nearest_depots(within(districts, points), points, depots)
    if (outside := owner < 0).any():
        owner[outside] = nearest_shapes(districts, points[outside])
    return owner


def atom_of(atoms: Shapes, xy: Floats) -> Ints:
    """The atom that holds each point, or -1."""
    found, hits = np.full(len(xy), -1), touching(atoms, xy, 0.01)
    found[hits.point] = hits.shape
    return found


def within(shapes: Shapes, xy: Floats, *, margin: float = 0) -> Hits:
    """In order of shape. Many points stay bare coordinates, as objects cost more than the tests."""
    if margin and len(xy):
        shapes = shapely.buffer(shapes, margin, quad_segs=2)
    shapely.prepare(shapes)
    if len(xy) < _POINTS_A_SHAPE * len(shapes):
        point, shape = shapely.STRtree(shapes).query(shapely.points(xy))
        hit = np.flatnonzero(shapely.intersects_xy(shapes[shape], *xy[point].T))
        hit = hit[np.argsort(shape[hit], kind="stable")]
        return Hits(point[hit], shape[hit])
    order = np.argsort(xy[:, 0])
    x, y = xy[order, 0], xy[order, 1]
    found = []
    for shape, (west, south, east, north) in zip(shapes, shapely.bounds(shapes), strict=True):
        first, last = np.searchsorted(x, west), np.searchsorted(x, east, side="right")
        near = first + np.flatnonzero((y[first:last] >= south) & (y[first:last] <= north))
        found.append(order[near[shapely.intersects_xy(shape, x[near], y[near])]])
    return Hits(np.concatenate(found), np.repeat(np.arange(len(shapes)), list(map(len, found))))


def touching(shapes: Shapes, xy: Floats, margin: float) -> Hits:
    """The shapes that hold each point or, failing any, those that it only just misses."""
    exact = within(shapes, xy)
    missed = np.flatnonzero(np.bincount(exact.point, minlength=len(xy)) == 0)
    near = np.arange(len(shapes))
    if len(missed) < len(shapes):  # Spare most shapes their margin, which is slow to draw.
        around = shapely.box(*(xy[missed] - margin).T, *(xy[missed] + margin).T)
        near = np.unique(shapely.STRtree(shapes).query(around)[1])
    if not len(near):
        return exact
    close = within(shapes[near], xy[missed], margin=margin)
    return Hits(np.r_[exact.point, missed[close.point]], np.r_[exact.shape, near[close.shape]])


def nearest_depots(hits: Hits, xy: Floats, depots: Floats) -> Ints:
    """For each point, the hit whose depot is nearest, the first on a tie; -1 if there is none."""
    distance = np.hypot(*(xy[hits.point] - depots[hits.shape]).T)
    least = np.full(len(xy), np.inf)
    np.minimum.at(least, hits.point, distance)
    best = distance == least[hits.point]
    district = np.full(len(xy), len(depots))
    np.minimum.at(district, hits.point[best], hits.shape[best])
    return np.where(district < len(depots), district, -1)


def nearest_shapes(shapes: Shapes, xy: Floats) -> Ints:
    """The shape whose boundary is nearest to each point."""
    start, end, shape = edges(shapes)
    tree = shapely.STRtree(shapely.linestrings(np.stack([start, end], axis=1)))
    batches = np.array_split(xy, len(xy) // _POINTS_AT_ONCE + 1)
    return np.concatenate([shape[tree.nearest(shapely.points(batch))] for batch in batches])
