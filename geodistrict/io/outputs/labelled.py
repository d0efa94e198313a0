"""Write a user's file of points back, as it was but for some new columns."""

import errno
import io
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, repeat
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio

from geodistrict.arrays import Bools
from geodistrict.errors import InputError, OutputError
from geodistrict.io.crs import LONLAT
from geodistrict.io.formats import files
from geodistrict.io.formats.layers import read_parquet
from geodistrict.io.formats.tables import read_utf8, records
from geodistrict.io.formats.workbooks import extended_workbook, new_workbook
from geodistrict.io.inputs.points import Points
from geodistrict.io.notes import Notes
from geodistrict.io.outputs.guard import check_file, same_file, saving_file
from geodistrict.io.outputs.numbers import with_numbers
from geodistrict.io.outputs.saving import StrPath
from geodistrict.io.outputs.tables import inert, write_csv
from geodistrict.io.parsing.coordinates import has_positions

_DRIVERS = {".gpkg": "GPKG", ".geojson": "GeoJSON", ".shp": "ESRI Shapefile"}
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".parquet", *_DRIVERS)


def check_output(path: StrPath, source: files.File | pd.DataFrame) -> None:
    """Refuse a file name that cannot be written, before the work is done."""
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(f"Cannot write {path}. End the name in one of {', '.join(_SUFFIXES)}.")
    if suffix in (".tsv", ".txt") and not _same_suffix(source, path):
        raise InputError(f"Cannot write {path} from these points. End the name in .csv.")
    if isinstance(source, files.File) and same_file(path, source.path):
        raise InputError(f"{path} is the file of points itself. Give -o another name.")
    check_file(path)


def with_labels(
    source: files.File | pd.DataFrame, points: Points, labels: pd.DataFrame
) -> pd.DataFrame:
    """The source's rows, in their own types, followed by the labels."""
    if isinstance(source, pd.DataFrame):
        frame = source
    elif source.format.kind == "table":
        frame = points.table.reset_index(drop=True)
    elif source.format is files.PARQUET:
        frame = read_parquet(source, keep_types=True).reset_index(drop=True)
    else:
        frame = _typed_features(source, points)
    return frame.assign(**{title: column.array for title, column in labels.items()})


