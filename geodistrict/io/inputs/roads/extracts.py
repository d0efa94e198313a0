"""Roads from an OpenStreetMap file."""

from collections.abc import Collection
from pathlib import Path

import pyproj

from geodistrict.errors import InputError
from geodistrict.io.crs import LONLAT
from geodistrict.io.formats.osm import Box, read_osm
from geodistrict.io.inputs.roads.classes import CLASSES
from geodistrict.io.inputs.roads.rules import KEYS, blocks
from geodistrict.io.inputs.roads.ways import Ways
from geodistrict.io.regions import Region
from geodistrict.records.roads import elsewhere


def read_extract(path: Path, near: Region | None, more_classes: Collection[str]) -> Ways:
    """The ways of the usual classes and some more, with their signals and barriers."""
    box = None if near is None else _lonlat_box(near)
    extract = read_osm(path, classes=[*CLASSES, *more_classes], keys=KEYS, box=box)
    if not len(extract.counts):
        if extract.elsewhere is not None:
            raise elsewhere(path.name, extract.elsewhere)
        raise InputError(f"{path.name} has no roads with their nodes. Download a whole extract.")
    signals = extract.node_xy[[node.get("highway") == "traffic_signals" for node in extract.nodes]]
    barriers = extract.node_xy[[blocks(node) for node in extract.nodes]]
    return Ways(path.name, extract.tags, extract.xy, extract.counts, LONLAT, signals, barriers)


def _lonlat_box(region: Region) -> Box:
    transformer = pyproj.Transformer.from_crs(region.crs, LONLAT, always_xy=True)
    west, south, east, north = transformer.transform_bounds(*region.shape.bounds)
    return west, south, east + 360 * (east < west), north
