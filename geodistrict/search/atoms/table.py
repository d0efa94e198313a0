"""What each atom costs each depot. An atom is a small part of the region that is never split."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from geodistrict.arrays import Floats, Ints


class Entries(Protocol):
    """An array of depots by atoms, or something that works its entries out when asked."""

    def __getitem__(self, depot_and_atom: tuple[Any, Any], /) -> Any: ...

    def __array__(self) -> Floats: ...


@dataclass(frozen=True, eq=False)
class AtomTable:
    """With the share f of all demand, atom k costs depot i `radial[i, k] f + touring[k] sqrt(f)`.

    Attributes:
        radial: The trips out and back, and any time at the stops. Infinite where a depot cannot
            serve an atom.
        touring: The way from stop to stop.
        shares: Each atom's f on an ordinary day.
    """

    radial: Entries
    touring: Floats
    shares: Floats

    @cached_property
    def local(self) -> Floats:
        """The part of each atom's ordinary cost that is the same for every depot."""
        return self.touring * np.sqrt(self.shares)

    @cached_property
    def costs(self) -> Floats:
        """The ordinary cost of every atom to every depot."""
        radial = np.asarray(self.radial)
        costs = np.multiply(radial, self.shares, out=radial.copy(), where=np.isfinite(radial))
        costs += self.local
        return costs

    def cost(self, atom: int, depot: int) -> float:
        """The ordinary cost of one atom to one depot that can serve it."""
        return float(self.radial[depot, atom] * self.shares[atom] + self.local[atom])

    def under(self, labels: Ints) -> Floats:
        """The ordinary cost of every atom to the depot that it is labelled with."""
        radial: Floats = self.radial[labels, np.arange(len(labels))]
        return radial * self.shares + self.local
