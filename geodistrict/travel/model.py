"""What planning and routing need to know of travel. Positions are metres in one plane."""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Protocol, Self

from geodistrict.arrays import Bools, Floats, Ints, Shapes


@dataclass(frozen=True, eq=False)
class Spots:
    """Positions as a `Travel` has located them. Each field has a row for each.

    Attributes:
        xy: Where they are.
        access: The seconds from each to the road where a vehicle stops for it, one way.
        gap: The length of that way.
    """

    xy: Floats
    access: Floats
    gap: Floats

    def __len__(self) -> int:
        return len(self.xy)

    def __getitem__(self, which: Ints | Bools | slice) -> Self:
        return replace(self, **{f.name: getattr(self, f.name)[which] for f in fields(self)})


class Trips(NamedTuple):
    """The time and length of the quickest trips, from door to door.

    Both are infinite where there is no way, and zero between spots at one position.
    """

    seconds: Floats
    metres: Floats


class Travel(Protocol):
    """Quickest trips. A trip need not take as long as its return."""

    def locate(self, xy: Floats) -> Spots:
        """Prepare some positions for the other methods."""

    def matrix(self, origins: Spots, destinations: Spots) -> Trips:
        """From each origin, a row, to each destination."""

    def neighbours(self, spots: Spots, rank: int) -> Trips:
        """The mean of each spot's trip to its `rank`-th nearest other, and from its `rank`-th.

        Nearness is by time on the road, and here alone the ways to and from the road do not
        count. Rank 1 is the nearest. With too few others in reach, the trip is infinite.
        """

    def paths(self, origins: Spots, destinations: Spots) -> Shapes:
        """The line from each origin to the destination in the same row; empty if there is none."""
