"""Units labelled with depots, and the moves that keep each district in one piece."""

import time
from collections import deque
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree

from geodistrict.arrays import Floats, Ints, Shapes, sum_by
from geodistrict.geometry.adjacency import Borders
from geodistrict.geometry.polygons import dissolve

# A detour around a unit that takes longer to find than this counts as none.
_DETOUR = 80
# A tenth more boundary weighs as much as 0.3 % more workload, which keeps borders tidy.
_TIDINESS = 0.03
# Moving a tenth of demand from the plan in force weighs as much as 0.2 % more workload.
THRIFT = 0.02
# Leaving a tenth of the depots idle weighs as much as 0.6 %, or tidiness would close depots.
_IDLENESS = 0.06
_FOOTHOLDS = 8


@dataclass(frozen=True, eq=False)
class Board:
    """The units, and the rules that every labelling of them keeps.

    Attributes:
        shares: Each unit's share of demand.
        locks: The depot that each unit must have, or -1.
        seats: The unit that each depot stands in, or -1. It gives it up only to a depot there too.
        footholds: Rows (unit, depot): where a depot without a district may start one.
        home: The labels of the plan in force, if there is one.
        allowance: The share of demand that may be away from its home.
        deadline: When a search must end, by `time.monotonic`.
    """

    units: Shapes
    borders: Borders
    shares: Floats
    locks: Ints
    seats: Ints
    footholds: Ints
    home: Ints | None = None
    allowance: float = np.inf
    deadline: float = np.inf

    @property
    def expired(self) -> bool:
        return time.monotonic() > self.deadline

    @cached_property
    def neighbours(self) -> list[dict[int, float]]:
        """For each unit, the length of its border with each neighbour."""
        found: list[dict[int, float]] = [{} for _ in self.units]
        for first, second, length in zip(*(part.tolist() for part in self.borders), strict=True):
            found[first][second] = found[second][first] = length
        return found

    def districts(self, labels: Ints) -> Shapes:
        """The union of each depot's units."""
        return dissolve(self.units, labels, len(self.seats))

    def away(self, labels: Ints) -> float:
        """The share of demand that is not with the depot it has in the plan in force."""
        return 0.0 if self.home is None else float(self.shares[labels != self.home].sum())

    def boundary(self, labels: Ints) -> float:
        """The length of the borders between districts."""
        first, second, length = self.borders
        return float(length[labels[first] != labels[second]].sum())

    @cached_property
    def sides(self) -> Floats:
        """Each border as a share of the way around its two units, whatever their size."""
        first, second, length = self.borders
        around = sum_by(np.append(first, second), np.tile(length, 2), len(self.units))
        return length / np.maximum(around[first] + around[second], 1e-9)

    def cut(self, labels: Ints) -> float:
        """The `sides` between districts, by which a town's borders count as much as a desert's."""
        return float(self.sides[labels[self.borders.first] != labels[self.borders.second]].sum())

    def part(self, units: Ints) -> "Board":
        """Some of the units, free of all rules."""
        number = np.full(len(self.units), -1)
        number[units] = np.arange(len(units))
        first, second = number[np.array(self.borders[:2])]
        inner = (first >= 0) & (second >= 0)
        borders = Borders(first[inner], second[inner], self.borders.length[inner])
        free = np.full(len(units), -1)
        return Board(
            self.units[units], borders, self.shares[units], free, free[:0], self.footholds[:0]
        )

    def grouped(self, group: Ints) -> "Board":
        """Each group as one unit. Its members must be joined up, and share a lock and a home."""
        member = np.unique(group, return_index=True)[1]
        count = len(member)
        first, second = np.sort(group[np.array(self.borders[:2])], axis=0)
        apart = first != second
        pairs, pair = np.unique((first * count + second)[apart], return_inverse=True)
        length = sum_by(pair, self.borders.length[apart], len(pairs))
        return Board(
            dissolve(self.units, group, count),
            Borders(*np.divmod(pairs, count), length),
            sum_by(group, self.shares, count),
            self.locks[member],
            np.append(group, -1)[self.seats],
            np.column_stack([group[self.footholds[:, 0]], self.footholds[:, 1]]),
            None if self.home is None else self.home[member],
            self.allowance,
            self.deadline,
        )


