"""Read a layer through GDAL."""

import re
import warnings
from contextlib import suppress
from typing import Any, Literal, TypeAlias

import geopandas as gpd
import numpy as np
import pyogrio
import pyproj
import shapely

from geodistrict.errors import InputError
from geodistrict.io import limits
from geodistrict.io.crs import fits_degrees
from geodistrict.io.formats import files
from geodistrict.io.formats.conditions import bad_condition, mentioned, select
from geodistrict.io.notes import Notes
from geodistrict.io.reading import settings
from geodistrict.io.regions import Region

ShapeKind: TypeAlias = Literal["Point", "Polygon"]

_FEATURES_READ_WHOLE = 20_000
_GDAL_ERRORS = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError)
_ON_SHAPES = re.compile(r"\bOGR_GEOM|\bST_\w+\s*\(", re.IGNORECASE)


def read_features(
    file: files.File,
    *,
    layer: str | None,
    where: str | None,
    near: Region | None,
    flag: str,
    wants: ShapeKind | None,
    notes: Notes,
) -> gpd.GeoDataFrame:
    """The features that pass `where`, indexed by their numbers in the file."""
    address = file.address
    try:
        with warnings.catch_warnings(record=True) as remarks:
            warnings.simplefilter("always")
            kinds = {name: kind for name, kind in pyogrio.list_layers(address) if kind}
            names = list(kinds)
            if file.member and layer and len(names) == 1 and layer in file.member:
                layer = None  # It chose the member of the archive.
            if wants and layer is None and len(names) > 1:
                names = [n for n in names if _holds(address, n, kinds[n], wants)] or names
            layer = files.choose(names, layer, name=file.name, noun="layer", flag=flag)
            info = pyogrio.read_info(address, layer=layer)
            box = _search_box(info, near)
            if box is None and where is None:
                _check_count(info["features"], file.name)
            frame = _read_filtered(file, info, where, box)
    except (*_GDAL_ERRORS, shapely.errors.GEOSException) as error:
        cause = str(error).replace(address, file.name).split(";")[0].split(" Set SHAPE")[0]
        cause = cause.replace(f"{file.path.parent}/", "").rstrip(". ")
        remedy = "Export or download it again, with all its parts."
        if isinstance(error, UnicodeError):
            remedy = "Name its code page with --encoding, or export it again."
        raise InputError(f"{file.name} cannot be read: {cause}. {remedy}") from error
    for remark in remarks:
        if issubclass(remark.category, RuntimeWarning):
            notes.warn(f"{file.name}: {str(remark.message).replace(address, file.name)}")
    if len(names) < len(kinds):
        notes.took(file.name, f"layer {layer}", f"the only one with {str(wants).lower()}s", flag)
    _check_count(len(frame), file.name)
    if box is not None and len(frame) == 0:
        raise InputError(f"{file.name} has nothing in the region. Check the CRS of both.")
    notes.facts |= {"layer": layer, "read_whole": box is None}
    return frame


def _holds(address: str, layer: str, declared: str, wants: ShapeKind) -> bool:
    if not declared.startswith("Unknown"):
        return wants in declared
    some = pyogrio.read_dataframe(address, layer=layer, columns=[], max_features=1000)
    return any(wants in str(kind) for kind in some.geom_type)


def _read_filtered(
    file: files.File, info: dict[str, Any], where: str | None, box: tuple[float, ...] | None
) -> gpd.GeoDataFrame:
    encoding = _code_page(file)

    def read(**options: Any) -> gpd.GeoDataFrame:
        return pyogrio.read_dataframe(
            file.address, layer=info["layer_name"], fid_as_index=True, force_2d=True,
            on_invalid="fix", encoding=encoding, **options,
        ).rename_axis("feature")  # fmt: skip

    def passing(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
        key = info["fid_column"]
        keyed = frame.assign(**{key: frame.index}) if key and key not in frame else frame
        return select(keyed, where, name=file.name, titles=info["fields"])[frame.columns]

    if where is None:
        return read(bbox=box)
    if _ON_SHAPES.search(where):  # Only GDAL can answer for the shapes.
        try:
            return read(where=where, bbox=box)
        except (ValueError, pyogrio.errors.DataLayerError) as error:
            raise bad_condition(where, file.name, info["fields"], error) from error
    titles = mentioned(info["fields"], where)
    if box is not None or not titles or not file.format.indexed:
        return passing(read(bbox=box))
    chosen = passing(read(columns=titles, read_geometry=False)).index
    _check_count(len(chosen), file.name)
    return read(fids=chosen.to_numpy())


def _code_page(file: files.File) -> str | None:
    """What the user gave, for a shapefile that does not name its own."""
    if file.format is not files.SHAPEFILE or settings().encoding is None:
        return None
    label = f"{file.own_name[:-4]}.cpg".lower()
    named = any(sibling.own_name.lower() == label for sibling in file.siblings())
    return None if named else settings().encoding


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
