"""A network made ready for searches, in one direction."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.geometry.curves import z_order
from geodistrict.travel.model import Spots
from geodistrict.travel.network import Network, offsets
from geodistrict.travel.quickest import Ends, Exits, Labels


@dataclass(frozen=True, eq=False)
class RoadSpots(Spots):
    """Spots with the link where a vehicle stops, and how far along it, from 0 to 1."""

    link: Ints
    along: Floats


def number_nodes(network: Network) -> Ints:
    """Each link's tail and head, numbered so that neighbours lie close in memory."""
    ends = np.column_stack([network.tail, network.head])
    vertex = np.full(ends.max() + 1, -1)
    vertex[network.tail], vertex[network.head] = network.starts[:-1], network.starts[1:] - 1
    used = np.flatnonzero(vertex >= 0)
    number = np.empty_like(vertex)
    number[used[z_order(network.xy[vertex[used]])]] = np.arange(len(used))
    return number[ends]


class RoadGraph:
    """Links with their nodes, seconds forward and backward, metres and weakly connected parts.

    Swapping the two columns of seconds reverses every trip.
    """

    def __init__(self, nodes: Ints, seconds: Floats, metres: Floats, part: Ints) -> None:
        self._nodes, self._seconds, self._metres, self._part = nodes, seconds, metres, part
        self._spare: list[Labels] = []
        link, end = np.nonzero(np.isfinite(seconds))
        order = np.argsort(nodes[link, end], kind="stable")
        link, end = link[order], end[order]
        first = offsets(np.bincount(nodes[link, end], minlength=nodes.max() + 1))
        cost = np.column_stack([seconds[link, end], metres[link]]).astype(np.float32)
        step = 1.5 * float(cost[:, 0].mean()) + 1e-3
        self.arcs = Exits(
            first.astype(np.uint32), nodes[link, 1 - end].astype(np.uint32), cost, step
        )
        self._leaves = (2 * link + end).astype(np.uint32)

    def ends(self, spots: RoadSpots, *, leaving: bool) -> Ends:
        """Spots with the cost from them to their links' ends, or from those to them."""
        link, along = np.array(spots.link), np.array(spots.along)
        seconds, metres = self._seconds[link], self._metres[link, None]
        share = np.column_stack([along, 1 - along])
        cost = np.zeros((len(link), 2, 2))
        # A spot at the very end of a one-way link is at its junction.
        np.multiply(share, seconds[:, ::-1] if leaving else seconds, cost[..., 0], where=share > 0)
        cost[..., 1] = share * metres
        whole = np.hstack([seconds, metres])
        return Ends(link, along, self._part[link], whole, self._nodes[link], cost)

    def trace(self, labels: Labels, node: int) -> tuple[int, list[tuple[int, int]]]:
        """The last search's way to a node.

        Returns:
            The end by which it left its first link, and each later link with the end entered.
        """
        way = []
        while (arc := labels.via[node]) >= 0:
            way.append(divmod(int(self._leaves[arc]), 2))
            node = self._nodes[way[-1]]
        return -1 - int(arc), way[::-1]

    @contextmanager
    def labels(self) -> Iterator[Labels]:
        """Memory for one thread's searches. It is used again, since making it takes long."""
        try:
            labels = self._spare.pop()
        except IndexError:
            labels = Labels.blank(len(self.arcs.first) - 1)
        yield labels
        self._spare.append(labels)