class Labelling:
    """A labelling under local search. Lists, since single items are read millions of times."""

    def __init__(self, board: Board, labels: Ints) -> None:
        self.board = board
        self.labels: list[int] = labels.tolist()
        self._sizes: list[int] = np.bincount(labels, minlength=len(board.seats)).tolist()
        self._shares: list[float] = board.shares.tolist()
        self._home: list[int] | None = None if board.home is None else board.home.tolist()
        self._spare = max(board.allowance - board.away(labels), 0)
        typical_border = board.borders.length.mean() if len(board.borders.length) else 0
        self._tidiness = _TIDINESS / (max(board.boundary(labels), typical_border) or 1)

    def moves(self) -> Ints:
        """Rows (unit, depot) to try: across each border, and to each depot that has nothing."""
        labels, (first, second, _) = np.array(self.labels), self.board.borders
        pairs = np.column_stack([first, second])[labels[first] != labels[second]]
        unit, across = np.vstack([pairs, pairs[:, ::-1]]).T
        footholds = self.board.footholds
        idle = np.take(self._sizes, footholds[:, 1]) == 0
        return np.vstack([np.column_stack([unit, labels[across]]), footholds[idle]])

    def penalty(self, labels: Ints) -> float:
        """What borders, moved demand and idle depots weigh, as a share of the busiest workload."""
        board, idle = self.board, 1 - len(np.unique(labels)) / len(self._sizes)
        untidy = self._tidiness * board.boundary(labels)
        return untidy + THRIFT * board.away(labels) + _IDLENESS * idle

    def added_penalty(self, unit: int, depot: int) -> float:
        """How much a move adds to the penalty."""
        labels, own, longer = self.labels, self.labels[unit], 0.0
        for other, border in self.board.neighbours[unit].items():
            longer += border * ((labels[other] == own) - (labels[other] == depot))
        sizes = self._sizes
        idle = ((sizes[own] == 1) - (sizes[depot] == 0)) / len(sizes)
        return self._tidiness * longer + THRIFT * self._displaced(unit, depot) + _IDLENESS * idle

    def is_free(self, unit: int, depot: int) -> bool:
        """Whether locks and seats let a unit go to a depot."""
        seats = self.board.seats
        seated = seats[self.labels[unit]] == unit and seats[depot] != unit
        return not (seated or self.board.locks[unit] >= 0)

    def allows(self, unit: int, depot: int) -> bool:
        """Whether a move keeps the rules, and adds no piece to either district."""
        if not self.is_free(unit, depot) or self._displaced(unit, depot) > self._spare:
            return False
        labels, neighbours, own = self.labels, self.board.neighbours, self.labels[unit]
        if self._sizes[depot] and all(labels[other] != depot for other in neighbours[unit]):
            return False
        sought = {other for other in neighbours[unit] if labels[other] == own}
        queue = deque([sought.pop()] if sought else [])
        seen = {unit, *queue}
        while sought and queue and len(seen) < _DETOUR:
            for other in neighbours[queue.popleft()]:
                if labels[other] == own and other not in seen:
                    seen.add(other)
                    sought.discard(other)
                    queue.append(other)
        return not sought

    def move(self, unit: int, depot: int) -> None:
        """Give a unit to a depot."""
        self._spare -= self._displaced(unit, depot)
        self._sizes[self.labels[unit]] -= 1
        self._sizes[depot] += 1
        self.labels[unit] = depot

    def _displaced(self, unit: int, depot: int) -> float:
        if self._home is None:
            return 0.0
        home = self._home[unit]
        return self._shares[unit] * ((depot != home) - (self.labels[unit] != home))


def find_seats(units: Shapes, depots: Floats) -> Ints:
    """The unit that each depot stands in, or -1."""
    seats = np.full(len(depots), -1)
    depot, unit = shapely.STRtree(units).query(shapely.points(depots), predicate="intersects")
    seats[depot] = unit
    return seats


def find_footholds(units: Shapes, depots: Floats) -> Ints:
    """Rows (unit, depot) for the units nearest to each depot."""
    count = min(_FOOTHOLDS, len(units))
    middles = shapely.get_coordinates(shapely.centroid(units))
    nearest = KDTree(middles).query(depots, k=count)[1].ravel()
    return np.column_stack([nearest, np.arange(len(depots)).repeat(count)])
