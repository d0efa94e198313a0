"""Close one site and open another: what each such swap costs in total, and a search by them."""

from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.search.atoms.sites.problem import SiteProblem, blocks
from geodistrict.search.atoms.sites.standing import Standing


class Swap(NamedTuple):
    """The row that closes, the row that opens, and the total cost afterwards."""

    closes: int
    opens: int
    cost: float


def swap_costs(problem: SiteProblem, chosen: Ints, among: Ints | None = None) -> Floats:
    """The total cost with `chosen[k]` closed and row i open, at [k, i], in one pass of the table.

    `chosen` must serve every customer. A swap costs inf if it closes a kept site, opens a chosen
    one, crosses quotas or leaves a customer unserved. With `among`, the columns are those rows.
    """
    rows = np.arange(len(problem.costs)) if among is None else among
    table = problem.costs if among is None else problem.costs[among]
    own = problem.costs[chosen]
    owner, first = own.argmin(axis=0), own.min(axis=0)
    own[owner, np.arange(len(owner))] = np.inf
    # With each site's customers side by side, one call sums what all the sites lose.
    order = owner.argsort(kind="stable")
    busy, starts = np.unique(owner[order], return_index=True)
    first, second = first[order], own.min(axis=0)[order]

    parts = []
    for block in blocks(table):
        costs = block.take(order, axis=1)
        added = np.minimum(costs, first)
        lost = np.minimum(costs, second, out=costs)
        lost -= added
        part = np.tile(added.sum(axis=1), (len(chosen), 1))
        part[busy] += np.add.reduceat(lost, starts, axis=1).T
        parts.append(part)
    fixed = problem.fixed[chosen]
    totals: Floats = np.hstack(parts) + problem.fixed[rows] + (fixed.sum() - fixed)[:, None]
    totals[problem.group[chosen][:, None] != problem.group[rows]] = np.inf
    totals[np.isin(chosen, problem.keep)] = np.inf
    totals[:, np.isin(rows, chosen)] = np.inf
    return totals


def runners_up(problem: SiteProblem, chosen: Ints) -> list[Swap]:
    """The best stand-in for each chosen site that has one, while the others stay."""
    totals = swap_costs(problem, chosen)
    swaps = map(Swap, chosen.tolist(), totals.argmin(axis=1).tolist(), totals.min(axis=1).tolist())
    return [swap for swap in swaps if swap.cost < np.inf]


def descend(standing: Standing, chosen: Ints, among: Ints | None = None) -> None:
    """Make the best swap until none helps, offering each choice on the way."""
    problem, chosen = standing.problem, chosen.copy()
    cost, last = problem.total(chosen), np.inf
    while cost < last:
        standing.offer(chosen)
        standing.check_clock()
        totals = swap_costs(problem, chosen, among)
        if totals.min(initial=np.inf) >= cost:
            return
        place, column = divmod(int(totals.argmin()), totals.shape[1])
        chosen[place] = column if among is None else among[column]
        cost, last = problem.total(chosen), cost
