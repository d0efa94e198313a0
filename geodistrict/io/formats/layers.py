"""The one path by which vector files, tables and data frames are read."""

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyproj
import shapely

from geodistrict.arrays import Bools, Floats, Shapes
from geodistrict.errors import InputError
from geodistrict.io.crs import LONLAT, fits_degrees, parse_crs, settle_crs
from geodistrict.io.formats import files
from geodistrict.io.formats.conditions import select
from geodistrict.io.formats.tables import HeaderTest, read_table
from geodistrict.io.formats.vectors import ShapeKind, read_features
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import refuse_rows, row_name, rows_named
from geodistrict.io.parsing.coordinates import has_positions, table_positions
from geodistrict.io.parsing.totals import TOTALS, total_rows
from geodistrict.io.regions import Region

Source: TypeAlias = files.FilePath | files.File | pd.DataFrame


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

    def only(self, rows: Bools) -> "Features":
        """Some of the rows."""
        return replace(self, table=self.table[rows], positions=self.positions[rows])


def read_layer(
    source: Source,
    *,
    notes: Notes,
    crs: Any = None,
    layer: str | None = None,
    where: str | None = None,
    near: Region | None = None,
    flag: str = "--layer",
    wants: ShapeKind | None = None,
) -> Features:
    """Read the rows that pass `where`. Of a large file, only those `near` a region may be read.

    Where a file has shapes or layers of several kinds, it gives the kind that the caller `wants`.
    """
    frame, name = read_rows(
        source, notes=notes, layer=layer, where=where, near=near, flag=flag, wants=wants
    )
    return position(frame, crs, name=name, notes=notes)


def read_rows(
    source: Source,
    *,
    notes: Notes,
    layer: str | None = None,
    where: str | None = None,
    near: Region | None = None,
    flag: str = "--layer",
    wants: ShapeKind | None = None,
    is_header: HeaderTest = has_positions,
) -> tuple[pd.DataFrame, str]:
    """The first half of `read_layer`: rows that need have no position, and their source's name."""
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if isinstance(source, pd.DataFrame):
        name = source.attrs.get("file", f"the {type(source).__name__}")
        frame = select(source, where, name=name)
    else:
        file = source
        if not isinstance(file, files.File):
            file = files.locate(file, layer=layer, flag=flag)
        name = file.name
        if file.format.kind == "raster":
            raise InputError(f"{name} is a raster. Give a file of polygons or points here.")
        if file.format.kind == "table":
            table = read_table(file, sheet=layer, flag=flag, is_header=is_header, notes=notes)
            frame = select(table, where, name=name)
        elif file.format is files.PARQUET:
            frame = select(read_parquet(file), where, name=name)
        else:
            frame = read_features(
                file, layer=layer, where=where, near=near, flag=flag, wants=wants, notes=notes
            )
    notes.facts["file"] = name
    if len(frame) == 0 and where:
        raise InputError(f"No row of {name} passes {where!r}. Codes are text: COUNTYFP = '053'.")
    if len(frame) == 0:
        raise InputError(f"{name} has no rows. Check that it is the right file and layer.")
    return _of_kind(frame, wants, name, notes), name


def position(
    frame: pd.DataFrame, crs: Any, *, name: str, notes: Notes, lenient: bool = False
) -> Features:
    """The second half: find the rows' positions and settle their CRS.

    If `lenient`, rows of totals are dropped, and a few impossible positions are the caller's task.
    """
    positions: Floats | Shapes
    given = parse_crs(crs)
    if getattr(frame, "active_geometry_name", None) in frame.columns:
        table = pd.DataFrame(frame.drop(columns=frame.active_geometry_name))
        positions, label, in_degrees = frame.geometry.to_numpy(), frame.crs, False
    else:
        table, label = frame, None
        projected = given is not None and given.is_projected
        positions, in_degrees = table_positions(
            table, name=name, notes=notes, projected=projected, lenient=lenient
        )
    boxes: Floats = shapely.bounds(positions) if positions.ndim == 1 else np.tile(positions, 2)
    placed = np.isfinite(boxes.sum(axis=1))
    refuse_rows(table, ~placed & ~placed.any(), "there is no position. Fill it in.", name=name)
    geographic = in_degrees or getattr(label or given, "is_geographic", True)
    if positions.ndim == 2 and (totals := total_rows(table, boxes[:, :2])).any():
        if lenient:
            notes.warn(f"{name}: left out the totals in {rows_named(table, totals)}.")
            table, positions = table[~totals], positions[~totals]
            boxes, placed = boxes[~totals], placed[~totals]
        else:  # Some callers allow a row without a position.
            refuse_rows(table, totals & placed, TOTALS, name=name)
    if geographic and (off := _off_the_globe(boxes, placed)).any():
        if not lenient:
            _refuse_stray_degrees(table, boxes, name)
        placed = placed & ~off
    sides = boxes.T if placed.all() else boxes[placed].T
    bounds = np.array([sides[0].min(), sides[1].min(), sides[2].max(), sides[3].max()])
    if geographic and not fits_degrees(bounds):
        _refuse_stray_degrees(table, boxes, name)
        if in_degrees and given is None:
            raise InputError(
                f"{name} names no CRS, and its coordinates are not longitude and latitude: "
                f"{row_name(table, int(placed.argmax()))} has "
                "{:.10g}, {:.10g}. ".format(*boxes[placed.argmax(), :2])
                + "If they have lost their decimal point, export them again. If they are in "
                "another CRS, give it as --crs EPSG:CODE."
            )
    if in_degrees and fits_degrees(bounds):
        label = given if given is not None and given.is_geographic else LONLAT
    return Features(
        name, table, positions, settle_crs(label, given, bounds, name=name, notes=notes)
    )


def _off_the_globe(boxes: Floats, placed: Bools) -> Bools:
    """The rows that cannot be degrees, where most rows can."""
    off: Bools = placed & ((np.abs(boxes[:, 0]) > 361) | (np.abs(boxes[:, 1]) > 91))
    return off if off.sum() < placed.sum() / 2 else np.zeros_like(off)


def _refuse_stray_degrees(table: pd.DataFrame, boxes: Floats, name: str) -> None:
    """Name the rows at fault, where a file is in degrees on the whole."""
    x, y = np.abs(boxes[:, :2]).T
    if np.nanquantile(np.maximum(x, y), 0.5, method="lower") <= 360:
        problem = "the latitude is beyond 90, so latitude and longitude look swapped. Swap them."
        refuse_rows(table, (y > 90) & (y <= 180) & (x <= 90), problem, name=name)
        problem = (
            "the coordinates are not longitude and latitude, as when a decimal point is lost. "
            "Correct them, or give --crs."
        )
        refuse_rows(table, (y > 90) | (x > 360), problem, name=name)


def _of_kind(frame: pd.DataFrame, wants: ShapeKind | None, name: str, notes: Notes) -> pd.DataFrame:
    """Of a drawing that has both pins and outlines, the kind that is wanted."""
    if wants is None or getattr(frame, "active_geometry_name", None) not in frame.columns:
        return frame
    dimensions = shapely.get_dimensions(frame.geometry.to_numpy())
    wanted = dimensions == (0 if wants == "Point" else 2)
    other = dimensions > 0 if wants == "Point" else dimensions == 0
    if not (wanted.any() and other.any()):
        return frame
    which = rows_named(frame, other)
    notes.warn(f"{name}: took its {wants.lower()}s, and left out the other shapes: {which}.")
    return frame[~other]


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
