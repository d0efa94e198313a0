"""Exact integrals of the distance from a point, over polygons and over their parts in rings.

A polygon is a signed sum of *wedges*: the triangles between the point and each edge.
"""

from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Floats, Ints, spans, sum_by


class Wedges(NamedTuple):
    """Each edge lies at a signed `height`, from `first` to `last` along its line."""

    height: Floats
    first: Floats
    last: Floats

    @classmethod
    def of(cls, start: Floats, end: Floats) -> "Wedges":
        """The wedges of edges whose ends are given relative to the point."""
        (x, y), (dx, dy) = start.T, (end - start).T
        length = np.sqrt(dx * dx + dy * dy)
        divisor = np.where(length > 0, length, 1)
        dx, dy = dx / divisor, dy / divisor
        first = x * dx + y * dy
        return cls(x * dy - y * dx, first, first + length)

    def area(self) -> Floats:
        """The signed area."""
        return self.height * (self.last - self.first) / 2

    def angle(self) -> Floats:
        """The signed angle at the point."""
        angle: Floats = np.arctan2(2 * self.area(), self.height**2 + self.first * self.last)
        signed: Floats = angle * (self.height != 0)
        return signed

    def distance(self) -> Floats:
        """The signed integral of the distance from the point."""
        height, ends = self.height, np.array([self.first, self.last])
        clearance = np.maximum(np.abs(height), 1e-100)
        squared = height * height
        first, last = ends * np.sqrt(ends * ends + squared) + squared * np.arcsinh(ends / clearance)
        integral: Floats = height * (last - first) / 6
        return integral


def ring_integrals(wedges: Wedges, group: Ints, weights: Floats, radii: Floats) -> Floats:
    """Weighted integrals of 1 and of the distance over each group's part in each ring.

    `radii` has an ascending row for each group, and `weights` has rows over the wedges.
    The result has the shape (2, weights, groups, rings).
    """
    count, steps = radii.shape
    height, first, last = wedges
    # Offsetting each group's radii lets one binary search serve them all.
    span = 2 * radii.max(initial=0) + 1e-300
    ladder = (radii + span * np.arange(count)[:, None]).ravel()
    nearest, farthest = np.hypot(height, [np.clip(0, first, last), np.maximum(-first, last)])
    low, high = np.searchsorted(ladder, np.array([nearest, farthest]) + span * group)
    low, high = (np.clip(k - group * steps, 0, steps) for k in (low, high))

    # A circle cuts a sector from a wedge whose edge it misses, and all of one that it encloses.
    wedge, step = spans(low, high - low)
    radius = radii[group[wedge], step]
    chord = np.sqrt(np.maximum(radius**2 - height[wedge] ** 2, 0))
    inner = Wedges(height[wedge], *np.clip([-chord, chord], first[wedge], last[wedge]))
    angle = wedges.angle()
    outer = angle[wedge] - inner.angle()

    def table(rows: Ints, column: Ints, values: Floats) -> Floats:
        slot, size = group[rows] * (steps + 1) + column, count * (steps + 1)
        sums = [sum_by(slot, values * weight[rows], size) for weight in weights]
        return np.reshape(sums, (len(weights), count, steps + 1))

    every = np.arange(len(group))
    sectors = table(every, low, angle)[..., :0:-1].cumsum(axis=2)[..., ::-1]
    sectors += table(wedge, step, outer)[..., :-1]
    within = [
        (table(every, high, whole).cumsum(axis=2) + table(wedge, step, part))[..., :-1]
        + sectors * radii**power / power
        for power, whole, part in (
            (2, wedges.area(), inner.area()),
            (3, wedges.distance(), inner.distance()),
        )
    ]
    return np.diff(within, axis=3)
