"""Choose sites, and prove how good the choice is."""

from collections.abc import Callable, Iterable
from numbers import Real
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from geodistrict.errors import GeodistrictError, InputError
from geodistrict.search.atoms.sites.center import solve_center
from geodistrict.search.atoms.sites.median import solve_median
from geodistrict.search.atoms.sites.problem import SiteProblem, pose_sites
from geodistrict.search.atoms.sites.standing import SiteChoice, Standing
from geodistrict.search.atoms.sites.starting import start
from geodistrict.search.clock import Stopped

_GAP, _SECONDS = 1e-6, 120.0


def choose_sites(
    costs: ArrayLike,
    count: int,
    *,
    keep: Iterable[int] = (),
    fixed_costs: ArrayLike | None = None,
    objective: Literal["median", "center"] = "median",
    gap: float = _GAP,
    time_limit: float = _SECONDS,
    progress: Callable[[SiteChoice], None] | None = None,
) -> SiteChoice:
    """Open `count` of the candidates, when each customer goes to its cheapest open site.

    At the time limit or on Ctrl-C, this returns the best choice so far with its true gap.
    Otherwise the same input always gives the same result.

    Args:
        costs: A row for each candidate and a column for each customer, with demand multiplied
            in. `inf` means that a site cannot serve a customer. Rows count from 0, whatever a
            DataFrame's labels.
        count: How many sites are open in the end, the kept ones included.
        keep: Rows that must be open.
        fixed_costs: What it costs to have each row open, kept or not. Only for the median.
        objective: "median" minimises the total cost (the p-median), and "center" the largest
            cost of any customer (the p-center).
        gap: Stop once no choice can be better by more than this share.
        time_limit: Stop after this many seconds. A first choice may take half a second anyway.
        progress: Called with the best choice so far, whenever its cost or its bound improves.

    Raises:
        InputError: An argument cannot be used, or no choice serves every customer.
        GeodistrictError: Time ran out before any choice that serves them all was found.

    >>> costs = [[0, 2, 7, 9], [2, 0, 5, 7], [7, 5, 0, 3], [9, 7, 1, 0]]
    >>> best = choose_sites(costs, 2, keep=[1])
    >>> best.chosen.tolist(), best.served_by.tolist(), best.cost, best.lower_bound
    ([1, 3], [1, 1, 3, 3], 3.0, 3.0)
    """
    problem = pose_sites(costs, count, keep=keep, fixed_costs=fixed_costs)
    return solve_sites(
        problem, objective=objective, gap=gap, time_limit=time_limit, progress=progress
    )


def solve_sites(
    problem: SiteProblem,
    *,
    objective: Literal["median", "center"] = "median",
    gap: float = _GAP,
    time_limit: float = _SECONDS,
    progress: Callable[[SiteChoice], None] | None = None,
) -> SiteChoice:
    """`choose_sites` for a posed problem, which may have several quotas."""
    if objective not in ("median", "center"):
        raise InputError(f'objective must be "median" or "center", not {objective!r}.')
    if objective == "center" and problem.fixed.any():
        raise InputError('Fixed costs add to a total. Leave them out, or use objective="median".')
    if not (isinstance(gap, Real) and 0 <= float(gap) < 1):
        raise InputError(f"gap must be a share from 0 to below 1, such as 0.01, not {gap!r}.")
    if not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise InputError(f"time limit must be 0 or more seconds, not {time_limit!r}.")

    median = objective == "median"
    score, solve = (problem.total, solve_median) if median else (problem.radius, solve_center)
    standing = Standing(problem, score, gap=gap, time_limit=time_limit, listener=progress)
    stopped = "time_limit"
    try:
        # No choice serves a customer better than all the sites together.
        cheapest = problem.costs.min(axis=0)
        kept = problem.fixed[problem.keep].sum()
        standing.prove(float(cheapest.sum() + kept if median else cheapest.max()))
        start(standing)
        if not standing.closed:
            solve(standing)
    except Stopped:
        if standing.upper == np.inf:
            raise GeodistrictError(
                f"No choice of sites that serves every customer was found in {time_limit:g} s. "
                "Raise the time limit, or open more sites."
            ) from None
    except KeyboardInterrupt:
        if standing.upper == np.inf:
            raise
        stopped = "interrupted"
    return standing.result("optimal" if standing.closed else stopped)
