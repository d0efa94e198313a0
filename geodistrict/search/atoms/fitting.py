"""Fit the weights and tilts of the shaping rule to a goal.

Each atom is shared softly among its best few depots. That makes the goal smooth, so Gauss-Newton
steps apply, and the sharing is then cooled away.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Floats, Ints, sum_by
from geodistrict.search.atoms.goal import Goal
from geodistrict.search.atoms.keys import FORBIDDEN, Keys

COOLING = ((0.3, 2), (0.15, 6), (0.08, 20), (0.04, 60))
"""Each stage's heat, and the power that stands in for the maximum."""

_SHORTLIST, _LONGLIST, _STEPS_A_LONGLIST = 7, 20, 8
_ATOMS_FELT = 20  # for each depot, at a heat of 1
_STEPS, _REACH = 25, 1.0
_UPRIGHT = 2e-3  # What a tilt of 1 at every depot weighs, as a share of the goal.
_SEATING = 3.0


def fit(
    keys: Keys,
    goal: Goal,
    stages: Sequence[tuple[float, float]] = COOLING,
    *,
    tilting: bool = True,
    tick: Callable[[], None] = lambda: None,
) -> None:
    """Improve the keys' settings. `tick` is called before each step, and may raise to stop."""
    for heat, power in stages:
        _give_footholds(keys, goal)
        _Stage(keys, goal, heat, power, tilting).run(tick)


def _give_footholds(keys: Keys, goal: Goal) -> None:
    """A depot with no demand has no slope to follow, so it starts where it is least behind."""
    values = keys.values()
    loads, useful = goal.sums(values.argmin(axis=1))[0], goal.costs.min(axis=0) > 0
    if goal.total or loads.all() or not useful.any():
        return
    behind = (values[:, loads == 0] - values.min(axis=1, keepdims=True))[useful].min(axis=0)
    keys.settings = keys.settings.copy()
    keys.settings[0, loads == 0] -= np.where(behind < FORBIDDEN / 4, behind, 0)


class _Soft(NamedTuple):
    """Each atom's share for each depot on its shortlist, and what follows."""

    shares: Floats
    sums: Floats
    unseated: Floats
    value: float


