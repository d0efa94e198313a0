"""Demand as the depot sees it: by distance and bearing.

The paper's formulas are for an even disk. Written in the few figures below, they carry over to any
territory, and on a `Disk` they are the paper's own.
"""

import math
from dataclasses import dataclass

import numpy as np

from geodistrict.arrays import Floats
from geodistrict.errors import require_positive
from geodistrict.vehicles.territory import Territory

TURN = 2 * math.pi
_SECTORS = 60


@dataclass(frozen=True)
class Disk:
    """Even demand around the depot, with every figure in closed form."""

    radius: float

    def __post_init__(self) -> None:
        require_positive(radius=self.radius)

    def share_within(self, radius: float) -> float:
        """The share of customers nearer than this."""
        return (radius / self.radius) ** 2

    def radius_holding(self, share: float) -> float:
        """The distance within which this share of customers lies."""
        return self.radius * math.sqrt(share)

    def distance_beyond(self, radius: float) -> float:
        """The mean distance of the customers farther than this."""
        return 2 * (self.radius**3 - radius**3) / (3 * (self.radius**2 - radius**2))

    def root_beyond(self, radius: float) -> float:
        """The integral, over the land farther than this, of the root of the density."""
        return math.sqrt(math.pi) * (self.radius**2 - radius**2) / self.radius

    def girth_within(self, radius: float) -> float:
        """The length of a lap of the depot at the mean distance of the customers within."""
        return TURN * 2 * radius / 3

    def skew_at(self, radius: float) -> float:
        """The mean angle between the customers beyond and those within, paired off in order."""
        return 0.0


class Polar:
    """A territory in polar coordinates, with the figures of `Disk` as sums over a lattice.

    Attributes:
        start: The bearing from which angles count. It is in the widest gap in demand, so that no
            zone has to span that gap.
        radii: The distances of points that stand for equal shares of demand, in rising order.
        angles: Their angles.
        heights: The probability density at each.
    """

    def __init__(self, territory: Territory, count: int) -> None:
        points, triangle = territory.lattice(count)
        bearings = np.sort(np.arctan2(points[:, 1], points[:, 0]))
        gaps = np.diff(bearings, append=bearings[0] + TURN)
        self.start = float(bearings[gaps.argmax()] + gaps.max() / 2)
        radii, angles = self.locate(points)
        order = np.argsort(radii)
        self.radii, self.angles = radii[order], angles[order]
        self.heights = territory.heights[triangle[order]]

    def locate(self, points: Floats) -> tuple[Floats, Floats]:
        """The radius and the angle of each point."""
        x, y = points.T
        return np.hypot(x, y), (np.arctan2(y, x) - self.start) % TURN

    def place(self, radii: Floats | float, angles: Floats) -> Floats:
        """The points with these radii and angles."""
        bearings = angles + self.start
        return np.column_stack([radii * np.cos(bearings), radii * np.sin(bearings)])

    def count_within(self, radius: float) -> int:
        """How many of the lattice's points are nearer than this."""
        return int(np.searchsorted(self.radii, radius))

    def share_within(self, radius: float) -> float:
        return self.count_within(radius) / len(self.radii)

    def radius_holding(self, share: float) -> float:
        return float(self.radii[round(share * (len(self.radii) - 1))])

    def distance_beyond(self, radius: float) -> float:
        return float(self.radii[self.count_within(radius) :].mean())

    def root_beyond(self, radius: float) -> float:
        return float(np.sum(self.heights[self.count_within(radius) :] ** -0.5) / len(self.radii))

    def girth_within(self, radius: float) -> float:
        return self._girth(slice(self.count_within(radius)))

    def girth_beyond(self, radius: float) -> float:
        return self._girth(slice(self.count_within(radius), None))

    def skew_at(self, radius: float) -> float:
        if not (count := self.count_within(radius)):
            return 0.0
        shares = (np.arange(_SECTORS) + 0.5) / _SECTORS
        within, beyond = (np.quantile(part, shares) for part in np.split(self.angles, [count]))
        return float(np.abs(within - beyond).mean())

    def _girth(self, part: slice) -> float:
        radii, angles = self.radii[part], self.angles[part]
        if not len(angles) or not (span := np.ptp(angles)):
            return 0.0
        sectors = min(_SECTORS, 1 + len(angles) // 10)  # None should be empty by chance.
        sector = ((angles - angles.min()) * (sectors / span)).astype(int).clip(max=sectors - 1)
        means = np.bincount(sector, radii) / np.maximum(np.bincount(sector), 1)
        return float(span * means.mean())
