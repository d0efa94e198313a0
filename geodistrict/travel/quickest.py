"""Quickest-path searches, compiled.

The queue is a plain ring, swept again and again under a rising threshold (Glover's method). On
roads that scans few nodes twice, and is quicker than a heap. A search touches only the nodes that
it reaches, so a short trip is cheap on any network.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from geodistrict.arrays import Floats, Ints
from geodistrict.compiled import compiled

_UNSEEN, _QUEUED, _SCANNED = 0, 1, 2


class Exits(NamedTuple):
    """The ways out of each node: those of node v are `first[v]` up to `first[v + 1]`."""

    first: NDArray[np.uint32]
    to: NDArray[np.uint32]
    cost: NDArray[np.float32]
    """Seconds and metres."""
    step: float
    """The seconds by which the threshold rises."""
    ahead: Floats = np.empty((0, 2))
    """The cost from each node to the nearest target, which steers a search as in A*."""
    horizon: float = 0.0
    """The seconds up to which `ahead` is known."""


class Ends(NamedTuple):
    """Spots as a search sees them, a row each."""

    link: Ints
    along: Floats
    part: Ints
    """No road joins spots in different parts."""
    whole: Floats
    """The link's seconds forward, its seconds backward, and its metres."""
    node: Ints
    """The link's tail and head."""
    cost: Floats
    """The seconds and metres between the spot and each of those."""

    def row(self, at: int) -> "Ends":
        fields: list[Any] = [field[at : at + 1] for field in self]
        return Ends(*fields)


class Labels(NamedTuple):
    """One thread's memory. It holds the last search until the next begins."""

    cost: Floats
    via: NDArray[np.int32]
    """The arc by which each node was reached; -1 or -2 if from the origin, as its tail or head."""
    state: NDArray[np.uint8]
    ring: NDArray[np.uint32]
    seen: NDArray[np.uint32]
    counts: Ints
    """The number of nodes seen, and the front and back of the ring."""
    doors: NDArray[np.int32]
    """For `nearest`: each node's first door, counted from 1."""

    @classmethod
    def blank(cls, nodes: int) -> Self:
        return cls(
            np.full((nodes, 2), np.inf),
            np.zeros(nodes, np.int32),
            np.zeros(nodes, np.uint8),
            np.zeros(1 << nodes.bit_length(), np.uint32),
            np.zeros(nodes, np.uint32),
            np.zeros(3, np.intp),
            np.zeros(nodes, np.int32),
        )


@compiled
def _begin(labels: Labels, origins: Ends, first: int, last: int) -> None:
    """Forget the last search, and queue the nodes by which some origins leave their links."""
    cost, via, state, ring, seen, counts, _ = labels
    for at in range(counts[0]):
        cost[seen[at], 0] = np.inf
        state[seen[at]] = _UNSEEN
    count = 0
    for row in range(first, last):
        for end in range(2):
            node = origins.node[row, end]
            if origins.cost[row, end, 0] < cost[node, 0]:
                cost[node, 0] = origins.cost[row, end, 0]
                cost[node, 1] = origins.cost[row, end, 1]
                via[node] = -1 - end
                if state[node] == _UNSEEN:
                    state[node] = _QUEUED
                    ring[count] = seen[count] = node
                    count += 1
    counts[0], counts[1], counts[2] = count, 0, count


@compiled
def _sweep(arcs: Exits, labels: Labels, sure: float) -> float:
    """Scan the queue below the threshold. Return the time up to which targets are settled."""
    first, to, arc_cost, step, ahead, horizon = arcs
    cost, via, state, ring, seen, counts, _ = labels
    count, front, back = counts[0], counts[1], counts[2]
    mask, threshold, least, last = len(ring) - 1, sure + step, np.inf, back
    while front < last:
        node = ring[front & mask]
        front += 1
        now = cost[node, 0]
        soonest = now + min(ahead[node, 0], horizon) if horizon else now
        if soonest > threshold:
            ring[back & mask] = node
            back += 1
            least = min(least, soonest)
            continue
        state[node] = _SCANNED
        for arc in range(first[node], first[node + 1]):
            other, then = to[arc], now + arc_cost[arc, 0]
            if then < cost[other, 0]:
                cost[other, 0] = then
                cost[other, 1] = cost[node, 1] + arc_cost[arc, 1]
                via[other] = arc
                least = min(least, then + min(ahead[other, 0], horizon) if horizon else then)
                if state[other] == _UNSEEN:
                    seen[count] = other
                    count += 1
                if state[other] != _QUEUED:
                    state[other] = _QUEUED
                    ring[back & mask] = other
                    back += 1
    counts[0], counts[1], counts[2] = count, front, back
    return least


