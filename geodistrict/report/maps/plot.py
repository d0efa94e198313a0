"""Maps for matplotlib. Import this module only to plot, since matplotlib is slow to load."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Outline
from matplotlib.patheffects import withStroke

from geodistrict.errors import InputError
from geodistrict.io.outputs.guard import saving_file
from geodistrict.io.outputs.saving import StrPath
from geodistrict.report.colours import INK
from geodistrict.report.maps.fonts import Lettering
from geodistrict.report.maps.layers import Layer, Mark, Style, extent, outlines
from geodistrict.report.maps.svg import place_labels, round_step
from geodistrict.text import round_number, shorten

_POINTS_PER_PIXEL = 0.75
_FONT_SIZE = 8


def plot_layers(layers: Sequence[Layer], *, ax: Axes | None = None, pyplot: bool = False) -> Axes:
    """Draw the layers that start switched on, with labels, a legend and a scale bar.

    Without `ax` there is a new figure. With `pyplot`, notebooks and `plt.show` display it.
    """
    layers = [layer for layer in layers if layer.shown]
    low, high = extent(layers)
    margin = 0.05 * (high - low).max()
    frame = np.array([low - margin, high + margin])
    if ax is None:
        width, height = 6.5 * np.ptp(frame, axis=0) / np.ptp(frame, axis=0).max()
        size = max(width, 3) + 2.3, max(height, 2.5) + 0.6
        ax = new_axes(size, pyplot=pyplot)

    for depth, layer in enumerate(layers):
        order = 1 + depth / len(layers)  # Under whatever the user plots next.
        if layer.shading is not None:
            image, corners = layer.shading.picture(2000)
            west, east, south, north = corners.T.ravel()
            ax.imshow(image.convert("RGBA"), extent=(west, east, south, north), zorder=order)
        for mark in layer.drawn:
            ax.add_artist(_artist(mark)).set_zorder(order)
    ax.set(xlim=frame[:, 0], ylim=frame[:, 1], aspect="equal")
    ax.set_axis_off()

    bar = round_step(np.ptp(frame[:, 0]) / 4)
    x, y = low[0], low[1] - 0.7 * margin
    ax.plot([x, x + bar], [y, y], color=INK, linewidth=1, marker="|")
    length = f"  {round_number(bar / 1000)} km"
    ax.text(x + bar, y, length, va="center", fontsize=_FONT_SIZE, color=INK)
    rows = [row for layer in layers for row in [(layer.swatch, layer.name), *layer.key]]
    labelled = [mark for layer in layers for mark in layer.drawn if mark.label]
    lettering = Lettering([*(mark.label for mark in labelled), *(text for _, text in rows)])
    _add_legend(ax, rows, {layer.name for layer in layers}, lettering)
    _add_labels(ax, labelled, lettering)
    return ax


def new_axes(inches: tuple[float, float], *, pyplot: bool = False) -> Axes:
    """Axes on a new figure. With `pyplot`, notebooks and `plt.show` display it."""
    new_figure = import_module("matplotlib.pyplot").figure if pyplot else Figure
    ax: Axes = new_figure(figsize=inches, layout="compressed").subplots()
    return ax


def save_figure(ax: Axes, path: StrPath) -> None:
    """Save the figure, whole or not at all, in the format that the file's suffix names."""
    if Path(path).suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"Cannot save a picture as {path}. End the name in .png, .svg or .pdf.")
    with saving_file(path) as draft:
        write_figure(ax, draft)


def write_figure(ax: Axes, draft: Path) -> None:
    """Write the figure as one file of a save."""
    figure: Any = ax.figure
    figure.savefig(draft, dpi=200, bbox_inches="tight")


def _artist(mark: Mark) -> Artist:
    lines = outlines(mark.shape)
    if isinstance(mark.shape, shapely.Point):
        return Line2D(*lines[0].T, **_disc(mark.style))
    closed = shapely.get_dimensions(mark.shape) == 2
    outline = Outline.make_compound_path(*(Outline(line, closed=closed) for line in lines))
    return PathPatch(outline, **_paint(mark.style))


def _paint(style: Style) -> dict[str, Any]:
    return {
        "facecolor": style.fill or "none",
        "edgecolor": style.stroke or "none",
        "linewidth": style.width * _POINTS_PER_PIXEL,
        "linestyle": "--" if style.dash else "-",
        "joinstyle": "round",
    }


def _disc(style: Style) -> dict[str, Any]:
    return {
        "linestyle": "",
        "marker": "o",
        "markersize": 2 * style.radius * _POINTS_PER_PIXEL,
        "markerfacecolor": style.fill or "none",
        "markeredgecolor": style.stroke or "none",
        "markeredgewidth": style.width * _POINTS_PER_PIXEL,
    }


def _sample(style: Style | None) -> Artist:
    if style is None:
        return Patch(visible=False)
    if style.radius:
        return Line2D([], [], **_disc(style))
    if style.fill:
        return Patch(**_paint(style))
    return Line2D([], [], color=style.stroke, linestyle=_paint(style)["linestyle"])


def _add_legend(
    ax: Axes, rows: Sequence[tuple[Style | None, str]], headings: set[str], lettering: Lettering
) -> None:
    legend = ax.legend(
        [_sample(style) for style, _ in rows],
        [lettering.spell(meaning) for _, meaning in rows],
        loc="center left",
        bbox_to_anchor=(1, 0.5),
        frameon=False,
        prop={"size": _FONT_SIZE, "family": lettering.families},
    )
    for text, (_, meaning) in zip(legend.get_texts(), rows, strict=True):
        text.set_fontweight("bold" if meaning in headings else "normal")


def _add_labels(ax: Axes, marks: Sequence[Mark], lettering: Lettering) -> None:
    ax.figure.figure.draw_without_rendering()  # Settles the layout, and so the map's scale.
    frame = np.array([ax.get_xlim(), ax.get_ylim()]).T
    metres_per_point = np.ptp(frame[:, 0]) / (ax.bbox.width / ax.figure.dpi * 72)
    texts = [shorten(mark.label) for mark in marks]
    spots = shapely.get_coordinates([mark.shape for mark in marks])
    leans = np.array([mark.lean for mark in marks])
    centres = place_labels(spots, texts, leans, size=_FONT_SIZE * metres_per_point, frame=frame)
    for text, (x, y) in zip(texts, centres, strict=True):
        if not np.isnan(x):
            label = ax.text(x, y, lettering.spell(text), ha="center", va="center", color=INK)
            halo = withStroke(linewidth=2, foreground="white")
            label.set(
                fontsize=_FONT_SIZE,
                fontfamily=lettering.families,
                path_effects=[halo],
                in_layout=False,
            )
