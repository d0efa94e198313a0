"""The Parquet files of a plan folder. Every page carries a checksum, and a GIS opens the shapes.

Python opens each file, since Arrow cannot open every name that Python can.
"""

import json
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pyarrow
import pyarrow.parquet
import pyproj
import shapely

from geodistrict.arrays import Shapes
from geodistrict.geometry.density import Density

_OPTIONS = {"compression": "zstd", "write_page_checksum": True, "use_dictionary": False}


def geo_notes(crs: pyproj.CRS) -> dict[str, str]:
    """The notes that make a table GeoParquet, if its `geometry` is WKB."""
    shapes = {"encoding": "WKB", "geometry_types": [], "crs": crs.to_json_dict()}
    geo = {"version": "1.0.0", "primary_column": "geometry", "columns": {"geometry": shapes}}
    return {"geo": json.dumps(geo)}


def write_columns(columns: dict[str, Any], notes: dict[str, str], path: Path) -> None:
    """Write a table, with some notes on the whole of it."""
    with path.open("wb") as file:
        pyarrow.parquet.write_table(pyarrow.table(columns, metadata=notes), file, **_OPTIONS)


def load_columns(path: Path) -> tuple[Any, dict[str, str]]:
    """A file's Arrow table, and its notes."""
    content = pyarrow.BufferReader(path.read_bytes())
    with pyarrow.parquet.ParquetFile(content, page_checksum_verification=True) as file:
        table = file.read()
    notes = table.schema.metadata or {}
    return table, {key.decode(): text.decode() for key, text in notes.items()}


def shapes_of(table: Any) -> Shapes:
    """The `geometry` of an Arrow table."""
    return np.asarray(shapely.from_wkb(table["geometry"].to_numpy()))


def write_density(density: Density, crs: pyproj.CRS, path: Path) -> None:
    """A batch at a time: GeoPandas would hold millions of shapes twice over."""
    columns = {"demand": "double", "evenness": "double", "geometry": "binary"}
    schema = pyarrow.schema(columns.items(), metadata=geo_notes(crs))
    with path.open("wb") as file, pyarrow.parquet.ParquetWriter(file, schema, **_OPTIONS) as writer:
        for _, part in density.batches():
            values = [part.counts, part.evenness, shapely.to_wkb(part.units)]
            writer.write_table(pyarrow.table(values, schema=schema))


def load_density(path: Path) -> Density:
    """What `write_density` wrote."""
    table, _ = load_columns(path)
    return Density(shapes_of(table), np.array(table["demand"]), np.array(table["evenness"]))


def write_unit_land(land: gpd.GeoDataFrame, path: Path) -> None:
    """Write a plan's `unit_land`."""
    with path.open("wb") as file:
        land.to_parquet(file, compression="zstd", index=False, write_page_checksum=True)


def load_unit_land(path: Path, crs: pyproj.CRS) -> gpd.GeoDataFrame:
    """What `write_unit_land` wrote."""
    table, _ = load_columns(path)
    columns = {title: np.array(table[title]) for title in ("id", "depot", "lock")}
    return gpd.GeoDataFrame(columns, geometry=shapes_of(table), crs=crs)
