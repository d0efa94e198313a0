"""Local search for worst cases, which are no sums over units.

Each round measures what single units on the borders add to their districts, and anneals as if
those amounts added up. That finds swaps and chains of moves. The model then judges the result.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from geodistrict.arrays import Floats, Ints, Shapes
from geodistrict.geometry.polygons import polygonal
from geodistrict.search.atoms.anneal import anneal, last
from geodistrict.search.atoms.joining import pieces
from geodistrict.search.atoms.labelling import Board, Labelling
from geodistrict.workload.model import Setting, ShapeScorer

# The middle of a bracket is about ten times as near to the workload as its ends are.
_TOLERANCE = 5e-3
_DETAIL = 1 / 400  # of a district's width
_EVALUATIONS, _MOVES_A_ROUND, _TRIES_A_COST = 1000, 120, 50
_PATIENCE = 10
_UNITS_A_DISTRICT = 30


class Scales:
    """Quick estimates of the workload per vehicle."""

    def __init__(self, problem: Setting) -> None:
        self._model: ShapeScorer = problem.model()
        self._vehicles = problem.vehicles
        self.evaluations = 0

    def __call__(self, districts: Shapes, depots: Ints | None = None) -> Floats:
        """The loads of some districts: by default, of one for each depot."""
        depots = np.arange(len(districts)) if depots is None else depots
        self.evaluations += len(depots)
        outlines = shapely.simplify(districts, _DETAIL * np.sqrt(shapely.area(districts)))
        cases = self._model.worst_cases(outlines, _TOLERANCE, depots)
        middles: Floats = np.array([(case.lower + case.upper) / 2 for case in cases])
        return middles / self._vehicles[depots]


class _State(NamedTuple):
    labels: Ints
    districts: Shapes
    loads: Floats


def descend(board: Board, labels: Ints, scales: Scales) -> Iterator[Ints]:
    """Yield ever better labellings. By the estimates, none has a busier depot than the first."""
    group = _groups(board, labels)
    board, labels = board.grouped(group), labels[np.unique(group, return_index=True)[1]]
    districts, penalty = board.districts(labels), Labelling(board, labels).penalty
    now = _State(labels, districts, scales(districts))
    limit, budget = now.loads.max(), scales.evaluations + _EVALUATIONS

    def merit(state: _State, power: float = np.inf) -> float:
        return float(np.linalg.norm(state.loads / limit, power)) + penalty(state.labels)

    margins, best, failures = _Margins(len(districts), unknown=9 * limit), merit(now), 0
    while failures < _PATIENCE and scales.evaluations < budget and not board.expired:
        labelling = Labelling(board, now.labels)
        if not (costs := margins.measure(labelling, now, scales)):
            return
        typical, tries, seed = float(np.mean(costs)), _TRIES_A_COST * len(costs), failures
        found = anneal(labelling, now.loads, margins.cost, typical=typical, tries=tries, seed=seed)
        labels, failures = last(found, now.labels), failures + 1
        if not (moved := labels != now.labels).any():
            continue
        changed = np.union1d(labels[moved], now.labels[moved])
        trial = _State(labels, board.districts(labels), now.loads.copy())
        trial.loads[changed] = scales(trial.districts[changed], changed)
        if trial.loads.max() < now.loads.max() or merit(trial, 32) < merit(now, 32):
            now, failures = trial, 0
            margins.forget(changed)
            if now.loads.max() <= limit and merit(now) < best:
                best = merit(now)
                yield now.labels[group]
        else:
            margins.correct(now, trial, changed)


class _Margins:
    """What a unit adds to a depot's load, given the rest of that depot's present district."""

    def __init__(self, depots: int, *, unknown: float) -> None:
        self._known: list[dict[int, float]] = [{} for _ in range(depots)]
        self._unknown = float(unknown)

    def cost(self, unit: int, depot: int) -> float:
        return self._known[depot].get(unit, self._unknown)

    def forget(self, depots: Ints) -> None:
        for depot in depots:
            self._known[depot].clear()

    def measure(self, labelling: Labelling, now: _State, scales: Scales) -> list[float]:
        """Measure both sides of the moves out of the busiest districts. Return all known costs."""
        moves = np.unique(labelling.moves(), axis=0)
        moves = moves[np.argsort(-now.loads[now.labels[moves[:, 0]]], kind="stable")]
        free = [move for move in moves.tolist() if labelling.is_free(*move)][:_MOVES_A_ROUND]
        sides = {(unit, depot) for unit, new in free for depot in (labelling.labels[unit], new)}
        if wanted := sorted(side for side in sides if side[0] not in self._known[side[1]]):
            units, depots = np.array(wanted).T
            own, land = now.labels[units] == depots, labelling.board.units[units]
            shapes = now.districts[depots]
            shapes[own] = shapely.difference(shapes[own], land[own])
            shapes[~own] = shapely.union(shapes[~own], land[~own])
            costs = np.where(own, -1, 1) * (scales(polygonal(shapes), depots) - now.loads[depots])
            for (unit, depot), cost in zip(wanted, costs.clip(0).tolist(), strict=True):
                self._known[depot][unit] = cost
        return [cost for known in self._known for cost in known.values()]

    def correct(self, now: _State, trial: _State, depots: Ints) -> None:
        """Where a trial was heavier than foreseen, blame its moves, so that the next differs."""
        for depot in depots:
            sign, known = (trial.labels == depot) * 1 - (now.labels == depot), self._known[depot]
            foreseen = sum(sign[unit] * known[unit] for unit in np.flatnonzero(sign))
            excess = max(trial.loads[depot] - now.loads[depot] - foreseen, 0)
            blamed = np.flatnonzero(sign > 0 if (sign > 0).any() else sign)
            for unit in blamed:
                known[unit] += float(sign[unit] * excess / len(blamed))


def _groups(board: Board, labels: Ints) -> Ints:
    """Units gathered by the cells of a grid, where they are too many to measure one by one."""
    side = np.sqrt(np.bincount(labels, shapely.area(board.units)) / _UNITS_A_DISTRICT)
    cells = shapely.get_coordinates(shapely.centroid(board.units)) // side[labels, None]
    alone = np.bincount(labels)[labels] <= 2 * _UNITS_A_DISTRICT
    alone[board.seats[board.seats >= 0]] = True
    home = labels if board.home is None else board.home
    keys = np.column_stack([cells, labels, home, board.locks, np.cumsum(alone) * alone])
    return pieces(board.borders, np.unique(keys, axis=0, return_inverse=True)[1].ravel())
