"""Rounded capacity cuts: a set of stops needs as many vehicles as its load fills."""

import numpy as np

from geodistrict.arrays import Floats
from geodistrict.vehicles.routes.problem import SLACK


def crowded_sets(flow: Floats, cases: Floats, capacity: float) -> dict[tuple[int, ...], int]:
    """Sets of stops that a fractional solution enters too rarely, with the vehicles each needs.

    From each stop a set grows by whichever stop is tied to it most, and its worst stage is kept.

    Args:
        flow: How much of each leg is driven, from row to column.
        cases: Rows of loads, each of which the routes must hold.
        capacity: What a vehicle holds.
    """
    both_ways, found = flow + flow.T, {}
    for seed in range(1, len(flow)):
        order, inside, tie = [seed], [0.0], both_ways[seed].copy()
        tie[[0, seed]] = -np.inf
        while tie.max() > 1e-6:
            order.append(int(tie.argmax()))
            inside.append(inside[-1] + tie.max())
            tie += both_ways[order[-1]]
            tie[order[-1]] = -np.inf
        load = cases[:, order].cumsum(axis=1).max(axis=0)
        needed = np.maximum(np.ceil(load / (capacity * (1 + SLACK))), 1)
        missing = needed - (np.arange(1, len(order) + 1) - inside)
        if missing[worst := int(missing.argmax())] > 0.01:
            found[tuple(sorted(order[: worst + 1]))] = int(needed[worst])
    return found
