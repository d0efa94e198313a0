"""From any source of roads to `Roads`."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from geodistrict.arrays import Floats
from geodistrict.errors import InputError, require_positive
from geodistrict.io.crs import LONLAT, move, working_crs
from geodistrict.io.formats import files, osm
from geodistrict.io.formats.layers import read_layer
from geodistrict.io.inputs.roads import classes
from geodistrict.io.inputs.roads.lines import read_lines
from geodistrict.io.inputs.roads.links import build_network
from geodistrict.io.inputs.roads.ways import BASES, KEYS, Ways, blocks, read_rules
from geodistrict.io.notes import Notes
from geodistrict.io.regions import Region
from geodistrict.records.roads import Roads, elsewhere, margin_box, measure
from geodistrict.travel.network import offsets


def read_roads(
    source: Any,
    *,
    near: Any = None,
    crs: Any = None,
    layer: str | None = None,
    where: str | None = None,
    speeds: Mapping[str, float] | files.FilePath | None = None,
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
    notes = Notes()
    chosen = dict(speeds or {})  # type: ignore[arg-type]
    region = None if near is None else _surroundings(near, notes)
    if isinstance(source, str | os.PathLike) and osm.osm_format(os.fspath(source)):
        ways = _read_osm(Path(source), region, chosen)
    else:
        features = read_layer(
            source, notes=notes, crs=crs, layer=layer, where=where, near=region, flag="layer="
        )
        ways = read_lines(features, columns or {}, notes)
    ways = _flatten(ways, region, notes)
    rules = read_rules(ways, chosen, notes)
    usable = (rules["forward_kmh"] + rules["backward_kmh"]).to_numpy() > 0
    rules = rules[usable]
    if not usable.any():
        raise InputError(f"{ways.name} has no road that a van may drive. Check the file.")
    network, line = build_network(_take(ways, usable), rules, traffic)
    shares = np.bincount(rules["basis"].to_numpy()[line], network.metres, len(BASES))
    facts = notes.facts | {"file": ways.name} | measure(network)
    facts["speed_from"] = dict(zip(BASES, (shares / shares.sum()).round(4).tolist(), strict=True))
    facts |= {"speeds": chosen, "traffic": float(traffic)}
    return Roads(network, ways.crs, facts, tuple(notes.warnings))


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


def _read_osm(path: Path, region: Region | None, speeds: Mapping[str, float]) -> Ways:
    box = None if region is None else _lonlat_box(region)
    extract = osm.read_osm(path, classes=[*classes.CLASSES, *speeds], keys=KEYS, box=box)
    if extract.elsewhere is not None and not len(extract.counts):
        raise elsewhere(path.name, extract.elsewhere)
    if not len(extract.counts):
        raise InputError(f"{path.name} has no roads with their nodes. Download a whole extract.")
    nodes = extract.nodes.to_dict("index").values()
    signals = extract.node_xy[[node.get("highway") == "traffic_signals" for node in nodes]]
    barriers = extract.node_xy[[blocks(node) for node in nodes]]
    return Ways(path.name, extract.tags, extract.xy, extract.counts, LONLAT, signals, barriers)


def _lonlat_box(region: Region) -> Floats:
    transformer = pyproj.Transformer.from_crs(region.crs, LONLAT, always_xy=True)
    west, south, east, north = transformer.transform_bounds(*region.shape.bounds)
    return np.array([west, south, east + 360 * (east < west), north])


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
    return _take(replace(ways, xy=xy, crs=plane, signals=signals, barriers=barriers), kept)


def _take(ways: Ways, kept: Any) -> Ways:
    if kept.all():
        return ways
    xy = ways.xy[np.repeat(kept, ways.counts)]
    nodes = None if ways.nodes is None else ways.nodes[kept]
    return replace(ways, tags=ways.tags[kept], xy=xy, counts=ways.counts[kept], nodes=nodes)
