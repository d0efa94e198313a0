"""From tours of types to routes of real customers."""

from collections.abc import Mapping

import numpy as np

from geodistrict.arrays import Ints, spans
from geodistrict.geometry.curves import hilbert
from geodistrict.vehicles.aggregation.tours import Kind, Tour, View, by_length, from_depot_to_depot
from geodistrict.vehicles.aggregation.types import Types

_GOLDEN = (5**0.5 - 1) / 2
_SWEEPS = 4


def fill(types: Types, kind: Kind, tours: Mapping[Tour, int]) -> tuple[list[Tour], Ints]:
    """Put a customer on every stop of every copy of the tours, and tidy the order of visits.

    Each type's customers queue along a curve through their cell. The copies of a tour draw from
    evenly spaced points of all their queues, so that one route's customers are neighbours.

    Returns:
        The routes, and the customers for whom the tours had no stop.
    """
    patterns = [tour for tour, copies in tours.items() for _ in range(copies)]
    along = [
        (copy + number * _GOLDEN % 1) / copies
        for number, copies in enumerate(tours.values())
        for copy in range(copies)
    ]
    wanted = np.array([stop for tour in patterns for stop in tour], np.intp)
    lengths = np.array([len(tour) for tour in patterns], np.intp)

    queue = np.lexsort([hilbert(types.customers.points), types.labels])
    counts = np.bincount(types.labels)
    taken = np.bincount(wanted, minlength=len(types))
    drawn = queue[spans(np.cumsum(counts) - counts, taken)[1]]
    customers = np.empty(len(wanted), np.intp)
    customers[np.lexsort([np.repeat(along, lengths), wanted])] = drawn

    view, starts = types.customers.view(), np.cumsum(lengths) - lengths
    routes: list[Tour] = []
    for positions, stops in by_length(patterns):
        visits = customers[starts[positions][:, None] + np.arange(stops.shape[1])]
        routes += map(tuple, _untangle(visits, kind, view).tolist())
    return routes, np.setdiff1d(queue, drawn, assume_unique=True)


def _untangle(routes: Ints, kind: Kind, view: View) -> Ints:
    """2-opt on all routes at once. Distance proposes a reversal, and the kind's cost decides."""
    length = routes.shape[1]
    costs, order = kind.cost(view.tours(routes)), np.arange(length)
    active = np.arange(len(routes))
    for _ in range(_SWEEPS):
        before = costs[active]
        for first in range(length - 1):
            path = from_depot_to_depot(routes[active])[:, first:]
            lasts, nexts = path[:, 2:-1], path[:, 3:]
            added = view.leg(path[:, :1], lasts) + view.leg(path[:, 1:2], nexts)
            savings = view.leg(path[:, :1], path[:, 1:2]) + view.leg(lasts, nexts) - added
            hopeful = savings.max(axis=1) > 0
            rows, last = active[hopeful], first + 1 + savings[hopeful].argmax(axis=1)[:, None]
            if len(rows):
                flipped = np.where((first <= order) & (order <= last), first + last - order, order)
                trials = np.take_along_axis(routes[rows], flipped, axis=1)
                trial_costs = kind.cost(view.tours(trials))
                better = trial_costs < costs[rows]
                routes[rows[better]], costs[rows[better]] = trials[better], trial_costs[better]
        active = active[costs[active] < before]
    return routes
