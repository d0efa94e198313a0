"""The most demand that fixed routes can leave unmet (gamma in the paper).

It is the largest, over one y for all routes, of sum_r max(0, a_r + g_r.y), where a_r is a route's
usual load less the capacity and g_r is its deviation. Adding up each route's own worst case would
overstate it. The same value is the largest, over sets S of routes, of sum_S a_r + surge(sum_S g_r).
"""

import math
from collections.abc import Sequence

import numpy as np

from geodistrict.arrays import Floats
from geodistrict.vehicles.robust.sets import LoadSet
from geodistrict.vehicles.routes.check import exceeds
from geodistrict.vehicles.routes.problem import Route

_MOST_CORNERS = 4_096
_MOST_NUMBERS = 5_000_000


def worst_unmet(routes: Sequence[Route], loads: LoadSet, capacity: float) -> float:
    """The exact worst case, or NaN if the sets of routes to compare do not fit into memory."""
    usual, rows = loads.totals(routes)
    at_risk = exceeds(usual + loads.surge(rows), capacity)
    over, rows = usual[at_risk] - capacity, rows[at_risk]
    if (corners := loads.corners(max(_MOST_CORNERS, rows.shape[1]))) is None:
        return _best_subset(over, rows, loads)
    weights = np.vstack([np.zeros(rows.shape[1]), corners])
    return float(np.maximum(over + weights @ rows.T, 0).sum(axis=1).max())


def _best_subset(over: Floats, rows: Floats, loads: LoadSet) -> float:
    """Russian-doll search: solve for the last route, the last two, and so on.

    `surge` is subadditive, so the routes still undecided add at most their own optimum to a set.
    """
    order = np.argsort(-over - loads.surge(rows))
    terms = np.column_stack([over, rows])[order]
    best = np.zeros(len(terms) + 1)
    for first in reversed(range(len(terms))):
        record = max(best[first + 1], _climb(terms[first:], loads))
        sets = terms[first, None]
        for undecided in range(first + 1, len(terms) + 1):
            values = sets[:, 0] + loads.surge(sets[:, 1:])
            record = max(record, values.max())
            sets = sets[values + best[undecided] > record * (1 + 1e-12)]
            if not len(sets):
                break
            if sets.size > _MOST_NUMBERS:
                return math.nan
            sets = np.vstack([sets, sets + terms[undecided]])
        best[first] = record
    return float(best[0])


def _climb(terms: Floats, loads: LoadSet) -> float:
    """A good value to prune by: from each route's worst y, follow the routes that overflow."""
    weights = loads.worst_weights(terms[:, 1:])
    for _ in range(5):
        excess = terms[:, 0] + weights @ terms[:, 1:].T
        weights = loads.worst_weights((excess > 0) @ terms[:, 1:])
    return float(np.maximum(excess, 0).sum(axis=1).max())
