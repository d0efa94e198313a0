"""Tell which names in a table of times are depots, and which are units."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from geodistrict.arrays import Bools, Ints
from geodistrict.errors import InputError
from geodistrict.io.inputs.units import find_names
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import as_text
from geodistrict.io.parsing.trips import says
from geodistrict.text import counted, listing

DEPOT = "depots?|stations?|bases?|facility|sites?|warehouses?|hubs?"
_REMARK = r"\s*[(\[][^(\[]*[)\]]$"


class TripEnd(NamedTuple):
    """One end of the trips: its names, and the depot and the unit that each is, or -1."""

    title: str
    names: pd.Series
    depot: Ints
    unit: Ints

    @property
    def known(self) -> Bools:
        return (self.depot >= 0) | (self.unit >= 0)


class Places(NamedTuple):
    """The names of the depots, and each set of names that the units have."""

    depots: list[str]
    keys: list[list[str]]

    def side(self, title: str, column: pd.Series) -> TripEnd:
        """A column as places, by the units' names that fit it best."""
        which, names = pd.factorize(as_text(column))
        found = [find_names(pd.Series(names), key) for key in [self.depots, *self.keys]]
        return TripEnd(title, as_text(column), found[0][which], max(found[1:], key=distinct)[which])

    def header(self, table: pd.DataFrame) -> TripEnd:
        """The titles as places, with or without a remark such as (min)."""
        titles = pd.Series(table.columns)
        known = self.side("", titles).known
        return self.side("", titles.where(known, titles.str.replace(_REMARK, "", regex=True)))


def directions(
    one: TripEnd, other: TripEnd, name: str, notes: Notes
) -> list[tuple[TripEnd, TripEnd]]:
    """Which side has the depots and which the units: one way round, or both."""
    ways = [
        (a, b) for a, b in [(one, other), (other, one)] if distinct(a.depot) and distinct(b.unit)
    ]
    if not ways:
        raise InputError(
            f"{name} does not pair a depot with a unit. It names {listing(one.names.unique(), 3)} "
            f"and {listing(other.names.unique(), 3)}. Use the depots' names, and see --unit-id."
        )
    if len(ways) == 2 and ((one.depot >= 0) & (one.unit >= 0)).any():
        # Depots and units are numbered alike, so a name does not say which it is.
        merits = [
            (
                says(a.title, DEPOT) or says(b.title, "units?"),
                distinct(a.depot) * distinct(b.unit),
            )
            for a, b in ways
        ]
        if merits[0] == merits[1]:
            raise InputError(
                f"{name}: depots and units have the same names. Title the column of depots depot, "
                "or the column of units unit."
            )
        ways = [ways[merits[1] > merits[0]]]
    depots = ways[0][0]
    if len(ways) == 1 and len(unknown := depots.names[depots.depot < 0].unique()):
        raise InputError(
            f"{name} has times for depots that the depot file lacks: "
            f"{listing(map(repr, unknown))}. Correct the names, or remove those times."
        )
    strays = pd.concat([b.names[~b.known] for _, b in ways]).unique()
    if len(strays):
        notes.warn(
            f"{name}: left out {counted(len(strays), 'unknown unit')}: {listing(strays, 3)}."
        )
    return ways


def distinct(numbers: Ints) -> int:
    """How many different depots or units some names are."""
    return len(np.unique(numbers[numbers >= 0]))
