"""Find the nearest point on a road where a vehicle can stop, arrive and leave."""

import numpy as np

from geodistrict.arrays import Bools, Floats, Ints, spans, sum_by
from geodistrict.compiled import compiled
from geodistrict.geometry.curves import z_order
from geodistrict.sweeps import in_slices
from geodistrict.travel.network import Network

_LEAF = 8
_POINTS_A_THREAD = 10_000
_MAIN_SHARE = 0.2
_ISLAND_M2 = 1e6


class Kerbs:
    """The straight pieces of some links, in a binary tree of boxes."""

    def __init__(self, network: Network, links: Ints) -> None:
        which, vertex = spans(network.starts[links], np.diff(network.starts)[links] - 1)
        order = z_order(network.xy[vertex] + network.xy[vertex + 1])
        self._link, self._vertex = links[which[order]], vertex[order]
        start, end = network.xy[self._vertex], network.xy[self._vertex + 1]
        self._pieces = np.hstack([start, end])
        # A box is its least x, y, -x and -y, so that one minimum joins two.
        sides = np.hstack([np.minimum(start, end), -np.maximum(start, end)])
        leaves = np.minimum.reduceat(sides, np.arange(0, len(sides), _LEAF))
        width = 1 << (len(leaves) - 1).bit_length()
        self._boxes = boxes = np.full((2 * width, 4), np.inf)
        boxes[width : width + len(leaves)] = leaves
        while width := width // 2:
            below = boxes[2 * width : 4 * width]
            boxes[width : 2 * width] = np.minimum(below[::2], below[1::2])

    def nearest(self, xy: Floats) -> tuple[Ints, Ints, Floats, Floats]:
        """Each point's link, the vertex before its foot, the share of that piece, and the gap."""
        piece, found = np.zeros(len(xy), np.intp), np.zeros((2, len(xy)))
        if len(xy):
            # Points that follow each other then walk the same branches, which stay in the cache.
            xy, order = np.array(xy, dtype=float, order="C"), z_order(xy)

            def descend(rows: slice) -> None:
                stack = np.zeros(64, np.intp)
                _descend(self._boxes, self._pieces, xy, order[rows], stack, piece, found)

            in_slices(descend, len(xy), _POINTS_A_THREAD)
        return self._link[piece], self._vertex[piece], found[0], np.sqrt(found[1])


def find_kerbs(network: Network, part: Ints) -> Kerbs:
    """Where to stop, given the strongly connected part of each link, or -1 between parts.

    A small part is mostly a flaw of the map or a yard behind a gate, and its stops are better
    served from the roads beside it. It is an island, and kept, if its length times its distance
    from the larger parts reaches a square kilometre: 10 km of streets at 100 m, or 1 km at 1 km.
    """
    links = np.flatnonzero(network.stops & (part >= 0))
    part = part[links]
    size = sum_by(part, network.metres[links], part.max() + 1)
    kept: Bools = size >= _MAIN_SHARE * size.max()
    kerbs = main = Kerbs(network, links[kept[part]])
    doubtful = np.flatnonzero(~kept[part])
    while len(doubtful):
        gap = kerbs.nearest(network.xy[network.starts[links[doubtful]]])[3]
        beside = doubtful[gap * size[part[doubtful]] < _ISLAND_M2]
        doubtful = doubtful[~np.isin(part[doubtful], part[beside])]
        if len(doubtful):
            island = part[doubtful[size[part[doubtful]].argmax()]]
            kept[island] = True
            kerbs = Kerbs(network, links[doubtful[part[doubtful] == island]])
            doubtful = doubtful[part[doubtful] != island]
    return main if kerbs is main else Kerbs(network, links[kept[part]])


@compiled
def _descend(
    boxes: Floats, pieces: Floats, xy: Floats, rows: Ints, stack: Ints, piece: Ints, found: Floats
) -> None:
    """For each point, set its nearest piece, the share along that, and the squared distance."""

    def to_box(box: int, x: float, y: float) -> float:
        dx = max(max(boxes[box, 0] - x, x + boxes[box, 2]), 0.0)
        dy = max(max(boxes[box, 1] - y, y + boxes[box, 3]), 0.0)
        return float(dx * dx + dy * dy)

    width = len(boxes) // 2
    for row in rows:
        x, y, best = xy[row, 0], xy[row, 1], np.inf
        stack[0], depth = 1, 1
        while depth:
            depth -= 1
            box = stack[depth]
            if to_box(box, x, y) >= best:
                continue
            if box < width:
                right = to_box(2 * box + 1, x, y) < to_box(2 * box, x, y)
                stack[depth], stack[depth + 1] = 2 * box + 1 - right, 2 * box + right
                depth += 2
                continue
            first = (box - width) * _LEAF
            for at in range(first, min(first + _LEAF, len(pieces))):
                px, py = x - pieces[at, 0], y - pieces[at, 1]
                dx, dy = pieces[at, 2] - pieces[at, 0], pieces[at, 3] - pieces[at, 1]
                share = min(max((px * dx + py * dy) / max(dx * dx + dy * dy, 1e-300), 0.0), 1.0)
                px, py = px - share * dx, py - share * dy
                if px * px + py * py < best:
                    best = px * px + py * py
                    piece[row], found[0, row] = at, share
        found[1, row] = best
