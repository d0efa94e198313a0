"""Where the stops, the travel and the drivers of a plan in hours come from.

`assumed` gathers the defaults that stand in for what was not given.
"""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial.distance import cdist

from geodistrict.arrays import Floats
from geodistrict.districts.hours import options as usual
from geodistrict.districts.hours.options import AUTO, HoursOptions
from geodistrict.districts.hours.rules import depot_column
from geodistrict.districts.hours.stops import CensusStops, LoggedStops
from geodistrict.errors import InputError
from geodistrict.geometry.atoms import inner_points
from geodistrict.geometry.density import Density
from geodistrict.io.crs import project
from geodistrict.io.inputs.units import UnitMap
from geodistrict.io.notes import Notes
from geodistrict.io.regions import repair
from geodistrict.records.demand import Demand, require_demand
from geodistrict.records.orders import Orders
from geodistrict.records.roads import Roads
from geodistrict.travel.straight import DETOUR


def stop_source(
    demand: Demand | Orders, options: HoursOptions, assumed: list[str]
) -> CensusStops | LoggedStops:
    """The census or the log, with the minutes at a stop."""
    minutes = usual.SERVICE_MINUTES if options.service is None else options.service
    logged = demand.minutes if isinstance(demand, Orders) else None
    if options.service is None and (logged is None or np.isnan(logged).any()):
        which = "a stop" if logged is None else "a stop for which the log gives none"
        assumed.append(f"{minutes:g} minutes at {which} (--service)")
    if (not isinstance(demand, Orders) or demand.loads is None) and (options.capacity or 1) < 1:
        raise InputError(
            f"--capacity is the stops of a trip, at least 1, not {options.capacity:g}."
        )
    if isinstance(demand, Orders):
        if demand.dates is None and options.customers is None:
            assumed.append("the whole log is one day, since it has no dates (--date, --customers)")
        census = None if options.census is None else _census_for(demand, options.census)
        return LoggedStops(demand, options.customers or demand.per_day, 60 * minutes, census)
    require_demand(demand)
    if options.census is not None or options.model == AUTO:
        raise InputError("`census` and --model auto go with a log. Give one with --orders.")
    if demand.density is None:
        raise InputError(
            "A plan in hours needs to know an ordinary day. Give --demand or --orders."
        )
    if options.customers is None:
        raise InputError(
            "A plan in hours needs --customers: the stops of a day, in the whole region."
        )
    return CensusStops(demand.density, options.customers, 60 * minutes)


def _census_for(orders: Orders, census: Demand) -> Density:
    require_demand(census)
    if census.density is None:
        raise InputError("Only a census can be blended with orders. Give one with --demand.")
    if census.crs == orders.crs:
        return census.density
    units = repair(project(census.density.units, census.crs, orders.crs, name="The census"))
    return Density.even(units, census.density.counts)


def roads_around(source: Any, demand: Demand | Orders, depots: gpd.GeoDataFrame) -> Roads:
    """Those near the region and the depots, read if they are a file."""
    from geodistrict.io.inputs.roads import read_roads

    if not isinstance(source, Roads):
        source = read_roads(source, near=[demand, depots])
    near = shapely.GeometryCollection([demand.region, *depots.geometry])
    roads: Roads = source.around(near, demand.crs)
    return roads


def given_times(source: Any, names: list[str], units: UnitMap | None, notes: Notes) -> Floats:
    """The round trips of `--times`."""
    from geodistrict.io.inputs.travel_times import read_times

    if units is None:
        raise InputError("--times lists units, so give their polygons with --units FILE.")
    return read_times(source, names, units, notes)


def assumed_speed(
    times: Floats | None, spots: Floats, units: UnitMap | None, assumed: list[str]
) -> float:
    """In km/h. With a table of times, that of its shorter trips, which are most like legs."""
    if times is None or units is None or not (timed := np.isfinite(times) & (times > 0)).any():
        assumed.append(f"{usual.SPEED_KMH:g} km/h (--speed, or --roads for real streets)")
        return usual.SPEED_KMH
    metres = 2 * DETOUR * cdist(spots, inner_points(units.land))
    short = timed & (times <= np.median(times[timed]))
    speed = float(np.clip(round(3.6 * metres[short].sum() / times[short].sum(), 1), 1, 130))
    assumed.append(f"{speed:g} km/h from stop to stop, as on the table's shorter trips (--speed)")
    return speed


def drivers_of(
    depots: gpd.GeoDataFrame, options: HoursOptions, assumed: list[str], among: int | None
) -> tuple[Floats, Floats | None]:
    """Each depot's vehicles and territories."""
    vehicles, wanted = depot_column(depots, "vehicles", 1), options.territories
    if "territories" not in depots and wanted is None:
        return vehicles, None
    territories = depot_column(depots, "territories", 0 if wanted == AUTO else float(wanted or 1))
    most = np.sort(territories)[::-1][:among].sum()
    if (territories % 1).any() or most > usual.MOST_TERRITORIES:
        raise InputError(
            f"Territories must be whole numbers, and at most {usual.MOST_TERRITORIES:,} in all, "
            f"not {most:,g}."
        )
    if "vehicles" not in depots and territories.all() and np.ptp(territories):
        assumed.append("a vehicle for each territory (a vehicles column)")
        return territories, territories
    return vehicles, territories
