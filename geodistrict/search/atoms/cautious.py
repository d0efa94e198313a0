"""Districts of atoms under a model whose workloads are worst cases, and so no sums over atoms.

A worst case grows with its district. So the search gives each depot a quota of a plain sum, lets
the model judge the districts that result, and corrects the quotas until the worst cases are level.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.search.atoms.clock import Clock
from geodistrict.search.atoms.drawing import draw, joined
from geodistrict.search.atoms.goal import Goal
from geodistrict.search.atoms.keys import COOLING, Keys
from geodistrict.search.atoms.labelling import Board
from geodistrict.search.atoms.polish import polish

Judge: TypeAlias = Callable[[Ints], Floats]
"""Each depot's worst case per vehicle, for some labels."""

_ROUNDS, _FINE_ROUNDS = 20, 5
_LEVEL = 0.005
_OVERSTATED = 1e-3  # The judge's upper values are a hundred times as tight.


class _Quotas:
    """Secant steps on the logarithms, since a worst case is close to a power of its quota."""

    def __init__(self, goal: Goal) -> None:
        # An atom without demand still adds to a worst case, so it must have some size.
        sizes = goal.costs + goal.costs.min(axis=0).mean() / 3
        self._goal = replace(goal, costs=sizes)
        self._before: tuple[Floats, Floats] | None = None
        self._powers = np.full(len(goal.vehicles), 0.6)
        self._least = sizes.min(axis=0).mean() / 2
        self._reach = 0.5

    def corrected(self, labels: Ints, worst: Floats) -> Goal:
        """The goal whose level loads should give level worst cases."""
        size = np.log(np.maximum(self._goal.sums(labels)[0], self._least))
        value = np.log(np.maximum(worst, worst.max() / 100 + 1e-300))
        if self._before:
            grown, risen = size - self._before[0], value - self._before[1]
            clear = np.abs(grown) > 0.02
            seen = np.clip(risen[clear] / grown[clear], 0.05, 1.2)
            self._powers[clear] = (self._powers[clear] + seen) / 2
        self._before = size, value
        target = np.average(value, weights=np.exp(size) / self._powers)
        step = np.clip((target - value) / self._powers, -self._reach, self._reach)
        self._reach *= 0.9
        return replace(self._goal, vehicles=np.exp(size + step))


def draw_cautiously(
    board: Board, keys: Keys | None, goal: Goal, judge: Judge, labels: Ints, clock: Clock
) -> Ints:
    """Labels no worse than the given ones. Without `keys`, by local moves alone."""
    worst = judge(labels)
    best = goal.breach(labels), worst.max(), labels
    quotas = _Quotas(goal)
    with clock.running():
        if keys:
            for _ in range(_ROUNDS):
                keys.fit(quotas.corrected(labels, worst), COOLING[-2:], tick=clock.tick)
                labels = joined(board, keys.labels(), goal)
                worst = judge(labels)
                if worst.max() < worst.mean() * (1 + _LEVEL):
                    break
        for fine in range(_FINE_ROUNDS):
            wanted = quotas.corrected(labels, worst)
            if keys and not fine:
                labels = draw(board, keys, wanted, clock, COOLING[-1:])
            else:
                labels = polish(board, labels, wanted, clock)
            worst = judge(labels)
            best = min(best, (goal.breach(labels), worst.max(), labels), key=lambda each: each[:2])
    return best[2]


def least_by_weights(keys: Keys, goal: Goal, judge: Judge, clock: Clock) -> float:
    """With these tilts, no weights give a largest worst case below this.

    Between any two sets of weights, the depot that gains most keeps all of its district. So the
    lightest worst case under any weights bounds them all, and level ones bound them best.
    """
    settings, seats, bound = keys.settings, keys.seats, 0.0
    keys.settings, keys.seats = settings.copy(), np.full(len(seats), -1)
    labels = keys.labels()
    quotas = _Quotas(goal)
    with clock.running():
        for _ in range(_ROUNDS // 2):
            worst = judge(labels)
            bound = max(bound, float(worst.min()))
            if worst.max() < worst.min() * (1 + _LEVEL):
                break
            wanted = replace(quotas.corrected(labels, worst), limits=())
            keys.fit(wanted, COOLING[-2:], tilting=False, tick=clock.tick)
            labels = keys.labels()
    keys.settings, keys.seats = settings, seats
    return bound * (1 - _OVERSTATED)
