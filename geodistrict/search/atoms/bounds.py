"""Lower bounds that hold for every partition of the atoms, of any shape.

For multipliers m >= 0 with sum 1, the busiest load is at least the m-weighted mean of the loads,
and so at least the sum over atoms of min_i m_i cost_ik. Limits add multipliers of their own. Any
multipliers give a bound, so they are sought on a coarser table, and only then applied to the whole.
"""

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from geodistrict.arrays import Floats, Ints
from geodistrict.search.atoms.goal import Goal
from geodistrict.search.atoms.partition import least_maximum
from geodistrict.search.clock import Clock

_GROUPS_A_DEPOT, _LEAST_GROUPS = 25, 1000
_MOST_PAIRS, _INTERIOR_STEPS = 40_000, 300
# Branching on whole atoms is quick for the first table size, and worth its time for a wide gap
# at the second. Sizes are allowed pairs of a depot and an atom.
_WORTH_BRANCHING = (400, 1e-3), (4000, 0.03)
_NODES, _NODES_BY_PAIRS, _ROUNDING = 200, 50_000, 1e-9


def proved_bound(goal: Goal, order: Ints, value: float, clock: Clock) -> float:
    """`lower_bound`, raised by branching where atoms are few and a plan of this `value` is far."""
    bound, pairs = lower_bound(goal, order), np.isfinite(goal.costs).sum()
    if any(pairs <= most and bound < value * (1 - gap) for most, gap in _WORTH_BRANCHING):
        with clock.running():
            if not clock.stop and clock.left:
                bound = max(bound, whole_bound(goal, seconds=clock.left))
    return bound


