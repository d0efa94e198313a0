"""Pricing for the capacitated problem: a dynamic program over load and place.

With V(w, p) the most that a path from the depot can earn if it has just served a customer at
place p and has delivered a load of w,

    V(w, p) = max over types t at p, and places o:   V(w - load_t, o) - distance(o, p) + price_t

and the best tour earns the largest V(w, p) - distance(p, depot). This is the recursion of the
paper's section 4, run forwards, with the last leg subtracted where the paper adds it.
"""

from dataclasses import dataclass

import numpy as np

from geodistrict.arrays import Bools, Floats, Ints, sum_by
from geodistrict.compiled import compiled
from geodistrict.vehicles.aggregation.program import Offer
from geodistrict.vehicles.aggregation.tours import DEPOT, Tour, View

MOST_UNITS = 1000
"""The finest division of a vehicle's capacity."""


def whole_units(
    loads: Floats, capacity: float, *, round_up: bool, most: int = MOST_UNITS
) -> tuple[Ints, int]:
    """Loads and capacity in the coarsest unit that measures every load, or else in `most` units.

    >>> whole_units(np.array([0.4, 0.6]), 1.1, round_up=True)
    (array([2, 3]), 5)
    """
    unit, sizes = capacity / most, np.unique(loads[loads > 0])
    if len(sizes):
        for parts in range(1, int(sizes[0] / unit * (1 + 1e-10)) + 1):
            multiples = sizes * parts / sizes[0]
            if np.allclose(multiples, np.round(multiples), rtol=1e-11, atol=0):
                unit = sizes[0] / parts
                break
    if round_up:
        room = max(int(capacity / unit * (1 + 1e-10)), 1)
        return np.clip(np.ceil(loads / unit * (1 - 1e-10)), 1, room).astype(np.intp), room
    return (loads / unit * (1 + 1e-10)).astype(np.intp), int(capacity / unit * (1 + 2e-9))


@dataclass(frozen=True)
class Recursion:
    """Finds the best tour that ends at each place.

    Attributes:
        places: The place of each type.
        distances: Between places, the depot being the last.
        loads: Of each type, in whole units. A type that is to be served weighs at least 1.
        room: The capacity in those units.
        finite: Whether counts are numbers of customers, rather than shares of very many. If so,
            no tour returns to a place that has just one customer within two legs.
    """

    places: Ints
    distances: Floats
    loads: Ints
    room: int
    finite: bool

    @classmethod
    def of(cls, view: View, loads: Ints, room: int, *, finite: bool) -> "Recursion":
        _, firsts, places = np.unique(
            view.spots[:DEPOT], axis=0, return_index=True, return_inverse=True
        )
        stops = np.append(firsts, DEPOT)
        return cls(places.ravel(), view.leg(stops[:, None], stops), loads, room, finite)

    def __call__(self, prices: Floats, counts: Floats, leading: list[Tour], /) -> Offer:
        customers = sum_by(self.places, counts, len(self.distances))
        lone = (customers == 1) & self.finite
        wanted = np.flatnonzero(counts)
        room = min(self.room, int(counts @ self.loads)) if self.finite else self.room
        earned, links = _paths(prices, wanted, self.places, self.loads, self.distances, lone, room)
        profits = earned[1:, :DEPOT, 0] - self.distances[:DEPOT, DEPOT]
        per_unit = profits / np.arange(1, room + 1)[:, None]
        tours = {}
        for place in np.flatnonzero(per_unit.max(axis=0) > 0).tolist():
            load = int(per_unit[:, place].argmax()) + 1
            stops = _trace(links, self.loads, load, place)
            path = [DEPOT, *self.places[stops], DEPOT]
            tours[tuple(stops)] = float(self.distances[path[:-1], path[1:]].sum())
        # Lowering each price by this much a unit of load leaves no tour in profit. Such prices
        # are feasible in the dual program, so their total is a bound, however poor they were.
        return Offer(tours, float(counts @ (prices - per_unit.max() * self.loads)))


@compiled
def _paths(
    prices: Floats,
    wanted: Ints,
    places: Ints,
    loads: Ints,
    distances: Floats,
    lone: Bools,
    room: int,
) -> tuple[Floats, Ints]:
    """For each load and place, the two best paths that come from different places.

    A path's link holds the place before, the path's rank there, and the type served last.
    """
    size = len(distances)
    earned = np.full((room + 1, size, 2), -np.inf)
    links = np.full((room + 1, size, 2, 3), -1)
    arrived, arrivals = earned.copy(), links.copy()
    earned[0, size - 1, 0] = 0.0
    for load in range(room + 1):
        for kind in wanted:
            here, before = places[kind], load - loads[kind]
            if before >= 0:
                for rank in range(2):
                    value = arrived[before, here, rank] + prices[kind]
                    if value > earned[load, here, 1]:
                        origin, its_rank, _ = arrivals[before, here, rank]
                        _keep(earned[load, here], links[load, here], value, origin, its_rank, kind)
        for here in range(size):
            if earned[load, here, 0] == -np.inf:
                continue
            for there in range(size - 1):
                rank = 1 if lone[there] and links[load, here, 0, 0] == there else 0
                value = earned[load, here, rank] - distances[here, there]
                if value > arrived[load, there, 1] and not (lone[there] and here == there):
                    _keep(arrived[load, there], arrivals[load, there], value, here, rank, -1)
    return earned, links


@compiled
def _keep(values: Floats, links: Ints, value: float, origin: int, rank: int, kind: int) -> None:
    """Enter a path that beats the second best."""
    if value > values[0]:
        slot = 0
        if links[0, 0] != origin:
            values[1] = values[0]
            links[1, 0], links[1, 1], links[1, 2] = links[0, 0], links[0, 1], links[0, 2]
    elif links[0, 0] != origin:
        slot = 1
    else:
        return
    values[slot] = value
    links[slot, 0], links[slot, 1], links[slot, 2] = origin, rank, kind


@compiled
def _trace(links: Ints, loads: Ints, load: int, place: int) -> list[int]:
    stops, rank = [], 0
    while load > 0:
        place, rank, kind = links[load, place, rank]
        stops.append(kind)
        load -= loads[kind]
    return stops[::-1]
