"""Sets of weights given by difference bounds w_i - w_j <= B_ij: the nodes of the tree."""

from dataclasses import dataclass

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.geometry.power import PowerDiagrams

# A kept depot stays this share of the way inside its cell, so that rounding cannot put it out.
_KEEP_MARGIN = 1e-7


@dataclass(frozen=True, eq=False)
class Node:
    """The weights with w_i - w_j <= `bounds[i, j]` for all i and j."""

    bounds: Floats

    @classmethod
    def root(cls, diagrams: PowerDiagrams, *, free_depots: bool) -> "Node":
        """All allowed diagrams: those that keep each depot in its cell, or every one."""
        if free_depots:
            return cls(diagrams.full_leads())
        return cls(diagrams.squared_distances * (1 - _KEEP_MARGIN))

    def closed(self) -> "Node":
        """The same set, with every bound as tight as the others imply (Floyd-Warshall)."""
        bounds = self.bounds.copy()
        for k in range(len(bounds)):
            np.minimum(bounds, bounds[:, k, None] + bounds[k], out=bounds)
        return Node(bounds)

    def slack(self, weights: Floats) -> Floats:
        """How much further each depot may lead each other one; infinite on the diagonal."""
        slack = weights - weights[:, None]
        slack += self.bounds
        np.fill_diagonal(slack, np.inf)
        return slack

    def blocked(self, weights: Floats) -> tuple[Ints, Ints]:
        """The i and j of each lead w_i - w_j that is at its bound, up to rounding."""
        slack, size = self.slack(weights), np.abs(weights)
        i, j = np.nonzero(slack <= 1e-14 * size.max())
        tight = slack[i, j] <= 1e-15 * (size[i] + size[j] + np.abs(self.bounds[i, j]))
        return i[tight], j[tight]

    def project(self, weights: Floats) -> Floats:
        """The largest weights in the node that are at most the given ones."""
        moved: Ints | slice = slice(None)
        for _ in range(len(weights)):
            lowered = (weights[moved] + self.bounds[:, moved]).min(axis=1)
            if not len(moved := np.flatnonzero(lowered < weights)):
                break
            weights = np.minimum(weights, lowered)
        return weights

    def against(self, depot: int) -> Floats:
        """The weights at which all others lead a depot by as much as they may (Dijkstra).

        The bounds must be symmetric and not negative, as they are for kept depots.
        """
        weights: Floats = self.bounds[depot].copy()
        settled = np.zeros(len(weights))
        for _ in range(len(weights)):
            nearest = (weights + settled).argmin()
            settled[nearest] = np.inf
            np.minimum(weights, weights[nearest] + self.bounds[nearest], out=weights)
        return weights

    def child_bounds(self, weights: Floats, lower: Floats) -> Floats:
        """A lower bound on each child at `weights`, from the workloads there.

        Throughout child i, cell i contains the cell under `weights`. If i's lead over j is at its
        bound, j cannot gain less than i does, so the same holds for cell j.
        """
        follower, leader = self.blocked(weights)
        bounds = lower.copy()
        while (bounds[follower] < bounds[leader]).any():
            np.maximum.at(bounds, follower, bounds[leader])
        return bounds

    # The methods below need a closed node, and return closed nodes.

    def centre(self) -> Floats:
        """The average of the node's extreme points."""
        centre: Floats = (self.bounds - self.bounds.T).mean(axis=1) / 2
        return centre

    def least_leads(self) -> Floats:
        """The leads of the inner cells, which every diagram in the node contains."""
        return -self.bounds.T

    def child(self, weights: Floats, depot: int) -> "Node":
        """The v in the node for which v - weights is largest at `depot`."""
        to_depot = (self.bounds + weights).min(axis=1) - weights[depot]
        return Node(np.minimum(self.bounds, to_depot[:, None] + self.bounds[depot]))

    def widths(self, distances: Floats) -> Floats:
        """How far the border between each two depots can move."""
        return (self.bounds + self.bounds.T) / np.where(distances > 0, 2 * distances, np.inf)

    def half(self, distances: Floats, side: int) -> "Node":
        """Side 0 or 1 of the node, cut in two across its widest difference."""
        pair = np.unravel_index(self.widths(distances).argmax(), self.bounds.shape)
        i, j = pair[side], pair[1 - side]
        middle = (self.bounds[i, j] - self.bounds[j, i]) / 2
        return Node(np.minimum(self.bounds, self.bounds[:, i, None] + middle + self.bounds[j]))
