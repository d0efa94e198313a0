"""Cut lines into links at the vertices that they share, and time each link."""

import numpy as np
import pandas as pd

from geodistrict.arrays import Bools, Floats, Ints, spans, sum_by
from geodistrict.io.inputs.roads import classes
from geodistrict.io.inputs.roads.ways import Ways
from geodistrict.travel.network import Network, offsets, steps

_PER_METRE = 64
"""Vertices are rounded to this grid, which joins near misses and packs well in a file."""


def build_network(ways: Ways, rules: pd.DataFrame, traffic: float) -> tuple[Network, Ints]:
    """The links of some lines in metres, and the line that each is from."""
    xy, starts = np.round(ways.xy * _PER_METRE) / _PER_METRE, offsets(ways.counts)
    line = np.repeat(np.arange(len(ways.counts)), ways.counts)
    place, signal, barrier = _places(xy, ways)
    if ways.nodes is None:
        first, last = _cut(place, line, starts, barrier)
        ends = np.column_stack([place[first], place[last]])
        # Each side of a barrier is a dead end of its own.
        ends[barrier[ends]] = len(barrier) + np.arange(barrier[ends].sum())
    else:
        first, last, ends = starts[:-1], starts[1:] - 1, ways.nodes
    link, vertex = spans(first, last - first + 1)
    xy, starts, line = xy[vertex], offsets(last - first + 1), line[first]
    metres = sum_by(link, steps(xy, starts), len(line))
    rule = {title: rules[title].to_numpy()[line] for title in rules}

    # A signal at a link's end is shared with the link beyond it.
    passed = signal[place[vertex]].astype(float)
    passed[np.concatenate([starts[:-1], starts[1:] - 1])] /= 2
    delay = classes.SIGNAL_SECONDS * sum_by(link, passed, len(line))
    delay += classes.JUNCTION_SECONDS * _junctions(ends, rule["rank"])
    whole = np.bincount(line, metres)[line]
    share = np.divide(metres, whole, np.ones(len(line)), where=whole > 0)

    def seconds(side: str) -> Floats:
        kmh, own = rule[f"{side}_kmh"], rule[f"{side}_seconds"]
        driving = 3.6 * metres / np.where(kmh > 0, kmh, 1) + delay * rule["waits"]
        return _single(traffic * np.select([kmh == 0, own > 0], [np.inf, share * own], driving))

    tail, head = pd.factorize(ends.ravel())[0].reshape(-1, 2).T
    times = seconds("forward"), seconds("backward")
    network = Network(xy, starts, tail, head, *times, _single(metres), rule["stops"], rule["rank"])
    return network, line


def _places(xy: Floats, ways: Ways) -> tuple[Ints, Bools, Bools]:
    """A number for each vertex's position; and which numbers are signals, and barriers."""
    cells = np.round(np.vstack([xy, ways.signals, ways.barriers]) * _PER_METRE).astype(np.int64)
    place, distinct = pd.factorize((cells[:, 0] << 32) + cells[:, 1])
    place, *marked = np.split(place, np.cumsum([len(xy), len(ways.signals)]))
    signal, barrier = (np.bincount(some, minlength=len(distinct)) > 0 for some in marked)
    return place, signal, barrier


def _cut(place: Ints, line: Ints, starts: Ints, barrier: Bools) -> tuple[Ints, Ints]:
    """The first and last vertex of each link."""
    repeats = np.append(False, (place[1:] == place[:-1]) & (line[1:] == line[:-1]))
    uses = np.bincount(place[~repeats], minlength=len(barrier))
    cuts = ((uses > 1) | barrier)[place] & ~repeats
    cuts[starts[:-1]] = cuts[starts[1:] - 1] = True
    first, last = np.flatnonzero(cuts)[:-1], np.flatnonzero(cuts)[1:]
    moves = np.cumsum(~repeats)
    real = (line[first] == line[last]) & (moves[last] > moves[first])
    return first[real], last[real]


def _junctions(ends: Ints, rank: Ints) -> Floats:
    """Half for each end of a link at which three or more roads of at least its rank meet."""
    count, halves = int(ends.max(initial=0)) + 1, np.zeros(len(ends))
    # A road may be drawn twice: for each direction, or for each of its names.
    once = ~pd.Series(ends.min(axis=1) * count + ends.max(axis=1)).duplicated().to_numpy()
    for level in np.unique(rank):
        meeting = np.bincount(ends[once & (rank <= level)].ravel(), minlength=count)
        halves[rank == level] = (meeting[ends[rank == level]] > 2).sum(axis=1) / 2
    return halves


def _single(values: Floats) -> Floats:
    """The values as the searches and the saved file hold them."""
    return values.astype(np.float32).astype(float)
