"""Local moves of atoms across borders, which level the loads and smooth the districts."""

from collections.abc import Callable

import numpy as np

from geodistrict.arrays import Floats, Ints, sum_by
from geodistrict.search.atoms.goal import Goal
from geodistrict.search.atoms.labelling import THRIFT, Board, Labelling
from geodistrict.search.clock import Clock

_POWERS = (8, 32, 128)
_SWEEPS = 60
# A tenth more boundary weighs as much as 0.2 % more load.
_TIDINESS = 0.02
_FAITHFULNESS = 0.3
# With fewer atoms to a district than this, single moves are too coarse to level the loads.
_COARSE = 100
_HOT_SWEEPS, _HOT_MOVES = 1800, 30  # The moves are those of one sweep, for each district.


def polish(
    board: Board,
    labels: Ints,
    goal: Goal,
    clock: Clock,
    *,
    regrets: Floats | None = None,
    annealing: bool = True,
) -> Ints:
    """Better labels, in which no district has more pieces.

    Args:
        regrets: For each atom and depot, how far the shaping rule is from choosing that depot.
        annealing: Where moves that pay at once are not enough, try others too.
    """
    moves = _Moves(board, labels, goal, regrets, clock.tick)
    with clock.running():
        for power in _POWERS:
            for _ in range(_SWEEPS):
                if not moves.sweep(power):
                    break
    each = goal.costs[moves.labels, np.arange(len(labels))]
    grain = float(each @ each / max(each.sum(), 1e-100) ** 2) * len(goal.vehicles)
    # No plan is lighter than its heaviest atom.
    heaviest = (goal.costs / goal.vehicles[:, None]).min(axis=0).max()
    coarse = grain > 1 / _COARSE and goal.value(moves.labels) > heaviest * (1 + 1e-3)
    if annealing and len(goal.vehicles) > 1 and (coarse or goal.breach(moves.labels)):
        return _annealed(moves, min(grain, 0.3), clock)
    return moves.labels


def _annealed(moves: "_Moves", grain: float, clock: Clock) -> Ints:
    """The best labels seen while cooling, several times over. `grain` is an atom's load."""
    goal, start = moves.goal, moves.goal.value(moves.labels) or 1.0

    def merit() -> tuple[float, float]:
        labels = moves.labels
        return goal.breach(labels), goal.value(labels) / start + moves.penalty(labels)

    best, labels = merit(), moves.labels
    sweeps = int(np.clip(min(_HOT_SWEEPS * 150 / len(labels), 30 * len(labels)), 120, _HOT_SWEEPS))
    with clock.running():
        for sweep in range(sweeps):
            # Hot enough, at first, that an atom can tip a level pair of districts the wrong way.
            heat = (16 * grain**2 + grain / 20) / 100 ** (sweep * 6 / sweeps % 1)
            if moves.sweep(24, heat) and (now := merit()) < best:
                best, labels = now, moves.labels
    return labels


class _Moves:
    def __init__(
        self,
        board: Board,
        labels: Ints,
        goal: Goal,
        regrets: Floats | None,
        tick: Callable[[], None],
    ) -> None:
        self.board, self.goal, self._regrets, self._tick = board, goal, regrets, tick
        self._labelling, self.labels = Labelling(board, labels), labels.copy()
        self._rng, self._count = np.random.default_rng(0), len(goal.vehicles)
        first, second, _ = board.borders
        self._atom, self._other = np.append(first, second), np.append(second, first)
        self._length = np.tile(board.sides, 2)
        self._tidiness = _TIDINESS / max(self.board.cut(labels), 0.1)

    def penalty(self, labels: Ints) -> float:
        """What borders and moved demand weigh, as a share of the goal."""
        return self._tidiness * self.board.cut(labels) + THRIFT * self.board.away(labels)

    def sweep(self, power: float, heat: float = 0.0) -> bool:
        """Make the moves that pay, the best first. Return whether there was any."""
        self._tick()
        goal, labels = self.goal, self.labels.copy()
        sums = goal.sums(labels)
        level = goal.level(sums, power)

        def strain(sums: Floats, depot: Ints) -> Floats:
            return goal.strain(sums, level=level, power=power, margin=0.002, depot=depot).value

        atom, new, side = self._candidates(labels)
        if heat and len(atom) > (most := _HOT_MOVES * self._count):
            tried = self._rng.choice(len(atom), most, replace=False)
            atom, new, side = atom[tried], new[tried], side[tried]
        old, tables = labels[atom], goal.tables
        given, taken = (np.array([each[depot, atom] for each in tables]) for depot in (old, new))
        side -= heat * self._rng.exponential(size=len(atom))
        settled = np.zeros(len(labels), dtype=bool)
        # Moves between different pairs of districts do not affect each other, so each round
        # makes one for each district, and only then weighs the others again.
        while len(atom):
            depots = np.concatenate([old, new, old, new])
            after = np.hstack(
                [sums[:, old] - given, sums[:, new] + taken, sums[:, old], sums[:, new]]
            )
            change = np.array([1, 1, -1, -1]) @ strain(after, depots).reshape(4, -1) + side
            paying = np.flatnonzero((change < -1e-12) & ~settled[atom])
            busy: set[int] = set()
            waiting = []
            for move in paying[np.argsort(change[paying], kind="stable")].tolist():
                k, loser, gainer = int(atom[move]), int(old[move]), int(new[move])
                if loser in busy or gainer in busy or settled[k]:
                    waiting.append(move)
                elif self._labelling.allows(k, gainer):
                    self._labelling.move(k, gainer)
                    labels[k] = gainer
                    sums[:, loser] -= given[:, move]
                    sums[:, gainer] += taken[:, move]
                    busy |= {loser, gainer}
                    settled[[k, *self.board.neighbours[k]]] = True
            atom, old, new, side = atom[waiting], old[waiting], new[waiting], side[waiting]
            given, taken = given[:, waiting], taken[:, waiting]
        self.labels = labels
        return bool(settled.any())

    def _candidates(self, labels: Ints) -> tuple[Ints, Ints, Floats]:
        """Each possible move's atom and depot, and what it adds to all but the loads' strain."""
        board, count = self.board, self._count
        across = labels[self._other]
        cut = labels[self._atom] != across
        idle = board.footholds[np.bincount(labels, minlength=count)[board.footholds[:, 1]] == 0]
        codes = np.append(self._atom[cut] * count + across[cut], idle @ [count, 1])
        codes, move = np.unique(codes, return_inverse=True)
        atom, new = np.divmod(codes, count)
        longer = sum_by(self._atom, self._length * ~cut, len(labels))[atom]
        longer -= sum_by(move[: cut.sum()], self._length[cut], len(codes))
        side, old = self._tidiness * longer, labels[atom]
        if self._regrets is not None:
            regret = self._regrets[atom, new].clip(0, 2) - self._regrets[atom, old].clip(0, 2)
            side += _FAITHFULNESS * regret / len(labels)
        if board.home is not None:
            away = 1.0 * (new != board.home[atom]) - (old != board.home[atom])
            side += THRIFT * board.shares[atom] * away
        able = np.isfinite(self.goal.costs[new, atom]) & (board.locks[atom] < 0)
        return atom[able], new[able], side[able] * count
