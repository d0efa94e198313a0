"""Turn points with values into a density inside a region."""

from typing import TYPE_CHECKING

import numpy as np
import pyarrow
import shapely

from geodistrict.arrays import Floats, Shapes, sum_by
from geodistrict.errors import InputError
from geodistrict.geometry.curves import z_order
from geodistrict.geometry.density import Density
from geodistrict.geometry.voronoi import nearest_cells
from geodistrict.io import limits
from geodistrict.io.crs import LONLAT, move, working_crs
from geodistrict.io.formats.layers import Features
from geodistrict.io.inputs.census import no_overlap
from geodistrict.io.inputs.lattice import grid_cell
from geodistrict.io.inputs.points import points_of
from geodistrict.io.inputs.strays import WORLD_AWAY_M, describe_strays, stray_metres
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import row_name
from geodistrict.io.regions import Region, clip, repair

if TYPE_CHECKING:
    from scipy.spatial import KDTree

_SMEARED = 1.3
_MANY_SITES = 500_000
_ORDERS = (
    "If the rows are orders or customers, give the file as --orders, which keeps them in place."
)


def point_density(
    layer: Features, values: Floats, region: Region | None, *, density: bool, notes: Notes
) -> tuple[Density, Region]:
    """Spread each value evenly over the land nearest to its point, or over its cell of a grid."""
    from scipy.spatial import KDTree

    xy, rows = points_of(layer, notes, may_skip=True), np.arange(len(values))
    _check_strays(layer, xy, region, notes)
    crs = region.crs if region else working_crs(xy, layer.crs, name=layer.name, notes=notes)
    xy = move(xy, layer.crs, crs)
    if region:
        shapely.prepare(region.shape)
        inside = shapely.intersects_xy(region.shape, *xy.T)
        if not inside.any():
            raise no_overlap(layer.name, region)
        notes.facts["outside"] = None if density else float(values[~inside].sum())
        xy, values, rows = xy[inside], values[inside], rows[inside]
    remedy = "Choose a part with --region or --where, or sum them on a grid."
    limits.require_within(limits.UNITS, len(xy), "points", name=layer.name, remedy=remedy)
    _, first, site = np.unique(np.round(xy, 2) @ [1, 1j], return_index=True, return_inverse=True)
    tree = KDTree(xy[first])
    if len(first) > _MANY_SITES:  # Neighbours on the ground are then neighbours in memory.
        order = z_order(tree.data)
        first, site = first[order], np.argsort(order)[site]
        pyarrow.default_memory_pool().release_unused()  # The cells need what parsing left.
    sites, counts = xy[first], sum_by(site, values, len(first))
    notes.facts["merged_points"] = len(xy) - len(sites)
    region = region or Region(_surroundings(tree, layer.name), crs, layer.name)
    cells = clip(repair(nearest_cells(sites, region.shape)), region.shape)
    smeared = _smeared(tree, sites, cells, counts)
    # Rounded addresses lie on a grid too, but they repeat.
    grid = grid_cell(tree) if len(sites) == len(xy) else None
    # A full grid's cells are the nearest land already.
    if grid is not None and shapely.area(cells).mean() > 1.05 * shapely.Polygon(grid).area:
        del cells  # Millions take a gigabyte.
        cells = clip(shapely.polygons(sites[:, None] + grid), region.shape)
        notes.facts["grid"] = True
        if smeared:
            notes.warn(
                f"{layer.name}: the points lie on a regular grid, and were taken as its cells. "
                f"The land between them counts as having no demand. {_ORDERS}"
            )
    elif smeared and not density:
        notes.warn(
            f"{layer.name}: the points stand in clusters, and spreading them over the empty land "
            f"between overstates the driving. {_ORDERS}"
        )
    if density:
        counts *= shapely.area(cells) / 1e6 / np.bincount(site)
    elif counts.max() > max(0.1, min(8 / len(counts), 0.5 + 1 / len(counts))) * counts.sum():
        notes.warn(
            f"{layer.name}: {counts.max() / counts.sum():.0%} of the demand is at one address, "
            f"in {row_name(layer.table, rows[first[counts.argmax()]])}. It is spread over the land "
            f"around, so districts may share it. {_ORDERS}"
        )
    return Density.even(cells, counts * (shapely.area(cells) > 0)), region


def _check_strays(layer: Features, xy: Floats, region: Region | None, notes: Notes) -> None:
    lonlat = move(xy, layer.crs, LONLAT)
    metres = stray_metres(lonlat)
    if region:  # The user has said which land counts.
        far = np.flatnonzero(metres)
        metres[far] *= ~shapely.intersects_xy(region.shape, *move(xy[far], layer.crs, region.crs).T)
    if not metres.any():
        return
    found = f"{layer.name}: {describe_strays(layer.table, lonlat, metres)}"
    if region:
        notes.warn(f"{found}. What is outside the region is left out.")
        return
    remedy = "Correct the position, remove the row, or give --region. --orders leaves strays out."
    if metres.max() > WORLD_AWAY_M:
        raise InputError(f"{found}. {remedy}")
    notes.warn(f"{found}. That stretches the region, and every workload with it. {remedy}")


def _smeared(tree: "KDTree", sites: Floats, cells: Shapes, counts: Floats) -> bool:
    """Whether the cells make a tour far longer than the points' own spacing does."""
    if len(sites) < 10:
        return False
    some = slice(None, None, len(sites) // 20_000 + 1)
    width = np.sqrt(shapely.area(cells[some]))
    spacing = tree.query(sites[some], k=[4])[0][:, 0]
    weights = np.sqrt(counts[some])
    return bool(weights @ width > _SMEARED * (weights @ np.minimum(width, 2 * spacing)))


def _surroundings(tree: "KDTree", name: str) -> shapely.Geometry:
    """The points' convex hull, grown by half their spacing so that outer points get whole cells."""
    sites = tree.data
    if len(sites) < 2:
        raise InputError(f"{name} has a single point, which covers no area. Give --region.")
    gaps = tree.query(sites[:: len(sites) // 2000 + 1], k=[2])[0]
    hull = shapely.linestrings(sites).convex_hull
    return hull.buffer(np.median(gaps) / 2, cap_style="square", join_style="mitre", mitre_limit=2)
