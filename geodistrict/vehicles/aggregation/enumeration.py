"""Pricing for any kind of tour: list every feasible one, up to a limit."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from geodistrict.arrays import Floats, Ints
from geodistrict.errors import InputError
from geodistrict.vehicles.aggregation.program import Offer
from geodistrict.vehicles.aggregation.tours import LONGEST, Comparable, Kind, Tour, Tours, View

LIMIT = 10_000_000
"""The most stops in all the tours that are tried: 2 million tours of 5 stops, say."""

_BATCH = 20_000


class TooManyTours(InputError):
    """The tours cannot all be listed."""


@dataclass(frozen=True)
class Catalogue:
    """The cheapest order of every set of types that one vehicle can serve.

    Attributes:
        visits: One row a tour, one column a type. Each row's entries lie in the order driven.
    """

    visits: sparse.csr_array
    costs: Floats

    @classmethod
    def of(cls, kind: Kind, view: View, counts: Floats, *, slack: float = 0.0) -> "Catalogue":
        """Grow tours a stop at a time, with each type at most `counts` times, which may be inf.

        Every start of a real tour is a feasible tour too, so only those are grown. If the metric
        has `slack`, a start may be late home where the whole is not, and its last leg is waived.

        Raises:
            TooManyTours: Beyond `LIMIT` or `LONGEST`.
        """
        types = np.flatnonzero(counts)
        growing = np.empty((1, 0), np.intp)
        levels, tried = [], 0
        while len(growing):
            length = growing.shape[1] + 1
            tried += len(growing) * len(types) * length
            if tried > LIMIT or length > LONGEST:
                raise TooManyTours(
                    f"{len(types):,} customer types make too many tours to list: those of "
                    f"{length} stops pass the limit of {LIMIT:,} stops in all, or {LONGEST} in one "
                    "tour. Use a larger cell or larger steps."
                )
            stops = np.column_stack(
                [np.repeat(growing, len(types), axis=0), np.tile(types, len(growing))]
            )
            stops = stops[(stops == stops[:, -1:]).sum(axis=1) <= counts[stops[:, -1]]]
            costs = _measure(kind.cost, view, stops)
            levels.append(_cheapest_orders(stops[costs < np.inf], costs[costs < np.inf]))
            if slack:
                costs = _measure(partial(_one_way, kind), view, stops)
            growing = stops[costs < np.inf]
            if isinstance(kind, Comparable):
                growing = _undominated(kind, view, growing)
        listed = np.concatenate([stops.ravel() for stops, _ in levels])
        lengths = np.concatenate([np.full(len(stops), stops.shape[1]) for stops, _ in levels])
        visits = sparse.csr_array(
            (np.ones(len(listed)), listed, np.cumsum(np.append(0, lengths))),
            shape=(len(lengths), len(counts)),
        )
        return cls(visits, np.concatenate([costs for _, costs in levels]))

    def __call__(self, prices: Floats, counts: Floats, leading: list[Tour], /) -> Offer:
        starts, listed = self.visits.indptr, self.visits.indices
        per_stop = (self.visits @ np.where(counts, prices, -np.inf) - self.costs) / np.diff(starts)
        few = min(2 * len(counts), len(per_stop))
        tours = {
            tuple(listed[starts[tour] : starts[tour + 1]].tolist()): float(self.costs[tour])
            for tour in np.argpartition(per_stop, -few)[-few:]
            if per_stop[tour] > 0
        }
        # At prices lower by the best profit a stop, no tour pays: they are feasible in the dual.
        return Offer(tours, float(counts @ (prices - per_stop.max())))


def _measure(measure: Callable[[Tours], Floats], view: View, stops: Ints) -> Floats:
    values = np.empty(len(stops))
    for first in range(0, len(stops), _BATCH):
        values[first : first + _BATCH] = measure(view.tours(stops[first : first + _BATCH]))
    return values


def _one_way(kind: Kind, tours: Tours) -> Floats:
    tours.legs[:, -1] = 0
    return kind.cost(tours)


def _undominated(kind: Comparable, view: View, stops: Ints) -> Ints:
    lengths = _measure(lambda tours: tours.legs.sum(axis=1), view, stops)
    strains = np.unique(_measure(kind.strain, view, stops), return_inverse=True)[1]
    keys = np.column_stack([np.sort(stops, axis=1), stops[:, -1]])
    order = np.lexsort([strains, lengths, *keys.T])
    groups = np.diff(keys[order], axis=0, prepend=-1).any(axis=1).cumsum()
    # By rising length, keep each new low of strain. Every group starts below the one before.
    lows = np.minimum.accumulate(strains[order] - groups * len(stops))
    return stops[order[np.diff(lows, prepend=0) < 0]]


def _cheapest_orders(stops: Ints, costs: Floats) -> tuple[Ints, Floats]:
    sets = np.sort(stops, axis=1)
    order = np.lexsort([costs, *sets.T])
    firsts = order[np.diff(sets[order], axis=0, prepend=-1).any(axis=1)]
    return stops[firsts], costs[firsts]
