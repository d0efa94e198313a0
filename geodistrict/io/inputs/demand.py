"""Read demand: polygons, a raster or points all become one density in one region."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geodistrict.arrays import Floats
from geodistrict.errors import GeodistrictWarning, InputError
from geodistrict.geometry.density import Density
from geodistrict.io.crs import LONLAT, crs_name, jacobian, move
from geodistrict.io.formats import files
from geodistrict.io.formats.layers import Features, Source, read_layer
from geodistrict.io.inputs.census import polygon_density
from geodistrict.io.inputs.join import match_rows, note_unmatched, read_values_table
from geodistrict.io.inputs.point_demand import point_density
from geodistrict.io.inputs.points import without_blanks
from geodistrict.io.inputs.polygons import read_region
from geodistrict.io.notes import Notes
from geodistrict.io.origins import traced
from geodistrict.io.parsing.values import (
    amounts_to_balance,
    read_values,
    says_density,
    value_column,
)
from geodistrict.io.reading import reading, settings
from geodistrict.io.regions import Region
from geodistrict.records.demand import Demand

_NOTABLE_LOSS = 0.001
_WELL_COVERED = 0.98
_MANY_PIECES = 50


@traced
def read_demand(
    source: Source | None = None,
    *,
    value: str | None = None,
    density: bool = False,
    region: Source | None = None,
    where: str | None = None,
    join: files.FilePath | pd.DataFrame | None = None,
    crs: Any = None,
    convex_hull: bool = False,
    layer: str | None = None,
    band: int | None = None,
    mean: Sequence[float] | None = None,
    covariance: Sequence[float] | None = None,
    join_key: str | None = None,
    region_layer: str | None = None,
    region_where: str | None = None,
    coast: bool = False,
    encoding: str | None = None,
    coordinates: Sequence[str] | None = None,
    skip_blank: bool = False,
) -> Demand:
    """Read where the customers are, and the region to divide.

    Args:
        source: Polygons, a raster or points: a path or a GeoDataFrame.
        value: The column that holds demand, if it is not obvious. "1" counts each row once.
        density: The values are per km², and not counts.
        region: The polygons to divide. By default, the footprint of the demand.
        where: An SQL condition on the rows of `source`. With a raster or no source, it is on
            those of `region`.
        join: A table that holds the values of the shapes in `source`.
        crs: The CRS of any file that names none.
        convex_hull: Divide the region's convex hull.
        layer: The layer or sheet of `source`, if it has several.
        band: The band of a raster that has several, counted from 1.
        mean: In place of `source`, the mean of demand as longitude and latitude.
        covariance: With `mean`: xx, xy and yy in km², towards true east and north.
        join_key: The column to join on, or "SHAPES=TABLE" if the two names differ.
        region_layer: The layer of `region`, if it has several.
        region_where: An SQL condition on the rows of `region`.
        coast: Nobody lives beyond the region's edge, so a unit or cell that it cuts keeps its
            whole count, and not only its share by area.
        encoding: The code page of any file that is not Unicode, such as "cp1251".
        coordinates: The titles of the longitude and latitude columns, if they are not obvious.
        skip_blank: Leave out points that have no position, and do not refuse them.

    Returns:
        The demand in a working CRS in metres. Its `source` says what was read, and its
        `warnings` what was repaired, dropped or assumed.

    Raises:
        InputError: If a file is unreadable or ambiguous. The message names the remedy.
    """
    if not isinstance(value, str | None):
        raise InputError(f"`value` is the title of a column, not a {type(value).__name__}.")
    if source is not None and not isinstance(source, pd.DataFrame | gpd.GeoSeries | files.File):
        source = files.locate(source, layer=layer)
    raster = source if isinstance(source, files.File) and source.format.kind == "raster" else None
    has_rows = source is not None and raster is None
    if not has_rows and region_where is None and region is not None:
        where, region_where = None, where
    if not has_rows:
        _only("polygons or points as --demand", value=value, join=join, where=where)
    if source is None:
        _only("--demand", density=density, layer=layer)
    else:
        _only("a region without --demand", mean=mean, covariance=covariance)
    if raster is None:
        _only("a raster as --demand", band=band)
    if region is None:
        _only("--region", region_layer=region_layer, region_where=region_where, coast=coast)
    if join is None:
        _only("--join", join_key=join_key)

    notes = Notes()
    land = column = None
    with reading(encoding=encoding, coordinates=coordinates, skip_blank=skip_blank):
        if region is not None:
            land = read_region(region, crs=crs, layer=region_layer, where=region_where, notes=notes)
        if source is None:
            return _from_moments(land, mean, covariance, convex_hull, notes)
        if raster is not None:
            from geodistrict.io.formats.rasters import open_raster
            from geodistrict.io.inputs.cells import raster_density

            with open_raster(raster, band=band, crs=crs, density=density, notes=notes) as grid:
                _describe(notes, grid.name, "raster", grid.crs, density)
                census, land = raster_density(grid, land, coast=coast and not density, notes=notes)
        else:
            rows = read_layer(source, crs=crs, layer=layer, where=where, near=land, notes=notes)
            points = rows.holds_points
            if points and settings().skip_blank:
                rows = without_blanks(rows, notes)
            _describe(notes, rows.name, "points" if points else "polygons", rows.crs, density)
            notes.facts |= {"where": where, "rows": len(rows.table)}
            values = _values(rows, value, join, join_key, density, notes)
            if points:
                census, land = point_density(rows, values, land, density=density, notes=notes)
            else:
                census, land = polygon_density(
                    rows, values, land, density=density, coast=coast, notes=notes
                )
            column = partial(_other_column, rows, land, join, join_key, coast and not density)
    _account(census, land, notes)
    pieces = shapely.get_num_geometries(land.shape)
    if raster and region is None and not convex_hull and pieces > _MANY_PIECES:
        notes.warn(
            f"{raster.name}: the cells with data form {pieces:,} separate pieces, and the land "
            "between them gets no district. To divide it too, give --region or --convex-hull."
        )
    demand = _demand(land, census.mean, census.covariance, census, convex_hull, notes)
    return replace(demand, column=column)


def _other_column(
    rows: Features, land: Region, join: Any, key: str | None, coast: bool, column: str
) -> Density:
    notes = Notes(facts={"where": None})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GeodistrictWarning)  # They were given for the demand.
        if join is None:
            values = amounts_to_balance(rows.table, column, name=rows.name)
        else:
            values = _values(rows, column, join, key, False, notes)
        if rows.holds_points:
            return point_density(rows, values, land, density=False, notes=notes)[0]
        return polygon_density(rows, values, land, density=False, coast=coast, notes=notes)[0]


def _only(needed: str, **options: object) -> None:
    """Refuse any of the options that was given, since it would be ignored."""
    for option, given in options.items():
        if given is not None and given is not False:
            flag = "--" + option.replace("_", "-")
            raise InputError(f"{flag} applies only with {needed}. Leave it out.")


def _describe(notes: Notes, name: str, kind: str, crs: pyproj.CRS, density: bool) -> None:
    notes.facts |= {
        "file": name,
        "kind": kind,
        "crs": crs_name(crs),
        "crs_name": crs.name,
        "crs_unit": crs.axis_info[0].unit_name,
        "values": "per km2" if density else "counts",
    }


def _values(
    rows: Features,
    value: str | None,
    join: files.FilePath | pd.DataFrame | None,
    key: str | None,
    density: bool,
    notes: Notes,
) -> Floats:
    table, name = rows.table, rows.name
    matched = np.ones(len(table), dtype=bool)
    if join is not None:
        whole, name = read_values_table(join, notes)
        found, key = match_rows(rows, whole, name=name, key=key, notes=notes)
        matched = found >= 0
        table = whole.iloc[found[matched]].drop(columns=key)
    points = rows.holds_points and join is None
    column = value_column(table, value, name=name, points=points, density=density, notes=notes)
    if column and not density and says_density(column):
        notes.warn(f"{name}: {column} was read as counts. If it is demand per km², add --density.")
    values = np.zeros(len(matched))
    values[matched] = read_values(table, column, name=name, notes=notes)
    # Beside a part of the shapes, rows left over are expected.
    if join is not None and not notes.facts["where"] and notes.facts.get("read_whole", True):
        spare = ~np.isin(np.arange(len(whole)), found)
        if spare.any():
            note_unmatched(whole, spare, str(key), column, rows.name, name=name, notes=notes)
    return values


def _account(census: Density, land: Region, notes: Notes) -> None:
    """Say what became of the demand that is not in the region."""
    facts, name = notes.facts, notes.facts["file"]
    if census.total <= 0:
        raise InputError(
            f"{name} has no demand in the region: every value there is zero or missing. "
            "Check --value or --band, and the region."
        )
    facts["units"] = len(census.units)
    outside, cut_off = facts.setdefault("outside", 0.0) or 0.0, facts.get("cut_off", 0.0)
    if outside > _NOTABLE_LOSS * census.total:
        read = "in the file" if facts.get("read_whole", True) else "around the region"
        message = (
            f"{name}: {outside:,.0f} of the {outside + census.total:,.0f} {read} "
            f"({outside / (outside + census.total):.1%}) lie outside the region, and are left out."
        )
        if cut_off > _NOTABLE_LOSS * census.total and facts["values"] == "counts":
            parts = "cells" if facts["kind"] == "raster" else "units"
            message += (
                f" Of those, {cut_off:,.0f} are in {parts} that its edge cuts. "
                "If that edge is a shore, --coast keeps them."
            )
        notes.warn(message)
    if facts.get("region_covered", 1) < _WELL_COVERED:
        notes.warn(
            f"{name} covers only {facts['region_covered']:.0%} of the region in {land.name}. "
            "The rest counts as having no demand."
        )


def _from_moments(
    land: Region | None,
    mean: Sequence[float] | None,
    covariance: Sequence[float] | None,
    convex_hull: bool,
    notes: Notes,
) -> Demand:
    if land is None or mean is None or covariance is None:
        raise InputError(
            "Give --demand FILE, or else --region FILE with --mean LON LAT and "
            "--covariance XX XY YY."
        )
    lonlat, spread = np.array(mean, dtype=float), np.array(covariance, dtype=float)
    if lonlat.shape != (2,) or spread.shape != (3,):
        raise InputError("--mean takes LON LAT, and --covariance takes XX XY YY.")
    matrix = spread[[[0, 1], [1, 2]]] * 1e6
    if not (np.isfinite(matrix).all() and np.linalg.eigvalsh(matrix)[0] > 0):
        raise InputError("--covariance XX XY YY needs XX and YY above zero, and XY² below XX·YY.")
    centre = move(lonlat[None], LONLAT, land.crs)[0]
    if not shapely.contains_xy(land.shape.convex_hull, *centre):
        raise InputError(
            f"--mean {lonlat[0]:g} {lonlat[1]:g} lies outside the region in {land.name}. "
            "Give the longitude first, and check the region's CRS."
        )
    # Grid north is not true north away from a projection's central meridian.
    turn = jacobian(land.crs, lonlat[None])[0]
    notes.facts |= {"kind": "moments", "mean": lonlat.tolist(), "covariance_km2": spread.tolist()}
    return _demand(land, centre, turn @ matrix @ turn.T, None, convex_hull, notes)


def _demand(
    land: Region,
    mean: Floats,
    covariance: Floats,
    census: Density | None,
    convex_hull: bool,
    notes: Notes,
) -> Demand:
    shape = land.shape.convex_hull if convex_hull else land.shape
    facts = {key: fact for key, fact in notes.facts.items() if fact is not None}
    facts["convex_hull"] = convex_hull
    return Demand(shape, land.crs, mean, covariance, census, facts, tuple(notes.warnings))
