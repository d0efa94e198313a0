"""Roads from an OSMnx graph."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from geodistrict.arrays import Floats, Ints, Shapes
from geodistrict.errors import InputError
from geodistrict.io.crs import settle_crs
from geodistrict.io.formats.graphs import StreetGraph
from geodistrict.io.inputs.roads.classes import NOT_FOR_VANS
from geodistrict.io.inputs.roads.ways import Ways, first_value
from geodistrict.io.notes import Notes

_INSTANT = 1e-3


def read_graph(graph: StreetGraph, crs: Any, notes: Notes) -> Ways:
    """A graph's streets, with their own travel times where they have them."""
    if not graph.edges:
        raise InputError(f"{graph.name} has no edges. Check that it is complete.")
    table = pd.DataFrame([data for _, _, data in graph.edges], index=range(len(graph.edges)))
    try:
        number = {node: at for at, node in enumerate(graph.nodes)}
        xy = np.array([(data["x"], data["y"]) for data in graph.nodes.values()], dtype=float)
        ends = np.array([(number[tail], number[head]) for tail, head, _ in graph.edges])
        lines, seconds = _lines(table, xy[ends]), _seconds(table)
        bounds = np.concatenate([xy.min(axis=0), xy.max(axis=0)])
        plane = settle_crs(graph.about.get("crs"), crs, bounds, name=graph.name, notes=notes)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, RuntimeError, shapely.errors.ShapelyError) as error:
        raise InputError(
            f"{graph.name} is not a graph as OSMnx makes them ({error}). It needs x and y on each "
            "node, a CRS, lines as geometry, and times and speeds that are numbers."
        ) from error
    # A two-way street is two edges. As one link, a stop on it can be reached from both ends.
    back = _opposites(ends, lines) if graph.directed else np.arange(len(ends))
    kept = (back < 0) | (back >= np.arange(len(ends)))
    tags = table.reindex(columns=["highway", "tunnel", "maxspeed"]).map(first_value)
    tags["highway"] = tags["highway"].mask(tags["highway"].isin(NOT_FOR_VANS) & (seconds > 0), "")
    tags["oneway"] = np.where(back < 0, "yes", "no")
    both = np.column_stack([seconds, np.where(back < 0, np.nan, seconds[back])])
    xy, counts = shapely.get_coordinates(lines), shapely.get_num_coordinates(lines).astype(np.intp)
    return Ways(graph.name, tags, xy, counts, plane, nodes=ends, seconds=both)[kept]


def _lines(table: pd.DataFrame, ends: Floats) -> Shapes:
    """Each edge as a line from its tail to its head."""
    if not np.isfinite(ends).all():
        raise ValueError("a node has no position")
    lines: Shapes = shapely.linestrings(ends)
    if "geometry" in table:
        drawn = table["geometry"].notna().to_numpy()
        shapes = table["geometry"].to_numpy(dtype=object)[drawn]
        lines[drawn] = [shapely.from_wkt(s) if isinstance(s, str) else s for s in shapes]
    if (shapely.get_type_id(lines) != 1).any() or not np.isfinite(shapely.length(lines)).all():
        raise ValueError("a geometry is no line")
    first = shapely.get_coordinates(shapely.get_point(lines, 0))
    to_tail, to_head = np.linalg.norm(ends - first[:, None], axis=2).T
    return np.where(to_head < to_tail, shapely.reverse(lines), lines)


def _seconds(table: pd.DataFrame) -> Floats:
    """Each edge's own time, or NaN."""
    numbers = table.reindex(columns=["travel_time", "length", "speed_kph"]).astype(float)
    seconds = numbers["travel_time"].fillna(3.6 * numbers["length"] / numbers["speed_kph"])
    if (seconds < 0).any() or np.isinf(seconds).any():
        raise ValueError("a travel time is negative or infinite")
    return np.asarray(np.maximum(seconds.to_numpy(), _INSTANT))


def _opposites(ends: Ints, lines: Shapes) -> Ints:
    """The edge that runs back along each, or -1."""
    back = np.full(len(ends), -1)
    waiting: dict[tuple[int, int, bytes], int] = {}
    edges = zip(ends.tolist(), *shapely.to_wkb([lines, shapely.reverse(lines)]), strict=True)
    for edge, ((tail, head), line, reverse) in enumerate(edges):
        if (other := waiting.pop((head, tail, reverse), None)) is None:
            waiting[tail, head, line] = edge
        else:
            back[edge], back[other] = other, edge
    return back
