"""Read the ways of an OpenStreetMap file."""

import re
import struct
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geodistrict.arrays import Floats, Ints
from geodistrict.errors import InputError
from geodistrict.io import limits

_FORMATS = {".pbf": "pbf", ".osm": "osm", ".osm.gz": "osm.gz", ".osm.bz2": "osm.bz2"}
_POINT = struct.Struct("=2d")
_WKB_HEADER = 9
CUT_IT = "Cut out the region first, for example with `osmium extract`."


@dataclass(frozen=True, eq=False)
class Extract:
    """Ways in longitude and latitude, and the tagged nodes. A missing tag is empty text.

    Attributes:
        tags: A row for each way, or for each piece of one whose nodes are partly absent.
        xy: Their vertices, end to end.
        counts: The number of vertices of each.
        nodes: The tags of the signals and barriers.
        node_xy: Their positions.
        elsewhere: A place on a way that was left out for lying far off, or None.
    """

    tags: pd.DataFrame
    xy: Floats
    counts: Ints
    nodes: pd.DataFrame
    node_xy: Floats
    elsewhere: Floats | None


def osm_format(name: str) -> str | None:
    """The format that a file's name promises, if it is one of OpenStreetMap's."""
    return next((kind for end, kind in _FORMATS.items() if name.lower().endswith(end)), None)


def read_osm(
    path: Path, *, classes: Collection[str], keys: Collection[str], box: Floats | None
) -> Extract:
    """The ferries and the highways of some classes, with some of their tags.

    `box` is west, south, east and north. Its east lies beyond 180 if it spans that meridian.
    """
    import osmium

    size = path.stat().st_size
    limits.require_within(limits.OSM_BYTES, size, "bytes", name=path.name, remedy=CUT_IT)
    wanted = [("highway", name) for name in classes] + [("route", "ferry")]
    try:
        file = osmium.io.File(str(path), osm_format(path.name) or "")
        objects = osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY).with_locations()
        objects.with_filter(osmium.filter.TagFilter(*wanted).enable_for(osmium.osm.WAY))
        objects.with_filter(
            osmium.filter.KeyFilter("highway", "barrier").enable_for(osmium.osm.NODE)
        )
        return _gather(iter(objects), frozenset(keys), _near(box), path.name)
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        cause = re.sub(r"\s+", " ", str(error).replace(str(path), path.name))[:200]
        raise InputError(
            f"{path.name} cannot be read as OpenStreetMap data: {cause}. Download it again."
        ) from error


def _near(box: Floats | None) -> Callable[..., bool]:
    """A test of whether the box around two points meets a box."""
    if box is None:
        return lambda *_: True
    west, south, east, north = box.tolist()

    def meets(x: float, y: float, other_x: float, other_y: float) -> bool:
        if east > 180:
            x, other_x = x % 360, other_x % 360
        if (x < west and other_x < west) or (x > east and other_x > east):
            return False
        return not ((y < south and other_y < south) or (y > north and other_y > north))

    return meets


def _gather(
    objects: Iterator[Any], keys: frozenset[str], near: Callable[..., bool], name: str
) -> Extract:
    import osmium

    factory = osmium.geom.WKBFactory()
    lines: list[bytes] = []
    tags, nodes, places, elsewhere = [], [], [], None
    for item in objects:
        if item.is_node():
            marks = "barrier" in item.tags or item.tags.get("highway") == "traffic_signals"
            if marks and (at := item.location).valid() and near(at.lon, at.lat, at.lon, at.lat):
                nodes.append(_tags(item, keys))
                places.append((at.lon, at.lat))
            continue
        try:
            pieces = [bytes.fromhex(factory.create_linestring(item))[_WKB_HEADER:]]
        except (osmium.InvalidLocationError, RuntimeError):
            pieces = _present(item)
        for line in pieces:
            if near(*_POINT.unpack_from(line), *_POINT.unpack_from(line, len(line) - _POINT.size)):
                lines.append(line)
                tags.append(_tags(item, keys))
            else:
                elsewhere = line
        if len(lines) > limits.ROAD_LINES:
            raise InputError(f"{name} has over {limits.ROAD_LINES:,} roads, the limit. {CUT_IT}")
    return Extract(
        _table(tags),
        np.frombuffer(b"".join(lines)).reshape(-1, 2),
        np.array([len(line) // _POINT.size for line in lines], dtype=np.intp),
        _table(nodes),
        np.array(places).reshape(-1, 2),
        None if elsewhere is None else np.frombuffer(elsewhere)[:2],
    )


def _tags(item: Any, keys: frozenset[str]) -> dict[str, str]:
    return {key: value for key, value in item.tags if key in keys}


def _table(rows: list[dict[str, str]]) -> pd.DataFrame:
    return pd.DataFrame(rows, index=range(len(rows)), dtype=object).fillna("")


def _present(way: Any) -> list[bytes]:
    """The stretches of a way between the nodes that were cut off at an extract's edge."""
    runs: list[list[bytes]] = [[]]
    for node in way.nodes:
        if node.location.valid():
            runs[-1].append(_POINT.pack(node.lon, node.lat))
        elif runs[-1]:
            runs.append([])
    return [b"".join(run) for run in runs if len(run) > 1]
