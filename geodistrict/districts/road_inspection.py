"""Sum up how well some roads reach the demand and the depots."""

from collections.abc import Iterator
from typing import Any

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from geodistrict.arrays import Bools, Floats
from geodistrict.geometry.density import Density
from geodistrict.io.crs import LONLAT, move
from geodistrict.records.demand import Demand
from geodistrict.records.orders import Orders
from geodistrict.records.roads import Roads
from geodistrict.text import counted, listing, number, percent

FAR_M = 500.0
"""A position is far from a road beyond this."""

_SAMPLE, _CLUSTER_M, _PLACES = 50_000, 2000.0, 3


def inspect_roads(
    roads: Roads, demand: Demand | Orders, depots: gpd.GeoDataFrame | None = None
) -> dict[str, Any]:
    """What was read, and what the roads do not reach, as plain data fit for JSON.

    `far` and `cut_off` each hold a `share` of the demand, which for a census is estimated from a
    sample, and the `places` with most of it. Demand is cut off if no depot can drive to it and
    back; without depots, if it lies off the part of the roads that has most demand. A depot is
    cut off if it lies off that part.
    """
    xy = np.empty((0, 2))
    if depots is not None:
        xy = move(shapely.get_coordinates(depots.geometry), depots.crs, demand.crs)
    places = shapely.GeometryCollection([demand.region, *shapely.points(xy)])
    roads = roads.around(places, demand.crs)
    travel = roads.travel(demand.crs)
    summary = {"source": roads.source, "warnings": list(roads.warnings), "far_m": FAR_M}
    spots = travel.locate(_customers(demand))
    parts = travel.parts(spots)
    served = main = np.array([np.bincount(parts).argmax()])
    if depots is not None:
        sites = travel.locate(xy)
        served, lonlat = travel.parts(sites), move(xy, demand.crs, LONLAT).round(5)
        table = depots[["name"]].assign(
            lon=lonlat[:, 0], lat=lonlat[:, 1], road_m=sites.gap.round(1), far=sites.gap > FAR_M
        )
        summary["depots"] = table.assign(cut_off=served != main).to_dict("records")
    return summary | {
        "median_road_m": round(float(np.median(spots.gap)), 1),
        "far": _where(spots.xy, spots.gap > FAR_M, demand.crs),
        "cut_off": _where(spots.xy, ~np.isin(parts, served), demand.crs),
    }


def road_lines(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """What `inspect_roads` found, as labels and texts for the terminal."""
    source, far = summary["source"], f"over {summary['far_m']:g} m from a road"
    size = f"{number(source['km'])} km in {counted(source['links'], 'link')}"
    yield "Roads", f"{source['file']}: {size}, {percent(source['one_way_share'])} one-way"
    words = {"limit": "from posted limits", "class": "by class", "given": "as given"}
    bases = [f"{percent(part)} {words[key]}" for key, part in source["speed_from"].items() if part]
    traffic = "free flow" if source["traffic"] == 1 else f"times {source['traffic']:g} for traffic"
    yield "Speeds", f"{', '.join(bases)}; {traffic}"
    for label, key, state in ("Far from a road", "far", far), ("Cut off", "cut_off", "cut off"):
        found = []
        if share := summary[key]["share"]:
            places = (f"({at['lon']:.3f}, {at['lat']:.3f})" for at in summary[key]["places"])
            found.append(f"{percent(share)} of demand is {state}, mainly near {listing(places)}")
        if names := [depot["name"] for depot in summary.get("depots", []) if depot[key]]:
            found.append(f"{counted(len(names), 'depot')}: {listing(names)}")
        yield label, "; ".join(found) or "nothing"


def _customers(demand: Demand | Orders) -> Floats:
    """Positions that each stand for an equal share of the demand."""
    if isinstance(demand, Orders):
        return demand.xy
    density = demand.density or Density.even(np.array([demand.region]), np.ones(1))
    return density.sample(_SAMPLE, np.random.default_rng(0))


def _where(xy: Floats, chosen: Bools, crs: pyproj.CRS) -> dict[str, Any]:
    """The share of some positions, and one in each of the squares that hold most of them."""
    some, places = xy[chosen], []
    _, square, counts = np.unique(
        some // _CLUSTER_M, axis=0, return_inverse=True, return_counts=True
    )
    for at in np.argsort(-counts, kind="stable")[:_PLACES]:
        inside = some[square.ravel() == at]
        middle = inside[np.hypot(*(inside - inside.mean(axis=0)).T).argmin()]
        lon, lat = move(middle[None], crs, LONLAT)[0].round(5).tolist()
        places.append({"lon": lon, "lat": lat, "share": int(counts[at]) / len(xy)})
    return {"share": float(chosen.mean()), "places": places}
