"""The table of atoms in hours: what a stop in each atom costs each depot.

    a stop = its stay + the way to it from the road and back + a leg + its share of a trip

A leg leads to the next stop. Legs shorten as the root of demand grows, and all else stays the same,
so the table has the form that every workload model takes.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy import sparse

from geodistrict.arrays import Bools, Floats, Ints, Shapes
from geodistrict.search.atoms.table import AtomTable
from geodistrict.workload.model import BETA, AtomDistrict, ModelKind

TRIP_FACTOR = 0.9
"""A long trip enters its stops at their near side, and so saves a tenth of the way out and back."""

LEG_FACTOR = 0.96
"""A leg over the time to the second-nearest stop. On a plane, that makes legs the beta term."""

FAR_FROM_ROAD_M = 1000

BY_DEPOT = ("seconds", "metres", "outward")
"""The fields of a survey that have a row for each depot."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Survey:
    """Atoms, with their demand and their travel. Times are seconds, and lengths metres.

    Attributes:
        stops: The stops of an ordinary day, in the whole region.
        workday: The longest that a trip may take, or infinity.
        speed: The usual speed from stop to stop.
        shapes, xy: Each atom's land, and the spot that stands for its demand.
        counts: Its demand as given: people, or orders in the log.
        shares: Its expected share of the stops.
        seconds, metres: A row for each depot: the round trip to the road beside each atom.
        outward: Likewise, the time out alone.
        stay: The mean service time of a stop in the atom.
        access, access_m: Its mean way from the road and back.
        leg, leg_m: Its mean leg.
        per_trip: How many such stops fill a vehicle.
        stretch: What routed days add to the trips, as a factor.
    """

    stops: float
    workday: float
    speed: float
    shapes: Shapes
    xy: Floats
    counts: Floats
    shares: Floats
    seconds: Floats
    metres: Floats
    outward: Floats
    stay: Floats
    access: Floats
    access_m: Floats
    leg: Floats
    leg_m: Floats
    per_trip: Floats
    stretch: Floats

    @cached_property
    def served(self) -> Bools:
        """The atoms that some depot can reach. The others cost nothing."""
        return np.asarray(np.isfinite(self.seconds).any(axis=0))

    @cached_property
    def wild(self) -> Bools:
        """Open water and bare mountains: the atoms with no demand, far from any road."""
        return np.asarray((self.shares == 0) & (self.access_m > 2 * FAR_FROM_ROAD_M))

    @cached_property
    def at_stop(self) -> Floats:
        """The part of a stop's time that is the same from every depot."""
        return self.stay + self.access + self.leg

    def trip_share(self, seconds: Floats, atoms: Ints | slice = slice(None)) -> Floats:
        """The share of a round trip of so many seconds that one stop in each atom bears."""
        per_trip = self.per_trip[atoms]
        if np.isfinite(self.workday):
            fitting = (self.workday - seconds) / np.maximum(self.at_stop[atoms], 1e-9)
            per_trip = np.clip(fitting, 1, per_trip)
        share: Floats = (TRIP_FACTOR + (1 - TRIP_FACTOR) / per_trip) / per_trip
        return share * self.stretch[atoms]

    @cached_property
    def table(self) -> AtomTable:
        """In hours a day."""
        radial = self.seconds * self.trip_share(self.seconds) + self.stay + self.access
        inhabited = self.served & ~self.wild  # No worst case puts stops elsewhere.
        radial[np.isfinite(radial) & ~inhabited | ~self.served] = 0
        radial *= self.stops / 3600
        # An atom without demand has no legs to measure, so worst cases use the plane's law.
        bare = BETA * np.sqrt(self.stops * shapely.area(self.shapes)) / self.speed
        bare *= 1 - 1 / self.per_trip
        touring = np.where(self.shares > 0, self.stops * self.leg * np.sqrt(self.shares), bare)
        return AtomTable(radial, touring * inhabited / 3600, self.shares)

    def per_stop(self, depots: Ints, atoms: Ints) -> tuple[Floats, Floats]:
        """The time and the length that a stop in each atom makes its depot drive; 0 if cut off."""
        seconds, metres = self.seconds[depots, atoms], self.metres[depots, atoms]
        share, reached = self.trip_share(seconds, atoms), np.isfinite(seconds)
        return (
            np.where(reached, share * seconds + self.access[atoms] + self.leg[atoms], 0),
            np.where(reached, share * metres + self.access_m[atoms] + self.leg_m[atoms], 0),
        )

    def worst_hours(self, own: Ints, depot: int, kind: ModelKind, radius: float | None) -> float:
        """A proved upper value of a depot's hours with its `own` atoms, under a model."""
        radial = self.table.radial[depot, own]
        own, radial = own[np.isfinite(radial)], radial[np.isfinite(radial)]
        district = AtomDistrict(own, radial, self.table.touring[own], self.xy, self.shares)
        return kind.on_atoms(district, radius or 0).upper

    def bare(self) -> "Survey":
        """The same survey with its own `table`, so that keeping one does not keep the other's."""
        return replace(self)

    def take(self, atoms: Ints) -> "Survey":
        """Some of the atoms, or some several times."""
        taken: dict[str, Any] = {
            name: values[:, atoms] if name in BY_DEPOT else values[atoms]
            for name, values in self._arrays().items()
        }
        return replace(self, **taken)

    def from_depots(self, depots: Ints) -> "Survey":
        """The same atoms, for some of the depots."""
        return replace(self, **{name: getattr(self, name)[depots] for name in BY_DEPOT})

    def merged(self, group: Ints, shapes: Shapes, xy: Floats) -> "Survey":
        """Each group of atoms as one, with the given land. Group -1 is left out.

        A depot reaches a group if it reaches most of the demand that any depot reaches there.
        """
        atom = np.flatnonzero(group >= 0)
        area = shapely.area(self.shapes)
        weights = (self.shares + 1e-9 * area / area.sum() + 1e-30) * np.where(self.served, 1, 1e-9)

        def gathering(each: Floats) -> Any:
            return sparse.csr_array((each[atom], (atom, group[atom])), (len(group), len(shapes)))

        adding, weighing = gathering(np.ones(len(group))), gathering(weights)
        total, finite = weighing.sum(axis=0) + 1e-300, np.isfinite(self.seconds)
        reached = finite @ weighing
        means: dict[str, Any] = {"shapes": shapes, "xy": xy}
        for name, values in self._arrays().items():
            if name in BY_DEPOT:
                mean = np.where(finite, values, 0) @ weighing / (reached + 1e-300)
                means[name] = np.where(reached > total / 2, mean, np.inf)
            elif name in ("counts", "shares"):
                means[name] = values @ adding
            elif name not in means:
                means[name] = values @ weighing / total
        means["per_trip"] = means["per_trip"].clip(1)
        return replace(self, **means)

    def _arrays(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
