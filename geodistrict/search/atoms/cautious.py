"""Districts of atoms under a model whose workloads are worst cases, and so no sums over atoms.

A worst case grows with its district. So the search gives each depot a quota of a plain sum, lets
the model judge the districts that result, and corrects the quotas until the worst cases are level.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.search.atoms.drawing import joined
from geodistrict.search.atoms.fitting import COOLING, fit
from geodistrict.search.atoms.goal import Goal
from geodistrict.search.atoms.keys import Keys
from geodistrict.search.atoms.labelling import Board
from geodistrict.search.atoms.polish import polish
from geodistrict.search.clock import Clock

Judge: TypeAlias = Callable[[Ints], Floats]
"""Each depot's worst case per vehicle, for some labels."""

_ROUNDS, _FINE_ROUNDS = 14, 6
_FEW = 1000
_LEVEL = 0.005
OVERSTATED = 1e-3  # The judge's upper values are a hundred times as tight.


class _Judged(NamedTuple):
    breach: float
    busiest: float
    labels: Ints
    worst: Floats


class _Quotas:
    """Secant steps on the logarithms, since a worst case is close to a power of its quota."""

    def __init__(self, goal: Goal) -> None:
        # An atom without demand still adds to a worst case, so it must have some size.
        sizes = goal.costs + goal.costs.min(axis=0).mean() / 3
        self._goal = replace(goal, costs=sizes)
        self._before: tuple[Floats, Floats] | None = None
        self._powers = np.full(len(goal.vehicles), 0.6)
        self._least = sizes.min(axis=0).mean() / 2
        self.reach = 0.5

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
        step = np.clip((target - value) / self._powers, -self.reach, self.reach)
        self.reach *= 0.9
        return replace(self._goal, vehicles=np.exp(size + step))


def draw_cautiously(
    board: Board, keys: Keys | None, goal: Goal, judge: Judge, labels: Ints, clock: Clock
) -> Ints:
    """Labels no worse than the given ones. Without `keys`, by local moves alone."""
    worst, quotas = judge(labels), _Quotas(goal)
    best = _Judged(goal.breach(labels), worst.max(), labels, worst)

    def consider(labels: Ints) -> Floats:
        nonlocal best
        worst = judge(labels)
        if (breach := goal.breach(labels), worst.max()) < best[:2]:
            best = _Judged(breach, worst.max(), labels, worst)
        return worst

    with clock.running():
        for _ in range(_ROUNDS if keys else 0):
            assert keys is not None
            wanted = quotas.corrected(labels, worst)
            fit(keys, wanted, COOLING[-2:], tick=clock.tick)
            labels = joined(board, keys.labels(), goal)
            labels = polish(board, labels, wanted, clock, regrets=keys.regrets(), annealing=False)
            worst = consider(labels)
            if worst.max() < worst.mean() * (1 + _LEVEL):
                break
        for _ in range(_FINE_ROUNDS):
            clock.tick()
            if best.busiest < best.worst.mean() * (1 + _LEVEL / 2):
                break
            wanted = quotas.corrected(best.labels, best.worst)
            consider(polish(board, best.labels, wanted, clock, annealing=len(labels) < _FEW))
            quotas.reach *= 0.6
    return best.labels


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
        for _ in range(_ROUNDS):
            worst = judge(labels)
            bound = max(bound, float(worst.min()))
            if worst.max() < worst.min() * (1 + _LEVEL):
                break
            wanted = replace(quotas.corrected(labels, worst), limits=())
            fit(keys, wanted, COOLING[-2:], tilting=False, tick=clock.tick)
            labels = keys.labels()
    keys.settings, keys.seats = settings, seats
    return bound * (1 - OVERSTATED)