def flood(arcs: Exits, labels: Labels, origins: Ends, horizon: float) -> None:
    """Find each node's cost from the nearest origin, as far as a horizon in seconds."""
    _begin(labels, origins, 0, len(origins.link))
    sure = 0.0
    while sure < horizon:
        sure = _sweep(arcs, labels, sure)


@compiled
def _stay(whole: Floats, row: int, share: float) -> tuple[float, float]:
    """The trip over a signed share of a spot's link."""
    seconds = abs(share) * whole[row, 0 if share > 0 else 1] if share else 0.0
    return seconds, abs(share) * whole[row, 2]


@compiled
def fill(
    arcs: Exits, labels: Labels, origins: Ends, targets: Ends, rows: Ints, out: Floats
) -> None:
    """Set `out[:, row]` to the seconds and metres from each of some origins to every target."""
    cost = labels.cost
    link, along, part, whole, node, rest = targets
    for row in rows:
        _begin(labels, origins, row, row + 1)
        sure = 0.0
        for column in range(len(link)):
            seconds = metres = np.inf
            if link[column] == origins.link[row]:
                seconds, metres = _stay(whole, column, along[column] - origins.along[row])
            while part[column] == origins.part[row]:
                for end in range(2):
                    then = cost[node[column, end], 0] + rest[column, end, 0]
                    if then < seconds:
                        seconds = then
                        metres = cost[node[column, end], 1] + rest[column, end, 1]
                if seconds <= sure:
                    break
                sure = _sweep(arcs, labels, sure)
            out[0, row, column] = seconds
            out[1, row, column] = metres if seconds < np.inf else np.inf


@compiled
def _offer(best: Floats, spot: int, seconds: float, metres: float) -> None:
    """Enter a trip among the quickest few, which are in order and go to different spots."""
    at = 0
    while at < len(best) - 1 and best[at, 2] != spot:
        at += 1
    if seconds < best[at, 0]:
        while at > 0 and seconds < best[at - 1, 0]:
            for field in range(3):
                best[at, field] = best[at - 1, field]
            at -= 1
        best[at, 0], best[at, 1], best[at, 2] = seconds, metres, spot


@compiled
def nearest(
    arcs: Exits, labels: Labels, spots: Ends, doors: Ints, rest: Floats, best: Floats, out: Floats
) -> None:
    """Set `out` to the seconds and metres from each spot to its `len(best)`-th nearest other.

    The spots are in order of link, and along it. A door is a node and a spot that is reached from
    it at the cost `rest`. Doors are in order of node, and `labels.doors` points at them.
    """
    cost, _, _, _, seen, counts, first_door = labels
    link, along, _, whole, _, _ = spots
    rank = len(best)
    for row in range(len(link)):
        for at in range(rank):
            best[at, 0], best[at, 1], best[at, 2] = np.inf, np.inf, -1.0
        for spot in range(max(row - rank, 0), min(row + rank + 1, len(link))):
            if spot != row and link[spot] == link[row]:
                seconds, metres = _stay(whole, row, along[spot] - along[row])
                _offer(best, spot, seconds, metres)
        _begin(labels, spots, row, row + 1)
        sure = 0.0
        while True:
            for node in seen[: counts[0]]:
                door = first_door[node] - 1
                while 0 <= door < len(doors) and doors[door, 0] == node:
                    if doors[door, 1] != row:
                        seconds = cost[node, 0] + rest[door, 0]
                        _offer(best, doors[door, 1], seconds, cost[node, 1] + rest[door, 1])
                    door += 1
            if best[-1, 0] <= sure:
                break
            # Looking at the doors takes as long as the search so far, so let that double first.
            enough = 2 * counts[0]
            while sure < best[-1, 0] and counts[0] <= enough:
                sure = _sweep(arcs, labels, sure)
        out[0, row], out[1, row] = best[-1, 0], best[-1, 1]
