"""One day under each scheme, stop by stop. A load is learnt only when a vehicle stands at it."""

import math
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Floats
from geodistrict.vehicles.sharing.control import Overflow, assign_overflows, sweep_out
from geodistrict.vehicles.sharing.zones import Zones

DEPOT = -1
_ROUNDING = 1 + 1e-9  # Ten loads of 0.1 must fit into 1.


class Leg(NamedTuple):
    """A stretch of driving.

    Attributes:
        trip: Legs with one number lie between the same two visits to the depot.
        phase: Under sharing: 1 in the zone, 2 on the way home, 3 on an extra trip. Under detour
            to depot: 1 until the first detour, and 2 after it.
        path: The places driven through, as numbers in `DrivenDay.points`.
        served: The customers whose loads were taken.
    """

    trip: int
    phase: int
    path: list[int]
    served: list[int]


class DrivenDay:
    """A day's customers and what the fleet did.

    Attributes:
        loads: Each customer's load.
        legs: All driving.
        late: The customers whom the vehicle first sent for them did not serve on that trip.
    """

    def __init__(self, zones: Zones, rng: np.random.Generator) -> None:
        self._zones, self._operation = zones, zones.operation
        radii, angles, self.loads = self._operation.draw(rng)
        # The customers, then each vehicle's place on the threshold, then the depot.
        self._radii = np.concatenate([radii, np.full(zones.count, zones.threshold), [0]])
        self._angles = np.concatenate([angles, zones.middles, [0]])
        self._routes = zones.routes(radii, angles)
        self._loads: list[float] = self.loads.tolist()
        self._room = self._operation.capacity * _ROUNDING
        self.legs: list[Leg] = []
        self.late: set[int] = set()

    @classmethod
    def with_detours(cls, zones: Zones, rng: np.random.Generator) -> "DrivenDay":
        """Each vehicle serves its zone. When a load does not fit, it unloads and comes back."""
        day = cls(zones, rng)
        for route in day._routes:
            phase = 1
            while route:
                route, _ = day._drive(len(day.legs), phase, route, day._room)
                day.late.update(route)
                phase = 2
        return day

    @classmethod
    def with_sharing(cls, zones: Zones, rng: np.random.Generator) -> "DrivenDay":
        """The three phases of threshold global sharing."""
        day = cls(zones, rng)
        room, overflows = day._serve_zones()
        day._serve_rest(day._share_out(room, overflows))
        return day

    @property
    def points(self) -> Floats:
        """Every place that a leg names: the customers first, and the depot last."""
        return self._operation.polar.place(self._radii, self._angles)

    @property
    def distances(self) -> Floats:
        """The distance driven in each of the three phases."""
        places = list(chain.from_iterable(leg.path for leg in self.legs))
        lengths = np.array([len(leg.path) for leg in self.legs], dtype=int)
        phase = np.repeat(np.array([leg.phase for leg in self.legs], dtype=int), lengths)
        phase[np.cumsum(lengths) - 1] = 0  # Nothing is driven from one leg to the next.
        steps = self._operation.steps(self._radii[places], self._angles[places])
        return np.bincount(phase[:-1], steps, 4)[1:].astype(float)

    def _drive(
        self,
        trip: int,
        phase: int,
        route: list[int],
        room: float,
        *,
        start: int = DEPOT,
        end: int = DEPOT,
    ) -> tuple[list[int], float]:
        """Follow a route to its end, or go home from a load that does not fit.

        Returns the customers who were not served, and the room that is left.
        """
        for stop, customer in enumerate(route):
            if self._loads[customer] > room:
                self.legs.append(Leg(trip, phase, [start, *route[: stop + 1], DEPOT], route[:stop]))
                return route[stop:], room
            room -= self._loads[customer]
        self.legs.append(Leg(trip, phase, [start, *route, end], route))
        return [], room

    def _serve_zones(self) -> tuple[dict[int, float], list[Overflow]]:
        """Phase 1. Returns the room in each vehicle that waits on the threshold, and overflows."""
        rooms, overflows = {}, []
        for vehicle, route in enumerate(self._routes):
            post = len(self.loads) + vehicle
            self._angles[post] = self._angles[route[-1] if route else post]
            left, room = self._drive(vehicle, 1, route, self._room, end=post)
            if not left:
                rooms[vehicle] = room
                continue
            self.late.update(left)
            customers, mean = self._inwards(left), self._operation.load_mean
            loads = [self._loads[each] if each == left[0] else mean for each in customers]
            overflows.append(Overflow(float(self._angles[left].mean()), customers, loads))
        return rooms, overflows

    def _share_out(self, rooms: dict[int, float], overflows: list[Overflow]) -> list[int]:
        """Phase 2. Returns the customers who are still not served."""
        posts = self._angles[len(self.loads) :]
        vehicles = sorted(rooms, key=posts.__getitem__)
        room = np.array([rooms[vehicle] for vehicle in vehicles])
        outer, room = assign_overflows(posts[vehicles], room, overflows)
        within = np.flatnonzero(self._radii[: len(self.loads)] < self._zones.threshold).tolist()
        inner = sweep_out(self._by_angle(within), room)
        unserved = self.late.union(within)
        for vehicle, first, second in zip(vehicles, outer, inner, strict=True):
            route, post = self._inwards([*first, *second]), len(self.loads) + vehicle
            self._drive(vehicle, 2, route, rooms[vehicle], start=post)
            unserved.difference_update(self.legs[-1].served)
        self.late |= unserved
        return sorted(unserved)

    def _serve_rest(self, customers: list[int]) -> None:
        """Phase 3: trips through equal slices of the pie, and more for what those leave."""
        while customers:
            trips = math.ceil(len(customers) * self._operation.load_mean / self._room)
            slices, customers = sweep_out(self._by_angle(customers), np.ones(trips)), []
            for part in slices:
                customers += self._drive(len(self.legs), 3, self._inwards(part), self._room)[0]

    def _inwards(self, customers: Sequence[int]) -> list[int]:
        return sorted(customers, key=self._radii.item, reverse=True)

    def _by_angle(self, customers: Sequence[int]) -> list[int]:
        return sorted(customers, key=self._angles.item)
