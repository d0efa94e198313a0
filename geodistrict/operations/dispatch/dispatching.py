"""Response times for on-demand work in the districts of a plan."""

import math
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geodistrict.districts.plan import Plan, as_plan
from geodistrict.errors import GeodistrictWarning, InputError, require_positive
from geodistrict.geometry.polygons import polygonal
from geodistrict.io.outputs.saving import StrPath
from geodistrict.operations.dispatch.folder import DispatchRecord, write_dispatch
from geodistrict.operations.simulated.districts import (
    District,
    assumptions,
    district_table,
    working_districts,
)
from geodistrict.sweeps import Counter, sweep
from geodistrict.vehicles.dispatch.experiment import Experiment
from geodistrict.vehicles.dispatch.fits import fit_policy
from geodistrict.vehicles.dispatch.formulas import (
    effective_size,
    heavy_traffic_bound,
    heavy_traffic_estimate,
)
from geodistrict.vehicles.dispatch.measuring import fewest_vehicles, measure
from geodistrict.vehicles.dispatch.response import Response
from geodistrict.vehicles.dispatch.system import System, least_vehicles

if TYPE_CHECKING:
    import folium
    from matplotlib.axes import Axes

_VEHICLES = 2
_BUSY = 0.8
_PERCENTILES = (50, 90, 95, 99)
_JOBS_A_CELL = 600
_MOST_CELLS = 3000


