"""A plan as plain data, for its folder, its exports and its pages."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from geodistrict.records.demand import Demand

if TYPE_CHECKING:
    from geodistrict.records.hours import HoursRecord


@dataclass(frozen=True, eq=False)
class PlanRecord:
    """Everything in a plan folder. Tables are in the working CRS and in the depots' order.

    Attributes:
        summary: The content of plan.json, less `format_version` and `districts`.
        districts: One row per depot: `name`, `weight_m2`, `workload_km`, `census_workload_km`,
            `demand`, `area_km2`, `pieces` and a multipolygon, which is empty for an idle depot.
            A figure that is unknown is NaN.
        depots: `name` and a point, with the other columns of the depot file.
        nearest: The nearest-depot plan, with the columns of `districts`.
        demand: The demand that the plan was made for.
        worst_cases: Where demand lies in each district's worst case, or None: `district` (a row
            number), `share` (of all demand) and a polygon, or a point for a point mass.
        units: For a plan of whole units, one row per unit in input order: its identifier column
            as text, then `district`.
        in_hours: For a plan in hours, its atoms and roads. Its tables then have `hours` and the
            like in place of weights and workloads.
        unit_land: For a plan of whole units in straight lines, the units in the region: `id`,
            `depot` and `lock` (row numbers, or -1) and a shape. Version 0.1 kept none.
    """

    summary: dict[str, Any]
    districts: gpd.GeoDataFrame
    depots: gpd.GeoDataFrame
    nearest: gpd.GeoDataFrame
    demand: Demand
    worst_cases: gpd.GeoDataFrame | None = None
    units: pd.DataFrame | None = None
    in_hours: "HoursRecord | None" = None
    unit_land: gpd.GeoDataFrame | None = None

    @property
    def territories(self) -> gpd.GeoDataFrame | None:
        """A row for each driver's territory, if the districts were split."""
        return self.in_hours.territories if self.in_hours else None

    @property
    def editable(self) -> bool:
        """Whether it keeps areas that can be moved from one district to another."""
        return self.in_hours is not None or self.unit_land is not None
