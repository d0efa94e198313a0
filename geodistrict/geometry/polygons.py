"""Exact integrals over polygons, as sums over their edges."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import shapely

from geodistrict.arrays import Floats, Ints, Shapes, spans, sum_by


class Edges(NamedTuple):
    """The edges of some shapes, each with its shape's interior on the left."""

    start: Floats
    end: Floats
    shape: Ints

    def take(self, which: Ints | slice) -> "Edges":
        """Some of the edges."""
        return Edges(self.start[which], self.end[which], self.shape[which])


class Spread(NamedTuple):
    """The area, centroid and covariance of the uniform density on each of some shapes."""

    area: Floats
    centroid: Floats
    covariance: Floats


def polygon_parts(shapes: Shapes) -> tuple[Shapes, Ints]:
    """The non-empty polygons in each shape, with the shape's index. Lines and points drop out."""
    parts, index = np.asarray(shapes, dtype=object), np.arange(len(shapes))
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts, inner = shapely.get_parts(parts, return_index=True)
        index = index[inner]
    keep = (shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)
    return parts[keep], index[keep]


def polygonal(shapes: Shapes) -> Shapes:
    """Each shape's polygons as one multipolygon, which is empty where there are none."""
    parts, index = polygon_parts(shapes)
    whole = np.full(len(shapes), shapely.MultiPolygon(), dtype=object)
    if len(parts):
        shapely.multipolygons(parts, indices=index, out=whole)
    return whole


def union(shapes: Shapes) -> shapely.Geometry:
    """The union of valid polygons: quickly if they meet edge to edge, as census units do."""
    if len(shapes) == 0:
        return shapely.MultiPolygon()
    with suppress(shapely.errors.GEOSException):
        joined = shapely.coverage_union_all(shapes)
        if joined.is_valid and np.isclose(joined.area, shapely.area(shapes).sum(), 1e-9, 0):
            return joined
    return shapely.union_all(shapes)


def dissolve(shapes: Shapes, group: Ints, count: int) -> Shapes:
    """The union of each group's shapes, as a multipolygon."""
    return polygonal(np.array([union(shapes[group == k]) for k in range(count)]))


def edges(shapes: Shapes) -> Edges:
    """Every edge of every ring, in the order of the shapes."""
    # Most shapes are one ring already, and taking them apart would be most of the work.
    shapes = np.asarray(shapes, dtype=object)
    plain = shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON
    plain &= shapely.get_num_interior_rings(shapes) == 0
    parts, row = polygon_parts(shapes[~plain])
    rings, part = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
    shape = np.append(np.flatnonzero(plain), np.flatnonzero(~plain)[row[part]])
    order = np.argsort(shape, kind="stable")
    rings, shape = np.append(shapes[plain], rings)[order], shape[order]

    points, sizes = shapely.get_coordinates(rings), shapely.get_num_coordinates(rings)
    first, counts = np.cumsum(sizes) - sizes, np.maximum(sizes - 1, 0)
    ring, at = spans(first, counts)
    x, y = np.ascontiguousarray(points.T)
    area = sum_by(ring, (x[at] + x[at + 1] - 2 * x[first[ring]]) * np.diff(y)[at], len(rings))
    backwards = (plain[shape] & (area < 0))[ring]
    at = np.where(backwards, (2 * first + counts)[ring] - at, at)
    ends = at + 1 - 2 * backwards
    return Edges(points.take(at, axis=0), points.take(ends, axis=0), shape[ring])


def extent(shape: shapely.Geometry) -> float:
    """The diagonal of a shape's bounding box."""
    west, south, east, north = shape.bounds
    return float(np.hypot(east - west, north - south))


def cross(a: Floats, b: Floats) -> Floats:
    """The cross product of plane vectors stored along the last axis."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def spread(shapes: Shapes) -> Spread:
    """Exact moments up to the second. A shape without area gets zeros.

    >>> area, centroid, covariance = spread(np.array([shapely.box(0, 0, 6, 12)]))
    >>> area.tolist(), centroid.tolist(), covariance.tolist()
    ([72.0], [[3.0, 6.0]], [[[3.0, 0.0], [0.0, 12.0]]])
    """
    count = len(shapes)
    start, end, shape = edges(shapes)
    # Sums about a nearby origin keep their digits when coordinates run to millions.
    origin = np.nan_to_num(shapely.bounds(shapes)[:, :2])
    nearby = origin.take(shape, axis=0)
    a, b = start - nearby, end - nearby
    fan = cross(a, b) / 2
    area = sum_by(shape, fan, count)
    divisor = np.where(area > 0, area, np.inf)

    def average(values: Floats) -> Floats:
        return sum_by(shape, fan * values, count) / divisor

    s = a + b
    centre = np.column_stack([average(s[:, 0]), average(s[:, 1])]) / 3
    second = np.empty((count, 2, 2))
    for i, j in (0, 0), (0, 1), (1, 1):
        products = a[:, i] * a[:, j] + b[:, i] * b[:, j] + s[:, i] * s[:, j]
        second[:, i, j] = second[:, j, i] = average(products) / 12
    return Spread(area, origin + centre, second - centre[:, :, None] * centre[:, None, :])


def triangulate(shapes: Shapes) -> tuple[Floats, Ints]:
    """Triangles that tile each shape, as corners of shape (n, 3, 2), with the shape's index."""
    parts, shape = polygon_parts(shapes)
    try:
        triangles, part = polygon_parts(shapely.constrained_delaunay_triangles(parts))
    except shapely.errors.GEOSException:
        # GEOS gives up on a few valid polygons, mostly where holes touch each other.
        if len(parts) == 1:
            corners, _ = triangulate(_slabs(parts[0]))
            return corners, np.full(len(corners), shape[0])
        half = len(parts) // 2
        (first, a), (second, b) = triangulate(parts[:half]), triangulate(parts[half:])
        return np.concatenate([first, second]), shape[np.append(a, half + b)]
    return shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3], shape[part]


def _slabs(polygon: shapely.Geometry) -> Shapes:
    """The polygon cut upright through every corner, which leaves only trapezia."""
    x = np.unique(shapely.get_coordinates(polygon)[:, 0])
    _, south, _, north = polygon.bounds
    parts, _ = polygon_parts(
        shapely.intersection(polygon, shapely.box(x[:-1], south, x[1:], north))
    )
    trapezia: Shapes = shapely.convex_hull(parts)
    return trapezia
