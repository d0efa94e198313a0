"""One zone for each vehicle, all with equal demand.

The land beyond the threshold is cut into sectors, each sector into rings, and each ring into zones.
A zone has two lanes: its vehicle drives out along one and back along the other.
"""

from itertools import pairwise

import numpy as np
import shapely

from geodistrict.arrays import Floats, Ints, Shapes
from geodistrict.vehicles.sharing.land import TURN
from geodistrict.vehicles.sharing.operation import Operation

MOST_ZONES = 2000
"""More would leave too few of the lattice's points in each."""

_SECTORS = (1, 2, 4, 8)
_TRIAL_CUSTOMERS = 5000


def lay_zones(operation: Operation, count: int, threshold: float) -> "Zones":
    """The layout with the shortest routes among a few.

    Whole rings suit a disk. In a real district, an outer ring may join far-apart corners.
    """
    layouts = [Zones(operation, count, threshold, n) for n in _SECTORS if n < count]
    if count <= 4 * _SECTORS[-1] or not layouts:
        layouts.append(Zones(operation, count, threshold, count))
    return min(layouts, key=Zones.route_length)


class Zones:
    """The zones beyond a threshold, by sector, then by ring, then by angle.

    Attributes:
        limits: Each zone's inner and outer radius, then the angles of its sides and its middle.
    """

    def __init__(self, operation: Operation, count: int, threshold: float, sectors: int) -> None:
        self.operation, self.count, self.threshold = operation, count, threshold
        polar = operation.polar
        self._reach = 1.01 * float(np.hypot(*np.abs(operation.territory.bounds).max(axis=0)))
        beyond = np.arange(
            min(polar.count_within(threshold), len(polar.radii) - 1), len(polar.radii)
        )
        customers = operation.customers * len(beyond) / len(polar.radii) / count

        firsts = np.round(np.linspace(0, count, sectors + 1)).astype(int)
        self._sides, parts = _split(beyond, polar.angles, firsts, 0, TURN)
        # Keyed by sector and by ring, so that one search serves them all.
        rings: list[float] = []
        lanes: list[float] = []
        limits = []
        for sector, (points, zones) in enumerate(zip(parts, np.diff(firsts), strict=True)):
            firsts = self._ring_firsts(np.sort(points), zones, customers)
            radii, bands = _split(points, polar.radii, firsts, threshold, self._reach)
            for ring, (band, zones) in enumerate(zip(bands, np.diff(firsts), strict=True)):
                sides = self._sides[sector : sector + 2]
                cuts, _ = _split(band, polar.angles, np.arange(2 * zones + 1), *sides)
                lanes += list(len(rings) + np.append(0, cuts[1:-1]) / (2 * TURN))
                rings.append(sector + (radii[ring] / self._reach if ring else 0))
                limits += [
                    [*radii[ring : ring + 2], *cuts[2 * i : 2 * i + 3]] for i in range(zones)
                ]
        self._rings, self._lanes, self.limits = np.array(rings), np.array(lanes), np.array(limits)

    @property
    def middles(self) -> Floats:
        """The angle between each zone's two lanes."""
        return self.limits[:, 3]

    def routes(self, radii: Floats, angles: Floats) -> list[list[int]]:
        """Each zone's customers, in driving order. Those inside the threshold are in none."""
        order, zone = self._ordered(radii, angles)
        customers, starts = order.tolist(), np.searchsorted(zone, np.arange(self.count + 1))
        return [customers[start:end] for start, end in pairwise(starts.tolist())]

    def route_length(self) -> float:
        """The mean length of a day's routes if every load fitted, on some fixed trial days."""
        polar, customers = self.operation.polar, max(round(self.operation.customers), 1)
        days = max(_TRIAL_CUSTOMERS // customers, 1)
        points = np.random.default_rng(0).integers(len(polar.radii), size=days * customers)
        order, zone = self._ordered(polar.radii[points], polar.angles[points])
        route = order % days * self.count + zone
        driven = np.argsort(route, kind="stable")
        stops, depots = points[order[driven]], np.flatnonzero(np.diff(route[driven], prepend=-1))
        depots = np.append(depots, len(stops))
        radii, angles = (np.insert(each[stops], depots, 0) for each in (polar.radii, polar.angles))
        return float(self.operation.steps(radii, angles).sum() / days)

    def shapes(self) -> Shapes:
        """Each zone as part of a ring. The outer ones reach beyond the territory."""
        place, shapes = self.operation.polar.place, []
        for inner, outer, left, _, right in self.limits:
            arc = np.linspace(left, right, 2 + int(np.degrees(right - left)))
            shapes.append(shapely.Polygon([*place(outer, arc), *place(inner, arc[::-1])]))
        valid: Shapes = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
        return valid

    def _ring_firsts(self, points: Ints, zones: int, customers: float) -> Ints:
        """How many of a sector's zones lie inside each ring, with all of them at the end.

        Daganzo's best zone points at the depot and is sqrt(6 / density) wide. With its customers,
        that fixes its length, and the rings are made about that deep.
        """
        polar = self.operation.polar
        radii, density = polar.radii[points], self.operation.customers * polar.heights[points]
        depth = np.cumsum(np.diff(radii, prepend=radii[0]) * np.sqrt(6 * density) / customers)
        rings = min(max(round(depth[-1]), 1), zones)
        shares = np.searchsorted(depth, depth[-1] * np.arange(1, rings) / rings) / len(points)
        return np.unique([0, *np.round(shares * zones).astype(int), zones])

    def _ordered(self, radii: Floats, angles: Floats) -> tuple[Ints, Ints]:
        """The customers beyond the threshold in driving order, and the zone of each."""
        beyond = np.flatnonzero(radii >= self.threshold)
        radii, angles = radii[beyond] / self._reach, angles[beyond]
        sector = np.searchsorted(self._sides[1:-1], angles, "right")
        ring = np.searchsorted(self._rings, sector + radii, "right") - 1
        lane = np.searchsorted(self._lanes, ring + angles / (2 * TURN), "right") - 1
        order = np.argsort(lane + np.where(lane % 2, 1 - radii, radii))
        return beyond[order], lane[order] // 2


def _split(
    points: Ints, values: Floats, firsts: Ints, low: float, high: float
) -> tuple[Floats, list[Ints]]:
    """Divide points by their values, in the proportions that `firsts` marks off.

    Returns the limits from `low` to `high`, and the parts. Where points are few, parts share one.
    """
    points = points[np.argsort(values[points])]
    starts = firsts * len(points) // firsts[-1]
    parts = [points[start : max(end, start + 1)] for start, end in pairwise(starts)]
    return np.array([low, *values[points[starts[1:-1]]], high]), parts
