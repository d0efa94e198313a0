"""What the Lagrangian bound leaves of a p-median, as an integer program."""

import numpy as np
from scipy import sparse

from geodistrict.search.atoms.sites.highs import SiteProgram
from geodistrict.search.atoms.sites.lagrange import Priced, Shortlist
from geodistrict.search.atoms.sites.standing import Standing

# With more pairs of a site and a customer, HiGHS is slow to heed its time limit or Ctrl-C.
_MOST_PAIRS = 100_000
# Costs are scaled so that the best choice has this total, far above HiGHS's tolerances.
_TOTAL = 1e6
# HiGHS's bound is trusted to this share of the total.
_TOLERANCE = 1e-10


def solve_remainder(standing: Standing, shortlist: Shortlist, point: Priced) -> bool:
    """Hand the only shortlist left to HiGHS, and say whether that settled it."""
    if_open = np.where(point.picked, point.bound, shortlist.reversals(point))
    served = []
    for costs, bound in zip(shortlist.table, if_open, strict=True):
        # Serving a customer for more than its price raises the bound by the difference.
        useful = np.flatnonzero(costs < shortlist.caps)
        excess = np.maximum(costs[useful] - point.prices[useful], 0)
        served.append(useful[~standing.dismiss(bound + excess * (1 - _TOLERANCE))])
    if sum(map(len, served)) > _MOST_PAIRS:
        return False
    site = np.repeat(np.arange(len(served)), [len(customers) for customers in served])
    customer = np.concatenate(served)
    # After the sites come a share for each pair, and one for each customer of an open site.
    capped = np.flatnonzero(shortlist.caps <= standing.upper)
    prices = [shortlist.fixed, shortlist.table[site, customer], shortlist.caps[capped]]
    unit = standing.upper / _TOTAL
    program = SiteProgram(
        shortlist.problem, shortlist.opened, shortlist.free, np.concatenate(prices) / unit
    )
    whose = np.concatenate([customer, capped])
    shares, pairs = len(served) + np.arange(len(whose)), np.arange(len(site))
    size = len(served) + len(whose)
    once = sparse.coo_array((np.ones(len(whose)), (whose, shares)), (len(shortlist.caps), size))
    program.require(1, once, 1)
    places = np.tile(pairs, 2), np.concatenate([site, shares[pairs]])
    only_if_open = sparse.coo_array((np.repeat([1, -1], len(pairs)), places), (len(pairs), size))
    program.require(0, only_if_open, np.inf)

    enough = max(0.5 * standing.gap * standing.lower, 0.99 if standing.whole else 0.0)
    bound = program.solve(
        standing.deadline, standing.offer, mip_rel_gap=0.0, mip_abs_gap=enough / unit
    )
    bound = shortlist.paid + (bound - _TOLERANCE * _TOTAL) * unit
    standing.prove(bound)
    return bool(standing.dismiss(bound))
