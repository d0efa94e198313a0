"""Which polygons border which, with bridges so that no island is left alone."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from geodistrict.arrays import Floats, Ints, Shapes, sum_by
from geodistrict.geometry.polygons import edges, polygon_parts


class Borders(NamedTuple):
    """Pairs of neighbours, each once, with the length of their border. A bridge has none."""

    first: Ints
    second: Ints
    length: Floats


def components(count: int, first: Ints, second: Ints) -> Ints:
    """The connected component of each node of a graph."""
    graph = coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    labels: Ints = connected_components(graph, directed=False)[1]
    return labels


def find_borders(shapes: Shapes) -> Borders:
    """The borders by land, and the shortest bridges that join every island to the rest."""
    return _bridged(land_borders(shapes), shapes)


def land_borders(shapes: Shapes) -> Borders:
    """Shapes are neighbours if they share a stretch of boundary: a corner is not enough.

    Only the largest part of a shape counts, or a speck of an exclave could join two far places.
    """
    parts, shape = polygon_parts(shapes)
    order = np.lexsort([-shapely.area(parts), shape])
    return _polygon_borders(parts[order[np.unique(shape[order], return_index=True)[1]]])


def _polygon_borders(shapes: Shapes) -> Borders:
    count = len(shapes)
    tree = shapely.STRtree(shapes)
    pairs, length = _shared_edges(shapes)

    # Neighbours that were drawn apart, or with different vertices, have no edge in common.
    crack = 1e-4 * np.sqrt(np.median(shapely.area(shapes)))
    boxes = shapely.box(*(shapely.bounds(shapes) + crack * np.array([-1, -1, 1, 1])).T)
    first, second = tree.query(boxes)
    first, second = np.divmod(np.setdiff1d((first * count + second)[first < second], pairs), count)
    matched = sum_by(np.concatenate(np.divmod(pairs, count)), np.tile(length, 2), count)
    open_sided = shapely.length(shapes) - matched > 20 * crack
    first, second = (side[open_sided[first] & open_sided[second]] for side in (first, second))
    widened = np.empty(count, dtype=object)
    widened[np.unique(second)] = shapely.buffer(shapes[np.unique(second)], crack, quad_segs=1)
    contact = shapely.length(shapely.intersection(shapely.boundary(shapes[first]), widened[second]))
    real = contact > 20 * crack
    pairs = np.append(pairs, (first * count + second)[real])
    return Borders(*np.divmod(pairs, count), np.append(length, contact[real]))


def _shared_edges(shapes: Shapes) -> tuple[Ints, Floats]:
    """The pairs that have identical edges, as first * count + second, with those edges' length."""
    start, end, shape = edges(shapes)
    ends = np.sort(np.column_stack([start @ [1, 1j], end @ [1, 1j]]), axis=1)
    order = np.lexsort(ends.T)
    ends, shape = ends[order], shape[order]
    twin = np.flatnonzero((ends[1:] == ends[:-1]).all(axis=1) & (shape[1:] != shape[:-1]))
    twin = twin[ends[twin, 0] != ends[twin, 1]]
    first, second = np.sort([shape[twin], shape[twin + 1]], axis=0)
    pairs, pair = np.unique(first * len(shapes) + second, return_inverse=True)
    return pairs, sum_by(pair, np.abs(ends[twin, 0] - ends[twin, 1]), len(pairs))


def _bridged(borders: Borders, shapes: Shapes) -> Borders:
    """Join each island to the nearest land, as in Boruvka's spanning tree."""
    while (island := components(len(shapes), borders.first, borders.second)).any():
        spans: dict[int, tuple[float, int, int]] = {}
        # Any two islands differ in some bit of their numbers, so a search per bit meets them all.
        mainland = np.bincount(island).argmax()
        for bit in range(int(island.max()).bit_length()):
            for side in 0, 1:
                here = np.flatnonzero(((island >> bit) & 1 == side) & (island != mainland))
                there = np.flatnonzero((island >> bit) & 1 != side)
                (a, b), gaps = shapely.STRtree(shapes[there]).query_nearest(
                    shapes[here], return_distance=True
                )
                for span in zip(gaps.tolist(), here[a].tolist(), there[b].tolist(), strict=True):
                    spans[island[span[1]]] = min(span, spans.get(island[span[1]], span))
        first, second = np.unique(np.sort([span[1:] for span in spans.values()]), axis=0).T
        bridges = first, second, np.zeros(len(first))
        borders = Borders._make(map(np.concatenate, zip(borders, bridges, strict=True)))
    return borders
