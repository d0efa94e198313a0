"""The best partition of any shape under a known density, for either side of (4).

Splitting small pieces among the depots is a linear program. Its dual has one multiplier for each
depot and term, y >= 0 with sum 1, and gives every piece to the depot for which y . cost is least.
Newton's method solves a smoothed dual, whose soft assignment is a partition at every step.
"""

import numpy as np

from geodistrict.arrays import Floats
from geodistrict.search.atoms.table import AtomTable
from geodistrict.workload.model import Rates

_ACCURACY = 1e-4


def best_workloads(atoms: AtomTable, rates: Rates, vehicles: Floats) -> tuple[float, float]:
    """The least lower and upper expression of the busiest depot, over partitions of the pieces.

    A partition attains each value, so cutting the pieces finer could only lower them.
    """
    radial = rates.radial * np.asarray(atoms.radial) * atoms.shares
    terms = np.array([radial, np.broadcast_to(rates.touring * atoms.local, radial.shape)])
    terms /= vehicles[:, None]
    partitions = np.array([least_maximum(terms)[0], least_maximum(terms.sum(axis=0)[None])[0]])
    loads = np.einsum("tik,pik->pti", terms, partitions)
    return float(loads.max(axis=(1, 2)).min()), float(loads.sum(axis=1).max(axis=1).min())


def least_maximum(costs: Floats) -> tuple[Floats, Floats]:
    """For the least largest sum of `costs[term, depot]`: each depot's share of a piece, and y."""
    terms, count, _ = costs.shape
    size = costs.max(axis=0).min(axis=0) + 1e-300
    costs, size = costs / size, size / size.sum()
    own = np.tile(np.eye(count), (terms, terms))
    y = np.full((terms, count), 1 / (terms * count))

    def smoothed(y: Floats, heat: float) -> tuple[float, Floats, float]:
        """The smoothed dual's value, its soft assignment, and the plain dual's value."""
        prices = (y[..., None] * costs).sum(axis=0)
        least = prices.min(axis=0)
        shares = np.exp(np.maximum((least - prices) / heat, -50))
        total = shares.sum(axis=0)
        value = size @ (least - heat * np.log(total)) + heat / 100 * np.log(y).mean()
        return value, shares / total, size @ least

    heat = 0.2 / count
    for _ in range(300):
        value, shares, dual = smoothed(y, heat)
        weighted = (costs * shares).reshape(terms * count, -1)
        loads = weighted @ size
        if loads.max() - dual <= _ACCURACY * dual:
            break
        barrier = heat / 100 / y.size / y.ravel()
        flat = costs.reshape(weighted.shape)
        curvature = (own * ((weighted * size) @ flat.T) - (weighted * size) @ weighted.T) / heat
        curvature += np.diag(barrier / y.ravel())
        slope = loads + barrier - y.ravel() @ (loads + barrier)
        system = np.pad(curvature, (0, 1), constant_values=1)
        system[-1, -1] = 0
        step = np.linalg.solve(system, np.append(slope, 0))[:-1]
        gain, step = step @ slope, step.reshape(y.shape)
        length = 1 / max(1, (-step / y).max() / 0.9)
        while length > 1e-6 and smoothed(y + length * step, heat)[0] < value + length * gain / 10:
            length /= 2
        y = y + length * step
        # Cool once the smoothing, and no longer the imbalance, is most of the gap.
        if np.abs(slope).max() < (loads.max() - dual) / 4:
            heat /= 3
    return shares, y
