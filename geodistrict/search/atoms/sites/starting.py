"""A first choice: the greedy one, or where that leaves a customer out, any that serves all."""

import time
from dataclasses import replace

import numpy as np

from geodistrict.arrays import Bools, Floats, Ints
from geodistrict.errors import InputError
from geodistrict.search.atoms.sites.highs import SiteProgram
from geodistrict.search.atoms.sites.problem import SiteProblem, blocks, capped_sums
from geodistrict.search.atoms.sites.standing import Standing
from geodistrict.search.clock import Stopped

# The first choice may take this many seconds, however short the time limit.
_GRACE = 0.5


def start(standing: Standing) -> None:
    """Give a search its first choice, or refuse a problem that has none."""
    problem = standing.problem
    deadline = max(standing.deadline, time.monotonic() + _GRACE)
    standing.offer(greedy(problem, problem.keep, deadline=-np.inf))  # In case of Ctrl-C.
    standing.offer(greedy(problem, problem.keep, deadline=deadline))
    if standing.upper < np.inf:
        return
    rows = cover(problem, np.isfinite(problem.costs), deadline=deadline)
    if rows is None:
        kept = f" with the {len(problem.keep):,} kept" if len(problem.keep) else ""
        raise InputError(
            f"No allowed choice of {problem.most.sum():,} of the {len(problem.costs):,} candidates"
            f"{kept} can serve every customer, since too many costs are inf. "
            "Open more sites, or let them reach farther."
        )
    standing.offer(greedy(problem, rows, deadline=deadline))


def greedy(problem: SiteProblem, rows: Ints, *, deadline: float = np.inf) -> Ints:
    """Fill the quotas, adding to `rows` the site that lowers the total most, one at a time.

    Past the deadline, which is on `time.monotonic`'s clock, the last ranking decides the rest.
    """
    nearest, ranking = problem.nearest(rows), None
    while ((taken := problem.tally(rows)) < problem.most).any():
        if ranking is None or time.monotonic() < deadline:
            ranking, helps = _rank(problem, nearest)
        wanted = (taken < problem.least)[problem.group]
        wanted |= (taken < problem.most)[problem.group] & helps
        wanted[rows] = False
        if not wanted.any():
            break
        row = ranking[wanted[ranking].argmax()]
        rows, nearest = np.append(rows, row), np.minimum(nearest, problem.costs[row])
    return rows


def _rank(problem: SiteProblem, nearest: Floats) -> tuple[Ints, Bools]:
    """The rows from the best addition to the worst, and which are worth their fixed cost."""
    if np.isfinite(nearest).all():
        totals = capped_sums(problem.costs, nearest) + problem.fixed
        return totals.argsort(kind="stable"), totals <= nearest.sum()
    sums, unserved = [], []
    for block in blocks(problem.costs):
        costs = np.minimum(block, nearest)
        lost = np.isinf(costs)
        sums.append(costs.sum(axis=1, where=~lost))
        unserved.append(lost.sum(axis=1))
    left = np.concatenate(unserved)
    return np.lexsort((np.concatenate(sums) + problem.fixed, left)), left < np.isinf(nearest).sum()


def cover(problem: SiteProblem, reaches: Bools, *, deadline: float) -> Ints | None:
    """Rows that reach every column and exceed no quota, or None if there are provably none."""
    free = problem.others(problem.keep)
    needs = reaches[free][:, ~reaches[problem.keep].any(axis=0)]
    if not needs.shape[1]:
        return problem.keep
    if not needs.any(axis=0).all():
        return None
    # Asking for the fewest sites steers the solver, but its first answer will do.
    at_most = replace(problem, least=np.zeros_like(problem.least))
    program = SiteProgram(at_most, problem.keep, free, np.ones(len(free)))
    program.require(1, needs.T, np.inf)
    found: list[Ints] = []
    if program.solve(deadline, found.append, mip_rel_gap=1.0) == np.inf:
        return None
    if not found:
        raise Stopped
    return found[0]
