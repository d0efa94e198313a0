"""Read the ways of an OpenStreetMap file."""

import re
import struct
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from geodistrict.arrays import Floats, Ints
from geodistrict.errors import InputError
from geodistrict.io import limits

Box: TypeAlias = tuple[float, float, float, float]
"""West, south, east and north. The east lies beyond 180 if the box spans that meridian."""

_FORMATS = {".pbf": "pbf", ".osm": "osm", ".osm.gz": "osm.gz", ".osm.bz2": "osm.bz2"}
_POINT = struct.Struct("=2d")
_WKB_HEADER = 9
_CUT_IT = "Cut out the region first, for example with `osmium extract`."


@dataclass(frozen=True, eq=False)
class Extract:
    """Ways in longitude and latitude, and the nodes that matter. A missing tag is empty text.

    Attributes:
        tags: A row for each way, or for each piece of one whose nodes are partly absent.
        xy: Their vertices, end to end.
        counts: The number of vertices of each.
        nodes: All the tags of each traffic signal and barrier.
        node_xy: Their positions.
        elsewhere: A place on a way that was left out for lying far off, or None.
    """

    tags: pd.DataFrame
    xy: Floats
    counts: Ints
    nodes: list[dict[str, str]]
    node_xy: Floats
    elsewhere: Floats | None


def osm_format(name: str) -> str | None:
    """The format that a file's name promises, if it is one of OpenStreetMap's."""
    return next((kind for end, kind in _FORMATS.items() if name.lower().endswith(end)), None)


def read_osm(
    path: Path, *, classes: Collection[str], keys: Sequence[str], box: Box | None
) -> Extract:
    """The ferries and the highways of some classes that meet a box, with some of their tags."""
    import osmium

    size = path.stat().st_size
    limits.require_within(limits.ROAD_BYTES, size, "bytes", name=path.name, remedy=_CUT_IT)
    try:
        return _OsmFile(path, box).extract(classes, keys)
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        cause = re.sub(r"\s+", " ", str(error).replace(str(path), path.name))[:200]
        raise InputError(
            f"{path.name} cannot be read as OpenStreetMap data: {cause}. Download it again."
        ) from error


class _OsmFile:
    """Nodes and ways are read in two passes, since Overpass writes the ways first."""

    def __init__(self, path: Path, box: Box | None) -> None:
        import osmium

        self._osmium: Any = osmium
        self._name, self._box = path.name, box
        self._file = osmium.io.File(str(path), osm_format(path.name) or "")
        self._locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self._locations.ignore_errors()

    def extract(self, classes: Collection[str], keys: Sequence[str]) -> Extract:
        osmium, (nodes, node_xy) = self._osmium, self._nodes()
        wanted = osmium.filter.TagFilter(("route", "ferry"), *(("highway", c) for c in classes))
        ways = osmium.FileProcessor(self._file, osmium.osm.WAY).with_filter(wanted)
        draw = osmium.geom.WKBFactory().create_linestring
        lines, tags, elsewhere = [], [], None
        for way in ways.with_filter(self._locations):
            try:
                pieces = [bytes.fromhex(draw(way))[_WKB_HEADER:]]
            except (osmium.InvalidLocationError, RuntimeError):
                pieces = self._present(way)
            for line in pieces:
                if self._meets(*_POINT.unpack_from(line), *_POINT.unpack(line[-_POINT.size :])):
                    lines.append(line)
                    tags.append(tuple(map(way.tags.get, keys)))  # Quicker than listing them.
                else:
                    elsewhere = line
            if len(lines) > limits.ROAD_LINES:
                raise InputError(
                    f"{self._name} has more roads than the limit, {limits.ROAD_LINES:,}. {_CUT_IT}"
                )
        kinds = {row: at for at, row in enumerate(dict.fromkeys(tags))}
        table = pd.DataFrame(list(kinds), columns=list(keys), dtype="string[pyarrow]").fillna("")
        return Extract(
            table.iloc[[kinds[row] for row in tags]],
            np.frombuffer(b"".join(lines)).reshape(-1, 2),
            np.array([len(line) // _POINT.size for line in lines], dtype=np.intp),
            nodes,
            node_xy,
            None if elsewhere is None else np.frombuffer(elsewhere)[:2],
        )

    def _nodes(self) -> tuple[list[dict[str, str]], Floats]:
        """Store every node's position, and return the signals and barriers."""
        osmium, tags, places = self._osmium, [], []
        nodes = osmium.FileProcessor(self._file, osmium.osm.NODE).with_filter(self._locations)
        for node in nodes.with_filter(osmium.filter.KeyFilter("highway", "barrier")):
            barrier, signal = "barrier" in node.tags, node.tags.get("highway") == "traffic_signals"
            if not ((barrier or signal) and (at := node.location).valid()):
                continue
            if self._meets(at.lon, at.lat, at.lon, at.lat):
                tags.append(dict(node.tags) if barrier else {"highway": "traffic_signals"})
                places.append((at.lon, at.lat))
        return tags, np.array(places).reshape(-1, 2)

    def _meets(self, x: float, y: float, other_x: float, other_y: float) -> bool:
        """Whether the box around two points meets ours."""
        if self._box is None:
            return True
        west, south, east, north = self._box
        if east > 180:
            x, other_x = x % 360, other_x % 360
        if (x < west and other_x < west) or (x > east and other_x > east):
            return False
        return not ((y < south and other_y < south) or (y > north and other_y > north))

    def _present(self, way: Any) -> list[bytes]:
        """The stretches of a way between the nodes that were cut off at an extract's edge."""
        runs: list[list[bytes]] = [[]]
        for node in way.nodes:
            if node.location.valid():
                runs[-1].append(_POINT.pack(node.lon, node.lat))
            elif node.ref < 0 and node.ref in self._drafts:
                runs[-1].append(self._drafts[node.ref])
            elif runs[-1]:
                runs.append([])
        return [b"".join(run) for run in runs if len(run) > 1]

    @cached_property
    def _drafts(self) -> dict[int, bytes]:
        """The nodes that an editor added. Their numbers are negative, and osmium stores none."""
        nodes = self._osmium.FileProcessor(self._file, self._osmium.osm.NODE)
        return {n.id: _POINT.pack(n.lon, n.lat) for n in nodes if n.id < 0 and n.location.valid()}
