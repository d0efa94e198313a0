"""Fleet sizes for the districts of a plan, where loads are known only on arrival."""

import math
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geodistrict.districts.plan import Plan, as_plan
from geodistrict.districts.serving import stops_a_trip
from geodistrict.errors import GeodistrictWarning, require_positive
from geodistrict.geometry.polygons import polygonal
from geodistrict.io.outputs.saving import StrPath
from geodistrict.operations.fleet_size.folder import SCHEMES, FleetRecord, write_fleet
from geodistrict.operations.simulated.districts import (
    District,
    assumptions,
    district_table,
    working_districts,
)
from geodistrict.sweeps import Counter
from geodistrict.vehicles.sharing.comparison import Comparison, compare_schemes
from geodistrict.vehicles.sharing.operation import Operation
from geodistrict.vehicles.sharing.simulation import Days

if TYPE_CHECKING:
    import folium
    from matplotlib.axes import Axes

_CUSTOMERS_A_DEPOT = 250
_LOADS_A_TRIP = 15
_LOAD_CV = 0.3
_ROUGH = 0.2


@dataclass(frozen=True, eq=False, repr=False)
class Fleet(FleetRecord):
    """Fleet sizes for a plan's districts. docs/fleet.md lists the columns."""

    def explore(self, *, basemap: bool | str = False) -> "folium.Map":
        """The interactive map of zones and routes. Only `basemap` needs a network."""
        from geodistrict.operations.fleet_size.report import fleet_map

        return fleet_map(self, basemap=basemap)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the thresholds, the zones and one day of sharing with matplotlib."""
        from geodistrict.operations.fleet_size.report import fleet_layers
        from geodistrict.report.maps.plot import plot_layers

        return plot_layers(fleet_layers(self), ax=ax, pyplot=True)

    def save(self, folder: StrPath, *, basemap: bool | str = False) -> None:
        """Write the figures, the report and the map, all or none."""
        from geodistrict.operations.fleet_size.report import fleet_report
        from geodistrict.report.page import to_html

        chart = to_html(self.explore(basemap=basemap))
        write_fleet(self, folder, report=fleet_report(self), chart=chart)

    def __repr__(self) -> str:
        sharing, detour = (self.districts[f"{scheme}_vehicles"].sum() for scheme in SCHEMES)
        return f"<Fleet: {sharing} vehicles with sharing, {detour} with detours>"


def size_fleet(
    plan: Plan | StrPath,
    *,
    customers: float | None = None,
    load_mean: float = 5.0,
    load_variance: float | None = None,
    capacity: float | None = None,
    safety: float = 3.0,
    distance: str = "straight",
    days: int = 100,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Counter | None = None,
) -> Fleet:
    """Size each depot's fleet with threshold global sharing, and with detours at equal service.

    Args:
        plan: A plan, or its folder.
        customers: The mean number a day in the whole region. By default, the plan's, or else 250
            for each depot that has demand.
        load_mean: A customer's mean load, in any unit.
        load_variance: Its variance. By default, that of a standard deviation of 30 %.
        capacity: What a vehicle holds. By default, as many mean loads as the plan's trips have
            customers, or else 15.
        safety: The sharing fleet's spare room, in standard deviations of a day's load.
        distance: `straight`, or `ring-radial`: along rays and circles around the depot.
        days: How many to simulate.
        seed: The same seed gives the same result, on any executor.
        executor: Where the runs happen. By default, in this process.
        progress: Told how many runs are done, and how many there are.

    Raises:
        InputError: An argument cannot be used, or loads are too large for the vehicles.
    """
    plan = as_plan(plan)
    districts = working_districts(plan)
    if customers is None:
        customers = plan.summary.get("customers") or _CUSTOMERS_A_DEPOT * len(districts)
    require_positive(customers=customers, load_mean=load_mean)
    stops = stops_a_trip(plan)
    if capacity is None:
        capacity = load_mean * (stops or _LOADS_A_TRIP)
    notes = assumptions(plan)
    if stops and load_mean != 1 and (capacity == stops or 0 < capacity <= load_mean * stops / 2):
        notes.append(
            f"--capacity is load here, not stops as in `plan`: {capacity:g} holds about "
            f"{capacity / load_mean:.3g} customers, and the plan's trips have {stops:g}. "
            f"For those, give --capacity {load_mean * stops:g} or leave it out."
        )
    loads: dict[str, Any] = {
        "load_mean": load_mean,
        "load_variance": (_LOAD_CV * load_mean) ** 2 if load_variance is None else load_variance,
        "capacity": capacity,
        "distance": distance,
    }
    operations = [Operation(d.territory, customers=customers * d.share, **loads) for d in districts]
    comparisons = compare_schemes(
        operations, safety=safety, days=days, seed=seed, executor=executor, progress=progress
    )
    pairs = list(zip(districts, comparisons, strict=True))
    rows = {district.row: _figures(comparison) for district, comparison in pairs}
    table = district_table(plan, rows, idle=_IDLE)
    notes += _doubts(table)
    for note in notes:
        warnings.warn(note, GeodistrictWarning, stacklevel=2)

    def layer(rows: Iterator[dict[str, Any]], *columns: str) -> gpd.GeoDataFrame:
        table = pd.DataFrame(rows, columns=["district", *columns, "geometry"])
        return gpd.GeoDataFrame(table, crs=plan.demand.crs)

    return Fleet(
        plan,
        {"customers": customers, **loads, "safety": safety, "days": days, "seed": seed},
        table,
        tuple(notes),
        trials=pd.DataFrame(_trials(pairs)),
        thresholds=layer(_thresholds(pairs)),
        zones=layer(_zones(pairs), "scheme", "vehicle"),
        routes=layer(_routes(pairs, seed), "scheme", "trip", "phase", "customers", "load"),
    )


_Pairs = list[tuple[District, Comparison]]
_IDLE = {"customers": 0} | {
    f"{scheme}_{figure}": 0
    for scheme in SCHEMES
    for figure in ("vehicles", "predicted_km", "simulated_km")
}


def _figures(comparison: Comparison) -> dict[str, float]:
    scheme = comparison.sharing.scheme
    figures = {"customers": scheme.operation.customers}
    for name, days in _schemes(comparison):
        figures |= {
            f"{name}_vehicles": days.scheme.vehicles,
            f"{name}_predicted_km": days.scheme.predicted / 1000,
            f"{name}_simulated_km": days.distance / 1000,
            f"{name}_low_km": days.interval[0] / 1000,
            f"{name}_high_km": days.interval[1] / 1000,
            f"{name}_late_share": days.late_share,
        }
    phases = comparison.sharing.distances.mean(axis=0) / 1000
    figures |= {f"sharing_phase_{phase}_km": km for phase, km in enumerate(phases, 1)}
    return figures | {"sharing_threshold_km": scheme.inner_radius / 1000}


def _schemes(comparison: Comparison) -> Iterator[tuple[str, Days]]:
    return zip(SCHEMES, (comparison.sharing, comparison.detour), strict=True)


def _trials(pairs: _Pairs) -> Iterator[dict[str, float]]:
    for district, comparison in pairs:
        for trial in comparison.trials:
            yield {
                "district": district.row,
                "threshold_km": trial.scheme.inner_radius / 1000,
                "predicted_km": trial.scheme.predicted / 1000,
                "simulated_km": trial.distance / 1000,
                "late_share": trial.late_share,
            }


def _thresholds(pairs: _Pairs) -> Iterator[dict[str, Any]]:
    for district, comparison in pairs:
        disk = shapely.Point(district.depot).buffer(comparison.sharing.scheme.inner_radius, 90)
        yield {"district": district.row, "geometry": disk.exterior & district.shape}


def _zones(pairs: _Pairs) -> Iterator[dict[str, Any]]:
    for district, comparison in pairs:
        for name, days in _schemes(comparison):
            sectors = shapely.make_valid(district.placed(days.scheme.zones.shapes()))
            for vehicle, zone in enumerate(
                polygonal(shapely.intersection(sectors, district.shape))
            ):
                where = {"district": district.row, "geometry": zone}
                yield where | {"scheme": name, "vehicle": vehicle + 1}


def _routes(pairs: _Pairs, seed: int) -> Iterator[dict[str, Any]]:
    for district, comparison in pairs:
        for name, days in _schemes(comparison):
            day = days.scheme.day(seed=seed)
            points = day.points + district.depot
            for leg in day.legs:
                yield {
                    "district": district.row,
                    "scheme": name,
                    "trip": leg.trip + 1,
                    "phase": leg.phase,
                    "customers": len(leg.served),
                    "load": math.fsum(day.loads[leg.served]),
                    "geometry": shapely.LineString(points[leg.path]),
                }


def _doubts(table: pd.DataFrame) -> Iterator[str]:
    apart = np.abs(table["sharing_predicted_km"] / table["sharing_simulated_km"] - 1) > _ROUGH
    if apart.any():
        yield (
            f"In {apart.sum():,} of {len(table):,} districts, the predicted distance is over "
            f"{100 * _ROUGH:.0f} % from the simulated one. The formulas need many vehicles, each "
            "with a short route; rely on the simulation."
        )
