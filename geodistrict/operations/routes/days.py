"""A day's work, as one routing problem for each depot or territory."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyproj

from geodistrict.arrays import Floats, Ints
from geodistrict.io.inputs.stops import Stops
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.times import clock
from geodistrict.operations.routes.driving import Driving
from geodistrict.records.plan import PlanRecord
from geodistrict.vehicles.routes.problem import Problem


@dataclass(frozen=True, eq=False)
class Day:
    """Stops shared among depots. With a CRS, times are minutes, and straight lengths metres.

    Attributes:
        name: What messages call the source.
        names: What each stop is called. A name may be blank.
        depots: The name of each problem's depot.
        problems: One for each depot, or for each territory.
        members: For each problem, the positions of its stops in the source, counted from 0.
        crs: That of the problems' points. None for a benchmark's plain coordinates.
        stops: The table that was read, if one was.
        plan: The plan that shared the stops out, if one did.
        notes: The warnings so far.
        territories: The name of each problem's territory, if there are any.
        driving: The travel, if routes are to be quick rather than short.
        metres: With `driving`, what it gave for each problem's legs.
    """

    name: str
    names: list[str]
    depots: list[str]
    problems: list[Problem]
    members: list[Ints]
    crs: pyproj.CRS | None = None
    stops: Stops | None = None
    plan: PlanRecord | None = None
    notes: Notes = field(default_factory=Notes)
    territories: list[str] | None = None
    driving: Driving | None = None
    metres: Sequence[Floats | None] = ()

    def driven(self, driving: Driving) -> "Day":
        """The same day on some travel."""
        problems, metres = zip(*map(driving.timed, self.problems), strict=True)
        return replace(self, problems=list(problems), driving=driving, metres=metres)

    @property
    def size(self) -> int:
        """The number of stops to route."""
        return sum(map(len, self.members))

    @property
    def unreached(self) -> Ints:
        """The stops that no road reaches, counted from 0."""
        return np.setdiff1d(np.arange(len(self.names)), np.concatenate(self.members))

    @property
    def unit(self) -> float:
        """The reported unit of cost in the problems' own: an hour, a kilometre, or the file's."""
        if self.driving:
            return 60 * self.problems[0].speed
        return 1.0 if self.crs is None else 1000.0

    def place(self, depot: int) -> str:
        """How a message about one depot's stops begins."""
        if self.territories and self.territories[depot]:
            return f"{self.name}, territory {self.territories[depot]}"
        return self.name + (f", depot {self.depots[depot]}" if len(self.depots) > 1 else "")

    def time(self, value: float) -> str:
        """A time as the source would write it."""
        return f"{value:.10g}" if self.crs is None else clock(value)
