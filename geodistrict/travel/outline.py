"""The roads that a map has room for."""

from weakref import WeakKeyDictionary

import numpy as np
import shapely

from geodistrict.arrays import Ints, Shapes
from geodistrict.travel.network import Network

_FINENESS = 1 / 5000
_SCATTER, _QUICK_LINKS = 4, 100_000
# Each of a plan's pages asks for the same lines.
_MERGED: "WeakKeyDictionary[Network, dict[int, Shapes]]" = WeakKeyDictionary()


def main_lines(network: Network, most: int) -> tuple[Shapes, Ints]:
    """Merged and simplified lines of at most `most` vertices in all, and the rank of each.

    Ranks are taken whole, from the first, while they fit. Of the next, the longest lines are,
    unless it has so many that they would be a scatter.
    """
    lines, ranks, known = list[Shapes](), [], _MERGED.setdefault(network, {})
    for rank in np.unique(network.rank).tolist():
        if lines and np.count_nonzero(network.rank == rank) > _SCATTER * most + _QUICK_LINKS:
            break
        if rank not in known:
            known[rank] = _merged(network, rank)
        merged = known[rank]
        used = np.cumsum(shapely.get_num_coordinates(merged))
        lines.append(merged[used <= most])
        ranks.append(np.full(len(lines[-1]), rank))
        most -= used.max(initial=0)
        if most <= 0:
            break
    return np.concatenate(lines), np.concatenate(ranks)


def _merged(network: Network, rank: int) -> Shapes:
    """The lines of one rank, the longest first."""
    tolerance = _FINENESS * np.ptp(network.xy, axis=0).max()
    links = shapely.multilinestrings(network[network.rank == rank].lines())
    merged = shapely.get_parts(shapely.line_merge(links))
    merged = merged[np.argsort(-shapely.length(merged), kind="stable")]
    return np.asarray(shapely.simplify(merged, tolerance, preserve_topology=False))
