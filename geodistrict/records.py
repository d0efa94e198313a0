"""The plain data that readers return, and that writers and reports take."""

from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd
import pandas as pd
import pyproj
import shapely

from geodistrict.arrays import Floats
from geodistrict.errors import InputError
from geodistrict.geometry.density import Density


@dataclass(frozen=True, eq=False)
class Demand:
    """What is known about where customers are, in the working CRS and in metres.

    Attributes:
        region: The land to divide: a valid polygon or multipolygon.
        crs: The working CRS.
        mean: The mean position of demand.
        covariance: Its covariance, 2 by 2.
        density: The census inside the region, or None if only the moments were given.
        source: What was read and how (file, layer, column, units), fit for JSON.
        warnings: What the reader repaired, dropped or assumed.
    """

    region: shapely.Geometry
    crs: pyproj.CRS
    mean: Floats
    covariance: Floats
    density: Density | None = None
    source: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def total(self) -> float | None:
        """The demand inside the region, or None if only the moments were given."""
        return None if self.density is None else self.density.total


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
    """

    summary: dict[str, Any]
    districts: gpd.GeoDataFrame
    depots: gpd.GeoDataFrame
    nearest: gpd.GeoDataFrame
    demand: Demand
    worst_cases: gpd.GeoDataFrame | None = None
    units: pd.DataFrame | None = None


def require_demand(demand: object) -> None:
    """Refuse a path or a table in the place of a `Demand`."""
    if not isinstance(demand, Demand):
        kind = type(demand).__name__
        raise InputError(f"Demand must be what `read_demand` returns, not a {kind}.")
