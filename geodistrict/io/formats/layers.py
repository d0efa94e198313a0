"""The one path by which vector files, tables and data frames are read."""

import sqlite3
import warnings
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Any, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import pyproj
import shapely

from geodistrict.arrays import Floats, Shapes
from geodistrict.errors import InputError
from geodistrict.io import limits
from geodistrict.io.crs import LONLAT, fits_degrees, parse_crs, settle_crs
from geodistrict.io.formats import files
from geodistrict.io.formats.tables import read_table
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import as_text, looks_numeric, refuse_rows, to_numbers
from geodistrict.io.parsing.coordinates import has_positions, table_positions
from geodistrict.io.regions import Region
from geodistrict.text import listing

Source: TypeAlias = files.FilePath | files.File | pd.DataFrame

_FEATURES_READ_WHOLE = 20_000
_GDAL_ERRORS = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError)


@dataclass(frozen=True, eq=False)
class Features:
    """Rows that have a position.

    Attributes:
        name: What messages call the source.
        table: The attributes, indexed by the number that the user sees.
        positions: A shape for each row, or for a table of points their bare x and y.
        crs: The CRS of the positions.
    """

    name: str
    table: pd.DataFrame
    positions: Floats | Shapes
    crs: pyproj.CRS

    @property
    def holds_points(self) -> bool:
        if self.positions.ndim == 2:
            return True
        return bool(shapely.get_dimensions(self.positions).max() == 0)


def read_layer(
    source: Source,
    *,
    notes: Notes,
    crs: Any = None,
    layer: str | None = None,
    where: str | None = None,
    near: Region | None = None,
    flag: str = "--layer",
) -> Features:
    """Read the rows that pass `where`. Of a large file, only those `near` a region may be read."""
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if isinstance(source, pd.DataFrame):
        name = source.attrs.get("file", f"the {type(source).__name__}")
        frame = _select(source, where, name)
    else:
        file = source
        if not isinstance(file, files.File):
            file = files.locate(file, layer=layer, flag=flag)
        name = file.name
        if file.format.kind == "raster":
            raise InputError(f"{name} is a raster. Give a file of polygons or points here.")
        if file.format.kind == "table":
            table = read_table(file, sheet=layer, flag=flag, is_header=has_positions, notes=notes)
            frame = _select(table, where, name)
        elif file.format is files.PARQUET:
            frame = _select(read_parquet(file), where, name)
        else:
            frame = _read_features(file, layer, where, near, flag, notes)
    notes.facts["file"] = name
    if len(frame) == 0 and where:
        raise InputError(f"No row of {name} passes {where!r}. Codes are text: COUNTYFP = '053'.")
    if len(frame) == 0:
        raise InputError(f"{name} has no rows. Check that it is the right file and layer.")
    return _position(frame, crs, name, notes)


def _position(frame: pd.DataFrame, crs: Any, name: str, notes: Notes) -> Features:
    positions: Floats | Shapes
    if getattr(frame, "active_geometry_name", None) in frame.columns:
        table = pd.DataFrame(frame.drop(columns=frame.active_geometry_name))
        positions, label, in_degrees = frame.geometry.to_numpy(), frame.crs, False
    else:
        table, label = frame, None
        positions, in_degrees = table_positions(table, name=name)
    boxes: Floats = shapely.bounds(positions) if positions.ndim == 1 else np.tile(positions, 2)
    placed = np.isfinite(boxes.sum(axis=1))
    refuse_rows(table, ~placed & ~placed.any(), "there is no position. Fill it in.", name=name)
    sides = boxes.T if placed.all() else boxes[placed].T
    bounds = np.array([sides[0].min(), sides[1].min(), sides[2].max(), sides[3].max()])
    given = parse_crs(crs)
    geographic = in_degrees or getattr(label or given, "is_geographic", True)
    if geographic and not fits_degrees(bounds):
        _refuse_stray_degrees(table, boxes, name)
    if in_degrees and fits_degrees(bounds):
        label = given if given is not None and given.is_geographic else LONLAT
    return Features(
        name, table, positions, settle_crs(label, given, bounds, name=name, notes=notes)
    )


def _refuse_stray_degrees(table: pd.DataFrame, boxes: Floats, name: str) -> None:
    """Name the rows at fault, where a file is in degrees on the whole."""
    x, y = np.abs(boxes[:, :2]).T
    if np.nanmedian(np.maximum(x, y)) <= 360:
        problem = "the latitude is beyond 90, so latitude and longitude look swapped. Swap them."
        refuse_rows(table, (y > 90) & (y <= 180) & (x <= 90), problem, name=name)
        problem = "the coordinates are not longitude and latitude. Correct them, or give --crs."
        refuse_rows(table, (y > 90) | (x > 360), problem, name=name)


