"""Fleet sizes, and their files."""

from dataclasses import dataclass

import geopandas as gpd
import pandas as pd

from geodistrict.io.outputs.saving import StrPath
from geodistrict.operations.simulated.folder import Simulated, write_simulated

SCHEMES = ("sharing", "detour")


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
    write_simulated(record, folder, "fleet", rows, layers, report, chart)
