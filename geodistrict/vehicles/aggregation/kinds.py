"""The six examples of Federgruen and van Ryzin, section 1.1."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from geodistrict.arrays import Bools, Floats
from geodistrict.errors import InputError, require_positive
from geodistrict.vehicles.aggregation.customers import Customers
from geodistrict.vehicles.aggregation.tours import Tours

MOST_JOBS = 5
"""A many-to-many tour of 5 jobs can be driven in 945 orders, and one of 6 in 10,395."""


def _within(amount: Floats, limit: Floats | float) -> Bools:
    # Forgive binary fractions, so that 0.1 + 0.2 fits in 0.3.
    return amount <= limit + 1e-9 * np.abs(limit)


def _length_if(feasible: Bools, tours: Tours) -> Floats:
    return np.where(feasible, tours.legs.sum(axis=1), np.inf)


@dataclass(frozen=True, kw_only=True)
class Capacity:
    """Each customer's `load` must fit in one vehicle. A tour costs its length."""

    capacity: float

    def __post_init__(self) -> None:
        require_positive(capacity=self.capacity)

    def cost(self, tours: Tours) -> Floats:
        return _length_if(_within(tours.burden("load").sum(axis=1), self.capacity), tours)


@dataclass(frozen=True, kw_only=True)
class TimeWindows:
    """Customers have a `load` and a `service` time, which starts between `opens` and `closes`.

    Vehicles leave at `start`, may wait, and are back by `end`. A tour costs its length.
    """

    capacity: float
    speed: float = 1.0
    start: float = 0.0
    end: float = math.inf

    def __post_init__(self) -> None:
        require_positive(capacity=self.capacity, speed=self.speed)

    def cost(self, tours: Tours) -> Floats:
        starts = self._starts(tours)
        home = starts[:, -1] + tours.burden("service")[:, -1] + tours.legs[:, -1] / self.speed
        return _length_if(
            _within(starts, tours.allowance("closes")).all(axis=1)
            & _within(home, self.end)
            & _within(tours.burden("load").sum(axis=1), self.capacity),
            tours,
        )

    def strain(self, tours: Tours) -> Floats:
        return self._starts(tours)[:, -1]

    def _starts(self, tours: Tours) -> Floats:
        service = tours.burden("service")
        # Without waiting, service would start at `busy`. A wait delays every later stop.
        busy = self.start + np.cumsum(tours.legs[:, :-1] / self.speed + service, axis=1) - service
        waited = np.maximum.accumulate(np.maximum(tours.burden("opens") - busy, 0), axis=1)
        return np.asarray(busy + waited)


@dataclass(frozen=True, kw_only=True)
class PickUps:
    """Customers receive a `load` from the depot and send a `pickup` back to it.

    What is on board never exceeds the capacity. A tour costs its length.
    """

    capacity: float

    def __post_init__(self) -> None:
        require_positive(capacity=self.capacity)

    def cost(self, tours: Tours) -> Floats:
        return _length_if(_within(self.strain(tours), self.capacity), tours)

    def strain(self, tours: Tours) -> Floats:
        """The most that is ever on board."""
        loads = tours.burden("load")
        gained = np.cumsum(tours.burden("pickup") - loads, axis=1)
        return np.asarray(loads.sum(axis=1) + gained.max(axis=1, initial=0))


@dataclass(frozen=True, kw_only=True)
class Inventory:
    """Retailers on one tour are always restocked together, at the cheapest interval.

    Each sells at a `rate`, pays `holding` for a unit of stock and of time, and takes deliveries at
    least `interval` apart. A tour costs its driving plus its holding, per unit of time.
    """

    capacity: float

    def __post_init__(self) -> None:
        require_positive(capacity=self.capacity)

    def cost(self, tours: Tours) -> Floats:
        length, rates = tours.legs.sum(axis=1), tours.burden("rate")
        holding = (tours.burden("holding") * rates).sum(axis=1) / 2
        shortest = tours.burden("interval").max(axis=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            longest = self.capacity / rates.sum(axis=1)
            interval = np.fmin(np.fmax(np.sqrt(length / holding), shortest), longest)
            # A term with nothing to drive, or nothing to hold, is 0 at any interval.
            cost = np.nansum([length / interval, holding * interval], axis=0)
        return np.where(_within(shortest, longest), cost, np.inf)

    def strain(self, tours: Tours) -> Floats:
        return np.zeros(len(tours.legs))


@dataclass(frozen=True, kw_only=True)
class Arcs:
    """Each customer is a street, served from its point to its end in `service` time.

    A tour lasts at most `duration`, and costs the distance driven between its streets.
    """

    duration: float
    speed: float = 1.0

    def __post_init__(self) -> None:
        require_positive(duration=self.duration, speed=self.speed)

    def cost(self, tours: Tours) -> Floats:
        time = tours.legs.sum(axis=1) / self.speed + tours.burden("service").sum(axis=1)
        return _length_if(_within(time, self.duration), tours)

    def strain(self, tours: Tours) -> Floats:
        return np.zeros(len(tours.legs))


@dataclass(frozen=True, kw_only=True)
class ManyToMany:
    """Each customer is a job: a `load` to carry from its point to its end.

    A tour lists at most `jobs` of them in the order of collection. It costs its length, with the
    drop-offs wherever they are cheapest.
    """

    capacity: float
    jobs: int = 3

    def __post_init__(self) -> None:
        require_positive(capacity=self.capacity)
        if self.jobs not in range(1, MOST_JOBS + 1):
            raise InputError(f"jobs must be a whole number from 1 to {MOST_JOBS}, not {self.jobs}.")

    def cost(self, tours: Tours) -> Floats:
        count, legs = tours.legs.shape
        if legs - 1 > self.jobs:
            return np.full(count, np.inf)
        return np.asarray(self._lengths(tours).min(axis=0))

    def itinerary(self, customers: Customers, route: Sequence[int]) -> list[int]:
        """A route's calls in the order driven. Each job is named twice: to collect, and to drop."""
        best = self._lengths(customers.view().tours(np.array([route]))).argmin()
        return [route[call // 2] for call in _orders(len(route))[best]]

    def _lengths(self, tours: Tours) -> Floats:
        distances, loads = tours.distances(), tours.burden("load")
        lengths = []
        for order in map(np.array, _orders(loads.shape[1])):
            on_board = np.cumsum(loads[:, order // 2] * np.where(order % 2, -1, 1), axis=1)
            length = distances[:, [-1, *order], [*order, -1]].sum(axis=1)
            lengths.append(np.where(_within(on_board.max(axis=1), self.capacity), length, np.inf))
        return np.array(lengths)


@cache
def _orders(jobs: int) -> list[list[int]]:
    """Every way to place the drop-offs among collections whose order is fixed.

    Call 2k collects job k, and call 2k + 1 drops it.

    >>> _orders(2)
    [[0, 2, 1, 3], [0, 2, 3, 1], [0, 1, 2, 3]]
    """

    def complete(order: list[int], collected: int) -> Iterator[list[int]]:
        if len(order) == 2 * jobs:
            yield order
        if collected < jobs:
            yield from complete([*order, 2 * collected], collected + 1)
        for drop in range(1, 2 * collected, 2):
            if drop not in order:
                yield from complete([*order, drop], collected)

    return list(complete([], 0))
