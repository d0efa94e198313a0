"""The rule that shapes districts: a power diagram, bent by the roads.

Atom k goes to the depot i with the least

    trip_ik / T  +  0.3 (d_ik / L)^2  +  tilt_i . (x_k - p_i) / L  +  weight_i

where d is the straight distance, and T and L are the median trip and distance to the nearest depot.
The trips keep a district on its side of a river. The squares part the atoms that tie behind one
bridge. The tilts let a district lean away from a depot that must stay inside it.
"""

from copy import copy

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from geodistrict.arrays import Floats, Ints
from geodistrict.search.atoms.goal import Goal

ROUNDNESS = 0.3
FORBIDDEN = 1e9


class Keys:
    """Every depot's key for every atom.

    Args:
        trips: From each depot to each atom and back.
        centres: The depots' positions.
        xy: The atoms' positions.
        goal: Its costs say which pairs are allowed, and which atoms matter.
        seats: The atom that each depot must keep, or -1.

    Attributes:
        xy, centres: The positions, in units of L.
        base: The first two terms, with a row for each atom.
    """

    def __init__(
        self,
        trips: Floats,
        centres: Floats,
        xy: Floats,
        goal: Goal,
        seats: Ints,
        *,
        roundness: float = ROUNDNESS,
    ) -> None:
        weights, origin = goal.costs.min(axis=0), centres.mean(axis=0)
        length = _median(KDTree(centres).query(xy)[0], weights)
        self.xy, self.centres = (xy - origin) / length, (centres - origin) / length
        self._roundness, usual = roundness, _median(trips.min(axis=0), weights)
        self.base = self._squares()
        np.add(self.base, trips.T / usual, out=self.base, where=np.isfinite(trips.T))
        self.base[np.isinf(goal.costs.T)] = FORBIDDEN
        self.seats = seats
        self.settings = np.zeros((3, len(centres)))
        """The weights, and the tilts to the east and to the north."""

    def values(self, atoms: Ints | slice = slice(None)) -> Floats:
        """A row for each atom, with each depot's key."""
        weights, tilts = self.settings[0], self.settings[1:]
        offsets = weights - (tilts.T * self.centres).sum(axis=1)
        keys: Floats = self.xy[atoms] @ tilts
        keys += self.base[atoms]
        keys += offsets
        return keys

    def labels(self) -> Ints:
        """The depot of each atom."""
        labels: Ints = self.values().argmin(axis=1)
        return labels

    def regrets(self) -> Floats:
        """A row for each atom, with how far each depot's key is above the least."""
        keys = self.values()
        keys -= keys.min(axis=1, keepdims=True)
        return keys

    def pin(self, atoms: Ints, depots: Ints) -> None:
        """Give each of some atoms to one depot."""
        self.base[atoms] = FORBIDDEN
        self.base[atoms, depots] = 0

    def straighter(self) -> "Keys":
        """A copy in which the squares count for more, and the roads for less."""
        other = copy(self)
        other._roundness = 2 * self._roundness
        # Twice the squares, and a third of the trips.
        other.base = (5 * self._squares() + self.base) / 3
        other.base[self.base == FORBIDDEN] = FORBIDDEN
        return other

    def become(self, other: "Keys") -> None:
        """Take over the rule of a copy."""
        vars(self).update(vars(other))

    def _squares(self) -> Floats:
        squares: Floats = cdist(self.xy, self.centres, "sqeuclidean")
        squares *= self._roundness
        return squares


def _median(values: Floats, weights: Floats) -> float:
    """The weighted median of the values that are finite and above zero, or else 1."""
    real = np.isfinite(values) & (values > 0) & (weights > 0)
    if not real.any():
        return 1.0
    return float(np.quantile(values[real], 0.5, weights=weights[real], method="inverted_cdf"))
