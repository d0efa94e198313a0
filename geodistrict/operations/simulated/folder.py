"""The results of `dispatch` and `fleet`, and their files. None has the name of a plan's file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import pandas as pd

from geodistrict.io.outputs.exports import write_geopackage
from geodistrict.io.outputs.saving import StrPath, staged_folder, write_csv, write_json
from geodistrict.records import PlanRecord

FORMAT_VERSION = 1
SCHEMES = ("sharing", "detour")


@dataclass(frozen=True, eq=False, repr=False)
class Simulated:
    """What both commands give.

    Attributes:
        plan: The plan that was simulated.
        settings: The arguments, with defaults filled in.
        districts: A row for each depot, in the plan's order. One without demand has no vehicles.
        warnings: What was assumed, or should not be trusted.
    """

    plan: PlanRecord
    settings: dict[str, Any]
    districts: pd.DataFrame
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class DispatchRecord(Simulated):
    """Response times.

    Attributes:
        waits: Squares of each district, with `district` (a row number), `jobs` and `wait_min`.
    """

    waits: gpd.GeoDataFrame


@dataclass(frozen=True, eq=False, repr=False)
class FleetRecord(Simulated):
    """Fleet sizes. In each table, `district` is a row number.

    Attributes:
        trials: The thresholds tried: `threshold_km`, `predicted_km`, `simulated_km`, `late_share`.
        thresholds: Each threshold's arcs in its district.
        zones: The zones of each `scheme`, by `vehicle`.
        routes: The first day's driving under each `scheme`, by `trip` and `phase`.
    """

    trials: pd.DataFrame
    thresholds: gpd.GeoDataFrame
    zones: gpd.GeoDataFrame
    routes: gpd.GeoDataFrame


def write_dispatch(record: DispatchRecord, folder: StrPath, *, report: str, chart: str) -> None:
    """Save dispatch.json, .csv, .gpkg, .html and dispatch-map.html, all or none."""
    rows = record.districts.to_dict("records")
    for row in rows:
        interval = [row.pop("system_time_low_min"), row.pop("system_time_high_min")]
        row["interval_min"] = interval if row["vehicles"] else None
    _write(record, folder, "dispatch", rows, {"waits": record.waits}, report, chart)


def write_fleet(record: FleetRecord, folder: StrPath, *, report: str, chart: str) -> None:
    """Save fleet.json, .csv, .gpkg, .html and fleet-map.html, all or none."""
    rows = record.districts.to_dict("records")
    for number, row in enumerate(rows):
        for scheme in SCHEMES:
            keys = [key for key in row if key.startswith(f"{scheme}_")]
            row[scheme] = {key.partition("_")[2]: row.pop(key) for key in keys}
        trials = record.trials[record.trials["district"] == number]
        row["sharing"]["trials"] = trials.drop(columns="district").to_dict("records")
    layers = {"thresholds": record.thresholds, "zones": record.zones, "routes": record.routes}
    _write(record, folder, "fleet", rows, layers, report, chart)


def _write(
    record: Simulated,
    folder: StrPath,
    name: str,
    rows: list[dict[str, Any]],
    layers: Mapping[str, gpd.GeoDataFrame],
    report: str,
    chart: str,
) -> None:
    content = {
        "format_version": FORMAT_VERSION,
        **record.settings,
        "warnings": record.warnings,
        "districts": rows,
    }
    names = record.districts["name"].to_numpy()
    named = {
        layer: frame.assign(name=names[frame["district"].to_numpy(dtype=int)])
        for layer, frame in layers.items()
    }
    # SQLite would apply what a GIS left in these to the new GeoPackage.
    leftovers = [f"{name}.gpkg-{suffix}" for suffix in ("wal", "shm", "journal")]
    with staged_folder(folder, stale=leftovers) as scratch:
        write_json(content, scratch / f"{name}.json")
        write_csv(record.districts, scratch / f"{name}.csv")
        write_geopackage(named, scratch / f"{name}.gpkg")
        (scratch / f"{name}.html").write_text(report, encoding="utf-8")
        (scratch / f"{name}-map.html").write_text(chart, encoding="utf-8")