def lower_bound(goal: Goal, order: Ints) -> float:
    """No plan within the limits has a lower `Goal.value`. Infinite if none is within them.

    Args:
        order: The atoms, such that those near in it are alike.
    """
    count = len(goal.vehicles)
    if goal.limits or goal.total:
        groups = max(_MOST_PAIRS // count, 4 * count)
        return _with_limits(goal, _grouping(goal, order, groups))
    loads = goal.costs / goal.vehicles[:, None]
    heaviest = float(loads.min(axis=0).max())
    if not heaviest:
        return 0.0
    coarse = _gathered(loads, _grouping(goal, order, max(_GROUPS_A_DEPOT * count, _LEAST_GROUPS)))
    coarse = coarse[:, coarse.min(axis=0) > 0]
    coarse = np.minimum(coarse, 1e3 * coarse.min(axis=0))
    multipliers = least_maximum(coarse[None])[1][0].clip(1e-300)
    loads *= (multipliers / multipliers.sum())[:, None]
    return max(float(loads.min(axis=0).sum()), heaviest) * (1 - _ROUNDING)


def whole_bound(goal: Goal, *, seconds: float) -> float:
    """The same by branching on whole atoms, as far as some hundreds of nodes get."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    program = _Partitions(goal, goal.tables)
    pairs = len(program.objective) - 1
    solve = partial(
        milp,
        program.objective,
        constraints=[
            LinearConstraint(program.rows, ub=program.caps),
            LinearConstraint(program.once, 1, 1),
        ],
        integrality=np.append(np.ones(pairs), 0),
        bounds=Bounds(0, np.append(np.ones(pairs), np.inf)),
    )
    nodes = max(_NODES, _NODES_BY_PAIRS // pairs)
    options = {"node_limit": nodes, "time_limit": seconds, "mip_rel_gap": 1e-3}
    try:
        found = solve(options=dict(options))
    except ValueError:  # The presolve of the HiGHS in SciPy 1.17 fails on some small tables.
        found = solve(options=options | {"presolve": False})
    if found.status == 2:
        return np.inf
    # HiGHS proves to its own tolerances.
    return float(found.mip_dual_bound or 0) * program.unit * (1 - 1e-6)


def _grouping(goal: Goal, order: Ints, groups: int) -> Any:
    """A matrix that sums runs of atoms. A run ends where the allowed depots change."""
    allowed = np.isfinite(goal.costs)[:, order]
    run = np.arange(len(order)) * min(groups, len(order)) // len(order)
    starts = (np.diff(run) > 0) | (allowed[:, 1:] != allowed[:, :-1]).any(axis=0)
    return sparse.csr_array((np.ones(len(order)), (order, np.append(0, starts.cumsum()))))


def _gathered(table: Floats, grouping: Any) -> Floats:
    return np.asarray(table @ grouping)


class _Partitions:
    """The linear program. Its unknowns are the allowed pairs, and last the busiest load.

    `rows` times them is at most `caps`, and `once` times them is 1. Row r is `scales[r]` times
    the sum of table `tables[r]` at depot `depots[r]`.
    """

    def __init__(self, goal: Goal, tables: list[Floats]) -> None:
        count, atoms = tables[0].shape
        depot, atom = np.nonzero(np.isfinite(tables[0]))
        pair = np.arange(len(depot))
        self.unit = float(tables[0].min(axis=0).sum() / goal.vehicles.sum()) or 1.0
        sides = [] if goal.total else [(0, 1 / goal.vehicles / self.unit, 0.0)]
        for number, limit in enumerate(goal.limits, 1):
            lows = np.divide(-1, limit.low, out=np.zeros(count), where=limit.low > 0)
            sides += [(number, 1 / limit.high, 1.0), (number, lows, -1.0)]
        described = [(t, i, each[i], cap) for t, each, cap in sides for i in np.flatnonzero(each)]
        numbers = np.array(described, dtype=float).reshape(-1, 4).T
        self.tables, self.depots = numbers[:2].astype(int)
        self.scales, self.caps = numbers[2:]
        sums = sparse.vstack(
            [sparse.csr_array((t[depot, atom], (depot, pair)), (count, len(pair))) for t in tables]
        ).tocsr()
        rows = sparse.diags_array(self.scales) @ sums[self.tables * count + self.depots]
        self.rows = sparse.hstack([rows, -1.0 * (self.caps == 0)[:, None]]).tocsr()
        self.once = sparse.csr_array((np.ones(len(pair)), (atom, pair)), (atoms, len(pair) + 1))
        self.objective = np.append(tables[0][depot, atom] / self.unit * goal.total, not goal.total)


def _with_limits(goal: Goal, grouping: Any) -> float:
    from scipy.optimize import linprog

    program = _Partitions(goal, [_gathered(table, grouping) for table in goal.tables])
    # Limits may be broken at a price, so that there are multipliers even where none can be kept.
    price, elastic = 1e4, sparse.diags_array(-1.0 * (program.caps != 0))
    solve = partial(
        linprog,
        np.append(program.objective, np.full(len(program.caps), price)),
        A_ub=sparse.hstack([program.rows, elastic]),
        b_ub=program.caps,
        A_eq=sparse.hstack(
            [program.once, sparse.csr_array((grouping.shape[1], len(program.caps)))]
        ),
        b_eq=np.ones(grouping.shape[1]),
    )
    # Interior points are much the quicker, but on a rare table they circle for ever.
    found = solve(method="highs-ipm", options={"maxiter": _INTERIOR_STEPS})
    found = found if found.success else solve(method="highs-ds")
    multipliers = (-found.ineqlin.marginals).clip(0) if found.success else 0 * program.caps

    def dual(multipliers: Floats, own: float) -> float:
        """With `own` times the total in the objective."""
        prices = np.zeros((len(goal.tables), len(goal.vehicles)))
        np.add.at(prices, (program.tables, program.depots), multipliers * program.scales)
        prices[0] += own / program.unit
        allowed = np.isfinite(goal.costs)
        parts = zip(prices, goal.tables, strict=True)
        priced = sum(price[:, None] * np.where(allowed, table, 0) for price, table in parts)
        return float(
            np.where(allowed, priced, np.inf).min(axis=0).sum() - multipliers @ program.caps
        )

    limits = multipliers * (program.caps != 0)
    if dual(limits, 0) > _ROUNDING * limits.sum():
        return np.inf
    if not goal.total:
        multipliers /= max(multipliers[program.caps == 0].sum(), 1)
    return max(dual(multipliers, goal.total), 0) * program.unit * (1 - _ROUNDING)
