"""The land nearest to each of very many points."""

from collections.abc import Iterator

import numpy as np
import shapely

from geodistrict.arrays import Bools, Floats, Ints, Shapes

_TILE = 20_000
_EVERYWHERE = np.array([[-np.inf, -np.inf], [np.inf, np.inf]])


def nearest_cells(sites: Floats, extent: shapely.Geometry) -> Shapes:
    """The Voronoi cell of each of some distinct sites, within a box that covers `extent`.

    One diagram of millions takes gigabytes, so it is made tile by tile. The cells that another
    tile's sites might cut are then made again, together with their neighbours.
    """
    if len(sites) <= _TILE:
        return _diagram(sites, extent)
    cells = np.empty(len(sites), dtype=object)
    doubtful, needed = np.zeros((2, len(sites)), dtype=bool)
    for own, box in _tiles(sites, np.arange(len(sites)), _EVERYWHERE):
        cells[own] = found = _diagram(sites[own], extent)
        doubtful[own] = exposed = _exposed(found, sites[own], box)
        needed[own[_touching(found, exposed, extent)]] = True
    needed |= doubtful
    cells[doubtful] = _diagram(sites[needed], extent)[doubtful[needed]]
    return cells


def _diagram(sites: Floats, extent: shapely.Geometry) -> Shapes:
    if len(sites) == 1:
        return np.array([extent])
    # A line holds the sites without an object for each.
    cells = shapely.voronoi_polygons(shapely.linestrings(sites), extend_to=extent, ordered=True)
    return np.asarray(shapely.get_parts(cells))


def _tiles(sites: Floats, own: Ints, box: Floats) -> Iterator[tuple[Ints, Floats]]:
    """Groups of sites, each with the corners of a box that has no other site inside it."""
    if len(own) <= _TILE:
        yield own, box
        return
    x, y = sites.take(own, axis=0).T
    axis, middle = int(np.ptp(y) > np.ptp(x)), len(own) // 2
    own = own[(x, y)[axis].argpartition(middle)]
    before, after = box.copy(), box.copy()
    before[1, axis] = after[0, axis] = sites[own[middle], axis]
    yield from _tiles(sites, np.sort(own[:middle]), before)
    yield from _tiles(sites, np.sort(own[middle:]), after)


def _exposed(cells: Shapes, sites: Floats, box: Floats) -> Bools:
    """Which cells have a corner that is nearer to the box's outside than to their site."""
    corners, cell = shapely.get_coordinates(cells, return_index=True)
    (x, y), ((west, south), (east, north)) = corners.T, box
    room = np.minimum(np.minimum(x - west, east - x), np.minimum(y - south, north - y))
    dx, dy = (corners - sites.take(cell, axis=0)).T
    reach = np.sqrt(dx * dx + dy * dy)
    return np.bincount(cell[reach >= room], minlength=len(cells)) > 0


def _touching(cells: Shapes, chosen: Bools, extent: shapely.Geometry) -> Ints:
    """The cells that touch a chosen one, and some more whose boxes do."""
    west, south, east, north = extent.bounds
    hairline = 1e-9 * (east - west + north - south)
    boxes = shapely.bounds(cells[chosen]) + hairline * np.array([-1, -1, 1, 1])
    touching: Ints = shapely.STRtree(cells).query(shapely.box(*boxes.T))[1]
    return touching
