"""Turn polygons with values into a density inside a region."""

import numpy as np
import pandas as pd
import shapely

from geodistrict.arrays import Bools, Floats, Ints, Shapes
from geodistrict.errors import InputError
from geodistrict.geometry.density import Density
from geodistrict.io.crs import LONLAT, ground_distance, move
from geodistrict.io.formats.layers import Features
from geodistrict.io.inputs.polygons import crs_for, polygons_in
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import row_name
from geodistrict.io.regions import Region, clip, footprint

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
        layer, values = layer.only(~far), values[~far]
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
