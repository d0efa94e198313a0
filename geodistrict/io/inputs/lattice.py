"""Recognise points that are the centres of a regular grid, of squares, oblongs or hexagons."""

from typing import TYPE_CHECKING

import numpy as np
import shapely

from geodistrict.arrays import Floats

if TYPE_CHECKING:
    from scipy.spatial import KDTree

_LEAST_POINTS, _NEIGHBOURS = 12, 8
_SLACK = 0.1
"""The share of a step by which rounding and a change of CRS may move a centre."""


def grid_cell(sites: "KDTree") -> Floats | None:
    """A cell's corners about its centre, if the sites are some of a grid's centres."""
    if sites.n < _LEAST_POINTS or (basis := _basis(sites)) is None:
        return None
    around = np.mgrid[-2:3, -2:3].reshape(2, -1).T @ basis
    cells = shapely.voronoi_polygons(shapely.multipoints(around.round(3)), ordered=True)
    return np.asarray(shapely.get_coordinates(cells.geoms[len(around) // 2]))


def _basis(tree: "KDTree") -> Floats | None:
    """The grid's two shortest steps, as rows."""
    sites = tree.data
    some = sites[:: len(sites) // 2000 + 1]
    steps = sites[tree.query(some, k=_NEIGHBOURS + 1)[1][:, 1:]] - some[:, None]
    first, length = steps[:, 0], np.linalg.norm(steps, axis=2)
    spans = np.abs(first[:, None, 0] * steps[..., 1] - first[:, None, 1] * steps[..., 0])
    aside = (spans > 0.5 * length[:, :1] * length).argmax(axis=1)
    rows = np.arange(len(some))
    areas = spans[rows, aside]
    typical = int(np.argsort(areas)[len(areas) // 4])  # Gaps in the grid only enlarge a span.
    if areas[typical] == 0 or np.mean(np.abs(areas / areas[typical] - 1) < _SLACK) < 0.4:
        return None
    basis = np.array([first[typical], steps[typical, aside[typical]]])
    counts = steps[:, :4] @ np.linalg.inv(basis)
    whole = (np.abs(counts - counts.round()) < _SLACK).all(axis=2) & counts.round().any(axis=2)
    return basis if whole.mean() > 0.9 else None
