"""What `dispatch` and `fleet` both give, and its files. None has the name of a plan's file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import pandas as pd

from geodistrict.io.outputs.exports import write_geopackage
from geodistrict.io.outputs.guard import saving, write_record
from geodistrict.io.outputs.saving import StrPath
from geodistrict.io.outputs.tables import write_csv
from geodistrict.records.plan import PlanRecord

FORMAT_VERSION = 1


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


def write_simulated(
    record: Simulated,
    folder: StrPath,
    name: str,
    rows: list[dict[str, Any]],
    layers: Mapping[str, gpd.GeoDataFrame],
    report: str,
    chart: str,
) -> None:
    """Save NAME.json, .csv, .gpkg, .html and NAME-map.html, all or none."""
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
    with saving(folder, name, result=record) as scratch:
        write_csv(record.districts, scratch / f"{name}.csv")
        write_geopackage(named, scratch / f"{name}.gpkg")
        (scratch / f"{name}.html").write_text(report, encoding="utf-8")
        (scratch / f"{name}-map.html").write_text(chart, encoding="utf-8")
        write_record(content, scratch / f"{name}.json")
