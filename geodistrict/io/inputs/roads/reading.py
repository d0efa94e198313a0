"""From any source of roads to `Roads`."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geodistrict.errors import InputError, require_positive
from geodistrict.io.crs import LONLAT, move, working_crs
from geodistrict.io.formats import graphs
from geodistrict.io.formats.files import FilePath
from geodistrict.io.formats.layers import read_layer
from geodistrict.io.formats.osm import osm_format
from geodistrict.io.inputs.roads.extracts import read_extract
from geodistrict.io.inputs.roads.graphs import read_graph
from geodistrict.io.inputs.roads.lines import read_lines
from geodistrict.io.inputs.roads.links import build_network
from geodistrict.io.inputs.roads.rules import BASES, read_rules
from geodistrict.io.inputs.roads.speeds import read_speeds
from geodistrict.io.inputs.roads.ways import Ways
from geodistrict.io.notes import Notes
from geodistrict.io.origins import traced
from geodistrict.io.regions import Region
from geodistrict.records.roads import Roads, elsewhere, margin_box, measure
from geodistrict.text import percent
from geodistrict.travel.network import Network, offsets

_MOSTLY_JOINED = 0.5
_MOST_TRAFFIC = 100


@traced
def read_roads(
    source: Any,
    *,
    near: Any = None,
    crs: Any = None,
    layer: str | None = None,
    where: str | None = None,
    speeds: Mapping[str, float] | FilePath | None = None,
    traffic: float = 1.0,
    columns: Mapping[str, str] | None = None,
) -> Roads:
    """Read the roads that a van may drive.

    Args:
        source: An OpenStreetMap file, a file or GeoDataFrame of lines, or an OSMnx graph or its
            GraphML.
        near: A `Demand`, `Orders`, GeoSeries or GeoDataFrame, or a list of them. Only the roads
            around them are kept, with a margin of at least 10 km.
        crs: The CRS of a file of lines that names none.
        layer: The layer, if the file has several.
        where: An SQL condition on the lines.
        speeds: Km/h by class of road, in place of the defaults: a mapping, or a table's path.
        traffic: A factor on all driving times. At 1.5, trips take half as long again.
        columns: The titles of a layer's columns for `"class"`, `"speed"`, `"limit"` and
            `"direction"`, where they are not obvious.
    """
    require_positive(traffic=traffic)
    if traffic > _MOST_TRAFFIC:
        raise InputError(f"traffic is a factor such as 1.3, and at most {_MOST_TRAFFIC}.")
    notes = Notes()
    chosen = read_speeds(speeds, notes)
    region = None if near is None else _surroundings(near, notes)
    path = _network_file(source)
    if path is None and not graphs.is_graph(source):
        features = read_layer(
            source, notes=notes, crs=crs, layer=layer, where=where, near=region,
            flag="--roads-layer",
        )  # fmt: skip
        ways = read_lines(features, columns or {}, notes)
    elif layer or where or columns:
        raise InputError("Only a layer of lines has layers, conditions and columns to choose.")
    elif path and osm_format(path.name):
        ways = read_extract(path, region, chosen)
    else:
        graph = graphs.read_graphml(path) if path else graphs.from_networkx(source)
        ways = read_graph(graph, crs, notes)
    ways = _flatten(ways, region, notes)
    network = _connect(ways, read_rules(ways, chosen, notes), traffic, notes)
    facts = {"file": ways.name} | measure(network) | {"speeds": chosen, "traffic": float(traffic)}
    return Roads(network, ways.crs, facts | notes.facts, tuple(notes.warnings))


def _network_file(source: object) -> Path | None:
    """The path of an OpenStreetMap or GraphML file. `read_layer` refuses those that are absent."""
    if not isinstance(source, str | os.PathLike):
        return None
    path = Path(source).expanduser().absolute()
    known = osm_format(path.name) or path.suffix.lower() == ".graphml"
    return path if known and os.path.isfile(path) else None  # noqa: PTH113 (it never raises)


def _connect(ways: Ways, rules: pd.DataFrame, traffic: float, notes: Notes) -> Network:
    usable = (rules["forward_kmh"] + rules["backward_kmh"]).to_numpy() > 0
    none = InputError(f"{ways.name} has no road that a van may drive. Check its classes.")
    if not usable.any():
        raise none
    network, line = build_network(ways[usable], rules[usable], traffic)
    if not (total := network.metres.sum()):
        raise none
    bases = np.bincount(rules["basis"].to_numpy()[usable][line], network.metres, len(BASES))
    part = network.parts("weak")
    joined = float(np.bincount(part, network.metres).max() / total)
    if joined < _MOSTLY_JOINED:
        notes.warn(
            f"{ways.name} falls into parts, and the largest has {percent(joined)} of its length. "
            "Lines join only where they share a vertex. Unless the parts are islands, split the "
            "lines at their junctions."
        )
    notes.facts["largest_part_share"] = round(joined, 4)
    notes.facts["speed_from"] = dict(zip(BASES, (bases / total).round(4).tolist(), strict=True))
    return network


def _surroundings(near: Any, notes: Notes) -> Region:
    """The box in which roads matter, in the plane of the first record if there is one."""
    items = list(near) if isinstance(near, list | tuple) else [near]
    places, plane = [], None
    for item in items:
        if getattr(item, "crs", None) is None:
            raise InputError("near must be a Demand, Orders, or shapes that have a CRS.")
        if isinstance(item, gpd.GeoSeries | gpd.GeoDataFrame):
            places.append((shapely.get_coordinates(item.geometry.to_numpy()), item.crs))
        else:
            places.append((shapely.get_coordinates(item.region.convex_hull), item.crs))
            plane = plane or item.crs
    places = [(xy, crs) for xy, crs in places if len(xy)]
    if not places:
        raise InputError("near has no shapes. Give some, or leave it out.")
    plane = plane or working_crs(*places[0], name="near", notes=notes.aside())
    xy = np.vstack([move(xy, crs, plane) for xy, crs in places])
    if not np.isfinite(xy).all():
        raise InputError("The places in near lie too far apart. Check the CRS of each.")
    return Region(shapely.box(*np.concatenate(margin_box(xy))), plane, "the region")


def _flatten(ways: Ways, region: Region | None, notes: Notes) -> Ways:
    """The lines that matter, in a plane that is true to scale."""
    plane = region.crs if region else working_crs(ways.xy, ways.crs, name=ways.name, notes=notes)
    xy, signals, barriers = (
        move(points, ways.crs, plane) for points in (ways.xy, ways.signals, ways.barriers)
    )
    first = offsets(ways.counts)[:-1]
    least, greatest = np.minimum.reduceat(xy, first), np.maximum.reduceat(xy, first)
    kept = np.isfinite(np.hstack([least, greatest])).all(axis=1)
    if region:
        low, high = np.reshape(region.shape.bounds, (2, 2))
        kept &= ((greatest >= low) & (least <= high)).all(axis=1)
    if not kept.any():
        raise elsewhere(ways.name, move(ways.xy[:1], ways.crs, LONLAT)[0])
    return replace(ways, xy=xy, crs=plane, signals=signals, barriers=barriers)[kept]
