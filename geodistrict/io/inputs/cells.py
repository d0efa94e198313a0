"""Turn a raster's cells into a density inside a region, without resampling."""

import math
from typing import Any, NamedTuple

import numpy as np
import rasterio.features
import shapely
from numpy.typing import NDArray
from rasterio.windows import Window

from geodistrict.arrays import Bools, Floats, Shapes
from geodistrict.errors import InputError
from geodistrict.geometry.coverage import Coverage
from geodistrict.geometry.density import Density
from geodistrict.geometry.polygons import union
from geodistrict.io import limits
from geodistrict.io.crs import move, working_crs
from geodistrict.io.formats.rasters import Raster
from geodistrict.io.inputs.census import no_overlap
from geodistrict.io.notes import Notes
from geodistrict.io.regions import Region, clip, repair

MOST_UNITS = 100_000
"""Beyond this many populated cells, square blocks of cells become one unit each."""

_MASK_CELLS = 16_000_000
_FOOTPRINT_EDGES = 200_000
_CELLS_SUMMED_WHOLE = 4_000_000


class _Patch(NamedTuple):
    """A window of the raster, and how much of each of its cells is in the region."""

    window: Window
    coverage: Coverage


def raster_density(
    raster: Raster, region: Region | None, *, coast: bool, notes: Notes
) -> tuple[Density, Region]:
    """Spread each cell's count evenly over it. A cell that is cut keeps its share by area."""
    given = region is not None
    if region is None:
        outline = _footprint(raster, notes)
        region, outlines = _footprint_region(raster, outline, notes), [outline]
    else:
        outlines = _outlines_in_pixels(raster, region)
    patches = [patch for outline in outlines if (patch := _patch(raster, outline))]
    if not patches:
        raise no_overlap(raster.name, region)
    size = _block_size(raster, patches)
    tally = dict.fromkeys(["read", "touched", "area"], 0.0)
    blocks = [_blocks(raster, patch, size, coast, tally) for patch in patches]
    pixels, counts, evenness = map(np.concatenate, zip(*blocks, strict=True))
    corners = move(raster.to_map(pixels.reshape(-1, 2)), raster.crs, region.crs)
    units: Shapes = repair(shapely.polygons(corners.reshape(-1, 4, 2)))
    if given or size > 1:  # Single cells lie in their own footprint.
        units = clip(units, region.shape)
    used = shapely.area(units) > 0
    density = Density(units[used], counts[used], evenness[used])
    notes.facts |= {"band": raster.band, "merged_cells": size}
    if given:
        whole = raster.whole.width * raster.whole.height <= _CELLS_SUMMED_WHOLE
        if whole:
            tally["read"] = sum(np.nansum(values) for _, values in raster.strips(raster.whole))
        notes.facts |= {
            "read_whole": whole,
            "outside": max(float(tally["read"]) - density.total, 0.0),
            "cut_off": max(tally["touched"] - density.total, 0.0),
            "region_covered": min(tally["area"] / float(shapely.area(outlines).sum()), 1.0),
        }
    return density, region


def _outlines_in_pixels(raster: Raster, region: Region) -> list[shapely.Geometry]:
    # A raster in degrees may run from 0 to 360, or on past 180.
    turns = (-360, 0, 360) if raster.crs.is_geographic else (0,)
    outlines = [
        shapely.transform(outline, lambda xy, east=east: raster.to_pixels(xy + np.array([east, 0])))
        for outline in region.outlines(raster.crs)
        for east in turns
    ]
    extent = shapely.box(0, 0, raster.whole.width, raster.whole.height)
    met = [outline for outline in repair(np.array(outlines)) if outline.intersects(extent)]
    # Halves that the raster holds side by side share cells, so they are read as one.
    if len(met) == 2 and met[0].distance(met[1]) < 1:
        return [union(np.array(met))]
    return met


def _patch(raster: Raster, outline: shapely.Geometry) -> _Patch | None:
    part = outline & shapely.box(0, 0, raster.whole.width, raster.whole.height)
    if part.area == 0:
        return None
    left, top = (math.floor(side) for side in part.bounds[:2])
    right, bottom = (math.ceil(side) for side in part.bounds[2:])
    window = _checked(Window(left, top, right - left, bottom - top), raster.name)
    local = shapely.transform(part, lambda xy: xy - [left, top])
    return _Patch(window, Coverage(local, window.width))


def _checked(window: Window, name: str) -> Window:
    limits.require_within(
        limits.WINDOW_CELLS,
        window.width * window.height,
        "cells to read",
        name=name,
        remedy="Choose a smaller part with --region, or use a coarser raster.",
    )
    return window


