"""Districts made of whole units, such as tracts or ZIP areas.

A local search, so the result is scored but not proved best.
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from geodistrict.arrays import Floats, Ints, Shapes, sum_by
from geodistrict.errors import InputError
from geodistrict.geometry.adjacency import find_borders
from geodistrict.geometry.atoms import inner_points
from geodistrict.geometry.curves import along_curve
from geodistrict.geometry.tiling import covering, filled
from geodistrict.search.atoms.anneal import anneal, last
from geodistrict.search.atoms.bounds import proved_bound
from geodistrict.search.atoms.census import unit_table
from geodistrict.search.atoms.descend import Scales, descend
from geodistrict.search.atoms.goal import Goal
from geodistrict.search.atoms.joining import join_up, split_districts, with_large_pieces
from geodistrict.search.atoms.labelling import Board, Labelling, find_footholds, find_seats
from geodistrict.search.clock import Clock
from geodistrict.workload.model import Rates, Setting

_TRIES, _TRIES_A_UNIT = 400_000, 3000
# Borders that went through another file format move this little demand by their rounding alone.
_REDRAWN = 5e-5
_MOST_BOUNDED = 5_000_000  # pairs of a unit and a depot


class Assignment(NamedTuple):
    """Each unit's depot, and the districts that they make.

    Attributes:
        split: The depots whose units are not all joined up, by land or by the bridge to an island.
        displaced: The depots that have a district, and stand in a unit of another.
        stop: "interrupted" or "time_limit", if the search ended early.
    """

    labels: Ints
    districts: Shapes
    split: Ints
    displaced: Ints
    stop: str | None


class UnitSearch:
    """Assigns units that have area and do not overlap. `locks` gives a unit's depot, or -1.

    Attributes:
        covered: The units' share of demand, or without a census of the region.
    """

    def __init__(self, problem: Setting, units: Shapes, locks: Ints, *, free_depots: bool) -> None:
        self._problem, self._scales, self._costs = problem, Scales(problem), None
        shares = shapely.area(units) / problem.region.area
        if problem.density:
            self._costs = unit_table(units, problem.density, problem.depots, Rates.at(problem.t))
            shares = self._costs.shares
        self.covered = float(shares.sum())
        seats = find_seats(units, problem.depots)
        if free_depots:
            seats[:] = -1
        footholds = find_footholds(units, problem.depots)
        self._board = Board(units, find_borders(units), shares, locks, seats, footholds)

    def round(self, districts: Shapes, *, seconds: float) -> Assignment:
        """Whole units close to districts of any shape, improved for at most so long."""
        board = replace(self._board, deadline=time.monotonic() + seconds)
        labels = filled(covering(districts, board.units), districts, board.units)
        fixed, area = self._seated(labels), shapely.area(board.units)
        labels = np.where(fixed >= 0, fixed, labels)
        # A piece that is cut off from its depot may go to a neighbour, or get a corridor.
        starts = [join_up(board.borders, labels, fixed, area)]
        linked = with_large_pieces(board.borders, labels, fixed, area)
        if ((other := join_up(board.borders, labels, linked, area)) != starts[0]).any():
            starts.append(other)
            starts.sort(key=lambda start: (self._splits(start), self._loads(start).max()))
        return self._improve(board, starts[0])

    def realign(self, home: Ints, most: float, *, spent: float) -> Assignment:
        """Improve the labels in force. The share `most` of demand may move, less what is spent."""
        board = replace(self._board, home=home, allowance=max(most - spent, 0))
        labels = np.where(board.locks >= 0, board.locks, home)
        if (forced := spent + board.away(labels)) > most + _REDRAWN:
            raise InputError(
                f"Keeping units whole and locked moves {forced:.2%} of demand by itself, and only "
                f"{most:.2%} may move. Raise --max-move."
            )
        if self._splits(labels) > self._splits(home):
            joined = join_up(board.borders, labels, self._seated(labels), shapely.area(board.units))
            labels = joined if board.away(joined) <= board.allowance else labels
        labelling = Labelling(board, labels)
        for depot, seat in enumerate(board.seats.tolist()):
            if seat >= 0 and depot not in labels and labelling.allows(seat, depot):
                labelling.move(seat, depot)  # A new depot starts where it stands.
        return self._improve(board, np.array(labelling.labels))

    def bound(self, labels: Ints, *, seconds: float) -> float | None:
        """No assignment that keeps the locks does better, joined or not. None for worst cases."""
        problem, board = self._problem, self._board
        if self._costs is None or problem.radius or not problem.kind.needs_census:
            return None
        if len(board.units) * len(problem.depots) > _MOST_BOUNDED:
            return None
        free = (board.locks < 0) | (board.locks == np.arange(len(problem.depots))[:, None])
        goal = Goal(np.where(free, self._costs.costs, np.inf), problem.vehicles)
        order, clock = along_curve(inner_points(board.units)), Clock(time.monotonic() + seconds)
        return proved_bound(goal, order, goal.value(labels), clock)

    def _seated(self, labels: Ints) -> Ints:
        """The locks, plus each depot's seat. Of rivals for one, the unit's label goes first."""
        seats, fixed = self._board.seats, self._board.locks.copy()
        for depot in np.argsort(labels[seats] != np.arange(len(seats)), kind="stable"):
            if seats[depot] >= 0 and fixed[seats[depot]] < 0:
                fixed[seats[depot]] = depot
        return fixed

    def _splits(self, labels: Ints) -> int:
        return len(split_districts(self._board.borders, labels))

    def _loads(self, labels: Ints) -> Floats:
        return self._scales(self._board.districts(labels))

    def _improve(self, board: Board, labels: Ints) -> Assignment:
        try:
            for better in self._improvements(board, labels):
                labels = better
        except KeyboardInterrupt:
            return self.assignment(labels, "interrupted")
        return self.assignment(labels, "time_limit" if board.expired else None)

    def _improvements(self, board: Board, labels: Ints) -> Iterator[Ints]:
        problem = self._problem
        if problem.kind.needs_census and not problem.radius:
            yield from self._annealed(board, labels)
            return
        if problem.kind.needs_census:
            # Close to the census, a worst case is nearly a multiple of the census workload.
            before = self._loads(labels)
            guess = last(self._annealed(board, labels, before), labels)
            if self._loads(guess).max() < before.max():
                yield (labels := guess)
        yield from descend(board, labels, self._scales)

    def _annealed(self, board: Board, labels: Ints, loads: Floats | None = None) -> Iterator[Ints]:
        """Anneal the census workloads, scaled to match some `loads` at the start."""
        costs, vehicles = self._costs, self._problem.vehicles
        assert costs is not None
        each = costs.under(labels)
        sums = sum_by(labels, each, len(vehicles))
        factors = 1 / vehicles
        if loads is not None:
            factors = np.where(sums > 0, loads / np.maximum(sums, 1e-3 * sums.max()), factors)
        weights: list[float] = factors.tolist()
        return anneal(
            Labelling(board, labels),
            sums * factors,
            lambda unit, depot: costs.cost(unit, depot) * weights[depot],
            typical=float(each @ (each * factors[labels]) / each.sum()),
            tries=min(_TRIES, _TRIES_A_UNIT * len(labels)),
        )

    def assignment(self, labels: Ints, stop: str | None = None) -> Assignment:
        """The districts of some labels, as they are."""
        board, districts = self._board, self._board.districts(labels)
        split = split_districts(board.borders, labels)
        # Borders leave out a unit's lesser parts, which may still join its district up.
        split = split[shapely.get_num_geometries(districts[split]) > 1]
        elsewhere = (board.seats >= 0) & (labels[board.seats] != np.arange(len(districts)))
        displaced = np.flatnonzero(elsewhere & ~shapely.is_empty(districts))
        return Assignment(labels, districts, split, displaced, stop)
