"""Where a day's stops come from: a census, or a log of orders."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
import shapely

from geodistrict.arrays import Floats, Ints, Shapes, sum_by
from geodistrict.districts.hours.smoothing import Smoothing, smoothed
from geodistrict.geometry.density import Density
from geodistrict.geometry.locate import atom_of
from geodistrict.records.orders import Orders

SURVEY, FITTING, FRESH = range(3)
"""The three uses of sampled days. No two share a day, if there are days enough."""


class DayStops(NamedTuple):
    """One day's stops, with their loads and their seconds of service."""

    xy: Floats
    loads: Floats
    stays: Floats


class Contents(NamedTuple):
    """What lies in each of some atoms.

    Attributes:
        counts: People, or orders.
        stay, load: Those of a mean stop.
        visits: The share of stops that are the day's first at their address.
    """

    counts: Floats
    stay: Floats
    load: Floats
    visits: Floats


class StopSource(Protocol):
    """Demand, as a plan in hours sees it."""

    @property
    def per_day(self) -> float:
        """The stops of an ordinary day."""

    def cloud(self, count: int, rng: np.random.Generator) -> Floats:
        """So many points, spread as demand is."""

    def tally(self, atoms: Shapes) -> Contents:
        """What lies in some atoms that do not overlap."""

    def expected(self, atoms: Shapes, xy: Floats, counts: Floats) -> tuple[Floats, Smoothing]:
        """The share of tomorrow's stops in each of the atoms that tile the region."""

    def days(self, count: int, use: int, seed: int) -> list[DayStops]:
        """At most so many days. Asking for more leaves the first ones as they are."""


def counts_in(density: Density, atoms: Shapes) -> Floats:
    """The census in each of some shapes."""
    atom, unit, pieces, _ = density.overlay(atoms)
    return sum_by(atom, shapely.area(pieces) * density.height[unit], len(atoms)) * density.total


def _rounded(mean: float, rng: np.random.Generator) -> int:
    return int(mean + rng.random())


@dataclass(frozen=True, eq=False)
class CensusStops:
    """A `StopSource` of independent stops, each with a load of 1 and the same `stay`."""

    density: Density
    per_day: float
    stay: float

    def cloud(self, count: int, rng: np.random.Generator) -> Floats:
        return self.density.sample(count, rng)

    def tally(self, atoms: Shapes) -> Contents:
        ones = np.ones(len(atoms))
        return Contents(counts_in(self.density, atoms), self.stay * ones, ones, ones)

    def expected(self, atoms: Shapes, xy: Floats, counts: Floats) -> tuple[Floats, Smoothing]:
        return counts / counts.sum(), Smoothing()

    def days(self, count: int, use: int, seed: int) -> list[DayStops]:
        rng = np.random.default_rng([seed, use])
        drawn = [self.cloud(_rounded(self.per_day, rng), rng) for _ in range(count)]
        return [DayStops(xy, np.ones(len(xy)), np.full(len(xy), self.stay)) for xy in drawn]


@dataclass(frozen=True, eq=False)
class LoggedStops:
    """A `StopSource` of real days. With another `per_day` than the log's, of drawn orders.

    Attributes:
        stay: The seconds at a stop for which the log gives none.
        census: What a sparse log may be blended with.
    """

    orders: Orders
    per_day: float
    stay: float
    census: Density | None = None

    @cached_property
    def stays(self) -> Floats:
        minutes = self.orders.minutes
        if minutes is None:
            return np.full(len(self.orders.xy), self.stay)
        return np.nan_to_num(60 * minutes, nan=self.stay)

    @cached_property
    def loads(self) -> Floats:
        return np.ones(len(self.orders.xy)) if self.orders.loads is None else self.orders.loads

    @cached_property
    def _addresses(self) -> tuple[Floats, Ints]:
        spots, address = np.unique(self.orders.xy @ [1, 1j], return_inverse=True)
        return np.column_stack([spots.real, spots.imag]), address

    def atoms_of_orders(self, atoms: Shapes) -> Ints:
        """The atom of each order, or -1."""
        spots, address = self._addresses
        return atom_of(atoms, spots)[address]

    def cloud(self, count: int, rng: np.random.Generator) -> Floats:
        rows = rng.permutation(len(self.orders.xy))
        return self.orders.xy[np.resize(rows, count)]

    def tally(self, atoms: Shapes) -> Contents:
        atom, address = self.atoms_of_orders(atoms) + 1, self._addresses[1]
        counts = np.bincount(atom, minlength=len(atoms) + 1)[1:].astype(float)
        _, visit, crowd = np.unique(
            address * self.orders.days + self.orders.day, return_inverse=True, return_counts=True
        )
        # Of several orders at an address, each comes on a shorter or longer day by this chance.
        chance = min(self.per_day / self.orders.per_day, 1)
        visits = (1 - (1 - chance) ** crowd) / (self.per_day / self.orders.per_day * crowd)

        def mean(values: Floats, usual: float) -> Floats:
            sums = sum_by(atom, values, len(atoms) + 1)[1:]
            return np.where(counts > 0, sums / np.maximum(counts, 1), usual)

        stay, load = (mean(each, float(each.mean())) for each in (self.stays, self.loads))
        return Contents(counts, stay, load, mean(visits[visit], 1))

    def expected(self, atoms: Shapes, xy: Floats, counts: Floats) -> tuple[Floats, Smoothing]:
        census = None if self.census is None else counts_in(self.census, atoms)
        return smoothed(self.atoms_of_orders(atoms), self.orders.day, xy, census)

    def days(self, count: int, use: int, seed: int) -> list[DayStops]:
        orders, rng = self.orders, np.random.default_rng([seed, use])
        if self.per_day == orders.per_day:
            # Shuffled, since every other day of a six-day week would be the same weekdays.
            days = np.random.default_rng(seed).permutation(orders.days)
            days = days if use == SURVEY or len(days) == 1 else days[use - FITTING :: 2]
            picks = [np.flatnonzero(orders.day == day) for day in days[:count]]
        else:
            sizes = (_rounded(self.per_day, rng) for _ in range(count))
            picks = [np.resize(rng.permutation(len(orders.xy)), size) for size in sizes]
        return [DayStops(orders.xy[rows], self.loads[rows], self.stays[rows]) for rows in picks]
