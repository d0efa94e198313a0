"""A short cut for many depots that each keep their own site.

One of them, on the rim, is often the busiest however far its neighbours close in on it. Its
smallest cell then bounds every diagram, and the diagram with that cell is optimal. Balancing finds
the same diagram, but takes a step for every few depots in the chains that lead there.
"""

import numpy as np
import shapely

from geodistrict.arrays import Floats
from geodistrict.geometry.power import PowerDiagrams
from geodistrict.search.diagrams.ledger import Ledger

_TRIES = 4


def squeeze(ledger: Ledger, start: Floats) -> Floats:
    """Raise the bound by the smallest cells of the busiest depots. Returns the best weights."""
    smallest: dict[int, tuple[Floats, float]] = {}

    def close_in_on(depot: int) -> tuple[Floats, float]:
        if depot not in smallest:
            weights = ledger.root.against(depot)
            cell = ledger.measure(np.array([depot]), -weights[None], ledger.finest, np.inf)
            smallest[depot] = weights, float(cell.lower[0])
            ledger.raise_lower(cell.lower[0])
        return smallest[depot]

    # A guess at the busiest, so that a bound comes before any diagram is measured.
    close_in_on(_most_remote(ledger.diagrams))
    loads = ledger.probe(ledger.root.project(start), ledger.finest, ledger.lower or np.inf).upper
    busiest = np.argsort(-loads)[:_TRIES].tolist()
    for depot in busiest:
        if loads[depot] > ledger.lower:
            close_in_on(depot)
    weights, bound = max(smallest.values(), key=lambda found: found[1])
    # With many depots above the bound, relieving one is no use.
    if ledger.lower < ledger.cutoff and loads[busiest[-1]] < bound:
        ledger.probe(weights, ledger.finest, bound)
    assert ledger.best is not None
    return ledger.best[0]


def _most_remote(diagrams: PowerDiagrams) -> int:
    """The nearest depot to that corner of the region which is farthest from any."""
    corners = shapely.points(shapely.get_coordinates(diagrams.region.convex_hull))
    (_, nearest), distance = shapely.STRtree(shapely.points(diagrams.depots)).query_nearest(
        corners, return_distance=True
    )
    return int(nearest[distance.argmax()])
