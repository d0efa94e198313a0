"""What a map shows, apart from how: the web map, the SVG and the plot all draw these.

Shapes are in the working CRS. Text is plain, and each renderer keeps it so.
"""

import base64
import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import shapely
from PIL import Image, ImageDraw

from geodistrict.arrays import Bools, Floats, Ints, Shapes
from geodistrict.geometry.polygons import polygon_parts

_MANY_SHAPES, _SPECK_PIXELS = 150_000, 5


@dataclass(frozen=True)
class Style:
    """Paint, with sizes in CSS pixels. A point is a disc of the given radius."""

    fill: str | None = None
    stroke: str | None = None
    width: float = 1.0
    dash: tuple[float, ...] = ()
    radius: float = 0.0


@dataclass(frozen=True)
class Mark:
    """One point, or any lines or polygons.

    Attributes:
        shape: What to draw. An empty shape is left out.
        style: How to draw it.
        title: The heading shown on hover. A mark without one ignores the pointer.
        figures: The rows under that heading.
        label: Text beside a point. Where labels compete for room, earlier marks win.
        lean: The way, east and north, that a label should go if there is room.
        choice: In a layer with choices, the one that this mark belongs to.
        chooses: The choice that a click on this mark makes, in every layer that has choices.
    """

    shape: shapely.Geometry
    style: Style
    title: str = ""
    figures: Mapping[str, str] = field(default_factory=dict)
    label: str = ""
    lean: tuple[float, float] = (0.0, 0.0)
    choice: int | None = None
    chooses: int | None = None


