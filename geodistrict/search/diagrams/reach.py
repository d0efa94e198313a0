"""How far each depot's weight can rise, the others held still, before its workload passes a level.

Workloads have flats, kinks and jumps, which defeat Newton's method. This *reach* is continuous
and never changes faster than the other weights do, so balancing linearises it instead.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Bools, Floats, Ints
from geodistrict.search.diagrams.ledger import Ledger, Readings
from geodistrict.search.diagrams.rows import Rows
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
    facing: Rows
    give: Floats

    def spare(self, step: Floats, rise: float) -> Floats:
        """By how much each inequality holds."""
        return self.shift + self.facing.dot(step) + self.give * rise - step

    def mixed(self, chosen: Bools, other: "Lines") -> "Lines":
        """These lines, with the other ones for the chosen depots."""
        return Lines(
            np.where(chosen, other.shift, self.shift),
            self.facing.replaced(chosen, other.facing.take(chosen)),
            np.where(chosen, other.give, self.give),
        )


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


@dataclass
class _Trials:
    """One measurement for each depot, with its weight changed by `at`."""

    at: Floats
    value: Floats
    slopes: Rows

    def put(self, depot: Ints, at: Floats, value: Floats, slopes: Rows) -> None:
        self.at[depot], self.value[depot] = at, value
        self.slopes = self.slopes.replaced(depot, slopes)


def find_reach(
    ledger: Ledger, weights: Floats, readings: Readings, trust: Trust, level: float, room: Floats
) -> Reaches:
    """Search along each depot's own weight, which may rise by `room` at most."""
    count, precision = len(weights), trust.precision
    last, above = (_Trials(np.zeros(count), readings.estimate, readings.slopes) for _ in range(2))
    low, high = np.where(last.value <= level, 0, -np.inf), np.where(last.value > level, 0, np.inf)
    wall, wall_at, wall_facing = np.zeros(count, bool), np.zeros(count), Rows.empty(count)
    limit, stride = trust.radius * trust.scale, np.maximum(trust.moved, precision) * trust.scale
    room, last_miss = np.minimum(room, limit), np.full(count, np.inf)

    def leads(depot: Ints, shift: Floats) -> Floats:
        return (weights[depot] + shift[depot])[:, None] - weights

    for _ in range(_STEPS):
        miss = np.abs(last.value - level)
        going = trust.doubted & ~wall & (miss > precision * level) & (low < room) & (high > -limit)
        newton = last.at + (level - last.value) / np.maximum(last.slopes.totals(), 1e-100)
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
            wall_at[stuck] = np.maximum(hi - walls.depth, lo)
            wall_facing = wall_facing.replaced(stuck, walls.facing)

        if not len(depot := np.flatnonzero(going & ~wall)):
            break
        trial = ledger.measure(depot, leads(depot, target), trust.tolerance, level)
        last.put(depot, target[depot], trial.estimate, trial.slopes)
        over = depot[trial.estimate > level]
        above.put(over, last.at[over], last.value[over], last.slopes.take(over))
        low = np.where(last.value <= level, np.maximum(low, last.at), low)
        high = np.where(last.value > level, np.minimum(high, last.at), high)
        last_miss, stride = miss, 3 * stride

    tangent, beyond = _tangents(last, trust, level), _tangents(above, trust, level)
    unseen = np.flatnonzero(wall_facing.totals() == 0)
    wall_facing = wall_facing.replaced(unseen, beyond.facing.take(unseen))
    at_walls = Lines(wall_at, wall_facing, 1e-6 * trust.scale / level)
    lines = tangent._replace(shift=tangent.shift.clip(low, high)).mixed(wall, at_walls)
    return Reaches(
        lines, wall, beyond, np.where(wall, (wall_at - beyond.shift) / beyond.give, np.inf)
    )


def _tangents(trials: _Trials, trust: Trust, level: float) -> Lines:
    slopes = trials.slopes.plus(trust.neighbours.scaled(_LEAST_SLOPE * level / trust.scale))
    give = 1 / slopes.totals()
    return Lines(trials.at + (level - trials.value) * give, slopes.scaled(give), give)
