"""Turn polygons or points with values into a density inside a region."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from geodistrict.arrays import Bools, Floats, Ints, Shapes, sum_by
from geodistrict.errors import InputError
from geodistrict.geometry.density import Density
from geodistrict.io import limits
from geodistrict.io.crs import LONLAT, ground_distance, move, working_crs
from geodistrict.io.formats.layers import Features
from geodistrict.io.inputs.points import points_of
from geodistrict.io.inputs.polygons import crs_for, polygons_in
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import row_name
from geodistrict.io.regions import Region, clip, footprint, repair

SLIVER = 1e-9
"""A share of a unit that is only rounding."""

_NOTABLE_OVERLAP, _GROSS_OVERLAP = 1e-4, 0.02
_FAR_M = 50e3


def polygon_density(
    layer: Features,
    values: Floats,
    region: Region | None,
    *,
    density: bool,
    coast: bool,
    notes: Notes,
) -> tuple[Density, Region]:
    """Spread each value evenly over its polygon. A unit that is cut keeps its share by area."""
    crs = region.crs if region else crs_for(layer, notes)
    elsewhere = 0.0
    if region and (far := _far_from(region, layer)).any():
        if far.all():
            raise no_overlap(layer.name, region)
        if density:
            notes.facts["read_whole"] = False
        else:
            elsewhere = float(values[far].sum())
        layer = replace(layer, table=layer.table[~far], positions=layer.positions[~far])
        values = values[~far]
    shapes = polygons_in(layer, crs, notes)
    area = shapely.area(shapes)
    counts = values * area / 1e6 if density else values
    if lost := float(counts[area == 0].sum()):
        notes.warn(
            f"{layer.name}: rows without area hold {lost:,.0f} of demand, which is left out."
        )
    rows = np.flatnonzero(area > 0)
    shapes, counts, area = shapes[rows], counts[rows], area[rows]
    if region is None:
        land = _checked_footprint(shapes, rows, layer, notes)
        return Density.even(shapes, counts), Region(land, crs, layer.name)
    inside = clip(shapes, region.shape)
    share = np.minimum(shapely.area(inside) / area, 1)
    used = share > SLIVER
    if not used.any():
        raise no_overlap(layer.name, region)
    covered = _checked_footprint(shapes[used], rows[used], layer, notes) & region.shape
    share[(share > 1 - SLIVER) | (coast and not density)] = 1
    notes.facts |= {
        "outside": elsewhere + float(counts @ (1 - share * used)),
        "cut_off": float(counts[used] @ (1 - share[used])),
        "region_covered": min(covered.area / region.shape.area, 1.0),
    }
    return Density.even(inside, counts * share * used), region


def point_density(
    layer: Features, values: Floats, region: Region | None, *, density: bool, notes: Notes
) -> tuple[Density, Region]:
    """Spread each value evenly over the land that is nearer to its point than to any other."""
    xy = points_of(layer, notes)
    crs = region.crs if region else working_crs(xy, layer.crs, name=layer.name, notes=notes)
    xy = move(xy, layer.crs, crs)
    if region:
        shapely.prepare(region.shape)
        inside = shapely.intersects_xy(region.shape, *xy.T)
        if not inside.any():
            raise no_overlap(layer.name, region)
        notes.facts["outside"] = None if density else float(values[~inside].sum())
        xy, values = xy[inside], values[inside]
    remedy = "Choose a part with --region or --where, or sum them on a grid."
    limits.require_within(limits.UNITS, len(xy), "points", name=layer.name, remedy=remedy)
    _, first, site = np.unique(np.round(xy, 2) @ [1, 1j], return_index=True, return_inverse=True)
    sites, counts = xy[first], sum_by(site, values, len(first))
    notes.facts["merged_points"] = len(xy) - len(sites)
    region = region or Region(_surroundings(sites, layer.name), crs, layer.name)
    cells = clip(_nearest_cells(sites, region.shape), region.shape)
    if density:
        counts *= shapely.area(cells) / 1e6 / np.bincount(site)
    return Density.even(cells, counts * (shapely.area(cells) > 0)), region


def no_overlap(name: str, region: Region) -> InputError:
    return InputError(
        f"{name} does not overlap the region in {region.name}. Check the CRS of both files "
        "(--crs), and that latitude and longitude are not swapped."
    )


def _far_from(region: Region, layer: Features) -> Bools:
    """The shapes that surely miss the region. Its CRS may be unable to show them."""
    boxes = shapely.bounds(layer.positions)
    corner = move(boxes[:, :2], layer.crs, LONLAT)
    middle = move((boxes[:, :2] + boxes[:, 2:]) / 2, layer.crs, LONLAT)
    # Generous, since a box in degrees or Mercator is wider on one side than on the other.
    reach = 3 * ground_distance(middle, corner) + _FAR_M
    return region.metres_beyond(middle) > reach


def _checked_footprint(
    shapes: Shapes, rows: Ints, layer: Features, notes: Notes
) -> shapely.Geometry:
    """The land that the units cover. Units that overlap would count people twice."""
    area = shapely.area(shapes)
    outlines = pd.DataFrame(np.column_stack([shapely.bounds(shapes), area]))
    twins = np.flatnonzero(outlines.duplicated(keep=False))
    land, overlap = footprint(shapes)
    excess = overlap / area.sum()
    suspects = np.arange(len(shapes)) if excess > _NOTABLE_OVERLAP else twins
    a, b = suspects[shapely.STRtree(shapes[suspects]).query(shapes[suspects])]
    a, b = a[a < b][:20_000], b[a < b][:20_000]
    shared = shapely.area(shapely.intersection(shapes[a], shapes[b]))
    if not shared.any():
        return land
    worst = shared.argmax()
    first, second = (row_name(layer.table, rows[at]) for at in (a[worst], b[worst]))
    message = (
        f"{layer.name}: units overlap on {excess:.2%} of their area, as {first} and {second} do."
    )
    if excess > _GROSS_OVERLAP or (shared > 0.999 * np.maximum(area[a], area[b])).any():
        raise InputError(f"{message} Keep one level and year of units, for example with --where.")
    notes.warn(f"{message} The demand of both is kept.")
    return land


def _surroundings(sites: Floats, name: str) -> shapely.Geometry:
    """The points' convex hull, grown by half their spacing so that outer points get whole cells."""
    if len(sites) < 2:
        raise InputError(f"{name} has a single point, which covers no area. Give --region.")
    points = shapely.points(sites)
    some = points[:: len(points) // 2000 + 1]
    _, gaps = shapely.STRtree(points).query_nearest(
        some, exclusive=True, return_distance=True, all_matches=False
    )
    hull = shapely.multipoints(points).convex_hull
    return hull.buffer(np.median(gaps) / 2, cap_style="square", join_style="mitre", mitre_limit=2)


def _nearest_cells(sites: Floats, region: shapely.Geometry) -> Shapes:
    if len(sites) == 1:
        return np.array([region])
    cells = shapely.voronoi_polygons(shapely.multipoints(sites), extend_to=region, ordered=True)
    return repair(shapely.get_parts(cells))
