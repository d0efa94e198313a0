"""Roads as links between junctions, in one plane."""

from dataclasses import dataclass, fields
from typing import Literal, Self

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from geodistrict.arrays import Bools, Floats, Ints, Shapes, spans


@dataclass(frozen=True, eq=False)
class Network:
    """Links, each drawn from its tail to its head. All fields but the first two have a row a link.

    Attributes:
        xy: The vertices of all links, end to end.
        starts: Each link's first vertex, and last the number of vertices.
        tail: The node where it starts.
        head: The node where it ends.
        forward: The seconds from tail to head; infinite if that is not allowed.
        backward: The seconds from head to tail, likewise.
        metres: Its length.
        stops: Whether a vehicle may stop on it.
        rank: Its importance, from 0 for a motorway downwards.
    """

    xy: Floats
    starts: Ints
    tail: Ints
    head: Ints
    forward: Floats
    backward: Floats
    metres: Floats
    stops: Bools
    rank: Ints

    def __len__(self) -> int:
        return len(self.tail)

    def __getitem__(self, which: Ints | Bools) -> Self:
        counts = np.diff(self.starts)[which]
        vertices = spans(self.starts[:-1][which], counts)[1]
        ends = np.unique([self.tail[which], self.head[which]], return_inverse=True)[1]
        rows = (getattr(self, field.name)[which] for field in fields(self)[4:])
        return type(self)(self.xy[vertices], offsets(counts), *ends.reshape(2, -1), *rows)

    def lines(self) -> Shapes:
        """Each link as a line."""
        link = np.repeat(np.arange(len(self)), np.diff(self.starts))
        return np.asarray(shapely.linestrings(self.xy, indices=link))

    def boxes(self) -> tuple[Floats, Floats]:
        """Each link's least and greatest x and y."""
        first = self.starts[:-1]
        return np.minimum.reduceat(self.xy, first), np.maximum.reduceat(self.xy, first)

    def parts(self, connection: Literal["weak", "strong"]) -> Ints:
        """Each link's connected part; -1 for a link from one to another."""
        ends = np.column_stack([self.tail, self.head]).astype(np.int32)
        allowed, count = np.isfinite(np.column_stack([self.forward, self.backward])), ends.max() + 1
        arcs = ends[allowed], ends[:, ::-1][allowed]
        graph = csr_array((np.ones(len(arcs[0])), arcs), shape=(count, count))
        tail, head = connected_components(graph, connection=connection)[1][ends].T
        return np.where(tail == head, tail, -1).astype(np.intp)

    def shares(self) -> Floats:
        """How far along its link each vertex lies, from exactly 0 to exactly 1."""
        counts, last = np.diff(self.starts), self.starts[1:] - 1
        run = np.cumsum(steps(self.xy, self.starts))
        run -= np.repeat(run[self.starts[:-1]], counts)
        run /= np.repeat(np.where(run[last] > 0, run[last], 1), counts)
        run[last] = 1
        return run


def offsets(counts: Ints) -> Ints:
    """Where each of several runs starts, and where the last ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.intp)


def steps(xy: Floats, starts: Ints) -> Floats:
    """The distance to each vertex from the one before it on its line."""
    lengths: Floats = np.hypot(*np.diff(xy, axis=0, prepend=xy[:1]).T)
    lengths[starts[:-1]] = 0
    return lengths
