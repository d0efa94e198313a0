"""Sum up what was read, so that a user can check it before planning."""

from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import shapely

from geodistrict.errors import InputError
from geodistrict.geometry.density import Density
from geodistrict.io.crs import LONLAT, crs_name, move, project
from geodistrict.io.inputs.depots import as_depots, place_depots
from geodistrict.io.notes import Notes
from geodistrict.io.regions import repair
from geodistrict.records.demand import Demand, require_demand
from geodistrict.records.orders import Orders

if TYPE_CHECKING:
    from geodistrict.records.roads import Roads


def inspect(
    demand: Demand | Orders,
    *,
    depots: gpd.GeoDataFrame | None = None,
    compare: Demand | None = None,
    roads: "Roads | None" = None,
) -> dict[str, Any]:
    """What was read, as plain data fit for JSON. Depots are checked against the region.

    The keys are `total_demand`, `area_km2`, `pieces`, `crs`, `crs_name`, `mean_m`, `mean_lonlat`,
    `covariance_m2`, `source`, `warnings` and, if given, `depots`. With a second census to
    `compare`, `radius` is the least radius at which the near-census model allows that one. With
    `roads`, that key says what they hold, and how much demand is far from them or cut off.
    """
    total: float | None
    if isinstance(demand, Orders):
        total, mean, covariance = (
            len(demand.xy),
            demand.xy.mean(axis=0),
            np.cov(demand.xy.T, ddof=0),
        )
    else:
        require_demand(demand)
        total, mean, covariance = demand.total, demand.mean, demand.covariance
    summary: dict[str, Any] = {
        "total_demand": total,
        "area_km2": demand.region.area / 1e6,
        "pieces": int(shapely.get_num_geometries(demand.region)),
        "crs": crs_name(demand.crs),
        "crs_name": demand.crs.name,
        "mean_m": mean.tolist(),
        "mean_lonlat": move(mean[None], demand.crs, LONLAT)[0].tolist(),
        "covariance_m2": covariance.tolist(),
        "source": demand.source,
        "warnings": list(demand.warnings),
    }
    placed = None
    if depots is not None:
        placed, warnings = place_depots(as_depots(depots), demand, may_share=True)
        notes = Notes(warnings=warnings)
        if shared := placed.attrs["shared_spot"]:
            notes.warn(f"{shared} Only a plan in hours allows it.")
        if fault := placed.attrs["bad_limit"]:
            notes.warn(f"{fault} A plan in hours refuses it.")
        lonlat = move(shapely.get_coordinates(placed.geometry), demand.crs, LONLAT).round(7)
        inside = placed.intersects(demand.region)
        summary["warnings"] += warnings
        table = placed.filter(["name", "vehicles"])
        table = table.assign(lon=lonlat[:, 0], lat=lonlat[:, 1], in_region=inside)
        summary["depots"] = table.to_dict("records")
    if roads is not None:
        from geodistrict.districts.road_inspection import inspect_roads

        summary["roads"] = inspect_roads(roads, demand, placed)
    if compare is not None:
        require_demand(compare)
        summary["radius"] = _distance(demand, compare)
        summary["warnings"] += compare.warnings
    return summary


def _distance(demand: Demand | Orders, other: Demand) -> float:
    if isinstance(demand, Orders) or demand.density is None or other.density is None:
        raise InputError("Only two censuses can be compared. Give both --demand and --compare.")
    units = repair(project(other.density.units, other.crs, demand.crs, name="The second census"))
    inside = Density.even(units, other.density.counts).within(demand.region)
    if not len(inside.units):
        raise InputError("The second census has no demand in the region. Check its file and CRS.")
    return demand.density.hellinger(inside)
