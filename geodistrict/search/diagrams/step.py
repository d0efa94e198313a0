"""One step of balancing: the least level that the linear model allows, with every depot at it."""

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.search.diagrams.reach import Lines, Reaches

_POLICIES = 50


def best_step(reach: Reaches, slack: Floats, leak: Floats) -> tuple[Lines, Floats, float]:
    """The lines in force, the change of weights, and the rise of the level.

    No lead may grow by more than its `slack`. `leak` damps the step.
    """
    lines = Lines._make(column.copy() for column in reach.lines)
    leader = np.full(len(leak), -1)
    step, rise = _settle(lines, slack, leak, leader)
    # Where not every depot can stay behind its wall, the lowest walls give way first.
    for depot in np.argsort(reach.top):
        if rise <= reach.top[depot]:
            break
        for column, past in zip(lines, reach.beyond, strict=True):
            column[depot] = past[depot]
        step, rise = _settle(lines, slack, leak, leader)
    return lines, step, rise


def _settle(lines: Lines, slack: Floats, leak: Floats, leader: Ints) -> tuple[Floats, float]:
    """Solve d_i = min(reach_i, d_j + slack_ij for all j) by policy iteration.

    `leader` names the j that holds each depot back, or -1. It is updated in place.
    """
    count = len(leak)
    rows = np.arange(count)
    system = np.zeros((count + 1, count + 1))
    system[count, :count] = 1
    for _ in range(_POLICIES):
        held = leader >= 0
        system[:count, :count] = -lines.facing * ~held[:, None]
        system[rows, rows] = 1 + leak * ~held
        system[rows[held], leader[held]] = -1
        system[:count, count] = -lines.give * ~held
        wanted = np.append(np.where(held, slack[rows, leader], lines.shift), 0)
        solution = np.linalg.solve(system, wanted)
        step, rise = solution[:count], float(solution[count])
        free, limits = (lines.spare(step, rise) + step) / (1 + leak), step + slack
        nearest = limits.argmin(axis=1)
        limit = limits[rows, nearest]
        better = np.minimum(limit, free) < step - 1e-13 * np.abs(step).max()
        choice = np.where(better, np.where(limit < free, nearest, -1), leader)
        if (choice == leader).all() or (choice >= 0).all():
            break
        leader[:] = choice
    return step, rise