def _reduce(cells: NDArray[Any], size: int, operation: np.ufunc = np.add) -> NDArray[Any]:
    """Combine each square of `size` cells a side. Those at the far edges may be smaller."""
    for axis in (1, 0) if size > 1 else ():
        cells = operation.reduceat(cells, np.arange(0, cells.shape[axis], size), axis=axis)
    return cells


def _mask_step(window: Window) -> int:
    return math.ceil(math.sqrt(window.width * window.height / _MASK_CELLS))


def _block_size(raster: Raster, patches: list[_Patch]) -> int:
    """The least side of a block, in cells, that leaves about MOST_UNITS populated blocks."""
    step = max(_mask_step(patch.window) for patch in patches)
    masks, populated = [], 0
    for window, coverage in patches:
        strips = []
        for top, values in raster.strips(window, step):
            used = (values > 0) & (coverage.rows(top, len(values)) > 0)
            populated += int(np.count_nonzero(used))
            strips.append(_reduce(used, step, np.logical_or))
        masks.append(np.vstack(strips))
    if populated <= MOST_UNITS:
        return 1
    factor = math.ceil(math.sqrt(populated / MOST_UNITS) / step)
    while sum(_reduce(mask, factor, np.logical_or).sum() for mask in masks) > 1.1 * MOST_UNITS:
        factor += 1
    return step * factor


def _blocks(
    raster: Raster, patch: _Patch, size: int, coast: bool, tally: dict[str, float]
) -> tuple[Floats, Floats, Floats]:
    """The corners in pixels, the count and the evenness of each populated block."""
    window, coverage = patch
    found = []
    for top, values in raster.strips(window, size):
        values[np.isnan(values)] = 0
        share = coverage.rows(top, len(values))
        touched = values * (share > 0)
        inside = touched if coast else values * share
        tally["read"] += float(values.sum())
        tally["touched"] += float(touched.sum())
        tally["area"] += float(share.sum())
        count, area, root = (_reduce(a, size) for a in (inside, share, np.sqrt(inside * share)))
        used = count > 0
        row, column = np.nonzero(used)
        evenness = np.minimum(root[used] / np.sqrt(count[used] * area[used]), 1)
        found.append((column * size, top + row * size, count[used], evenness))
    left, upper, counts, evenness = map(np.concatenate, zip(*found, strict=True))
    square = size * np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    corners = np.column_stack([left, upper])[:, None] + square
    corners = np.minimum(corners, [window.width, window.height])
    return corners + np.array([window.col_off, window.row_off], dtype=float), counts, evenness


def _footprint(raster: Raster, notes: Notes) -> shapely.Geometry:
    """The cells that have data, in pixels. An outline too ragged to plan on is coarsened."""
    window = _checked(raster.whole, raster.name)
    step = _mask_step(window)
    strips = raster.strips(window, step)
    mask: Bools = np.vstack([_reduce(~np.isnan(v), step, np.logical_or) for _, v in strips])
    if not mask.any():
        raise InputError(f"{raster.name} has no data in any cell. Check the file and --band.")
    if raster.per_km2 and not mask.all():
        notes.warn(
            f"{raster.name}: every cell with data was taken as land throughout, which overstates "
            "the demand along a shore. Give the land's outline with --region."
        )
    while sum(np.count_nonzero(np.diff(mask, axis=axis)) for axis in (0, 1)) > _FOOTPRINT_EDGES:
        mask, step = _reduce(mask, 2, np.logical_or), step * 2
    if step > 1 and not mask.all():
        notes.warn(
            f"{raster.name}: the region was traced around blocks of {step} by {step} cells that "
            "have data. For an exact outline, give --region."
        )
    traced = rasterio.features.shapes(mask.view(np.uint8), mask=mask)
    parts = repair(np.array([shapely.geometry.shape(part) for part, _ in traced]))
    outline = shapely.transform(union(parts), lambda xy: xy * step)
    return outline & shapely.box(0, 0, window.width, window.height)


def _footprint_region(raster: Raster, outline: shapely.Geometry, notes: Notes) -> Region:
    span = max(raster.whole.width, raster.whole.height)
    dense = shapely.transform(shapely.segmentize(outline, max(span // 50, 1)), raster.to_map)
    crs = working_crs(shapely.get_coordinates(dense), raster.crs, name=raster.name, notes=notes)
    if crs == raster.crs:
        return Region(shapely.transform(outline, raster.to_map), crs, raster.name)
    moved = shapely.transform(dense, lambda xy: move(xy, raster.crs, crs))
    return Region(repair(np.array([moved]))[0], crs, raster.name)
