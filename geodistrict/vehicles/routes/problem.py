"""A routing problem, its solution, and the two ways of having none."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from geodistrict.arrays import Floats, Ints
from geodistrict.errors import GeodistrictError, InputError

Route: TypeAlias = tuple[int, ...]
"""The stops that one vehicle visits, in order. The depot at either end is left out."""

Rounding: TypeAlias = Literal["none", "nearest", "down", "up"]

SLACK = 1e-9
"""The relative excess that a limit forgives, so that 0.1 + 0.2 fits into 0.3."""


class Infeasible(InputError):
    """It is proved that no routes exist. The message names the cause."""


class NotFound(GeodistrictError):
    """A search ended without routes. Some may exist all the same."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """Stops to serve from one depot. In every array the depot is 0, and stops count from 1.

    Attributes:
        points: The positions, of shape (stops + 1, 2).
        loads: What each stop gets from the depot. The depot's own entry is 0.
        capacity: What a vehicle holds at any one time.
        vehicles: The most routes allowed, or None for any number.
        pickups: What each stop sends back to the depot, or None.
        windows: The earliest and latest start of service, of shape (stops + 1, 2), or None. A
            vehicle may wait. The depot's row is the first departure and the last return.
        service: The time spent at each stop, or None.
        speed: Length per unit of time.
        rounding: How each leg's straight length is rounded to a multiple of `step`.
        matrix: Every leg's length, from row to column, in place of straight lines.
        quickest: The matrix is of quickest trips between the points, so no detour shortens a leg.
        scenarios: Other loads that the same routes must also hold, one row for each case.
        reserves: For each of the `vehicles`, capacity that must stay free. Empty for none.
        labels: What messages call each place. By default, its number.
    """

    points: Floats
    loads: Floats
    capacity: float
    vehicles: int | None = None
    pickups: Floats | None = None
    windows: Floats | None = None
    service: Floats | None = None
    speed: float = 1.0
    rounding: Rounding = "none"
    step: float = 1.0
    matrix: Floats | None = None
    quickest: bool = False
    scenarios: Floats | None = None
    reserves: tuple[float, ...] = ()
    labels: NDArray[np.object_] | None = None

    @property
    def size(self) -> int:
        """The number of stops."""
        return len(self.points) - 1

    @property
    def arbitrary(self) -> bool:
        """Whether legs may have any lengths, whatever the points and the other legs."""
        return self.matrix is not None and not self.quickest

    @property
    def load_cases(self) -> Floats:
        """The loads and then each scenario, as rows."""
        return np.vstack([self.loads] if self.scenarios is None else [self.loads, self.scenarios])

    @property
    def stays(self) -> Floats:
        """The service times, or zeros."""
        return np.zeros(len(self.points)) if self.service is None else self.service

    def label(self, stop: int) -> str:
        """What a message calls a stop."""
        return f"stop {stop}" if self.labels is None else str(self.labels[stop])

    def distance(self, start: Ints | int, end: Ints | int) -> Floats:
        """The lengths of legs. The arguments broadcast.

        >>> corners = np.array([[0.0, 0.0], [1.0, 1.0]])
        >>> problem = Problem(points=corners, loads=np.zeros(2), capacity=1)
        >>> float(replace(problem, rounding="down", step=0.1).distance(0, 1))
        1.4
        """
        if self.matrix is not None:
            return np.asarray(self.matrix[start, end])
        x, y = self.points.T
        return self.rounded(np.hypot(x[start] - x[end], y[start] - y[end]))

    def rounded(self, length: Floats) -> Floats:
        """Straight lengths as this problem counts them. A longer one never counts for less."""
        if self.rounding == "none":
            return length
        per_unit = 1 / self.step
        nudge = {"nearest": 0.5, "down": SLACK, "up": 1 - SLACK}[self.rounding]
        return np.floor(length * per_unit + nudge) / per_unit

    def distances(self) -> Floats:
        """The whole matrix of legs, which takes memory in the square of the size."""
        places = np.arange(len(self.points))
        return self.distance(places[:, None], places)

    def cost(self, routes: Iterable[Sequence[int]]) -> float:
        """The length of some routes, each from the depot and back."""
        path = np.array([0, *(stop for route in routes if len(route) for stop in (*route, 0))])
        total = float(self.distance(path[:-1], path[1:]).sum())
        return total if self.rounding == "none" else round(total, 9)

    def only(self, stops: Ints) -> "Problem":
        """The same problem on some of its stops, which are numbered anew in the order given."""
        return self.reordered(np.concatenate([[0], stops]).astype(np.intp))

    def reordered(self, kept: Ints) -> "Problem":
        """The problem on these places, of which the first becomes the depot."""
        parts: dict[str, Any] = {
            name: values[kept]
            for name in ("points", "loads", "pickups", "windows", "service", "labels")
            if (values := getattr(self, name)) is not None
        }
        if self.matrix is not None:
            parts["matrix"] = self.matrix[np.ix_(kept, kept)]
        if self.scenarios is not None:
            parts["scenarios"] = self.scenarios[:, kept]
        return replace(self, **parts)


@dataclass(frozen=True)
class Solution:
    """Routes that serve every stop.

    Attributes:
        routes: None of them is empty.
        cost: Their length, by `Problem.cost`.
        lower_bound: No routes are shorter than this, in the same measure. None if unknown.
    """

    routes: tuple[Route, ...]
    cost: float
    lower_bound: float | None = None

    @classmethod
    def of(
        cls, problem: Problem, routes: Iterable[Sequence[int]], lower_bound: float | None = None
    ) -> "Solution":
        """The solution that some routes make."""
        used = tuple(tuple(map(int, route)) for route in routes if len(route))
        return cls(used, problem.cost(used), lower_bound)

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        """`optimal` if the bound proves it, to one part in a million."""
        proved = self.lower_bound is not None and self.lower_bound >= self.cost * (1 - 1e-6)
        return "optimal" if proved else "feasible"
