"""Districts of atoms: fit the shaping rule, join the stray parts, and polish the borders."""

from collections.abc import Sequence
from copy import deepcopy

import numpy as np

from geodistrict.arrays import Floats, Ints, sum_by
from geodistrict.search.atoms.fitting import COOLING, fit
from geodistrict.search.atoms.goal import Goal
from geodistrict.search.atoms.joining import join_up, pieces
from geodistrict.search.atoms.keys import Keys
from geodistrict.search.atoms.labelling import Board
from geodistrict.search.atoms.polish import polish
from geodistrict.search.clock import Clock

_RETRIES, _DIVES = 2, 3
# A tenth more boundary is worth half a per cent of the goal.
_SHAPELINESS = 0.05
_NOTABLE = 0.05  # of a district
_FEW = 0.02  # of the districts


def draw(
    board: Board,
    keys: Keys,
    goal: Goal,
    clock: Clock,
    stages: Sequence[tuple[float, float]] = COOLING,
) -> Ints:
    """Each atom's depot. Keys that were fitted to a like goal need only the last `stages`."""
    locked = np.flatnonzero(board.locks >= 0)
    keys.pin(locked, board.locks[locked])
    with clock.running():
        fit(keys, goal, stages, tick=clock.tick)
    best, astray = _finished(board, keys, goal, clock)
    # Fast roads can carry a district past its neighbour, so give them less say, step by step.
    trial = keys
    for _ in range(_RETRIES):
        if not astray or clock.stop:
            break
        trial = trial.straighter()
        with clock.running():
            fit(trial, goal, COOLING[1:], tick=clock.tick)
        labels, astray = _finished(board, trial, goal, clock)
        if better(board, goal, best, labels) is labels:
            best = labels
            keys.become(trial)
    # The fit shares an atom softly, which misleads where one address is much of a district.
    if len(heavy := _heavy_atoms(goal)) and not clock.stop:
        trial = deepcopy(keys)
        with clock.running():
            for atoms in np.array_split(heavy, min(len(heavy), _DIVES)):
                trial.pin(atoms, trial.values(atoms).argmin(axis=1))
                fit(trial, goal, COOLING[1:], tick=clock.tick)
        best = better(board, goal, best, _finished(board, trial, goal, clock)[0])
    return best


def _heavy_atoms(goal: Goal) -> Ints:
    """Those that stand out from the rest, the heaviest first."""
    sizes = goal.costs.min(axis=0)
    least = max(
        _NOTABLE * sizes.sum() / len(goal.vehicles), 5 * sizes.sum() / max((sizes > 0).sum(), 1)
    )
    return np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > least)]


def better(board: Board, goal: Goal, first: Ints, second: Ints) -> Ints:
    """The labels that keep the limits; or else those with the better mix of value and shape."""

    def merit(labels: Ints) -> tuple[float, float]:
        return goal.breach(labels), goal.value(labels) * (board.cut(labels) + 1e-9) ** _SHAPELINESS

    return min(first, second, key=merit)


def _finished(board: Board, keys: Keys, goal: Goal, clock: Clock) -> tuple[Ints, bool]:
    """The keys' districts, joined and polished; and whether the joining had much to do."""
    regrets, sizes = keys.regrets(), goal.costs.min(axis=0)
    labels = regrets.argmin(axis=1)
    whole = joined(board, labels, goal)
    lost = sum_by(labels, sizes * (labels != whole), len(goal.vehicles))
    astray = lost > _NOTABLE * np.maximum(goal.sums(labels)[0], 20 * sizes.mean())
    return polish(board, whole, goal, clock, regrets=regrets), bool(astray.mean() > _FEW)


def joined(board: Board, labels: Ints, goal: Goal) -> Ints:
    """Like labels in which each district is one piece that holds its seat and its locks."""
    atoms, fixed = np.arange(len(labels)), board.locks.copy()
    for depot, seat in enumerate(board.seats.tolist()):
        if seat >= 0 and fixed[seat] < 0:
            fixed[seat] = depot
    start = np.where(fixed >= 0, fixed, labels)
    sizes: Floats = goal.costs.min(axis=0)
    sizes = sizes + (sizes.mean() or 1) / 1000
    # A district's largest piece stays, if need be at the end of a corridor from its depot.
    piece = pieces(board.borders, start)
    member = np.unique(piece, return_index=True)[1]
    by_size = np.argsort(-np.bincount(piece, sizes), kind="stable")
    largest = by_size[np.unique(start[member[by_size]], return_index=True)[1]]
    for adrift in np.setdiff1d(largest, piece[fixed >= 0]):
        own = np.flatnonzero(piece == adrift)
        fixed[own[len(own) // 2]] = start[own[0]]
    whole = join_up(board.borders, start, fixed, sizes)
    for fallback in start, labels, goal.costs.argmin(axis=0):
        whole = np.where(np.isfinite(goal.costs[whole, atoms]), whole, fallback)
    return whole
