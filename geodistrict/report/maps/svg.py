"""Still maps and chart axes for pages, as SVG. matplotlib would take a second to import."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from markupsafe import Markup

from geodistrict.arrays import Floats
from geodistrict.report.maps.layers import Layer, Mark, data_url, extent, outlines
from geodistrict.report.page import render
from geodistrict.text import round_number, shorten

_MARGIN = 16
_LABEL_SIZE = 12
_PHONE_WIDTH = 400
_MOST_LABELS = 1000
_SIDES = np.array([(1, 0), (-1, 0), (0, -1), (0, 1)])


class Axis(NamedTuple):
    """A linear scale between round numbers."""

    ticks: list[float]

    @classmethod
    def over(cls, low: float, high: float) -> "Axis":
        """A scale with at most seven ticks that covers the range.

        >>> Axis.over(0, 17.3).ticks
        [0.0, 5.0, 10.0, 15.0, 20.0]
        """
        high = high if high > low else low + (abs(low) or 1) / 10
        step = round_step((high - low) / 2)
        return cls([k * step for k in range(math.floor(low / step), math.ceil(high / step) + 1)])

    def place(self, value: float) -> float:
        """How far along the scale a value lies, in per cent."""
        return round(100 * (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0]), 2)

    @property
    def marks(self) -> list[tuple[float, str]]:
        """Each tick's place and label."""
        return [(self.place(tick), round_number(tick)) for tick in self.ticks]


def round_step(limit: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that does not exceed the limit."""
    power = 10.0 ** math.floor(math.log10(limit))
    return max(factor * power for factor in (0.5, 1, 2, 5) if factor * power <= limit)


def place_labels(
    spots: Floats, texts: Sequence[str], leans: Floats, *, size: float, frame: Floats
) -> Floats:
    """The centre of each label, on the first free side of its spot; NaN where there is no room.

    Args:
        spots: The labelled points, in order of precedence.
        texts: Their labels, whose widths are estimated.
        leans: The way that each would rather go.
        size: The font size, in the unit of `spots`.
        frame: The lowest and the highest corner that a label may reach.
    """
    # A label keeps further from other spots than from its own, so that its owner is plain.
    taken, reach = spots, np.full(spots.shape, [0.9 * size, 0.4 * size])
    centres = np.full(spots.shape, np.nan)
    for i, text in enumerate(texts[:_MOST_LABELS]):
        half = size * np.array([sum(map(_ems, text)) / 2, 0.65])
        # What is too far from the spot to touch any of its labels is left out of the tests.
        clear = np.abs(taken - spots[i]) - reach >= 2 * half + 0.6 * size
        near = np.flatnonzero(~(clear[:, 0] | clear[:, 1]))
        near = near[near != i]
        sides = _SIDES[np.argsort(-_SIDES @ leans[i], kind="stable")]
        places = spots[i] + sides * (half + 0.6 * size)
        inside = ((places - half >= frame[0]) & (places + half <= frame[1])).all(axis=1)
        x, y = (
            np.abs(taken[near, k] - places[:, k, None]) < reach[near, k] + half[k] for k in (0, 1)
        )
        if len(free := places[inside & ~(x & y).any(axis=1)]):
            centres[i] = free[0]
            taken, reach = np.vstack([taken, free[0]]), np.vstack([reach, half])
    return centres


def _ems(letter: str) -> float:
    """A letter's width in a broad bold face, since the reader's font is unknown."""
    if letter in "MWmw@%&…" or ord(letter) > 0x2E7F:
        return 1.1
    return 0.45 if letter in " .,'-Ifijlrt" else 0.8 if letter.isupper() else 0.7


def svg_map(layers: Sequence[Layer], *, title: str, width: int = 600) -> Markup:
    """A `figure` with the layers that start switched on, their legend and a scale bar."""
    layers = [layer for layer in layers if layer.shown]
    low, high = extent(layers)
    scale = (width - 2 * _MARGIN) / (high - low).max()
    height = (high - low)[1] * scale + 2 * _MARGIN
    top_left = np.array([(low[0] + high[0] - width / scale) / 2, high[1] + _MARGIN / scale])

    def on_page(points: Floats) -> Floats:
        placed: Floats = (points - top_left) * [scale, -scale]
        return placed

    def path(mark: Mark) -> str:
        # Keeping thousands of streets from crossing would be most of the work.
        is_area = shapely.get_dimensions(mark.shape) == 2
        shape = shapely.simplify(
            shapely.transform(mark.shape, on_page), 0.1, preserve_topology=is_area
        )
        if isinstance(shape, shapely.Point):
            r = mark.style.radius
            arcs = f"a{r} {r} 0 1 0 {2 * r} 0a{r} {r} 0 1 0 {-2 * r} 0"
            return f"M{shape.x - r:.1f} {shape.y:.1f}{arcs}"
        lines = outlines(shape)
        form = "".join("M%.1f %.1f" + " %.1f %.1f" * (len(line) - 1) for line in lines if len(line))
        return form % tuple(np.concatenate(lines).ravel().tolist())

    def picture(layer: Layer) -> dict[str, object] | None:
        if layer.shading is None:
            return None
        image, corners = layer.shading.picture(3 * width)
        (left, bottom), (right, top) = on_page(corners).round(2)
        box = {"x": left, "y": top, "width": right - left, "height": bottom - top}
        return {"href": data_url(image), **box}

    labelled = [mark for layer in layers for mark in layer.drawn if mark.label]
    texts = [shorten(mark.label) for mark in labelled]
    spots = on_page(shapely.get_coordinates([mark.shape for mark in labelled]))
    leans = np.reshape([mark.lean for mark in labelled], (-1, 2)) * [1, -1]
    frame = np.array([[0, 0], [width, height]])

    def labels(size: float) -> tuple[float, list[tuple[str, float, float]]]:
        centres = place_labels(spots, texts, leans, size=size, frame=frame).round(1)
        return size, [(text, x, y) for text, (x, y) in zip(texts, centres, strict=True) if x >= 0]

    bar_m = round_step(width / 4 / scale)
    html = render(
        "still_map.html",
        title=title,
        width=width,
        height=round(height),
        layers=[
            (layer, picture(layer), [(mark, path(mark)) for mark in layer.drawn])
            for layer in layers
        ],
        # A phone shrinks the map, so it gets a second set in larger type.
        labels={"full": labels(_LABEL_SIZE), "phone": labels(_LABEL_SIZE * width / _PHONE_WIDTH)},
        bar=(round(bar_m * scale, 1), f"{round_number(bar_m / 1000)} km"),
    )
    return Markup(html)
