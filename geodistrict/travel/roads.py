"""Travel on a road network."""

from typing import cast

import numpy as np
import shapely

from geodistrict.arrays import Floats, Ints, Shapes
from geodistrict.errors import InputError
from geodistrict.sweeps import in_slices
from geodistrict.travel import quickest
from geodistrict.travel.graph import RoadGraph, RoadSpots, number_nodes
from geodistrict.travel.model import Spots, Trips
from geodistrict.travel.network import Network
from geodistrict.travel.snapping import find_kerbs

ACCESS_KMH = 15.0
"""The speed in a straight line between a position and its road."""

_AT_JUNCTION_M = 0.1
_BATCH = 8
_DENSE_TARGETS = 5000


class RoadTravel:
    """A `Travel` on roads. Several threads may use it at once."""

    def __init__(self, network: Network) -> None:
        self._network, self._shares = network, network.shares()
        nodes, seconds = number_nodes(network), np.column_stack([network.forward, network.backward])
        strong = network.parts("strong")
        if not (network.stops & (strong >= 0)).any():
            raise InputError(
                "The roads have no street where a vehicle can stop, arrive and leave. Check that "
                "they include local streets, that lines share vertices, and their directions."
            )
        self._kerbs, self._strong = find_kerbs(network, strong), strong
        weak = network.parts("weak")
        self._out = RoadGraph(nodes, seconds, network.metres, weak)
        self._back = RoadGraph(nodes, seconds[:, ::-1], network.metres, weak)

    def locate(self, xy: Floats) -> RoadSpots:
        """See `Travel`."""
        link, vertex, share, gap = self._kerbs.nearest(xy)
        along = (1 - share) * self._shares[vertex] + share * self._shares[vertex + 1]
        # Rounding must not push a stop at a junction into a one-way street.
        at_end = np.minimum(along, 1 - along) * self._network.metres[link] < _AT_JUNCTION_M
        along[at_end] = along[at_end].round()
        return RoadSpots(xy, gap / (ACCESS_KMH / 3.6), gap, link, along)

    def kerbs(self, xy: Floats) -> Floats:
        """Where a vehicle stops for each position."""
        _, vertex, share, _ = self._kerbs.nearest(xy)
        start, end = self._network.xy[vertex], self._network.xy[vertex + 1]
        return start + share[:, None] * (end - start)

    def parts(self, spots: Spots) -> Ints:
        """A number for each spot. Two share it if a vehicle can drive between them both ways."""
        return self._strong[cast(RoadSpots, spots).link]

    def matrix(self, origins: Spots, destinations: Spots) -> Trips:
        """See `Travel`."""
        if len(origins) <= len(destinations):
            return Trips(*_table(self._out, self._back, origins, destinations))
        return Trips(*_table(self._back, self._out, destinations, origins).transpose(0, 2, 1))

    def neighbours(self, spots: Spots, rank: int) -> Trips:
        """See `Travel`."""
        spots = cast(RoadSpots, spots)
        mean = np.full((2, len(spots)), np.inf)
        if rank < len(spots):
            order = np.lexsort((spots.along, spots.link))
            there, back = (_nearest(graph, spots[order], rank) for graph in (self._out, self._back))
            mean[:, order] = (there + back) / 2
        return Trips(*mean)

    def paths(self, origins: Spots, destinations: Spots) -> Shapes:
        """See `Travel`."""
        starts = self._out.ends(cast(RoadSpots, origins), leaving=True)
        ends = self._out.ends(cast(RoadSpots, destinations), leaving=False)
        lines = np.full(len(origins), shapely.LineString(), dtype=object)
        with self._out.labels() as labels:
            for row, doors in enumerate(zip(origins.xy, destinations.xy, strict=True)):
                if (doors[0] == doors[1]).all():
                    lines[row] = shapely.linestrings(doors)
                elif stretches := self._drive(labels, starts.row(row), ends.row(row)):
                    xy = np.vstack([doors[0], *stretches, doors[1]])
                    lines[row] = shapely.linestrings(xy)
        return np.asarray(shapely.remove_repeated_points(lines))

    def _drive(
        self, labels: quickest.Labels, start: quickest.Ends, end: quickest.Ends
    ) -> list[Floats]:
        """The vertices of one trip, link by link."""
        trip = np.empty((2, 1, 1))
        quickest.fill(self._out.arcs, labels, start, end, np.zeros(1, np.intp), trip)
        if np.isinf(trip[0, 0, 0]):
            return []
        by_end = labels.cost[end.node[0], 0] + end.cost[0, :, 0]
        if trip[0, 0, 0] < by_end.min():
            return [self._stretch(start.link[0], start.along[0], end.along[0])]
        entered = int(by_end.argmin())
        left, way = self._out.trace(labels, end.node[0, entered])
        xy, starts = self._network.xy, self._network.starts
        return [
            self._stretch(start.link[0], start.along[0], left),
            *(xy[starts[link] : starts[link + 1]][:: 1 - 2 * side] for link, side in way),
            self._stretch(end.link[0], entered, end.along[0]),
        ]

    def _stretch(self, link: int, start: float, end: float) -> Floats:
        """The vertices of a link from one share of it to another."""
        vertices = slice(*self._network.starts[link : link + 2])
        shares, (low, high) = self._shares[vertices], sorted([start, end])
        wanted = np.concatenate([[low], shares[(low < shares) & (shares < high)], [high]])
        xy = np.column_stack([np.interp(wanted, shares, a) for a in self._network.xy[vertices].T])
        return xy if start <= end else xy[::-1]


