"""Response times, and their files."""

from dataclasses import dataclass

import geopandas as gpd

from geodistrict.io.outputs.saving import StrPath
from geodistrict.operations.simulated.folder import Simulated, write_simulated


@dataclass(frozen=True, eq=False, repr=False)
class DispatchRecord(Simulated):
    """Response times.

    Attributes:
        waits: Squares of each district, with `district` (a row number), `jobs` and `wait_min`.
    """

    waits: gpd.GeoDataFrame


def write_dispatch(record: DispatchRecord, folder: StrPath, *, report: str, chart: str) -> None:
    """Save dispatch.json, .csv, .gpkg, .html and dispatch-map.html, all or none."""
    rows = record.districts.to_dict("records")
    for row in rows:
        interval = [row.pop("system_time_low_min"), row.pop("system_time_high_min")]
        row["interval_min"] = interval if row["vehicles"] else None
    write_simulated(record, folder, "dispatch", rows, {"waits": record.waits}, report, chart)
