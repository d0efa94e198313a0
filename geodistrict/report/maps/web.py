"""Layers as an interactive map that needs no network.

folium's own layers put users' text into HTML, JavaScript and Jinja unescaped. Ours travel as JSON
to assets/map/, which only ever sets them as text.
"""

import base64
import html
import re
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import folium
import numpy as np
import pyproj
import shapely
from branca.element import Element, MacroElement
from jinja2.utils import htmlsafe_json_dumps
from xstatic.pkg import leaflet

from geodistrict.arrays import Floats
from geodistrict.io.outputs.globe import lonlat
from geodistrict.report.maps.layers import Layer, Mark, Shading, Style, data_url, extent, outlines
from geodistrict.report.maps.tiles import provider
from geodistrict.report.page import asset
from geodistrict.report.scripts import bundle
from geodistrict.text import shorten

_STEPS_PER_DEGREE = 1_000_000
_FINEST_DETAIL = 1 / 20_000  # of the map's width
_LONGEST_EDGE = 1 / 20  # of the map's width; a longer one would miss the projection's curve


def web_map(
    layers: Sequence[Layer],
    *,
    crs: pyproj.CRS,
    title: str,
    remarks: Sequence[str] = (),
    basemap: bool | str = False,
) -> folium.Map:
    """A map with a title, a legend that switches the layers, and a scale bar.

    Args:
        layers: From bottom to top.
        crs: The CRS of their shapes.
        title: The heading.
        remarks: Sentences under the heading.
        basemap: True, or the name of a provider of tiles. Only then does the page use the network.
    """
    view = _View(extent(layers), crs)
    chart = folium.Map(
        view.centre[::-1].tolist(),
        tiles=provider(basemap) if basemap else None,
        zoom_control="topright",
        font_size="13px",
        zoom_snap=0.1,
    )
    # On the instance: the class's lists are shared by every folium map in the process.
    chart.default_js, chart.default_css = [], []
    vars(chart)["glyphicons_css"] = ""
    content = {
        "title": title,
        "remarks": list(remarks),
        "basemap": bool(basemap),
        "stepsPerDegree": _STEPS_PER_DEGREE,
        "layers": [view.layer(layer) for layer in layers],
    }
    figure: Any = chart.get_root()
    figure.title = html.escape(title)
    figure.header.add_child(_Verbatim(_head()), name="geodistrict")
    add_program(chart, "map", "drawMap", content | {"icon": _icon()})
    return chart


def add_program(chart: folium.Map, folder: str, function: str, content: Mapping[str, Any]) -> None:
    """Add a folder of assets to the page, and call its main.js with the map and some data."""
    data = htmlsafe_json_dumps(content, separators=(",", ":"), allow_nan=False)
    figure: Any = chart.get_root()
    styles = asset(f"report/assets/{folder}/style.css")
    figure.header.add_child(_Verbatim(f"<style>{styles}</style>"), name=f"geodistrict-{folder}")
    call = f"{bundle(f'{folder}/main.js')}.{function}({chart.get_name()}, {data});"
    chart.add_child(_Script(call))


