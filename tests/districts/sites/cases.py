"""Small choices of sites whose hours have a closed form, and a town with a river and an island."""

from itertools import combinations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import geodistrict as gd
from tests import towns
from tests.districts.hours.cases import CORNER, CRS, census, squares

STOPS, SERVICE = 120, 3


class Timed:
    """Sites S0, S1 and so on, with minutes to 16 units. A trip has one stop, so hours are exact."""

    def __init__(self, seed, count=7, **columns):
        rng, self.units = np.random.default_rng(seed), squares(4)
        xy = CORNER + rng.uniform(200, 9800, (count, 2))
        self.names = columns.pop("name", [f"S{k}" for k in range(count)])
        self.sites = gpd.GeoDataFrame(
            {"name": self.names, **columns}, geometry=shapely.points(xy), crs=CRS
        )
        away = xy[:, None] - shapely.get_coordinates(self.units.centroid)
        self.minutes = np.linalg.norm(away, axis=2) / 500 * rng.uniform(1, 2, away.shape[:2])
        self.fixed = np.array(columns.get("fixed_hours", np.zeros(count)), dtype=float)

    @property
    def costs(self):
        """The hours a day of each unit from each site."""
        stops = STOPS * self.units["people"].to_numpy() / self.units["people"].sum()
        return stops * (SERVICE + 2 * np.nan_to_num(self.minutes, nan=np.inf)) / 60

    def total(self, rows):
        return self.costs[list(rows)].min(axis=0).sum() + self.fixed[list(rows)].sum()

    def choices(self, opening, existing=0, closing=0):
        return [
            (*old, *new)
            for old in combinations(range(existing), existing - closing)
            for new in combinations(range(existing, len(self.names)), opening)
        ]

    def rows(self, choice, existing=0):
        """Those of a choice in a plan's summary."""
        kept = [row for row in range(existing) if self.names[row] not in choice["closes"]]
        return (*kept, *map(self.names.index, choice["opens"]))

    @property
    def times(self):
        columns = dict(zip(self.names, self.minutes, strict=True))
        return pd.DataFrame({"id": self.units["id"], **columns})

    def site(self, existing=0, **options):
        given = {"units": self.units, "times": self.times, "customers": STOPS, "capacity": 1}
        given |= {"service": SERVICE, "depots": self.sites[:existing] if existing else None}
        return gd.site(self.sites[existing:], census(4), **given | options)


def named(**metres):
    """Sites in a generated town."""
    return gpd.GeoDataFrame({"name": list(metres)}, geometry=towns.points(list(metres.values())))


def blocks(side=2000, across=10):
    """The people of a generated town, who thicken northwards."""
    x, y = np.mgrid[:across, :across].reshape(2, -1) * side / across
    (west, south), step = towns.CORNER[:, None] + [x, y], side / across
    shapes = shapely.box(west, south, west + step, south + step)
    return gpd.GeoDataFrame({"people": 10 + y / 20}, geometry=shapes, crs=towns.CRS)


def river(**options):
    """The arguments of `site` for the town with a river."""
    demand, roads = gd.read_demand(blocks(), value="people"), gd.read_roads(towns.river_town())
    fleet = {"customers": 200, "capacity": 4, "service": 1, "check_days": 0}
    return {"demand": demand, "roads": roads, **fleet} | options