@dataclass(frozen=True, eq=False)
class Shading:
    """Very many polygons in a few `#rrggbbaa` shades, drawn as a picture of bounded size."""

    shapes: Shapes
    level: Ints
    shades: Sequence[str]

    def picture(
        self, pixels: int, *, project: Callable[[Floats], Floats] = np.asarray
    ) -> tuple[Image.Image, Floats]:
        """A picture whose longer side has `pixels`, and its south-west and north-east corners."""
        specks, centres, radii = self._specks(pixels)
        rings, shape, is_hole, area = _rings(self.shapes[~specks])
        points, ring = shapely.get_coordinates(rings, return_index=True)
        points = np.vstack([points, centres])
        del centres
        for batch in np.array_split(points, len(points) // _MANY_SHAPES + 1):
            batch[:] = project(batch)
        low, high = np.array([(axis.min(), axis.max()) for axis in points.T]).T
        size = np.ceil((high - low) / (high - low).max() * pixels).astype(int)
        points -= [low[0], high[1]]
        points *= size * [1, -1] / (high - low)
        place = points[: len(ring)].ravel().tolist()
        starts = (2 * np.searchsorted(ring, np.arange(len(rings) + 1))).tolist()
        paint = np.where(is_hole, 0, self.level[~specks][shape] + 1).tolist()

        image = Image.new("P", (int(size[0]), int(size[1])))
        draw = ImageDraw.Draw(image)
        # Largest first, so that a hole is cut before whatever lies inside it is painted.
        for i in np.argsort(-area * np.where(is_hole, 1.001, 1)).tolist():
            draw.polygon(place[starts[i] : starts[i + 1]], fill=paint[i])
        if specks.any():
            _paint_squares(image, points[len(ring) :], radii, self.level[specks] + 1)
        image.putpalette(bytes.fromhex("00000000" + "".join(self.shades).replace("#", "")), "RGBA")
        return image, np.array([low, high])

    def _specks(self, pixels: int) -> tuple[Bools, Floats, Ints]:
        """Among very many shapes, those so small that a square will do: centres, and pixels out."""
        if len(self.shapes) <= _MANY_SHAPES:
            return np.zeros(len(self.shapes), dtype=bool), np.empty((0, 2)), np.empty(0, np.intp)
        west, south, east, north = shapely.bounds(self.shapes).T
        span = max(np.nanmax(east) - np.nanmin(west), np.nanmax(north) - np.nanmin(south))
        radii = np.maximum(east - west, north - south) * (pixels / span / 2)
        specks = radii <= _SPECK_PIXELS
        centres = np.column_stack([(west + east)[specks], (south + north)[specks]]) / 2
        return specks, centres, np.ceil(radii[specks]).astype(np.intp)


def _paint_squares(image: Image.Image, centres: Floats, radii: Ints, paint: Ints) -> None:
    """Paint small squares from the outside in, so that a pixel goes to the nearest centre."""
    rim = _SPECK_PIXELS + 1
    canvas = np.pad(np.array(image), rim)
    x, y = centres.T.astype(np.int32) + rim
    middle, paint = y * canvas.shape[1] + x, paint.astype(np.uint8)
    for radius in range(_SPECK_PIXELS, -1, -1):
        at, shade = middle[radii >= radius], paint[radii >= radius]
        for down, across in product(range(-radius, radius + 1), repeat=2):
            if max(abs(down), abs(across)) == radius:
                canvas.ravel()[at + (down * canvas.shape[1] + across)] = shade
    image.frombytes(canvas[rim:-rim, rim:-rim].tobytes())


def _rings(shapes: Shapes) -> tuple[Shapes, Ints, Bools, Floats]:
    """Each ring as a polygon, the row of its shape, whether it is a hole, and its area."""
    # Most shapes are one ring already, and taking them apart would be most of the work.
    simple = shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON
    simple &= (shapely.get_num_interior_rings(shapes) == 0) & ~shapely.is_empty(shapes)
    parts, row = polygon_parts(shapes[~simple])
    lines, part = shapely.get_rings(parts, return_index=True)
    rings = np.append(shapes[simple], shapely.polygons(lines) if len(lines) else lines)
    shape = np.append(np.flatnonzero(simple), np.flatnonzero(~simple)[row[part]])
    is_hole = np.append(np.zeros(simple.sum(), dtype=bool), np.diff(part, prepend=-1) == 0)
    return rings, shape, is_hole, shapely.area(rings)


@dataclass(frozen=True)
class Layer:
    """Marks that are switched on and off together. Later layers lie on top.

    Attributes:
        name: Its line in the legend.
        marks: What it shows.
        swatch: The sample beside its name.
        key: Further samples, each with its meaning.
        shading: A picture under the marks.
        shown: Whether it starts switched on. A still map draws only those that do.
        choices: Names by number, if it shows one choice at a time. The first is shown first.
        note: A sentence under the key.
        shadings: A further picture for each choice. Only the web map draws these.
        lasting: Whether it holds for any districts, and so stays while they are edited.
    """

    name: str
    marks: Sequence[Mark] = ()
    swatch: Style | None = None
    key: Sequence[tuple[Style, str]] = ()
    shading: Shading | None = None
    shown: bool = True
    choices: Mapping[int, str] = field(default_factory=dict)
    note: str = ""
    shadings: Mapping[int, Shading] = field(default_factory=dict)
    lasting: bool = False

    @property
    def drawn(self) -> list[Mark]:
        """The marks that have a shape."""
        return [mark for mark in self.marks if not mark.shape.is_empty]


def extent(layers: Sequence[Layer]) -> Floats:
    """The south-west and north-east corners of all marks in the layers that start switched on."""
    shapes = [mark.shape for layer in layers if layer.shown for mark in layer.drawn]
    corners: Floats = shapely.total_bounds(shapes).reshape(2, 2)
    return corners


def outlines(shape: shapely.Geometry) -> list[Floats]:
    """The corners of each ring, line or point. Holes wind against their outer rings."""
    parts = shapely.get_parts(shapely.orient_polygons(shape))
    if shapely.get_dimensions(shape) == 2:
        parts = shapely.get_rings(parts)
    points, part = shapely.get_coordinates(parts, return_index=True)
    return np.split(points, np.flatnonzero(np.diff(part)) + 1)


def data_url(image: Image.Image) -> str:
    """The picture as a PNG that a page can hold."""
    png = io.BytesIO()
    image.save(png, "PNG", compress_level=3)
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