class _View:
    """Turns layers in the working CRS into the JSON that assets/map/ draws."""

    def __init__(self, corners: Floats, crs: pyproj.CRS) -> None:
        self.crs = crs
        self.centre = lonlat(corners.mean(axis=0, keepdims=True), crs)[0]
        self.width = max(float(np.ptp(corners, axis=0).max()), 1.0)

    def degrees(self, points: Floats) -> Floats:
        return lonlat(points, self.crs, around=self.centre[0])

    def mercator(self, points: Floats) -> Floats:
        lon, lat = np.radians(self.degrees(points)).T
        return np.column_stack([lon, np.arcsinh(np.tan(lat))])

    def layer(self, layer: Layer) -> dict[str, Any]:
        marks = layer.drawn
        shapes = np.array([mark.shape for mark in marks], dtype=object)
        # Keeping the thousands of strokes in one shape from crossing is slow, and shows nowhere.
        strokes = shapely.get_type_id(shapes) == shapely.GeometryType.MULTILINESTRING
        for chosen, careful in (strokes, False), (~strokes, True):
            shapes[chosen] = shapely.simplify(
                shapes[chosen], self.width * _FINEST_DETAIL, preserve_topology=careful
            )
        # A very short trip may be left with no length, and GEOS cannot divide such a line.
        lines = shapely.get_dimensions(shapes) == 1
        shapes[lines] = shapely.make_valid(shapes[lines], method="structure", keep_collapsed=False)
        shapes = shapely.segmentize(shapes, self.width * _LONGEST_EDGE)
        shapes = shapely.transform(shapes, self.degrees)
        return {
            "name": layer.name,
            "shown": layer.shown,
            "lasting": layer.lasting,
            "note": layer.note,
            "swatch": layer.swatch and _paint(layer.swatch),
            "key": [(_paint(style), meaning) for style, meaning in layer.key],
            "choices": list(layer.choices.items()),
            "pictures": self.pictures(layer),
            "marks": [_mark(mark, shape) for mark, shape in zip(marks, shapes, strict=True)],
        }

    def pictures(self, layer: Layer) -> list[dict[str, Any]]:
        """The choices' pictures share one budget of pixels, which bounds the page's size."""
        pictures = []
        if layer.shading is not None:
            pixels = 2000 if len(layer.shading.shapes) < 2000 else 4000
            pictures.append(self.picture(layer.shading, pixels, None))
        for choice, shading in layer.shadings.items():
            pixels = min(int(3000 / len(layer.shadings) ** 0.5), 700)
            pictures.append(self.picture(shading, pixels, choice))
        return pictures

    def picture(self, shading: Shading, pixels: int, choice: int | None) -> dict[str, Any]:
        image, corners = shading.picture(pixels, project=self.mercator)
        bounds = np.degrees([np.arctan(np.sinh(corners[:, 1])), corners[:, 0]]).T
        return {"url": data_url(image), "bounds": bounds.tolist(), "choice": choice}


def _mark(mark: Mark, shape: shapely.Geometry) -> dict[str, Any]:
    """Each outline is a flat list of whole steps from corner to corner, which is compact."""
    corners = [np.round(line * _STEPS_PER_DEGREE).astype(np.int64) for line in outlines(shape)]
    return {
        "dimension": int(shapely.get_dimensions(shape)),
        "outlines": [np.diff(line, axis=0, prepend=0).ravel().tolist() for line in corners],
        "paint": _paint(mark.style),
        "title": mark.title,
        "figures": list(mark.figures.items()),
        "label": shorten(mark.label),
        "lean": mark.lean,
        "choice": mark.choice,
        "chooses": mark.chooses,
    }


def _paint(style: Style) -> dict[str, Any]:
    """Leaflet's path options."""
    return {
        "fill": style.fill is not None,
        "fillColor": style.fill,
        "stroke": style.stroke is not None,
        "color": style.stroke,
        "weight": style.width,
        "dashArray": " ".join(map(str, style.dash)),
        "radius": style.radius,
    }


@cache
def _head() -> str:
    """Leaflet, with its images inlined."""
    home = Path(leaflet.BASE_DIR)
    styles = (home / "leaflet.css").read_text(encoding="utf-8")
    styles = re.sub(r"images/[\w-]+\.png", lambda match: _image(match[0]), styles)
    script = (home / "leaflet.js").read_text(encoding="utf-8").partition("//# sourceMappingURL")[0]
    return f'<link rel="icon" href="data:,">\n<style>{styles}</style>\n<script>{script}</script>'


def _icon() -> dict[str, str]:
    return {
        "iconUrl": _image("images/marker-icon.png"),
        "iconRetinaUrl": _image("images/marker-icon-2x.png"),
        "shadowUrl": _image("images/marker-shadow.png"),
    }


def _image(name: str) -> str:
    png = Path(leaflet.BASE_DIR, name).read_bytes()
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


class _Verbatim(Element):
    """Text that goes into the page as it is. An ordinary element would run it through Jinja."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> str:
        return self.text


class _Script(MacroElement):
    """JavaScript that runs once the map exists."""

    def __init__(self, code: str) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.code = code

    def render(self, **kwargs: Any) -> None:  # type: ignore[override]
        figure: Any = self.get_root()
        figure.script.add_child(_Verbatim(self.code), name=self.get_name())