def _table(graph: RoadGraph, reverse: RoadGraph, origins: Spots, targets: Spots) -> Floats:
    """Seconds and metres from door to door, by a search from each origin."""
    origins, targets = cast(RoadSpots, origins), cast(RoadSpots, targets)
    starts, ends = graph.ends(origins, leaving=True), graph.ends(targets, leaving=False)
    table, arcs = np.empty((2, len(origins), len(targets))), graph.arcs
    x, y = np.ascontiguousarray(targets.xy.T)

    def fill(rows: slice) -> None:
        with graph.labels() as labels:
            quickest.fill(arcs, labels, starts, ends, np.arange(len(origins))[rows], table)
        table[0, rows] += origins.access[rows, None] + targets.access
        table[1, rows] += origins.gap[rows, None] + targets.gap
        table[:, rows][:, (origins.xy[rows, :1] == x) & (origins.xy[rows, 1:] == y)] = 0

    if len(origins) <= 2:
        fill(slice(None))
        return table
    with reverse.labels() as ahead:
        steered = len(origins) > _BATCH and len(targets) < _DENSE_TARGETS
        if steered:
            # One search back from all targets keeps the others from straying. Any horizon is
            # exact, and a trip that leaves the targets must turn back at half its time.
            fill(slice(1))
            horizon = 0.5 * float(table[0, 0][np.isfinite(table[0, 0])].max(initial=0))
            quickest.flood(reverse.arcs, ahead, reverse.ends(targets, leaving=True), horizon)
            arcs = arcs._replace(ahead=ahead.cost, horizon=horizon)
        in_slices(fill, len(origins), min(_BATCH, len(origins) // 2), start=int(steered))
    return table


def _nearest(graph: RoadGraph, spots: RoadSpots, rank: int) -> Floats:
    """Seconds and metres to the `rank`-th nearest other, for spots in order along their links."""
    ends = graph.ends(spots, leaving=False)
    spot, end = np.nonzero(np.isfinite(ends.cost[..., 0]))
    node, rest = ends.node[spot, end], ends.cost[spot, end]
    order = np.lexsort((rest[:, 0], node))
    # Only a node's first few doors can matter. A spot on a loop has two of them.
    place = np.arange(len(order)) - np.searchsorted(node[order], node[order])
    order, first = order[place < 2 * rank + 2], place[place < 2 * rank + 2] == 0
    doors, found = np.column_stack([node, spot])[order], np.empty((2, len(spots)))
    starts, best = graph.ends(spots, leaving=True), np.empty((rank, 3))
    with graph.labels() as labels:
        labels.doors[doors[first, 0]] = np.flatnonzero(first) + 1
        quickest.nearest(graph.arcs, labels, starts, doors, rest[order], best, found)
        labels.doors[node] = 0
    return found
