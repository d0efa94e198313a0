"""One step of balancing: the least level that the linear model allows, with every depot at it."""

from collections.abc import Callable

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.search.diagrams.ledger import MANY
from geodistrict.search.diagrams.reach import Lines, Reaches
from geodistrict.search.diagrams.rows import Rows

_POLICIES = 50


def best_step(
    reach: Reaches, slack: Floats, leak: Floats, check_time: Callable[[], None]
) -> tuple[Lines, Floats, float]:
    """The lines in force, the change of weights, and the rise of the level.

    No lead may grow by more than its `slack`. `leak` damps the step.
    """
    lines, leader = reach.lines, np.full(len(leak), -1)
    step, rise = _settle(lines, slack, leak, leader, check_time)
    # Where not every depot can stay behind its wall, the lowest walls give way first.
    for depot in np.argsort(reach.top):
        if rise <= reach.top[depot]:
            break
        lines = lines.mixed(np.arange(len(leak)) == depot, reach.beyond)
        step, rise = _settle(lines, slack, leak, leader, check_time)
    return lines, step, rise


def _settle(
    lines: Lines, slack: Floats, leak: Floats, leader: Ints, check_time: Callable[[], None]
) -> tuple[Floats, float]:
    """Solve d_i = min(reach_i, d_j + slack_ij for all j) by policy iteration.

    `leader` names the j that holds each depot back, or -1. It is updated in place.
    """
    rows = np.arange(len(leak))
    for _ in range(_POLICIES):
        check_time()
        held = leader >= 0
        pulls = lines.facing.replaced(held, Rows(leader[held, None], np.ones((held.sum(), 1))))
        wanted = np.where(held, slack[rows, leader], lines.shift)
        step, rise = _solve(1 + leak * ~held, pulls, lines.give * ~held, wanted)
        free = (lines.spare(step, rise) + step) / (1 + leak)
        # Small blocks of rows stay in the processor's cache.
        nearest = np.concatenate([(step + slack[k : k + 32]).argmin(axis=1) for k in rows[::32]])
        limit = step[nearest] + slack[rows, nearest]
        better = np.minimum(limit, free) < step - 1e-13 * np.abs(step).max()
        choice = np.where(better, np.where(limit < free, nearest, -1), leader)
        if (choice == leader).all() or (choice >= 0).all():
            break
        leader[:] = choice
    return step, rise


def _solve(own: Floats, pulls: Rows, give: Floats, wanted: Floats) -> tuple[Floats, float]:
    """The d with sum 0, and the e, for which  own * d - pulls . d - give * e = wanted."""
    count = len(own)
    depots, last = np.arange(count), np.full(count, count)
    pulled, side = np.nonzero(pulls.values)
    # The sum's row is full. Small entries keep it from being an early pivot, which fills the rest.
    summing = np.full(count, 1 if count <= MANY else 1e-9)
    row = np.concatenate([depots, pulled, depots, last])
    column = np.concatenate([depots, pulls.rivals[pulled, side], last, depots])
    entries = np.concatenate([own, -pulls.values[pulled, side], -give, summing])
    if count <= MANY:  # Too few to pay for SciPy's import.
        system = np.zeros((count + 1, count + 1))
        np.add.at(system, (row, column), entries)
        solution = np.linalg.solve(system, np.append(wanted, 0))
    else:
        from scipy.sparse import csc_matrix
        from scipy.sparse.linalg import splu

        solution = splu(csc_matrix((entries, (row, column)))).solve(np.append(wanted, 0))
    return solution[:count], float(solution[count])
