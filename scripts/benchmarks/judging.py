"""Judge any districts by routing days that no plan has seen."""

import geopandas as gpd
import numpy as np
import shapely

import geodistrict as gd
from geodistrict.geometry.curves import along_curve
from geodistrict.geometry.locate import atom_of, nearest_shapes
from geodistrict.vehicles.routes.timed import Driven, Errand, drive_errands
from scripts.benchmarks.cities import CAPACITY, SERVICE

_SEED, _STOPS, _THINNING = 987, 8000, 25


def fresh_days(demand: gd.Demand, stops: int, total: int = _STOPS) -> list[np.ndarray]:
    """Days of about so many stops. Together they follow the census closely, so luck cancels."""
    rng, days = np.random.default_rng(_SEED), max(round(total / stops), 2)
    cloud = demand.density.sample(_THINNING * days * stops, rng)
    even = cloud[along_curve(cloud)][_THINNING // 2 :: _THINNING]
    return np.split(rng.permutation(even), days)


def labels_in(districts: gpd.GeoDataFrame, xy: np.ndarray) -> np.ndarray:
    """The row of each stop's district, or of the nearest."""
    shapes = districts.geometry.to_numpy()
    labels = atom_of(shapes, xy)
    if (labels < 0).any():
        labels[labels < 0] = nearest_shapes(shapes, xy[labels < 0])
    return labels


def driven_days(
    roads: gd.Roads,
    depots: gpd.GeoDataFrame,
    days: list[np.ndarray],
    labels: list[np.ndarray],
    workday: float = np.inf,
) -> list[Driven]:
    """Each day's routes from each depot in turn. Stops that it cannot reach are left out."""
    travel, bases = roads.travel(depots.crs), shapely.get_coordinates(depots.geometry)
    errands = [
        Errand(
            travel.locate(np.vstack([base, own := day[label == depot]])),
            np.ones(len(own)),
            np.full(len(own), 60.0 * SERVICE),
        )
        for day, label in zip(days, labels, strict=True)
        for depot, base in enumerate(bases)
    ]
    return drive_errands(travel, errands, capacity=CAPACITY, workday=workday, seed=_SEED)


def routed_hours(
    roads: gd.Roads, depots: gpd.GeoDataFrame, days: list[np.ndarray], labels: list[np.ndarray]
) -> np.ndarray:
    """A row for each day, with each depot's hours."""
    driven = driven_days(roads, depots, days, labels)
    seconds = [each.seconds.sum() + each.stays.sum() for each in driven]
    return np.reshape(seconds, (len(days), -1)) / 3600


def judged(
    roads: gd.Roads, depots: gpd.GeoDataFrame, days: list[np.ndarray], districts: gpd.GeoDataFrame
) -> np.ndarray:
    """Each district's mean routed hours."""
    labels = [labels_in(districts, day) for day in days]
    return routed_hours(roads, depots, days, labels).mean(axis=0)
