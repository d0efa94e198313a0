"""Where a table's stops are, how vehicles get there, and whose they are."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from scipy.spatial import KDTree

from geodistrict.arrays import Bools, Floats, Ints
from geodistrict.districts.serving import districts_at, territories_at, territory_depots
from geodistrict.errors import InputError
from geodistrict.io.crs import LONLAT, ground_distance, move, working_crs
from geodistrict.io.inputs.stops import Stops
from geodistrict.io.inputs.strays import warn_of_strays
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import refuse_rows, row_name
from geodistrict.operations.routes.driving import NO_LEGS, Driving, check_depots, off_road
from geodistrict.records.plan import PlanRecord
from geodistrict.records.roads import Roads
from geodistrict.text import counted, listing
from geodistrict.travel.straight import DETOUR, StraightLines

# Beyond these distances from any depot, a wrong position is likelier than a long drive.
_NEAREST_STOP_M, _FARTHEST_STOP_M = 300e3, 2000e3


def locate(
    stops: Stops, depots: gpd.GeoDataFrame, plan: PlanRecord | None, notes: Notes
) -> tuple[pyproj.CRS, Floats, Floats]:
    """The working CRS, and the stops and the depots in it."""
    points, name = stops.points, stops.points.name
    bases = shapely.get_coordinates(depots.geometry)
    lonlat, base_lonlat = points.xy_in(LONLAT), move(bases, depots.crs, LONLAT)
    away = np.min([ground_distance(lonlat, base) for base in _spread(base_lonlat)], axis=0)
    problem = "the stop is hundreds of km from every depot. Check its coordinates, and --crs."
    far = (away > _FARTHEST_STOP_M) | (away.min() > _NEAREST_STOP_M)
    refuse_rows(points.table, far, problem, name=name)
    warn_of_strays(points.table, lonlat, name=name, notes=notes, homes=base_lonlat)
    if plan is None:  # A plan has checked its depots against its region.
        named = pd.DataFrame(index=pd.Index(depots["name"], name="depot"))
        file = depots.attrs.get("file", "the depots")
        warn_of_strays(named, base_lonlat, name=file, notes=notes, homes=lonlat, crowd=lonlat)
        crs = working_crs(np.vstack([lonlat, base_lonlat]), LONLAT, name=name, notes=notes)
        return crs, points.xy_in(crs), move(bases, depots.crs, crs)
    places = points.xy_in(plan.demand.crs)
    outside, km = beyond(plan, places)
    if len(outside):
        notes.warn(
            f"{name}: {counted(len(outside), 'stop')} outside the plan's region, as far as "
            f"{km.max():,.2f} km in {row_name(points.table, outside[km.argmax()])}. "
            "Each goes to the nearest district."
        )
    return plan.demand.crs, places, bases


def beyond(plan: PlanRecord, xy: Floats) -> tuple[Ints, Floats]:
    """The points outside a plan's region, and by how many km."""
    shapely.prepare(region := plan.demand.region)
    outside = np.flatnonzero(~shapely.intersects_xy(region, *xy.T))
    metres = shapely.distance(region, shapely.points(xy[outside]))
    return outside[metres > 1], metres[metres > 1] / 1000


def driving_for(
    plan: PlanRecord | None,
    roads: Any,
    speed: float | None,
    xy: Floats,
    crs: pyproj.CRS,
    notes: Notes,
) -> Driving | None:
    """The roads given, or else the travel of a plan in hours. `xy` is where vehicles go.

    Besides what `route` takes, `roads` may be a function that reads those near some points.
    """
    in_hours = plan.in_hours if plan else None
    if speed is not None and (roads is not None or (in_hours and in_hours.roads)):
        raise InputError(
            "The roads give the travel times, so leave out --speed. To slow them, give --roads "
            "with --traffic or --speeds."
        )
    if roads is not None:
        from geodistrict.io.inputs.roads import read_roads

        near = gpd.GeoSeries(shapely.points(xy), crs=crs)
        if not isinstance(roads, Roads):
            roads = roads(near) if callable(roads) else read_roads(roads, near=near)
        roads = roads.around(shapely.multipoints(xy).envelope.buffer(1), crs)
        notes.keep(roads.warnings)
        return Driving(roads.travel(crs), {"kind": "roads", **roads.source}, roads)
    if plan is None or in_hours is None:
        return None
    if speed is not None:
        lines = {"kind": "straight", "speed_kmh": speed, "detour": DETOUR}
        return Driving(StraightLines(speed / 3.6), lines)
    if plan.summary["travel"]["kind"] == "times":
        raise InputError(f"{NO_LEGS} Give --roads FILE, or --speed KMH for straight lines.")
    return Driving.of(plan)


def depots_of(
    places: Floats,
    bases: Floats,
    plan: PlanRecord | None,
    driving: Driving | None,
    called: tuple[str, Any, list[str]],
    notes: Notes,
) -> Ints:
    """Each stop's district's depot, or else the nearest; -1 if no road leads there and back.

    Args:
        called: What messages call the source, each stop and each depot.
    """
    wanted = None if plan is None else districts_at(plan, places)
    if driving is None:
        return KDTree(bases).query(places)[1] if wanted is None else wanted
    name, labels, depots = called
    homes, spots = driving.travel.locate(bases), driving.travel.locate(places)
    check_depots(homes, depots, notes)
    owner = driving.share_out(homes, spots, wanted)
    if (owner < 0).all():
        raise InputError(
            f"{name}: no road leads from a depot to any stop and back. Check their positions, and "
            "that the roads are joined, with `inspect --roads`."
        )

    def tell(which: Bools, what: str) -> None:
        if which.any():
            some = listing(labels[which], 5)
            notes.warn(f"{name}: {what.format(counted(which.sum(), 'stop'))}: {some}.")

    tell(owner < 0, "left out {} that no road reaches from a depot and back")
    tell(
        off_road(spots) & (owner >= 0), "counted a slow, straight drive to {} over 1 km from a road"
    )
    if wanted is not None:
        moved = (owner != wanted) & (owner >= 0)
        tell(moved, "gave another depot {} that the district's own cannot reach")
    return owner


def teams(
    plan: PlanRecord | None, xy: Floats, owner: Ints, depots: int
) -> tuple[list[int], list[str] | None, list[Ints]]:
    """Those who are routed each by themselves: their depots, any territories, and their stops."""
    parts = plan.territories if plan else None
    if plan is None or parts is None:
        return list(range(depots)), None, [np.flatnonzero(owner == k) for k in range(depots)]
    homes, territory = territory_depots(plan).tolist(), territories_at(plan, xy, owner)
    members = [np.flatnonzero(territory == k) for k in range(len(homes))]
    # A depot without land has no territory, but may be the only one that reaches a stop.
    rest = np.where(territory < 0, owner, -1)
    others = [k for k in range(depots) if k not in homes or k in rest]
    members += [np.flatnonzero(rest == k) for k in others]
    return homes + others, [*parts["name"], *[""] * len(others)], members


def _spread(lonlat: Floats) -> Floats:
    """One of the depots in each square degree, which is enough to tell what is far from all."""
    return lonlat[np.unique(lonlat.round(), axis=0, return_index=True)[1]]
