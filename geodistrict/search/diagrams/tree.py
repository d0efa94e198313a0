"""Branch-and-bound for the power diagram whose busiest depot has the least workload.

Take weights w and v, and the depot i at which v - w is largest: its cell under v contains its
cell under w. So the weights split into one child for each depot, and in child i no diagram beats
depot i's workload under w. Where w balances the workloads, that prunes every child at once.
"""

import heapq
import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from geodistrict.arrays import Floats
from geodistrict.search.clock import Stopped
from geodistrict.search.diagrams.balance import balance
from geodistrict.search.diagrams.ledger import Ledger
from geodistrict.search.diagrams.node import Node
from geodistrict.search.diagrams.squeeze import squeeze

Status = Literal["optimal", "time_limit", "interrupted"]


class Branch(NamedTuple):
    """A node in waiting. It is built on demand, since a node takes memory for each two depots."""

    bound: float
    order: int
    build: Callable[[], Node]
    start: Floats


def search(
    ledger: Ledger, start: Floats, *, balancing: bool, squeezing: bool, retry: Callable[[], None]
) -> Status:
    """Close the ledger's gap, or stop early with its best plan and both its bounds intact.

    `retry` is called once, before any branching, if balancing at the root has got nowhere.
    """
    try:
        if squeezing:
            start = squeeze(ledger, start)
        _explore(ledger, start, balancing, retry)
    except Stopped:
        return "time_limit"
    except KeyboardInterrupt:
        if ledger.best is None:
            raise
        return "interrupted"
    return "optimal"


def _explore(ledger: Ledger, start: Floats, balancing: bool, retry: Callable[[], None]) -> None:
    if len(start) == 1:
        ledger.probe(start, ledger.finest, np.inf)
        return
    order = itertools.count()
    waiting = [Branch(0.0, next(order), lambda: ledger.root, start)]
    while ledger.lower < ledger.cutoff:
        branch = heapq.heappop(waiting)
        ledger.nodes += 1
        for bound, build, weights in _expand(ledger, branch, balancing):
            heapq.heappush(waiting, Branch(bound, next(order), build, weights))
        # Pruned nodes stay in the heap, below every live one, so its top is always a bound.
        ledger.raise_lower(waiting[0].bound)
        if balancing and ledger.nodes == 1 and ledger.lower < ledger.cutoff / 2:
            retry()


def _expand(
    ledger: Ledger, branch: Branch, balancing: bool
) -> Iterator[tuple[float, Callable[[], Node], Floats]]:
    """The children of a node, each with its bound and weights to start from."""
    node, bound = branch.build(), branch.bound
    depots = np.arange(len(branch.start))
    if node is not ledger.root:
        inner = ledger.measure(depots, node.least_leads(), ledger.tolerance(bound), ledger.cutoff)
        bound = max(bound, inner.lower.max())
        if bound >= ledger.cutoff:
            yield bound, branch.build, branch.start
            return

    if balancing:
        weights, bounds = balance(ledger, node, branch.start, bound)
    else:
        weights = node.closed().centre()
        readings = ledger.probe(weights, ledger.tolerance(bound), ledger.cutoff)
        bounds = node.child_bounds(weights, readings.lower)
    if bounds.min() >= ledger.cutoff:
        yield bounds.min(), branch.build, weights
        return

    node = node.closed()
    if bounds.min() > bound + (ledger.cutoff - bound) / 10 or not balancing:
        for depot in depots.tolist():
            yield max(bound, bounds[depot]), partial(node.child, weights, depot), weights
    else:
        # Halving makes every node small in the end, and a small node's inner cells prune it.
        distances = np.sqrt(ledger.diagrams.squared_distances)
        for side in 0, 1:
            yield max(bound, bounds.min()), partial(node.half, distances, side), weights