class _Stage:
    """Levenberg-Marquardt steps at one heat."""

    def __init__(self, keys: Keys, goal: Goal, heat: float, power: float, tilting: bool) -> None:
        self.keys, self.goal, self.heat, self.power = keys, goal, heat, power
        self.count = len(goal.vehicles)
        self.unknowns = slice(None if tilting else self.count)
        self.seated = np.flatnonzero(keys.seats >= 0)
        self.level = 1.0
        # Blurred borders need no detail, so while it is hot a part of the atoms stands for all.
        sizes = goal.costs.min(axis=0)
        useful = np.flatnonzero((sizes > 0) | bool(goal.limits))
        stride = max(int(len(useful) * heat / _ATOMS_FELT / self.count), 1)
        large = sizes[useful] > 3 * sizes.sum() / max(len(useful), 1)
        chosen = large | (np.cumsum(~large) % stride == 0)
        self.atoms, self.weight = useful[chosen], np.where(large, 1, stride)[chosen]

    def run(self, tick: Callable[[], None]) -> None:
        keys, damping, slow = self.keys, 1e-2, 0
        # A step is judged on the shortlists, which a long one would leave behind.
        reach = _REACH if self.count > _SHORTLIST else np.inf
        for step in range(_STEPS):
            tick()
            if step == 0 or (self.count > _LONGLIST and step % _STEPS_A_LONGLIST == 0):
                self._longlist()
            if step == 0 or self.count > _SHORTLIST:
                self._shortlist()
                now = self._soft()
            self.level = self.goal.level(now.sums, self.power)
            now = now._replace(value=self._value(now.sums, now.unseated))
            slope, curvature = self._derivatives(now)
            start, scale = keys.settings, np.diag(curvature) + np.diag(curvature).mean() / 10
            for _ in range(8):
                move = np.zeros(3 * self.count)
                system = curvature + np.diag(damping * scale + 1e-9)
                move[self.unknowns] = -np.linalg.solve(system, slope)
                keys.settings = start + move.reshape(3, -1).clip(-reach, reach)
                if (trial := self._soft()).value < now.value:
                    break
                keys.settings, damping = start, damping * 5
            else:
                return
            gain, now, damping = now.value - trial.value, trial, max(damping / 3, 1e-7)
            slow = slow + 1 if gain < 2e-4 else 0
            if slow > (damping >= 1e-2):
                return

    def _longlist(self) -> None:
        """Each atom's best depots, of which a few steps will hardly bring others to the fore."""
        keys, atoms, size = self.keys, self.atoms, min(_LONGLIST, self.count)
        best = np.argpartition(keys.values(atoms), size - 1, axis=1)[:, :size].copy()
        offsets = keys.xy[atoms].T[..., None] - keys.centres.T[:, best]
        self.listed = best, keys.base[atoms[:, None], best], offsets

    def _shortlist(self) -> None:
        """Each of these arrays has a row for each rival, and a column for each atom."""
        atoms, size = self.atoms, min(_SHORTLIST, self.count)
        best = np.argpartition(self._keys_of(*self.listed), size - 1, axis=1)[:, :size]
        flat = best.T + np.arange(len(atoms)) * self.listed[0].shape[1]
        listed, base, offsets = self.listed
        self.rivals = rivals = listed.take(flat)
        self.base, self.offsets = base.take(flat), np.array([side.take(flat) for side in offsets])
        amounts = (table[rivals, atoms] for table in self.goal.tables)
        self.amounts = [np.where(each < np.inf, each * self.weight, 0) for each in amounts]

    def _keys_of(self, depots: Ints, base: Floats, offsets: Floats) -> Floats:
        weights, east, north = (row.take(depots) for row in self.keys.settings)
        keys: Floats = base + weights + east * offsets[0] + north * offsets[1]
        return keys

    def _soft(self) -> _Soft:
        keys = self._keys_of(self.rivals, self.base, self.offsets)
        shares = np.exp(np.maximum((keys.min(axis=0) - keys) / self.heat, -30))
        shares /= shares.sum(axis=0)
        flat = self.rivals.ravel()
        sums = np.array(
            [sum_by(flat, (each * shares).ravel(), self.count) for each in self.amounts]
        )
        # A depot must win its seat with something to spare, so that it holds some land around it.
        at_seats, rows = self.keys.values(self.keys.seats[self.seated]), np.arange(len(self.seated))
        unseated = (at_seats[rows, self.seated, None] - at_seats + self.heat).clip(0)
        unseated[rows, self.seated] = 0
        unseated[unseated > FORBIDDEN / 4] = 0
        return _Soft(shares, sums, unseated, self._value(sums, unseated))

    @property
    def _seating(self) -> float:
        return float(_SEATING * self.power**0.5)

    def _value(self, sums: Floats, unseated: Floats) -> float:
        strain = self.goal.strain(sums, level=self.level, power=self.power, margin=self._margin)
        tilts = _UPRIGHT * (self.keys.settings[1:] ** 2).sum()
        return float(strain.value.sum() + tilts + self._seating * (unseated**2).sum()) / self.count

    @property
    def _margin(self) -> float:
        return self.heat / 20

    def _derivatives(self, now: _Soft) -> tuple[Floats, Floats]:
        count, keys = self.count, self.keys
        strain = self.goal.strain(now.sums, level=self.level, power=self.power, margin=self._margin)
        upright = np.repeat([0, 2 * _UPRIGHT, 2 * _UPRIGHT], count)
        slope, curvature = upright * keys.settings.ravel(), np.diag(upright)

        # Raising j's key passes share s_i s_j / heat of an atom from j to each other depot i.
        felt = now.shares > 2e-3
        pairs = felt[:, None] & felt & ~np.eye(len(felt), dtype=bool)[:, :, None]
        to, of, atom = np.nonzero(pairs)
        to, of = to * felt.shape[1] + atom, of * felt.shape[1] + atom
        passed = now.shares.take(to) * now.shares.take(of) / self.heat
        levers = [passed, *(passed * side.take(of) for side in self.offsets)]
        gainer, loser = self.rivals.take(to), self.rivals.take(of)
        for amounts, first, second in zip(self.amounts, *strain[1:], strict=True):
            gained, lost, pair = amounts.take(to), amounts.take(of), gainer * count + loser
            jacobian = np.hstack(
                [
                    sum_by(pair, lever * gained, count**2).reshape(count, count)
                    - np.diag(sum_by(loser, lever * lost, count))
                    for lever in levers
                ]
            )
            slope += first @ jacobian
            curvature += (jacobian.T * second) @ jacobian

        row, rival = np.nonzero(now.unseated)
        reach, spot = np.zeros((len(row), 3, count)), keys.xy[keys.seats[self.seated[row]]]
        for depot, sign in (self.seated[row], 1), (rival, -1):
            lever = np.column_stack([np.ones(len(row)), spot - keys.centres[depot]])
            reach[np.arange(len(row)), :, depot] = sign * lever
        rows = reach.reshape(len(row), 3 * count)
        slope += 2 * self._seating * now.unseated[row, rival] @ rows
        curvature += 2 * self._seating * rows.T @ rows
        return slope[self.unknowns], curvature[self.unknowns, self.unknowns]
