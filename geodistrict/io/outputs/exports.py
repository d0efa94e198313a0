"""Districts in the formats that other programs read."""

import errno
import json
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from geodistrict.arrays import Shapes
from geodistrict.io.outputs.globe import on_globe
from geodistrict.io.outputs.guard import saving_file
from geodistrict.io.outputs.kml import write_kml
from geodistrict.io.outputs.saving import StrPath
from geodistrict.io.outputs.tables import attributes, plain, write_csv
from geodistrict.records.plan import PlanRecord

SUFFIXES = (".shp", ".zip", ".kml", ".gpkg", ".geojson", ".csv")

_SHAPEFILE_NAMES = {
    "workload_km": "work_km", "census_workload_km": "census_km", "driving_hours": "drive_h",
    "worst_hours": "worst_h", "routed_hours": "routed_h", "routed_driving_hours": "rt_drive_h",
    "territories": "n_territ", "vehicles_needed": "veh_needed", "vehicles_needed_fit": "needed_fit",
    "vehicles_busy": "veh_busy", "vehicles_busy_fit": "busy_fit",
}  # fmt: skip


def export_districts(
    record: PlanRecord,
    path: StrPath,
    *,
    colours: Callable[[Shapes], Sequence[str]] | None = None,
    territories: bool = False,
) -> None:
    """Write the districts in the format that the file's suffix names.

    Args:
        record: The plan.
        path: A name that ends in one of `SUFFIXES`. A .zip holds a shapefile. A .gpkg or a .kml
            also holds any territories.
        colours: Gives each of some shapes a fill as `#rrggbb`, for KML.
        territories: Write the territories alone.
    """
    layers = {} if territories else {"districts": record.districts}
    if record.territories is not None:
        layers["territories"] = record.territories
    first = next(iter(layers.values()))
    writers = {
        ".shp": lambda draft: _write_shapefile(first, draft.with_suffix(".shp")),
        ".zip": lambda draft: _write_zipped_shapefile(first, draft),
        ".kml": lambda draft: write_kml(layers, record.depots, draft, colours),
        ".gpkg": lambda draft: write_geopackage(layers, draft),
        ".geojson": lambda draft: write_geojson(first, draft),
        ".csv": lambda draft: write_csv(attributes(first), draft),
    }
    with saving_file(path, result=record) as draft:
        writers[Path(path).suffix.lower()](draft)


def write_geojson(frame: gpd.GeoDataFrame, path: Path) -> None:
    """Write polygons as RFC 7946 GeoJSON. An empty shape becomes a null geometry."""
    features = [
        {
            "type": "Feature",
            "properties": plain(row),
            "geometry": None if shape.is_empty else json.loads(shapely.to_geojson(shape)),
        }
        for row, shape in zip(attributes(frame).to_dict("records"), on_globe(frame), strict=True)
    ]
    collection = {"type": "FeatureCollection", "features": features}
    path.write_text(json.dumps(collection, separators=(",", ":")) + "\n", encoding="utf-8")


def write_geopackage(layers: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write layers of shapes, or bare tables, noting each column's true name and type."""
    with _through_gdal(path) as draft, _unsynced():
        for name, frame in layers.items():
            _add_layer(frame, draft, name)


def _distinct(names: Iterable[object], *, taken: Iterable[str], width: int = 255) -> list[str]:
    """Column names of at most `width` bytes that differ by more than letter case.

    >>> _distinct(["Name", "name", "fid", "population"], taken=["fid"], width=6)
    ['Name', 'name_2', 'fid_2', 'popula']
    """
    used, result = {"", *taken}, []
    for name in names:
        whole = str(name).encode()
        alias, copy = whole[:width].decode(errors="ignore"), 1
        while alias.lower() in used:
            copy += 1
            alias = whole[: width - len(f"_{copy}")].decode(errors="ignore") + f"_{copy}"
        used.add(alias.lower())
        result.append(alias)
    return result


@contextmanager
def _through_gdal(path: Path) -> Iterator[Path]:
    """Yield a plain name to write to, since pyogrio reads `!` and `;` in a path as syntax."""
    # On Windows, a virus scanner may still have the draft open when it is to be deleted.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            yield Path(scratch, f"draft{path.suffix}")
        except (DataSourceError, DataLayerError) as error:
            # GDAL gives no error number, and may quote a whole SQL script before the cause.
            raise OSError(errno.ENOSPC, str(error).rpartition("failed: ")[2]) from error
        for part in Path(scratch).iterdir():
            shutil.copyfile(part, path.with_suffix(part.suffix))


@contextmanager
def _unsynced() -> Iterator[None]:
    """SQLite would wait for the disk many times a layer. The finished file is flushed once."""
    options = {"OGR_SQLITE_SYNCHRONOUS": "OFF", "OGR_SQLITE_JOURNAL": "MEMORY"}
    earlier = {name: pyogrio.get_gdal_config_option(name) for name in options}
    pyogrio.set_gdal_config_options(options)
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options(earlier)


def _add_layer(frame: pd.DataFrame, path: Path, layer: str) -> None:
    has_shapes = isinstance(frame, gpd.GeoDataFrame)
    table = attributes(frame) if has_shapes else frame
    stored = _distinct(table.columns, taken=("fid", "geom", "geometry"))
    columns = {
        alias: [name, str(dtype)]
        for alias, (name, dtype) in zip(stored, table.dtypes.items(), strict=True)
    }
    table = table.set_axis(stored, axis=1)
    pyogrio.write_dataframe(
        gpd.GeoDataFrame(table, geometry=frame.geometry.array) if has_shapes else table,
        path,
        layer=layer,
        driver="GPKG",
        promote_to_multi=False,
        layer_metadata={"columns": json.dumps(plain(columns))},
        # GDAL before 3.7 warns about the newer version that is now the default.
        dataset_options={"VERSION": "1.2"},
        layer_options={"SPATIAL_INDEX": "NO"},
    )
    written = pyogrio.read_info(path, layer=layer)
    _require_whole(written["features"] == len(table) and written["layer_metadata"])


def _require_whole(is_whole: object) -> None:
    """GDAL says nothing of a write that fails as it closes a file, so callers read theirs back."""
    if not is_whole:
        raise OSError(errno.ENOSPC, "Only part of it was stored")


def _write_shapefile(districts: gpd.GeoDataFrame, path: Path) -> None:
    table = attributes(districts).rename(columns=_SHAPEFILE_NAMES)
    table.columns = _distinct(table.columns, taken=["geometry"], width=10)
    if "weight_m2" in table:  # A field holds 24 characters, 15 of them decimals.
        table["weight_m2"] = table["weight_m2"].round().astype("Int64")
    frame = gpd.GeoDataFrame(table, geometry=districts.geometry.array)
    with _through_gdal(path) as draft:
        pyogrio.write_dataframe(frame, draft, driver="ESRI Shapefile", encoding="UTF-8")
        written = pyogrio.read_dataframe(draft)
        _require_whole(
            written.crs
            and list(written.columns) == list(frame.columns)
            and np.array_equal(written.count_coordinates(), frame.count_coordinates())
        )


def _write_zipped_shapefile(districts: gpd.GeoDataFrame, path: Path) -> None:
    parts = path.parent / "parts"
    parts.mkdir()
    _write_shapefile(districts, parts / f"{path.stem.removesuffix('.shp')}.shp")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for part in sorted(parts.iterdir()):
            archive.write(part, part.name)
