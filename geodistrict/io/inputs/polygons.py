"""Read polygons: census units, districts, or the outline of a region."""

from typing import Any

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from geodistrict.arrays import Shapes
from geodistrict.errors import InputError
from geodistrict.io import limits
from geodistrict.io.crs import crs_name, project, working_crs
from geodistrict.io.formats.layers import Features, Source, read_layer
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import row_name
from geodistrict.io.regions import Region, footprint, repair
from geodistrict.text import counted


def read_polygons(
    source: Source,
    *,
    to_crs: pyproj.CRS,
    crs: Any = None,
    layer: str | None = None,
    where: str | None = None,
    flag: str = "--layer",
) -> gpd.GeoDataFrame:
    """Every row and column of a file, in order, with valid polygons in the CRS `to_crs`.

    A row without area gets an empty polygon. `attrs` holds the `file` name and the `warnings`.
    `crs` is for a file that names none, and `flag` is the option that chooses the layer.
    """
    notes = Notes()
    rows = read_layer(
        source, crs=crs, layer=layer, where=where, flag=flag, notes=notes, wants="Polygon"
    )
    table = rows.table.drop(columns="geometry", errors="ignore").reset_index(drop=True)
    frame = gpd.GeoDataFrame(table, geometry=polygons_in(rows, to_crs, notes), crs=to_crs)
    frame.attrs = {"file": rows.name, "warnings": notes.warnings}
    return frame


def read_region(
    source: Source, *, crs: Any, layer: str | None, where: str | None, notes: Notes
) -> Region:
    """All the polygons of a file as one region, in a working CRS chosen for it."""
    own = notes.aside()
    rows = read_layer(
        source, crs=crs, layer=layer, where=where, flag="--region-layer", notes=own, wants="Polygon"
    )
    target = crs_for(rows, notes)
    shape, _ = footprint(polygons_in(rows, target, own))
    notes.facts["region"] = own.facts | {"where": where, "crs": crs_name(rows.crs)}
    return Region(shape, target, rows.name)


def crs_for(layer: Features, notes: Notes) -> pyproj.CRS:
    """The working CRS for a layer of polygons."""
    vertices = shapely.get_coordinates(_shapes(layer))
    return working_crs(vertices, layer.crs, name=layer.name, notes=notes)


def polygons_in(layer: Features, target: pyproj.CRS, notes: Notes) -> Shapes:
    """Each row's valid polygon in another CRS, empty where the row has no area."""
    drawn = _shapes(layer)
    shapes = project(drawn, layer.crs, target, name=layer.name)
    suspect = ~shapely.is_valid(shapes) | ~np.isin(shapely.get_type_id(shapes), [3, 6])
    shapes[suspect] = repair(shapes[suspect])
    empty = shapely.area(shapes) == 0
    # A shape that only the projection made invalid is not the user's concern.
    repaired = suspect & ~empty
    repaired[repaired] = ~shapely.is_valid(drawn[repaired])
    if empty.all():
        raise InputError(f"{layer.name} has no polygon with any area. Check the file and layer.")
    for rows, what in (repaired, "repaired {} with an invalid polygon"), (empty, "{} without area"):
        if rows.any():
            first = row_name(layer.table, int(rows.argmax()))
            notes.warn(f"{layer.name}: {what.format(counted(rows.sum(), 'row'))}, first {first}.")
    notes.facts |= {"repaired": int(repaired.sum()), "dropped": int(empty.sum())}
    return shapes


def _shapes(layer: Features) -> Shapes:
    if layer.holds_points or shapely.get_dimensions(layer.positions).max() < 2:
        found = "points" if layer.holds_points else "lines"
        raise InputError(f"{layer.name} holds {found}. Give a file of polygons here.")
    remedy = "Choose a part with --region or --where."
    limits.require_within(
        limits.UNITS, len(layer.table), "polygons", name=layer.name, remedy=remedy
    )
    return np.asarray(layer.positions, dtype=object)
