"""Read points: depots, stops, customers or centres of population."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geodistrict.arrays import Floats
from geodistrict.io.crs import move
from geodistrict.io.formats.layers import Features, Source, read_layer
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import refuse_rows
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
) -> Points:
    """Read a table with coordinates, or a layer of points.

    `crs` is for a file that names none, and `flag` is the option that chooses the layer. A blank
    position or a failed geocode at 0, 0 is refused, or with `missing_ok` becomes NaN.
    """
    notes = Notes()
    rows = read_layer(source, crs=crs, layer=layer, flag=flag, notes=notes)
    xy = points_of(rows, notes, missing_ok=missing_ok)
    return Points(
        rows.name, rows.table, xy, rows.crs, tuple(notes.warnings), notes.facts.get("layer")
    )


def points_of(layer: Features, notes: Notes, *, missing_ok: bool = False) -> Floats:
    """A layer's checked coordinates, in its own CRS."""
    table, name = layer.table, layer.name
    if layer.positions.ndim == 2:
        xy = np.array(layer.positions, dtype=float)
    else:
        several = shapely.get_num_coordinates(layer.positions) > 1
        problem = "the shape is not a single point. Export one point for each row."
        refuse_rows(table, several, problem, name=name)
        xy = shapely.bounds(layer.positions)[:, :2]
    x, y = xy.T
    blank = ~(np.isfinite(x) & np.isfinite(y))
    failed = (x == 0) & (y == 0) & layer.crs.is_geographic
    if not missing_ok:
        problem = "a coordinate is blank. Fill it in, or remove the row."
        refuse_rows(table, blank, problem, name=name)
        problem = "the position is 0, 0, as after a failed geocode. Correct it, or remove the row."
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