def write_labelled(
    frame: pd.DataFrame,
    path: StrPath,
    *,
    source: files.File | pd.DataFrame,
    points: Points,
    labels: pd.DataFrame,
    skipped: Bools,
) -> None:
    """Write what `with_labels` gave, less the rows `skipped`.

    A table in its own format is extended. Only a workbook that loses rows is written anew.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    file = source if isinstance(source, files.File) and _same_suffix(source, path) else None
    if skipped.any():
        frame = frame[~skipped]
        points = replace(points, table=points.table[~skipped], xy=points.xy[~skipped])
        file = file if file and file.format is files.TEXT else None
    is_text = isinstance(source, files.File) and source.format.kind == "table"
    if is_text and not file and suffix != ".csv":
        separator = points.table.attrs.get("separator")
        frame = with_numbers(frame, points.table.columns, separator=separator)
    if suffix == ".shp":
        _write_shapefile(_as_layer(frame, points), path)
        return
    with saving_file(path) as draft:
        if file and file.format is files.TEXT:
            _extend_text(file, points, labels, skipped, draft)
        elif file and file.format is files.EXCEL:
            header = points.table.attrs["header_row"]
            draft.write_bytes(extended_workbook(file, points.layer, header, labels))
        elif suffix == ".csv":
            write_csv(_as_table(frame, points), draft)
        elif suffix == ".xlsx":
            draft.write_bytes(new_workbook(_as_table(frame, points)))
        elif suffix == ".parquet":
            frame.to_parquet(draft, index=False)
        else:
            # GDAL may not notice a full disk, so Python does the writing.
            layer, content = _as_layer(frame, points), io.BytesIO()
            _write_layer(layer.to_crs(LONLAT) if suffix == ".geojson" else layer, content, path)
            draft.write_bytes(content.getbuffer())


def _same_suffix(source: files.File | pd.DataFrame, path: Path) -> bool:
    return isinstance(source, files.File) and source.own_name.lower().endswith(path.suffix.lower())


def _typed_features(file: files.File, points: Points) -> gpd.GeoDataFrame:
    """Through Arrow, so that dates stay dates and whole numbers with gaps stay whole."""
    info = pyogrio.read_info(file.address, layer=points.layer)
    key = info["fid_column"]
    own_key = file.format.name == "GeoPackage" and key not in ("", "fid")
    about, table = pyogrio.read_arrow(file.address, layer=points.layer, return_fids=own_key)
    column = about["geometry_name"] or "wkb_geometry"
    shapes = gpd.GeoSeries.from_wkb(table[column].to_numpy(), crs=points.crs)
    rows = table.drop_columns(column).to_pandas(types_mapper=pd.ArrowDtype)
    # Arrow has one time zone for a column, and takes a GeoPackage's local times for UTC.
    kinds = zip(info["fields"], info["ogr_types"], strict=True)
    if times := [name for name, kind in kinds if kind == "OFTDateTime"]:
        rows[times] = pyogrio.read_dataframe(
            file.address,
            points.layer,
            columns=times,
            read_geometry=False,
            mixed_offsets_as_utc=False,
        )
    return gpd.GeoDataFrame(rows, geometry=shapes)


def _as_layer(frame: pd.DataFrame, points: Points) -> gpd.GeoDataFrame:
    if isinstance(frame, gpd.GeoDataFrame):
        return frame.set_crs(points.crs, allow_override=True)
    table = frame.rename(columns={"geometry": "geometry_text"})
    return gpd.GeoDataFrame(table, geometry=points.to_frame().geometry.array)


def _as_table(frame: pd.DataFrame, points: Points) -> pd.DataFrame:
    if not isinstance(frame, gpd.GeoDataFrame):
        return frame
    table = pd.DataFrame(frame.drop(columns=frame.active_geometry_name))
    if has_positions(table.columns):
        return table
    lon, lat = points.xy_in(LONLAT).round(8).T
    return table.assign(lon=lon, lat=lat)


def _write_layer(frame: gpd.GeoDataFrame, target: io.BytesIO | Path, path: Path) -> None:
    driver = _DRIVERS[path.suffix.lower()]
    try:
        pyogrio.write_dataframe(frame, target, driver=driver, layer=path.stem, use_arrow=True)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        cause = str(error).rstrip(".")
        raise OutputError(f"Cannot write {path}: {cause}. Try another format.") from error


def _write_shapefile(frame: gpd.GeoDataFrame, path: Path) -> None:
    with (
        saving_file(path) as target,
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as plain,
    ):
        draft = Path(plain, "draft.shp")
        _write_layer(frame, draft, path)
        if pyogrio.read_dataframe(draft).is_valid.sum() < frame.is_valid.sum():
            raise OSError(errno.ENOSPC, "Only part of it was stored")
        for part in Path(plain).iterdir():
            shutil.copyfile(part, target.with_suffix(part.suffix))


def _extend_text(
    file: files.File, points: Points, labels: pd.DataFrame, skipped: Bools, path: Path
) -> None:
    data = read_utf8(file, Notes(warnings=list(points.warnings)))
    separator, header = (points.table.attrs[key] for key in ("separator", "header_row"))
    kind = labels.groupby(list(labels.columns), sort=False).ngroup()
    kinds = [*labels[~kind.duplicated()].itertuples(index=False), labels.columns]
    tails = ["".join(separator + _cell(cell, separator) for cell in cells) for cells in kinds]
    # A title or a blank row has an empty tail, and a skipped row has None.
    tail_of = pd.concat([kind.mask(skipped, -2), pd.Series({header: len(kinds) - 1})])
    by_row = tail_of.reindex(range(1, labels.index.max() + 1), fill_value=-1).tolist()
    # Excel needs a byte-order mark to see UTF-8. Scripts trip over one, so ASCII goes without.
    encoding = "ascii" if data.isascii() and "".join(tails).isascii() else "utf-8-sig"
    endings = [*tails, None, ""]
    with path.open("w", encoding=encoding, newline="") as stream:
        stream.writelines(_extended_rows(data, separator, (endings[at] for at in by_row)))


def _extended_rows(data: bytes, separator: str, tails: Iterator[str | None]) -> Iterator[str]:
    width, endless = 0, chain(tails, repeat(""))
    for (cells, typed), tail in zip(records(data, separator), endless, strict=False):
        if not tail:
            yield "" if tail is None else typed
            continue
        width = width or len(cells)
        text = typed.rstrip("\r\n")
        ending = typed[len(text) :]
        if len(cells) != width:  # The cells that are missing, or too many, are blank.
            text = text.rsplit(separator, max(len(cells) - width, 0))[0]
            text += separator * (width - len(cells))
        yield text + tail + ending


def _cell(text: str, separator: str) -> str:
    text = str(inert(text))
    return '"{}"'.format(text.replace('"', '""')) if set(text) & {*'"\r\n', separator} else text
