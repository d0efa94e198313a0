"""A region as seen from a point, for functions of the distance that soar at its far end."""

from typing import NamedTuple

import numpy as np
import shapely

from geodistrict.arrays import Floats, Ints, spans, sum_by
from geodistrict.geometry.polygons import edges
from geodistrict.geometry.wedges import Wedges

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class CircleArcs(NamedTuple):
    """Arcs of numbered circles, each running anticlockwise from the angle `start`."""

    circle: Ints
    start: Floats
    sweep: Floats


class PolarRegion:
    """A region, moved so that the point is the origin and scaled to reach a distance of 1.

    Its edges are cut where they pass closest to the origin. Each *side* that results lies at a
    signed `height`, and leads steadily outwards from `near` to `far` along its line.
    """

    def __init__(self, region: shapely.Geometry, point: Floats) -> None:
        start, end, _ = edges(np.array([region]))
        self.reach = float(np.hypot(*(start - point).T).max())
        self.shape = shapely.transform(region, lambda xy: (xy - point) / self.reach)
        shapely.prepare(self.shape)
        height, first, last = Wedges.of((start - point) / self.reach, (end - point) / self.reach)
        near, far = np.r_[first, -last].clip(0), np.r_[last, -first]
        real = far > near
        self._height, self._near, self._far = np.tile(height, 2)[real], near[real], far[real]
        self._corner = np.vstack([end, start])[real]
        self._heading = np.repeat([1, -1], len(start))[real]
        self._bearing = np.tile(np.arctan2(*(end - start).T[::-1]), 2)[real]
        self._inner, self._outer = np.hypot(self._height, [self._near, self._far])

    def rays(self, clearance: float) -> tuple[Floats, Floats]:
        """Lengths r and signed weights w such that  int g(|x|) dx = sum w int_0^1 g(r v) v dv.

        The rule is good to about 1e-10 for a g that is smooth up to a pole at 1 + `clearance`.
        """
        half = (self._far - self._near) / 2
        # Nodes crowd towards the pole at one end, and the distance's sharp bend at the other.
        scale = np.r_[1 + clearance - self._outer, np.maximum(self._inner, 1e-5)]
        part, offset, weight = _graded(np.tile(half, 2), scale)
        side = part % len(half)
        along = np.where(part < len(half), self._far[side] - offset, self._near[side] + offset)
        return np.hypot(self._height[side], along), self._height[side] * weight

    def tips(self, depth: float) -> tuple[Floats, Floats]:
        """The corners within `depth` of the farthest, unmoved, and how fast each one widens.

        A corner that widens at the rate k holds an arc of length k d, at a distance d short of it.
        """
        tip = (self._outer > 1 - depth) & (self._inner <= 1 - depth)
        corners, which = np.unique(self._corner[tip], axis=0, return_inverse=True)
        widening = sum_by(which.ravel(), self._height[tip] / self._far[tip], len(corners))
        if not (wide := widening > 0).any():  # The farthest land is a speck, thinner than `depth`.
            return self._corner[[self._outer.argmax()]], np.ones(1)
        return corners[wide], widening[wide]

    def arcs(self, radii: Floats) -> CircleArcs:
        """The region's part of each circle about the origin. The radii ascend."""
        low, high = np.searchsorted(radii, [self._inner, self._outer])
        side, circle = spans(low, high - low)
        height = self._height[side]
        along = self._heading[side] * np.sqrt(np.maximum(radii[circle] ** 2 - height**2, 0))
        angle = (self._bearing[side] - np.arctan2(height, along)) % (2 * np.pi)

        # With each circle also cut at 0 and 2 pi, an arc between cuts is all inside or all outside.
        circle = np.r_[circle, np.arange(len(radii)).repeat(2)]
        angle = np.r_[angle, np.tile([0, 2 * np.pi], len(radii))]
        order = np.lexsort((angle, circle))
        circle, start, sweep = circle[order][:-1], angle[order][:-1], np.diff(angle[order])
        middle = radii[circle] * np.exp(1j * (start + sweep / 2))
        inside = (sweep > 0) & shapely.contains_xy(self.shape, middle.real, middle.imag)
        return CircleArcs(circle[inside], start[inside], sweep[inside])


def _graded(length: Floats, scale: Floats) -> tuple[Ints, Floats, Floats]:
    """Gauss's rule from 0 to each length, on panels that start at `scale` and grow e-fold."""
    span = np.log1p(length / scale)
    panels = np.ceil(span).astype(np.intp)
    part, panel = spans(np.zeros_like(panels), panels)
    width, scale = (span[part] / panels[part])[:, None], scale[part, None]
    offset = scale * np.expm1(width * (panel[:, None] + (_NODES + 1) / 2))
    weight = (scale + offset) * width * _WEIGHTS / 2
    return part.repeat(len(_NODES)), offset.ravel(), weight.ravel()