def _read_features(
    file: files.File,
    layer: str | None,
    where: str | None,
    near: Region | None,
    flag: str,
    notes: Notes,
) -> gpd.GeoDataFrame:
    address = file.address
    try:
        with warnings.catch_warnings(record=True) as remarks:
            warnings.simplefilter("always")
            names = [name for name, shape in pyogrio.list_layers(address) if shape]
            if file.member and layer and len(names) == 1 and layer in file.member:
                layer = None  # It chose the member of the archive.
            layer = files.choose(names, layer, name=file.name, noun="layer", flag=flag)
            info = pyogrio.read_info(address, layer=layer)
            box = _search_box(info, near)
            if box is None and where is None:
                _check_count(info["features"], file.name)
            frame = _read_filtered(file, info, where, box)
    except (*_GDAL_ERRORS, shapely.errors.GEOSException) as error:
        cause = str(error).replace(address, file.name).split(";")[0].split(" Set SHAPE")[0]
        cause = cause.replace(f"{file.path.parent}/", "").rstrip(". ")
        raise InputError(
            f"{file.name} cannot be read: {cause}. Export or download it again, with all its parts."
        ) from error
    for remark in remarks:
        if issubclass(remark.category, RuntimeWarning):
            notes.warn(f"{file.name}: {str(remark.message).replace(address, file.name)}")
    _check_count(len(frame), file.name)
    if box is not None and len(frame) == 0:
        raise InputError(f"{file.name} has nothing in the region. Check the CRS of both.")
    notes.facts |= {"layer": layer, "read_whole": box is None}
    return frame.rename_axis("feature")


def _read_filtered(
    file: files.File, info: dict[str, Any], where: str | None, box: tuple[float, ...] | None
) -> gpd.GeoDataFrame:
    try:
        return pyogrio.read_dataframe(
            file.address,
            layer=info["layer_name"],
            where=where,
            bbox=box,
            fid_as_index=True,
            force_2d=True,
            on_invalid="fix",
        )
    except (ValueError, pyogrio.errors.DataLayerError) as error:
        if where is None or isinstance(error, UnicodeError):
            raise
        raise _bad_filter(where, file.name, info["fields"]) from error


def _search_box(info: dict[str, Any], near: Region | None) -> tuple[float, ...] | None:
    """The region's box in a large file's CRS, where that is a safe filter."""
    if near is None or not info["crs"] or 0 <= info["features"] <= _FEATURES_READ_WHOLE:
        return None
    crs = pyproj.CRS(info["crs"])
    bounds = np.array(info["total_bounds"] or [np.nan] * 4)
    sound = crs.is_projected and not fits_degrees(bounds)
    if not (sound or (crs.is_geographic and fits_degrees(bounds) and bounds[2] <= 180)):
        return None
    with suppress(InputError):
        west, south, east, north = shapely.total_bounds(near.outlines(crs))
        margin = 0.01 * (north - south)
        return west - margin, south - margin, east + margin, north + margin
    return None


def _check_count(count: int, name: str) -> None:
    remedy = "Choose a part with --region or --where."
    limits.require_within(limits.UNITS, count, "features", name=name, remedy=remedy)


def read_parquet(file: files.File, *, keep_types: bool = False) -> pd.DataFrame:
    """A Parquet file's rows, with their shapes if it is GeoParquet."""
    import pyarrow.parquet

    try:
        with file.open() as stream:
            about = pyarrow.parquet.read_metadata(stream)
            read = gpd.read_parquet if b"geo" in (about.metadata or {}) else pd.read_parquet
            frame = read(stream)
            if keep_types:  # NumPy would turn whole numbers with gaps into floats.
                table = pyarrow.parquet.read_table(stream)
                for title in frame.select_dtypes(float).columns:
                    frame[title] = pd.arrays.ArrowExtensionArray(table[title])
    except (pa.ArrowException, ValueError) as error:
        raise InputError(f"{file.name} cannot be read: {error}. Export it again.") from error
    frame = frame.reset_index(drop=frame.index.name is None)
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="row"))


def _select(frame: pd.DataFrame, where: str | None, name: str) -> pd.DataFrame:
    """Apply an SQL condition to rows that GDAL did not read."""
    if where is None:
        return frame
    titles = [title for title in frame.columns if str(title).casefold() in where.casefold()]
    values = {title: _sql_values(frame, title) for title in titles}
    rows = pd.DataFrame({"_position": np.arange(len(frame)), **values})
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            rows.to_sql("rows", database, index=False)
            chosen = database.execute(f"SELECT _position FROM rows WHERE {where}").fetchall()
    except sqlite3.Error as error:
        raise _bad_filter(where, name, frame.columns) from error
    return frame.iloc[[position for (position,) in chosen]]


def _sql_values(frame: pd.DataFrame, title: str) -> Any:
    """A column as numbers if it holds them, so that 9 < 10; codes with leading zeros stay text."""
    text = as_text(frame[title])
    if looks_numeric(frame[title]) and not text.str.match(r"0\d").any():
        with suppress(InputError):
            return pd.Series(to_numbers(frame, title, name="")).convert_dtypes().array
    return text.mask(text == "").array


def _bad_filter(where: str, name: str, titles: Any) -> InputError:
    return InputError(
        f"{where!r} is not a condition that {name} can answer. Write SQL such as "
        f"\"COUNTYFP = '123'\", using its columns: {listing(titles, 40)}."
    )
