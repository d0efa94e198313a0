"""Balancing: weights at which every depot carries the same workload, or can grow no further.

Such weights are optimal within their node, and the tree needs no more than them to prove it.
The method is sequential linear programming in a trust region, on each depot's reach.
"""

from collections.abc import Iterator

import numpy as np

from geodistrict.arrays import Floats
from geodistrict.search.diagrams.ledger import Ledger, Readings
from geodistrict.search.diagrams.node import Node
from geodistrict.search.diagrams.reach import find_reach
from geodistrict.search.diagrams.step import best_step
from geodistrict.search.diagrams.trust import Trust

# After this many steps that move neither bound, branching is the better bet.
_PATIENCE = 30


def balance(
    ledger: Ledger, node: Node, start: Floats, bound: float, stride: float | None = None
) -> tuple[Floats, Floats]:
    """The best weights found to branch at in a node, and the bound on each child there."""
    best = start, np.full(len(start), -1.0)
    gap, idle_steps = np.inf, 0
    for weights, readings in _steps(ledger, node, start, bound, stride):
        bounds = node.child_bounds(weights, readings.lower)
        if bounds.min() > best[1].min():
            best = weights, bounds
        left = ledger.cutoff - max(bound, best[1].min())
        gap, idle_steps = (left, 0) if left < 0.9 * gap else (gap, idle_steps + 1)
        if left <= 0 or idle_steps > _PATIENCE or ledger.lower >= ledger.cutoff:
            break
    return best


def _steps(
    ledger: Ledger, node: Node, weights: Floats, bound: float, stride: float | None
) -> Iterator[tuple[Floats, Readings]]:
    """Yield ever better balanced weights in the node, each with its measured diagram."""
    trust, weights = Trust(ledger, stride), node.project(weights)
    readings = ledger.probe(weights, trust.tolerance, np.inf)
    level = float(np.exp(np.log(readings.estimate[readings.upper > 0]).mean()))
    expected = np.full(len(weights), np.nan)
    while True:
        yield weights, readings
        bound = max(bound, node.child_bounds(weights, readings.lower).min())
        level = max(level, bound)
        if len(idle := np.flatnonzero(readings.upper == 0)):
            # An idle depot has no slope to follow, so it skips to just before its first land.
            lift = np.zeros(len(weights))
            lift[idle] = ledger.diagrams.shortfalls(weights, idle) * (1 - 1e-6)
            weights, expected[idle] = node.project(weights + lift), np.nan

        slack = node.slack(weights)
        room = slack.min(axis=1)
        trust.survey(readings)
        reach = find_reach(ledger, weights, readings, trust, level, room)
        found, miss = np.minimum(reach.lines.shift, room), np.abs(readings.estimate / level - 1)
        residual = np.minimum(np.abs(found) / trust.scale, miss).clip(0, 1)
        expected[miss < trust.precision] = np.nan
        trust.review(expected, found, np.sqrt(np.mean(residual**2)), 1 - bound / ledger.upper)

        # A plan must stop short of each wall, and a proof must pass it. Serve the one that lags.
        side = 1 if ledger.upper - level < level - bound else -1
        margin = max(ledger.finest, min(trust.residual, trust.radius.min())) / 20
        margins = side * margin * trust.scale * reach.wall
        reach.lines.shift[:] += margins
        leak = max(1e-7, trust.residual / 100) * trust.scale / trust.scale.max()
        np.minimum(slack, trust.slack(), out=slack)
        lines, step, rise = best_step(reach, slack, leak, ledger.check_time)

        rise = max(rise, -level / 2)
        level, weights = level + rise, node.project(weights + step)
        expected = np.minimum(lines.spare(step, rise) - margins, node.slack(weights).min(axis=1))
        trust.record(step, lines.facing)
        before = np.abs(readings.estimate - level)
        readings = ledger.probe(weights, trust.tolerance, level)
        trust.doubted = reach.wall | (np.abs(readings.estimate - level) >= before / 3)
