"""The plan folder, which is complete in itself. docs/files.md describes each file."""

import json
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely

from geodistrict.districts.sites.files import write_sites
from geodistrict.errors import InputError
from geodistrict.io.outputs.exports import write_geojson, write_geopackage
from geodistrict.io.outputs.guard import saving, write_record
from geodistrict.io.outputs.parquet import (
    load_density,
    load_unit_land,
    write_density,
    write_unit_land,
)
from geodistrict.io.outputs.saving import StrPath, saved_file
from geodistrict.io.outputs.tables import attributes, write_csv
from geodistrict.records.demand import Demand
from geodistrict.records.plan import PlanRecord

FORMAT_VERSION = 2
"""That of plans in hours. Others are still written as version 1, which more programs read."""

_OWN_KEYS = ("format_version", "districts", "input", "files")
# By version. The first column is checked against plan.json.
_NEEDED_KEYS = {
    1: ("model", "t", "workload_km", "status"),
    2: ("model", "hours", "total_hours", "status", "customers", "capacity", "travel"),
}
_NEEDED_COLUMNS = {
    1: ("workload_km", "name", "census_workload_km", "demand", "area_km2", "pieces"),
    2: ("hours", "name", "driving_hours", "worst_hours", "stops", "km", "demand", "pieces"),
}


def write_plan(record: PlanRecord, folder: StrPath, *, pages: Mapping[str, str]) -> None:
    """Save a plan with its pages, which map file names to HTML, in place of any earlier plan.

    Raises:
        OutputError: It could not be written. The earlier plan is intact.
    """
    demand, table = record.demand, attributes(record.districts)
    layers = {
        "districts": record.districts,
        "depots": record.depots,
        "region": gpd.GeoDataFrame({"name": ["region"]}, geometry=[demand.region], crs=demand.crs),
        "nearest": record.nearest,
        "worst_cases": record.worst_cases,
        # Loaded from here: a CSV guards names against spreadsheets, which then strip its zeros.
        "units": record.units,
    }
    if kept := record.in_hours:
        layers |= {"territories": kept.territories, "daily": kept.daily}
    with saving(folder, "plan", result=record) as scratch:
        present = {name: layer for name, layer in layers.items() if layer is not None}
        write_geopackage(present, scratch / "districts.gpkg")
        write_geojson(record.districts, scratch / "districts.geojson")
        write_csv(table, scratch / "districts.csv")
        if record.units is not None:
            write_csv(record.units, scratch / "units.csv")
        if record.unit_land is not None:
            write_unit_land(record.unit_land, scratch / "unit_land.parquet")
        if demand.density is not None:
            write_density(demand.density, demand.crs, scratch / "demand.parquet")
        if kept:
            from geodistrict.districts.hours.folder import write_hours

            write_hours(kept, demand, scratch)
        if "sites" in record.summary:
            write_sites(record.summary["sites"], scratch)
        for name, html in pages.items():
            (scratch / name).write_text(html, encoding="utf-8")
        content = {
            "format_version": FORMAT_VERSION if kept else 1,
            **record.summary,
            "districts": table.to_dict("records"),
            "input": {
                "source": demand.source,
                "warnings": demand.warnings,
                "mean_m": demand.mean,
                "covariance_m2": demand.covariance,
                "total_demand": demand.total,
                "crs_wkt": demand.crs.to_wkt(),
            },
        }
        write_record(content, scratch / "plan.json")


