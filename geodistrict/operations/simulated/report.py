"""What the pages of `dispatch` and `fleet` share."""

from collections.abc import Callable, Iterable

import pandas as pd

from geodistrict.operations.simulated.folder import Simulated
from geodistrict.report.colours import INK
from geodistrict.report.maps.layers import Layer, Mark, Style
from geodistrict.text import UNKNOWN, number, percent, shorten


def outline_layer(record: Simulated) -> Layer:
    """The districts' boundaries, which leave what lies under them to the pointer."""
    style = Style(stroke=INK, width=1.6)
    shapes = record.plan.districts.geometry
    marks = [Mark(shape.boundary, style) for shape in shapes if not shape.is_empty]
    return Layer("Districts", marks, swatch=style)


def names(record: Simulated, vehicles: str, *, limit: int = 1000) -> list[str]:
    """The depots' names, with a note on those whose column `vehicles` is 0."""
    rows = zip(record.districts["name"], record.districts[vehicles], strict=True)
    return [shorten(str(name), limit) + ("" if count else " (no demand)") for name, count in rows]


def cells(values: Iterable[float], show: Callable[[float], str] = number) -> list[str]:
    """A column of figures, with a dash for each that is unknown."""
    return [UNKNOWN if pd.isna(value) else show(value) for value in values]


def whole(values: Iterable[float]) -> list[str]:
    """A column of counts."""
    return cells(values, "{:,.0f}".format)


def shares(values: Iterable[float]) -> list[str]:
    """A column of percentages."""
    return cells(values, percent)


def with_margin(means: Iterable[float], highs: Iterable[float]) -> list[str]:
    """A column of means, each with half of its confidence interval.

    >>> with_margin([12.34, 1520.0], [12.61, 1533.0])
    ['12.3 ± 0.3', '1,520 ± 13']
    """

    def show(mean: float, high: float) -> str:
        decimals = len(number(mean).partition(".")[2])
        margin = "" if pd.isna(high) else f" ± {max(high - mean, 10**-decimals):,.{decimals}f}"
        return number(mean) + margin

    return [show(mean, high) for mean, high in zip(means, highs, strict=True)]