@dataclass(frozen=True, eq=False, repr=False)
class Dispatch(DispatchRecord):
    """Response times in a plan's districts. docs/fleet.md lists the columns."""

    def explore(self, *, basemap: bool | str = False) -> "folium.Map":
        """The interactive map of waiting. Only `basemap` needs a network."""
        from geodistrict.operations.dispatch.report import dispatch_map

        return dispatch_map(self, basemap=basemap)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the map of waiting with matplotlib."""
        from geodistrict.operations.dispatch.report import dispatch_layers
        from geodistrict.report.maps.plot import plot_layers

        return plot_layers(dispatch_layers(self), ax=ax, pyplot=True)

    def save(self, folder: StrPath, *, basemap: bool | str = False) -> None:
        """Write the figures, the report and the map, all or none."""
        from geodistrict.operations.dispatch.report import dispatch_report
        from geodistrict.report.page import to_html

        chart = to_html(self.explore(basemap=basemap))
        write_dispatch(self, folder, report=dispatch_report(self), chart=chart)

    def __repr__(self) -> str:
        slowest = self.districts["wait_min"].max()
        return f"<Dispatch: {len(self.districts)} districts, mean waits up to {slowest:.3g} min>"


def dispatch(
    plan: Plan | StrPath,
    *,
    rate: float | None = None,
    service: float | Sequence[float] = 30.0,
    speed: float = 30.0,
    vehicles: int | Sequence[int] | None = None,
    policy: str = "nearest",
    capacity: int | None = None,
    arrival_cv: float = 1.0,
    service_cv: float = 0.0,
    target_wait: float | None = None,
    target_percentile: float | None = None,
    fit: bool = False,
    jobs: int = 100_000,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Counter | None = None,
) -> Dispatch:
    """Simulate jobs that arrive at random, each served by a vehicle of its own district.

    Args:
        plan: A plan, or its folder.
        rate: Jobs an hour in the whole region. By default, a rate at which the busiest district's
            vehicles are busy about 80 % of the time.
        service: Minutes on site: the mean, or observed times to draw from.
        speed: Kilometres an hour, along straight lines.
        vehicles: In every district, or in each. By default, the plan's `vehicles`, or else 2.
        policy: `nearest`, `curve`, `unbiased` or `biased`.
        capacity: The jobs that a vehicle serves between visits to its depot, if limited.
        arrival_cv: The standard deviation of the time between the region's jobs, over its mean.
        service_cv: The same for the time on site.
        target_wait: In place of `vehicles`: find the fewest that keep the wait to these minutes.
        target_percentile: The percentage of jobs that must meet it. By default, the mean must.
        fit: Also fit the policy's gamma and alpha in each district.
        jobs: How many to measure in each district, after warm-up.
        seed: The same seed gives the same result, on any executor.
        executor: Where the runs happen. By default, in this process.
        progress: Told how many runs are done, and how many there are.

    Raises:
        InputError: An argument cannot be used, or a district's vehicles could not keep up.
    """
    if target_wait is not None and vehicles is not None:
        raise InputError("Give vehicles or a target wait, not both: the target sets the vehicles.")
    if target_wait is None and target_percentile is not None:
        raise InputError("A target percentile needs a target wait. Give that too, in minutes.")
    if speed != math.inf:
        require_positive(speed=speed)
    plan = as_plan(plan)
    districts, fleets = working_districts(plan), _fleets(plan, vehicles)
    # Inside, the units are metres and minutes.
    region = System(
        rate=1,
        service=service,
        speed=speed * 1000 / 60,
        capacity=capacity,
        arrival_cv=arrival_cv,
        service_cv=service_cv,
    )
    per_hour = _brisk_rate(region, districts, fleets) if rate is None else rate
    require_positive(rate=per_hour)
    region = replace(region, rate=per_hour / 60)

    experiments = {}
    # The most loaded first, so that a refusal's remedy serves for all.
    for district in sorted(districts, key=lambda each: -each.share / max(fleets[each.row], 1)):
        system, territory = region.thinned(district.share), district.territory
        least = least_vehicles(system.work(territory.mean_distance))
        system = replace(system, vehicles=fleets[district.row] if target_wait is None else least)
        cell = _cell(district, min(jobs / _JOBS_A_CELL, _MOST_CELLS / len(districts)))
        experiments[district.row] = Experiment(
            territory, system, policy=policy, jobs=jobs, seed=seed, cell=cell, name=district.name
        )
    ordered = [experiments[district.row] for district in districts]
    if target_wait is None:
        responses = measure(ordered, executor=executor, progress=progress)
    else:
        search = partial(fewest_vehicles, wait=target_wait, percentile=target_percentile)
        responses = sweep(partial(search, executor=executor), ordered, progress=progress)

    cells = list(map(_waits, districts, responses))
    percentiles = sorted({*_PERCENTILES, target_percentile or 95})
    rows = list(map(partial(_figures, percentiles=percentiles), responses, cells))
    if fit:
        fits = sweep(partial(fit_policy, executor=executor), ordered, progress=progress)
        rows = [row | constants._asdict() for row, constants in zip(rows, fits, strict=True)]
    notes = assumptions(plan) + list(_doubts(responses))
    for note in notes:
        warnings.warn(note, GeodistrictWarning, stacklevel=2)
    settings = {
        "policy": policy,
        "rate_per_hour": per_hour,
        "rate_given": rate is not None,
        "service_min": region.mean_service,
        "speed_kmh": speed,
        "capacity": capacity,
        "arrival_cv": arrival_cv,
        "service_cv": region.service_spread,
        "target_wait_min": target_wait,
        "target_percentile": target_percentile,
        "jobs": jobs,
        "seed": seed,
    }
    by_row = {district.row: row for district, row in zip(districts, rows, strict=True)}
    table = district_table(plan, by_row, idle={"vehicles": 0, "rate_per_hour": 0, "settled": True})
    waits = pd.concat(cells, ignore_index=True).set_crs(plan.demand.crs)
    return Dispatch(plan, settings, table, tuple(notes), waits)


def _fleets(plan: Plan, vehicles: int | Sequence[int] | None) -> list[int]:
    count = len(plan.districts)
    if vehicles is None:
        return [math.ceil(each) for each in plan.districts.get("vehicles", [_VEHICLES] * count)]
    if np.ndim(vehicles) and np.shape(vehicles) != (count,):
        raise InputError(f"Give one number of vehicles, or one for each of the {count} depots.")
    return list(np.broadcast_to(vehicles, count).tolist())


def _brisk_rate(system: System, districts: list[District], fleets: list[int]) -> float:
    """Jobs an hour, to two digits, were each job a trip between two random customers."""
    rates = []
    for district in districts:
        territory = district.territory
        trip = 0.52 * math.sqrt(effective_size(territory, 1 / 2)) / system.speed
        minutes = system.work(territory.mean_distance) / system.rate + trip
        rates.append(60 * _BUSY * max(fleets[district.row], 1) / minutes / district.share)
    return float(f"{min(rates):.2g}")


def _cell(district: District, cells: float) -> float:
    """The side of about that many squares. Far-flung islands must not make the grid vast."""
    width = float(np.ptp(district.territory.bounds, axis=0).max())
    return max(math.sqrt(district.territory.sizes.sum() / min(max(cells, 12), 150)), width / 300)


def _waits(district: District, response: Response) -> gpd.GeoDataFrame:
    squares, jobs, waits = response.cells()
    shapes = polygonal(shapely.intersection(district.placed(squares), district.shape))
    columns = {"district": district.row, "jobs": jobs.astype(int), "wait_min": waits}
    cells = gpd.GeoDataFrame(columns, geometry=shapes)
    return cells[cells.area > 0]


def _figures(
    response: Response, cells: gpd.GeoDataFrame, percentiles: list[float]
) -> dict[str, Any]:
    experiment = response.experiment
    territory, system, policy = experiment.territory, experiment.system, experiment.policy
    set_size, regions = experiment.sets or (math.nan, math.nan)
    sparse, dense = (math.nan, math.nan) if territory.is_even else _tenths(cells)
    return {
        "vehicles": system.vehicles,
        "rate_per_hour": 60 * system.rate,
        "load": experiment.load,
        "busy": min(response.busy, 1),
        "wait_min": response.wait,
        "wait_low_min": response.wait_interval[0],
        "wait_high_min": response.wait_interval[1],
        **{f"wait_p{p:g}_min": response.wait_percentile(p) for p in percentiles},
        "wait_sparsest_min": sparse,
        "wait_densest_min": dense,
        "system_time_min": response.system_time,
        "system_time_low_min": response.interval[0],
        "system_time_high_min": response.interval[1],
        **{f"system_time_p{p}_min": response.percentile(p) for p in _PERCENTILES},
        "km_per_job": response.distance / 1000,
        "set_size": set_size,
        "set_regions": regions,
        "heavy_traffic_bound_min": heavy_traffic_bound(
            territory, system, biased=policy != "unbiased"
        ),
        "heavy_traffic_estimate_min": heavy_traffic_estimate(territory, system, policy=policy),
        "warm_up_jobs": response.warm_up,
        "settled": response.settled,
    }


def _tenths(cells: gpd.GeoDataFrame) -> tuple[float, float]:
    """The mean wait of the tenth of jobs in the sparsest squares, and in the densest."""
    cells = cells.iloc[np.argsort(cells["jobs"] / cells.area)]
    jobs, waited = (np.cumsum([0, *cells["jobs"] * each]) for each in (1, cells["wait_min"]))
    low, high = np.interp(jobs[-1] * np.array([0.1, 0.9]), jobs, waited)
    return 10 * low / jobs[-1], 10 * (waited[-1] - high) / jobs[-1]


def _doubts(responses: list[Response]) -> Iterator[str]:
    for response in responses:
        if not response.settled:
            experiment = response.experiment
            more = float(f"{max(1.1 * experiment.settling, 10 * experiment.jobs):.2g}")
            yield experiment.about(
                f"The queue had not settled at a load of {experiment.load:.2f}, so true waits are "
                f"likely longer. Use more vehicles, or simulate {more:,.0f} jobs."
            )
