"""How far each depot's weight can rise, the others held still, before its workload passes a level.

Workloads have flats, kinks and jumps, which defeat Newton's method. This *reach* is continuous
and never changes faster than the other weights do, so balancing linearises it instead.
"""

from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Bools, Floats, Ints
from geodistrict.search.diagrams.ledger import Ledger, Readings
from geodistrict.search.diagrams.trust import Trust
from geodistrict.search.diagrams.walls import find_walls

_STEPS = 30
# A little slope towards every neighbour keeps a flat workload from asking for infinity.
_LEAST_SLOPE = 1e-3


class Lines(NamedTuple):
    """A linear model of each depot's reach, after the weights move by d and the level by e:

    d_i  <=  shift_i  +  facing_i . d  +  give_i * e.
    """

    shift: Floats
    facing: Floats
    give: Floats

    def spare(self, step: Floats, rise: float) -> Floats:
        """By how much each inequality holds."""
        return self.shift + self.facing @ step + self.give * rise - step


class Reaches(NamedTuple):
    """Each depot's reach.

    Attributes:
        lines: The model near the present level.
        wall: Whether the workload jumps over the level there, instead of meeting it.
        beyond: The model past that wall.
        top: How far the level must rise to clear the wall.
    """

    lines: Lines
    wall: Bools
    beyond: Lines
    top: Floats


class _Trials(NamedTuple):
    """One measurement for each depot, with its weight changed by `at`."""

    at: Floats
    value: Floats
    slopes: Floats

    def put(self, depot: Ints, source: "_Trials") -> None:
        for column, new in zip(self, source, strict=True):
            column[depot] = new[depot]


def find_reach(
    ledger: Ledger, weights: Floats, readings: Readings, trust: Trust, level: float, room: Floats
) -> Reaches:
    """Search along each depot's own weight, which may rise by `room` at most."""
    count, precision = len(weights), trust.precision
    last = _Trials(np.zeros(count), readings.estimate, readings.slopes.copy())
    above = _Trials._make(column.copy() for column in last)
    low, high = np.where(last.value <= level, 0, -np.inf), np.where(last.value > level, 0, np.inf)
    wall, wall_at, wall_facing = np.zeros(count, bool), np.zeros(count), np.zeros((count, count))
    limit, stride = trust.radius * trust.scale, np.maximum(trust.moved, precision) * trust.scale
    room, last_miss = np.minimum(room, limit), np.full(count, np.inf)

    def leads(depot: Ints, shift: Floats) -> Floats:
        return (weights[depot] + shift[depot])[:, None] - weights

    for _ in range(_STEPS):
        miss = np.abs(last.value - level)
        going = trust.doubted & ~wall & (miss > precision * level) & (low < room) & (high > -limit)
        newton = last.at + (level - last.value) / np.maximum(last.slopes.sum(axis=1), 1e-100)
        bracketed = going & np.isfinite(high - low)
        target = np.clip(newton, last.at - stride, last.at + stride).clip(-limit, room)
        target[bracketed] = newton[bracketed]

        failing = (newton <= low) | (newton >= high) | (miss > last_miss / 2)
        if len(stuck := np.flatnonzero(bracketed & failing)):
            walls = find_walls(ledger.diagrams, stuck, leads(stuck, low), leads(stuck, high))
            lo, hi, fine = low[stuck], high[stuck], precision * trust.scale[stuck]
            guess = np.where(walls.found, hi - walls.depth, np.nan)
            guess += np.where(hi - guess > guess - lo, fine, -fine) / 3
            target[stuck] = np.where((guess > lo) & (guess < hi), guess, (lo + hi) / 2)
            wall[stuck] = hi - lo <= np.where(walls.found, fine, fine * 1e-4)
            wall_at[stuck], wall_facing[stuck] = np.maximum(hi - walls.depth, lo), walls.facing

        if not len(depot := np.flatnonzero(going & ~wall)):
            break
        trial = ledger.measure(depot, leads(depot, target), trust.tolerance, level)
        last.at[depot], last.value[depot] = target[depot], trial.estimate
        last.slopes[depot] = trial.slopes
        above.put(depot[trial.estimate > level], last)
        low = np.where(last.value <= level, np.maximum(low, last.at), low)
        high = np.where(last.value > level, np.minimum(high, last.at), high)
        last_miss, stride = miss, 3 * stride

    tangent, beyond = _tangents(last, trust, level), _tangents(above, trust, level)
    wall_facing = np.where(wall_facing.any(axis=1, keepdims=True), wall_facing, beyond.facing)
    lines = Lines(
        np.where(wall, wall_at, tangent.shift.clip(low, high)),
        np.where(wall[:, None], wall_facing, tangent.facing),
        np.where(wall, 1e-6 * trust.scale / level, tangent.give),
    )
    return Reaches(
        lines, wall, beyond, np.where(wall, (wall_at - beyond.shift) / beyond.give, np.inf)
    )


def _tangents(trials: _Trials, trust: Trust, level: float) -> Lines:
    slopes = trials.slopes + (_LEAST_SLOPE * level / trust.scale)[:, None] * trust.neighbours
    give = 1 / slopes.sum(axis=1)
    return Lines(trials.at + (level - trials.value) * give, slopes * give[:, None], give)