def read_plan(folder: StrPath) -> PlanRecord:
    """Load what `write_plan` saved.

    Raises:
        InputError: The folder holds no plan, a damaged one, or one from a newer geodistrict.
    """
    folder = Path(folder)
    content = _read_json(folder)
    with _reading(folder, "plan.json"):
        given = content["input"]
        crs = pyproj.CRS.from_wkt(given["crs_wkt"])
        mean = np.array(given["mean_m"], dtype=float).reshape(2)
        covariance = np.array(given["covariance_m2"], dtype=float).reshape(2, 2)
        total, source, remarks = given["total_demand"], given["source"], tuple(given["warnings"])
        names = [row["name"] for row in content["districts"]]
        version = content["format_version"]
        needed = _NEEDED_COLUMNS[version]
        workloads = np.array([row[needed[0]] for row in content["districts"]], dtype=float)
        has_units = "units.csv" in content["files"]
        for key in _NEEDED_KEYS[version]:
            _require(content[key] is not None, f"'{key}' is empty")

    with _reading(folder, "districts.gpkg") as path, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(non conformant file extension|WAL-enabled)")
        # From memory: pyogrio reads a `!` in a path as syntax, and SQLite may write beside a file.
        package = path.read_bytes()
        # GDAL would open any format, some of which hold links.
        _require(package.startswith(b"SQLite format 3"), "it is not a GeoPackage")
        districts, depots, nearest, region = (
            _read_layer(package, name, crs) for name in ("districts", "depots", "nearest", "region")
        )
        stored = pyogrio.list_layers(package)[:, 0]
        worst_cases, territories, daily = (
            _read_layer(package, name, crs) if name in stored else None
            for name in ("worst_cases", "territories", "daily")
        )
        _require(
            territories is not None or "territories.csv" not in content["files"],
            "it has no territories",
        )
        units = _read_layer(package, "units", crs) if has_units else None
        for column in needed:
            _require(column in districts and column in nearest, f"'{column}' is missing")
        _require(
            len(region) == 1
            and all(layer["name"].tolist() == names for layer in (districts, depots, nearest))
            and np.allclose(districts[needed[0]], workloads, rtol=1e-9, equal_nan=True),
            "it does not match plan.json",
        )

    density = None
    if total is not None:
        with _reading(folder, "demand.parquet") as path:
            density = load_density(path)
            _require(np.isclose(density.total, total, rtol=1e-9), "it does not match plan.json")

    unit_land = None
    if "unit_land.parquet" in content["files"]:
        with _reading(folder, "unit_land.parquet") as path:
            unit_land = load_unit_land(path, crs)
            known = unit_land[["depot", "lock"]].isin(range(-1, len(names))).all(axis=None)
            listed = units is not None and unit_land["id"].isin(units.iloc[:, 0]).all()
            _require(known and listed, "it does not match districts.gpkg")

    demand = Demand(region.geometry.iloc[0], crs, mean, covariance, density, source, remarks)
    in_hours = None
    if version > 1:
        from geodistrict.districts.hours.folder import read_hours

        in_hours = read_hours(
            partial(_reading, folder), content["files"], demand, depots=len(depots),
            territories=territories, daily=daily,
        )  # fmt: skip
    return PlanRecord(
        summary={key: value for key, value in content.items() if key not in _OWN_KEYS},
        districts=districts,
        depots=depots,
        nearest=nearest,
        demand=demand,
        worst_cases=worst_cases,
        units=units,
        in_hours=in_hours,
        unit_land=unit_land,
    )


def _read_json(folder: Path) -> dict[str, Any]:
    if not saved_file(folder, "plan.json").is_file():
        cause = "has no plan.json" if folder.is_dir() else "is not a folder"
        raise InputError(f"{folder} {cause}. Name a folder that `plan` or `evaluate` wrote.")
    with _reading(folder, "plan.json") as path:
        content: dict[str, Any] = json.loads(path.read_bytes())
        version = content["format_version"]
        _require(isinstance(version, int) and version > 0, f"format_version is {version!r}")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{folder} has format version {version}, and this geodistrict reads versions up to "
            f"{FORMAT_VERSION}. Upgrade geodistrict to open it."
        )
    return content


@contextmanager
def _reading(folder: Path, name: str) -> Iterator[Path]:
    """Yield a file's path, and turn whatever its reader raises into one message."""
    remedy = "Restore it from a copy, or make the plan again."
    path = saved_file(folder, name)
    if not path.is_file():
        raise InputError(f"{folder / name} is missing. {remedy}")
    try:
        yield path
    except PermissionError as error:
        raise InputError(f"{folder / name} cannot be read: {error.strerror}.") from error
    except (
        OSError,
        ValueError,
        LookupError,
        TypeError,
        RuntimeError,  # from GDAL and PROJ
        shapely.errors.ShapelyError,
    ) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(f"{folder / name} is damaged: {cause}. {remedy}") from error


def _require(condition: object, cause: str) -> None:
    if not condition:
        raise ValueError(cause)


def _read_layer(package: bytes, layer: str, crs: pyproj.CRS) -> pd.DataFrame:
    frame = pyogrio.read_dataframe(package, layer=layer)
    if isinstance(frame, gpd.GeoDataFrame):
        frame = frame.set_crs(crs, allow_override=True)
    notes = pyogrio.read_info(package, layer=layer)["layer_metadata"] or {}
    columns = json.loads(notes.get("columns", "{}"))
    for alias, (_, dtype) in columns.items():
        with suppress(KeyError, ValueError, TypeError):  # A GIS may have changed the column.
            # Before pandas 3, converting to "str" would spell out missing values.
            frame[alias] = frame[alias].astype(dtype).where(frame[alias].notna())
    return frame.rename(columns={alias: name for alias, (name, _) in columns.items()})
