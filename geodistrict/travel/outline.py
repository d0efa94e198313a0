"""The roads that a map has room for."""

from weakref import WeakKeyDictionary

import numpy as np
import shapely

from geodistrict.arrays import Ints, Shapes
from geodistrict.travel.network import Network

_FINE, _COARSE = 1 / 5000, 1 / 1000  # of the network's extent
_SCATTER, _QUICK_LINKS = 4, 100_000
# Each of a plan's pages asks for the same lines.
_MERGED: "WeakKeyDictionary[Network, dict[int, Shapes]]" = WeakKeyDictionary()


def main_lines(network: Network, most: int) -> tuple[Shapes, Ints]:
    """Merged and simplified lines of at most `most` vertices in all, and the rank of each.

    Ranks are taken whole, from the first, while they fit, if need be more coarsely. Of the next,
    the longest lines are, unless it has so many that they would be a scatter.
    """
    lines, ranks, known = list[Shapes](), [], _MERGED.setdefault(network, {})
    for rank in np.unique(network.rank).tolist():
        if lines and np.count_nonzero(network.rank == rank) > _SCATTER * most + _QUICK_LINKS:
            break
        if rank not in known:
            known[rank] = _merged(network, rank)
        merged = known[rank]
        if 2 * len(merged) <= most < shapely.get_num_coordinates(merged).sum():
            coarse = _simplified(merged, network, _COARSE)
            merged = coarse if shapely.get_num_coordinates(coarse).sum() <= most else merged
        used = np.cumsum(shapely.get_num_coordinates(merged))
        lines.append(merged[used <= most])
        ranks.append(np.full(len(lines[-1]), rank))
        most -= used.max(initial=0)
        if most <= 0:
            break
    return np.concatenate(lines), np.concatenate(ranks)


def _merged(network: Network, rank: int) -> Shapes:
    """The lines of one rank, the longest first."""
    links = shapely.multilinestrings(network[network.rank == rank].lines())
    merged = shapely.get_parts(shapely.line_merge(links))
    return _simplified(merged[np.argsort(-shapely.length(merged), kind="stable")], network, _FINE)


def _simplified(lines: Shapes, network: Network, share: float) -> Shapes:
    tolerance = share * np.ptp(network.xy, axis=0).max()
    return np.asarray(shapely.simplify(lines, tolerance, preserve_topology=False))
