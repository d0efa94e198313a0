"""Districts in the formats that other programs read."""

import errno
import json
import re
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from geodistrict.arrays import Floats, Shapes
from geodistrict.geometry.polygons import polygonal
from geodistrict.io.outputs.guard import saving_file
from geodistrict.io.outputs.saving import StrPath, plain, write_csv
from geodistrict.records.plan import PlanRecord

SUFFIXES = (".shp", ".zip", ".kml", ".gpkg", ".geojson", ".csv")

# A straight boundary curves in degrees. With a corner every kilometre it strays by centimetres.
_LONGEST_EDGE_M = 1000
_SHAPEFILE_NAMES = {
    "workload_km": "work_km", "census_workload_km": "census_km", "driving_hours": "drive_h",
    "worst_hours": "worst_h", "routed_hours": "routed_h", "routed_driving_hours": "rt_drive_h",
    "territories": "n_territ", "vehicles_needed": "veh_needed", "vehicles_needed_fit": "needed_fit",
    "vehicles_busy": "veh_busy", "vehicles_busy_fit": "busy_fit",
}  # fmt: skip
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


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
    if record.in_hours and record.in_hours.territories is not None:
        layers["territories"] = record.in_hours.territories
    first = next(iter(layers.values()))
    writers = {
        ".shp": lambda draft: _write_shapefile(first, draft.with_suffix(".shp")),
        ".zip": lambda draft: _write_zipped_shapefile(first, draft),
        ".kml": lambda draft: _write_kml(layers, record.depots, draft, colours),
        ".gpkg": lambda draft: write_geopackage(layers, draft),
        ".geojson": lambda draft: write_geojson(first, draft),
        ".csv": lambda draft: write_csv(attributes(first), draft),
    }
    with saving_file(path, result=record) as draft:
        writers[Path(path).suffix.lower()](draft)


def attributes(frame: gpd.GeoDataFrame) -> pd.DataFrame:
    """The table without its geometry."""
    return pd.DataFrame(frame.drop(columns=frame.geometry.name))


def lonlat(points: Floats, crs: pyproj.CRS, *, around: float | None = None) -> Floats:
    """Points as WGS 84 degrees, with no jump at longitude 180.

    Longitudes lie within half a turn of `around`, which is the first point's by default.
    """
    lon, lat = _to_degrees(crs).transform(points[:, 0], points[:, 1])
    turns = np.round((lon - (lon[:1] if around is None else around)) / 360)
    return np.column_stack([lon - 360 * turns, lat])


def write_geojson(frame: gpd.GeoDataFrame, path: Path) -> None:
    """Write polygons as RFC 7946 GeoJSON. An empty shape becomes a null geometry."""
    features = [
        {
            "type": "Feature",
            "properties": plain(row),
            "geometry": None if shape.is_empty else json.loads(shapely.to_geojson(shape)),
        }
        for row, shape in zip(attributes(frame).to_dict("records"), _on_globe(frame), strict=True)
    ]
    collection = {"type": "FeatureCollection", "features": features}
    path.write_text(json.dumps(collection, separators=(",", ":")) + "\n", encoding="utf-8")


def write_geopackage(layers: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write layers of shapes, or bare tables, noting each column's true name and type."""
    with _through_gdal(path) as draft, _unsynced():
        for name, frame in layers.items():
            _add_layer(frame, draft, name)


@lru_cache(maxsize=8)
def _to_degrees(crs: pyproj.CRS) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)


def _on_globe(frame: gpd.GeoDataFrame) -> Shapes:
    """Multipolygons in degrees, cut at longitude 180, their outer rings anticlockwise."""
    shapes = shapely.segmentize(frame.geometry.to_numpy(), _LONGEST_EDGE_M)
    shapes = shapely.transform(shapes, lambda points: lonlat(points, frame.crs))
    shapes = polygonal(shapely.make_valid(shapes, method="structure"))
    west, _, east, _ = shapely.bounds(shapes).T
    for i in np.flatnonzero((west < -180) | (east > 180)):
        copies = [shapely.affinity.translate(shapes[i], shift) for shift in (-360, 0, 360)]
        sides = shapely.intersection(copies, shapely.box(-180, -90, 180, 90))
        shapes[i] = shapely.GeometryCollection(list(sides))
    oriented: Shapes = shapely.orient_polygons(polygonal(shapes))
    return oriented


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


def _write_kml(
    layers: Mapping[str, gpd.GeoDataFrame],
    depots: gpd.GeoDataFrame,
    path: Path,
    colours: Callable[[Shapes], Sequence[str]] | None,
) -> None:
    """GDAL's own KML has no colours, so that every district would look alike."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _tag(root, "Document")
    for name, frame in layers.items():
        _tag(folder := _tag(document, "Folder"), "name", name)
        fills = colours(frame.geometry.to_numpy()) if colours else [""] * len(frame)
        rows = plain(attributes(frame).to_dict("records"))
        for row, shape, fill in zip(rows, _on_globe(frame), fills, strict=True):
            _describe(_tag(folder, "Placemark"), row, shape, fill)
    _tag(folder := _tag(document, "Folder"), "name", "depots")
    for name, spot in zip(depots["name"], depots.geometry.to_crs("EPSG:4326"), strict=True):
        _tag(depot := _tag(folder, "Placemark"), "name", name)
        _coordinates(_tag(depot, "Point"), spot)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _describe(place: Element, row: dict[str, object], shape: shapely.Geometry, fill: str) -> None:
    _tag(place, "name", row.pop("name"))
    if fill:
        _tag(place, "Style/PolyStyle/color", f"99{bytes.fromhex(fill[1:])[::-1].hex()}")
    data = _tag(place, "ExtendedData")
    for column, value in row.items():
        if value is not None:
            _tag(SubElement(data, "Data", name=column), "value", value)
    if not shape.is_empty:
        pieces = _tag(place, "MultiGeometry")
        for piece in shape.geoms:
            polygon = _tag(pieces, "Polygon")
            _coordinates(_tag(polygon, "outerBoundaryIs/LinearRing"), piece.exterior)
            for hole in piece.interiors:
                _coordinates(_tag(polygon, "innerBoundaryIs/LinearRing"), hole)


def _tag(parent: Element, path: str, text: object = "") -> Element:
    for name in path.split("/"):
        parent = SubElement(parent, name)
    parent.text = _NOT_XML.sub("", str(text))
    return parent


def _coordinates(parent: Element, shape: shapely.Geometry) -> None:
    points = shapely.get_coordinates(shape)
    _tag(parent, "coordinates", " ".join(f"{x:.8f},{y:.8f}" for x, y in points))
