"""Travel in straight lines, made longer by the detours that streets would force."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from geodistrict.arrays import Floats, Shapes
from geodistrict.travel.model import Spots, Trips

DETOUR = 1.3
"""Streets over straight lines. On a square grid it is 4 / pi, and in real towns a little more."""


@dataclass(frozen=True)
class StraightLines:
    """A `Travel` at one speed, in metres a second.

    >>> lines = StraightLines(speed=10, detour=1.5)
    >>> spots = lines.locate(np.array([[0.0, 0.0], [300.0, 400.0]]))
    >>> lines.matrix(spots[:1], spots).seconds.tolist()
    [[0.0, 75.0]]
    """

    speed: float
    detour: float = DETOUR

    def locate(self, xy: Floats) -> Spots:
        """See `Travel`."""
        return Spots(xy, np.zeros(len(xy)), np.zeros(len(xy)))

    def matrix(self, origins: Spots, destinations: Spots) -> Trips:
        """See `Travel`."""
        return self._over(cdist(origins.xy, destinations.xy))

    def neighbours(self, spots: Spots, rank: int) -> Trips:
        """See `Travel`."""
        return self._over(KDTree(spots.xy).query(spots.xy, k=[rank + 1])[0][:, 0])

    def paths(self, origins: Spots, destinations: Spots) -> Shapes:
        """See `Travel`."""
        lines: Shapes = shapely.linestrings(np.stack([origins.xy, destinations.xy], axis=1))
        return lines

    def _over(self, straight: Floats) -> Trips:
        metres = self.detour * straight
        return Trips(metres / self.speed, metres)
