"""A generated town with a river and one-way streets, and NetworkX's times in it."""

from functools import cache
from itertools import pairwise

import geopandas as gpd
import networkx as nx
import numpy as np
import shapely

import geodistrict as gd
from tests import towns

BLOCKS, BLOCK, METRES_A_SECOND = 8, 200, 10
HOMES = {"West": (200, 1200), "East": (1400, 1000)}


def streets():
    return towns.river_town(BLOCKS, BLOCK)


def layer(xy, **columns):
    return gpd.GeoDataFrame(geometry=towns.points(xy)).assign(**columns)


def depots(*names):
    names = list(names or HOMES)
    return layer([HOMES[name] for name in names], name=names)


def junctions(count, seed=0):
    """Distinct ones, and none at a depot."""
    every = [node for node in sorted(graph()) if node not in HOMES.values()]
    return [every[k] for k in np.random.default_rng(seed).permutation(len(every))[:count]]


@cache
def graph():
    town = nx.DiGraph()
    for line, oneway in zip(streets().geometry, streets()["oneway"], strict=True):
        for a, b in pairwise(corners(line)):
            town.add_edges_from({"yes": [(a, b)], "-1": [(b, a)], "no": [(a, b), (b, a)]}[oneway])
    return town


def corners(shape):
    """In whole metres from the town's corner."""
    xy = shapely.get_coordinates(shape) - towns.CORNER
    return list(map(tuple, xy.round().astype(int).tolist()))


def seconds(*way):
    """Through some junctions in turn."""
    return sum(_blocks()[a][b] for a, b in pairwise(way)) * BLOCK / METRES_A_SECOND


@cache
def _blocks():
    return dict(nx.all_pairs_shortest_path_length(graph()))


@cache
def town_plan(**options):
    land = shapely.box(*towns.CORNER, *towns.CORNER + BLOCKS * BLOCK)
    demand = gd.read_demand(gpd.GeoDataFrame({"people": [1000]}, geometry=[land], crs=towns.CRS))
    fleet = {"service": 2, "customers": 60, "capacity": 10, "check_days": 0} | options
    return gd.plan(depots(), demand, roads=gd.read_roads(streets()), **fleet)
