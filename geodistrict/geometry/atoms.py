"""Cut a region into atoms: small parts, finest where demand is densest."""

from contextlib import suppress

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree, QhullError

from geodistrict.arrays import Floats, Shapes, sum_by
from geodistrict.geometry.adjacency import Borders, components, land_borders
from geodistrict.geometry.curves import along_curve
from geodistrict.geometry.polygons import polygon_parts

_SMOOTHINGS = 4
_APART_M = 0.5


def spread_sites(cloud: Floats, count: int, fixed: Floats) -> Floats:
    """`fixed`, then about `count` sites that are each the nearest for a like part of a cloud."""
    fixed = set_apart(fixed)
    picked = np.linspace(0, len(cloud) - 1, count).astype(int)
    cloud = cloud[along_curve(cloud)]
    sites = np.unique(cloud[picked], axis=0)
    # Lloyd's steps round the cells. Many would also even out their sizes, which is not wanted.
    for _ in range(_SMOOTHINGS):
        nearest = KDTree(np.vstack([fixed, sites])).query(cloud, workers=-1)[1]
        size = len(fixed) + len(sites)
        sums = np.column_stack([sum_by(nearest, side, size) for side in cloud.T])[len(fixed) :]
        members = np.bincount(nearest, minlength=size)[len(fixed) :]
        sites = sums[members > 0] / members[members > 0, None]
    sites = np.vstack([fixed, sites])
    twins = KDTree(sites).query_pairs(_APART_M / 100, output_type="ndarray").max(axis=1)
    return np.delete(sites, twins, axis=0)


def set_apart(points: Floats) -> Floats:
    """Points at one address stand in a small ring, so that each one's cell reaches the address."""
    _, address, crowd = np.unique(
        np.round(points, 1), axis=0, return_inverse=True, return_counts=True
    )
    order = np.argsort(address, kind="stable")
    rank = np.empty(len(points))
    rank[order] = np.arange(len(points)) - np.searchsorted(address[order], address[order])
    angle = 2 * np.pi * rank / crowd[address]
    ring = _APART_M * np.column_stack([np.cos(angle), np.sin(angle)])
    apart: Floats = points + ring * (crowd[address] > 1)[:, None]
    return apart


def tile(region: shapely.Geometry, sites: Floats) -> Shapes:
    """Polygons that tile the region: each site's nearest land, one polygon for each piece."""
    if len(sites) == 1:
        return polygon_parts(np.array([region]))[0]
    cells = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(sites), extend_to=region, ordered=True)
    )
    # Rounding makes the corners that two cells compute apart the same again.
    cut = shapely.transform(clipped(_mended(cells), region), lambda xy: xy.round(4))
    return polygon_parts(_mended(cut))[0]


def _mended(shapes: Shapes) -> Shapes:
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken])
    return shapes


def clipped(shapes: Shapes, land: shapely.Geometry) -> Shapes:
    """Each of many small shapes cut to some land, which may have very many corners."""
    shapely.prepare(land)
    shapes = np.where(shapely.intersects(land, shapes), shapes, shapely.Polygon())
    cut = np.flatnonzero(~shapely.is_empty(shapes) & ~shapely.contains_properly(land, shapes))
    if len(cut):
        cut = cut[along_curve(shapely.bounds(shapes[cut])[:, :2])]
    # Neighbours share one small window on the land, since an overlay reads all that it is given.
    for batch in np.array_split(cut, len(cut) // 24 + 1)[: len(cut)]:
        window = shapely.box(*shapely.total_bounds(shapes[batch]) + np.array([-1, -1, 1, 1]))
        near = shapely.multipolygons(polygon_parts(np.array([land & window]))[0])
        shapes[batch] = shapely.intersection(shapes[batch], near or shapely.Polygon())
    return shapes


def inner_points(shapes: Shapes) -> Floats:
    """Each shape's centroid, or where that lies outside it, some point inside."""
    points = shapely.centroid(shapes)
    astray = ~shapely.contains(shapes, points)
    points[astray] = shapely.point_on_surface(shapes[astray])
    xy: Floats = shapely.get_coordinates(points)
    return xy


def atom_borders(shapes: Shapes, xy: Floats) -> Borders:
    """The borders by land, and links of no length between atoms that face across water."""
    land = land_borders(shapes)
    island = components(len(shapes), land.first, land.second)
    if not island.any():
        return land
    order = along_curve(xy)
    pairs = np.column_stack([order[:-1], order[1:]])
    with suppress(QhullError):  # Too few points for a triangle.
        corners = Delaunay(xy - xy.mean(axis=0), qhull_options="QJ").simplices
        pairs = corners[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    pairs = np.unique(np.sort(pairs[island[pairs[:, 0]] != island[pairs[:, 1]]]), axis=0)
    links = pairs[:, 0], pairs[:, 1], np.zeros(len(pairs))
    return Borders._make(map(np.concatenate, zip(land, links, strict=True)))
