"""The one thing that aggregation asks of a routing problem: what does this tour cost?"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias, runtime_checkable

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.errors import InputError

Tour: TypeAlias = tuple[int, ...]
"""Customers, or customer types, in the order of their visits. The depot is left out."""

DEPOT = -1

LONGEST = 200
"""The most stops to which a tour is grown. Customers who take up nothing would make it endless."""


@dataclass(frozen=True)
class View:
    """Customers as they are, or customer types at their easiest or at their hardest.

    Attributes:
        spots: For each stop, and last for the depot, the spots at which it starts and ends.
        distance: From spots to spots, element by element.
        burdens: Attributes, as read where more is harder.
        allowances: The same attributes, as read where more is easier.
    """

    spots: Ints
    distance: Callable[[Ints, Ints], Floats]
    burdens: Mapping[str, Floats]
    allowances: Mapping[str, Floats]

    def leg(self, origins: Ints, destinations: Ints) -> Floats:
        """From where some stops end to where others start."""
        return self.distance(self.spots[origins, 1], self.spots[destinations, 0])

    def tours(self, stops: Ints) -> "Tours":
        """The tours in the rows of `stops`."""
        path = from_depot_to_depot(stops)
        return Tours(self.leg(path[:, :-1], path[:, 1:]), stops, self)


@dataclass(frozen=True)
class Tours:
    """A batch of tours with equally many stops. Every array has one row a tour.

    Attributes:
        legs: The length of each leg, from the depot and back to it: one more than the stops.
    """

    legs: Floats
    _stops: Ints
    _view: View

    def burden(self, name: str) -> Floats:
        """Each stop's value of an attribute of which more is harder, such as a load."""
        return self._read(self._view.burdens, name)

    def allowance(self, name: str) -> Floats:
        """Each stop's value of an attribute of which more is easier, such as a deadline."""
        return self._read(self._view.allowances, name)

    def distances(self) -> Floats:
        """A matrix for each tour, over its first stop's start and end, its second's, and so on.

        The last row and column are the depot's.
        """
        spots = self._view.spots[self._stops].reshape(len(self._stops), -1)
        spots = np.column_stack([spots, np.full(len(spots), self._view.spots[DEPOT, 0])])
        return self._view.distance(spots[:, :, None], spots[:, None, :])

    def _read(self, attributes: Mapping[str, Floats], name: str) -> Floats:
        if name not in attributes:
            raise InputError(
                f"This kind of tour needs each customer's {name!r}. Pass {name}=... to Customers."
            )
        return attributes[name][self._stops]


class Kind(Protocol):
    """A kind of routing problem.

    The bounds hold if a feasible tour stays feasible, and costs no more, when it loses a stop,
    a leg shortens, a burden shrinks or an allowance grows (the paper's P2, P4, P5 and P7).
    """

    def cost(self, tours: Tours) -> Floats:
        """The cost of each tour, at least 0, and infinity where it is infeasible."""
        ...


@runtime_checkable
class Comparable(Protocol):
    """A kind may also say how far a tour has got, which spares enumeration most of the orders."""

    def strain(self, tours: Tours) -> Floats:
        """All that the order of a tour's stops passes on to later ones, besides its length.

        Of two tours with the same stops and the same last one, a longer with no less strain is
        not extended.
        """
        ...


def from_depot_to_depot(stops: Ints) -> Ints:
    """Put the depot at both ends of every row."""
    path = np.full((len(stops), stops.shape[1] + 2), DEPOT)
    path[:, 1:-1] = stops
    return path


def by_length(tours: Sequence[Tour]) -> Iterator[tuple[list[int], Ints]]:
    """Batch tours of equal length: their positions in `tours`, and their stops in rows."""
    batches = defaultdict(list)
    for position, tour in enumerate(tours):
        batches[len(tour)].append(position)
    for positions in batches.values():
        yield positions, np.array([tours[position] for position in positions])


def lone_costs(kind: Kind, view: View) -> Floats:
    """The cost of sending a vehicle to each stop alone."""
    return kind.cost(view.tours(np.arange(len(view.spots) - 1)[:, None]))


def feasible_costs(tours: Sequence[Tour], kind: Kind, view: View) -> dict[Tour, float]:
    """The feasible ones among tours of any lengths, with their costs."""
    return {
        tours[position]: cost
        for positions, stops in by_length(tours)
        for position, cost in zip(positions, kind.cost(view.tours(stops)).tolist(), strict=True)
        if cost < np.inf
    }


def trim(tour: Tour, counts: Floats) -> Tour:
    """The tour without the stops for which there is no customer of the type.

    >>> trim((0, 1, 0, 2, 0), np.array([2, 0, 5]))
    (0, 0, 2)
    """
    seen: dict[int, int] = {}
    kept = []
    for stop in tour:
        seen[stop] = seen.get(stop, 0) + 1
        if seen[stop] <= counts[stop]:
            kept.append(stop)
    return tuple(kept)
