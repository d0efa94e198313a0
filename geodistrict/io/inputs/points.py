"""Read points: depots, stops, customers or centres of population."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geodistrict.arrays import Bools, Floats
from geodistrict.errors import InputError
from geodistrict.io.crs import LONLAT, move
from geodistrict.io.formats.layers import Features, Source, read_layer
from geodistrict.io.formats.vectors import ShapeKind
from geodistrict.io.inputs.strays import warn_of_strays
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import refuse_rows, rows_named
from geodistrict.io.parsing.totals import TOTALS, labelled_total
from geodistrict.text import counted


@dataclass(frozen=True, eq=False)
class Points:
    """Every row and column of a file of points.

    Attributes:
        name: What messages call the file.
        table: Its columns, indexed by the row number that the user sees. A CSV's are text.
        xy: Each row's x and y, or longitude and latitude.
        crs: The CRS of `xy`.
        warnings: What the reader assumed.
        layer: The layer or sheet that was read, in a format that has them.
    """

    name: str
    table: pd.DataFrame
    xy: Floats
    crs: pyproj.CRS
    warnings: tuple[str, ...]
    layer: str | None = None

    def xy_in(self, crs: pyproj.CRS) -> Floats:
        """The bare coordinates in another CRS."""
        return move(self.xy, self.crs, crs)

    def to_frame(self) -> gpd.GeoDataFrame:
        """The rows with their points. `attrs` holds the `file` name and the `warnings`."""
        table = self.table.drop(columns="geometry", errors="ignore").reset_index(drop=True)
        points = np.where(np.isnan(self.xy[:, 0]), None, shapely.points(self.xy))
        frame = gpd.GeoDataFrame(table, geometry=points, crs=self.crs)
        frame.attrs = {"file": self.name, "warnings": list(self.warnings)}
        return frame


def read_points(
    source: Source,
    *,
    crs: Any = None,
    layer: str | None = None,
    flag: str = "--layer",
    missing_ok: bool = False,
    skip_blank: bool | None = None,
) -> Points:
    """Read a table with coordinates, or a layer of points.

    `crs` is for a file that names none, and `flag` is the option that chooses the layer. A blank
    position or a failed geocode at 0, 0 is refused, or with `missing_ok` becomes NaN. With
    `skip_blank` its row is left out; if that is False and not None, the refusal offers it.
    """
    notes = Notes()
    wants: ShapeKind | None = None if missing_ok else "Point"  # Labels need every row.
    rows = read_layer(source, crs=crs, layer=layer, flag=flag, notes=notes, wants=wants)
    if skip_blank:
        rows = without_blanks(rows, notes)
    xy = points_of(rows, notes, missing_ok=missing_ok, may_skip=skip_blank is not None)
    if missing_ok:
        warn_of_strays(rows.table, move(xy, rows.crs, LONLAT), name=rows.name, notes=notes)
    return Points(
        rows.name, rows.table, xy, rows.crs, tuple(notes.warnings), notes.facts.get("layer")
    )


def bare_points(layer: Features) -> tuple[Floats, Bools, Bools]:
    """A layer's coordinates in its own CRS; which are blank; and which are 0, 0."""
    if layer.positions.ndim == 2:
        xy = np.array(layer.positions, dtype=float)
    else:
        several = shapely.get_num_coordinates(layer.positions) > 1
        problem = "the shape is not a single point. Export one point for each row."
        refuse_rows(layer.table, several, problem, name=layer.name)
        xy = shapely.bounds(layer.positions)[:, :2]
    x, y = xy.T
    return xy, ~np.isfinite(x + y), (x == 0) & (y == 0) & layer.crs.is_geographic


def without_blanks(layer: Features, notes: Notes) -> Features:
    """The rows that have a position. The others are counted and named."""
    _, blank, failed = bare_points(layer)
    if (lost := blank | failed).all():
        raise InputError(f"{layer.name} has no position but 0, 0. Geocode it again.")
    notes.facts["blank"] = int(lost.sum())
    if not lost.any():
        return layer
    notes.warn(
        f"{layer.name}: left out {counted(lost.sum(), 'row')} with no position, or 0, 0: "
        f"{rows_named(layer.table, lost)}."
    )
    return layer.only(~lost)


def points_of(
    layer: Features, notes: Notes, *, missing_ok: bool = False, may_skip: bool = False
) -> Floats:
    """A layer's checked coordinates, in its own CRS. `may_skip` offers --skip-blank."""
    table, name = layer.table, layer.name
    xy, blank, failed = bare_points(layer)
    x, y = xy.T
    if not missing_ok:
        refuse_rows(table, labelled_total(table, blank), TOTALS, name=name)
        remedy = "leave such rows out with --skip-blank" if may_skip else "remove the row"
        refuse_rows(table, blank, f"a coordinate is blank. Fill it in, or {remedy}.", name=name)
        problem = f"the position is 0, 0, as after a failed geocode. Correct it, or {remedy}."
        refuse_rows(table, failed, problem, name=name)
    elif (lost := blank | failed).any():
        xy[lost] = np.nan
        notes.warn(f"{name}: no position, or 0, 0, in {counted(lost.sum(), 'row')}.")
    if layer.crs.is_geographic and not (blank | failed).all():
        lon, lat = np.median(xy[~(blank | failed)][:: len(xy) // 1000 + 1], axis=0)
        # Degrees from the crowd, as written and when swapped.
        away, swapped = np.hypot(x - lon, y - lat), np.hypot(y - lon, x - lat)
        problem = "latitude and longitude look swapped, beside the other rows. Swap them."
        refuse_rows(table, (away > 5) & (swapped < np.minimum(away / 10, 2)), problem, name=name)
    return xy
