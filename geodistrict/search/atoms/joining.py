"""Make each district of a labelling one piece, as far as the fixed units allow."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from geodistrict.arrays import Floats, Ints, sum_by
from geodistrict.geometry.adjacency import Borders, components

# A piece with this share of its district is worth a corridor.
_LARGE = 0.2


def pieces(borders: Borders, labels: Ints) -> Ints:
    """The connected piece of its district that each unit lies in."""
    inner = labels[borders.first] == labels[borders.second]
    return components(len(labels), borders.first[inner], borders.second[inner])


def split_districts(borders: Borders, labels: Ints) -> Ints:
    """The depots whose units make several pieces."""
    one_of_each = np.unique(pieces(borders, labels), return_index=True)[1]
    return np.flatnonzero(np.bincount(labels[one_of_each]) > 1)


def with_large_pieces(borders: Borders, labels: Ints, fixed: Ints, sizes: Floats) -> Ints:
    """`fixed`, plus a unit of each large piece that has none, so that `join_up` keeps it."""
    piece = pieces(borders, labels)
    member = np.unique(piece, return_index=True)[1]
    large = sum_by(piece, sizes, len(member)) > _LARGE * np.bincount(labels, sizes)[labels[member]]
    large[piece[fixed >= 0]] = False
    fixed = fixed.copy()
    fixed[member[large]] = labels[member[large]]
    return fixed


def join_up(borders: Borders, labels: Ints, fixed: Ints, sizes: Floats) -> Ints:
    """Labels near the given ones that honour `fixed`, which gives a unit's depot or -1."""
    held = _skeleton(borders, labels, fixed)
    labels = np.where(held >= 0, held, labels)
    piece = pieces(borders, labels)
    kept = np.isin(piece, piece[held >= 0])
    for depot in np.setdiff1d(labels, held):
        kept |= piece == np.bincount(piece, sizes * (labels == depot)).argmax()

    # Stray pieces go, a layer at a time, to the district that they border most.
    unit, other = np.hstack([borders[:2], borders[1::-1]])
    order = np.argsort(np.tile(borders.length, 2), kind="stable")
    unit, other = unit[order], other[order]
    while (growing := ~kept[unit] & kept[other]).any():
        labels[unit[growing]], kept[unit[growing]] = labels[other[growing]], True
    return labels


def _skeleton(borders: Borders, labels: Ints, fixed: Ints) -> Ints:
    """`fixed`, plus corridors between each depot's fixed units. Who fails goes first next time."""
    order = np.flatnonzero(np.bincount(fixed[fixed >= 0]) > 1)
    tried = []
    for _ in range(3):
        held = fixed.copy()
        joined = np.array([_link(borders, labels, held, k) for k in order.tolist()], dtype=np.bool)
        tried.append((joined.sum(), held))
        if joined.all():
            break
        order = np.append(order[~joined], order[joined])
    return max(tried, key=lambda attempt: attempt[0])[1]


def _link(borders: Borders, labels: Ints, held: Ints, depot: int) -> bool:
    """Add corridors to `held` among a depot's units there. Return whether they reach them all."""
    source, target = np.hstack([borders[:2], borders[1::-1]])
    passable = (held[target] < 0) | (held[target] == depot)
    toll = np.where((labels == depot) | (held == depot), 1e-3, 1)[target]
    # A corridor that brushed past another depot's fixed unit could wall it in.
    toll[np.isin(target, source[~passable])] *= 4
    graph = coo_array((toll[passable], (source[passable], target[passable])), (len(held),) * 2)
    start, *ends = np.flatnonzero(held == depot)
    _, before = dijkstra(graph.tocsr(), indices=start, return_predecessors=True)
    for unit in ends:
        while (unit := before[unit]) >= 0 and held[unit] < 0:
            held[unit] = depot
    return bool((before[ends] >= 0).all())
