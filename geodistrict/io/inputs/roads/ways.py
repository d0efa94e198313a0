"""The one form that every source of roads takes before it becomes a network."""

import re
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd
import pyproj

from geodistrict.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Ways:
    """Lines as a source drew them, described by OpenStreetMap's tags.

    Attributes:
        name: What messages call the source.
        tags: A row for each line, as text.
        xy: The vertices, end to end.
        counts: The number of vertices of each line.
        crs: Their CRS.
        signals: The positions of traffic signals.
        barriers: Those of barriers that a van cannot pass.
        kmh: Each line's speed as driven, or NaN.
        seconds: Each line's own time forward and backward, or NaN.
        nodes: A graph's tail and head for each line. Otherwise lines join at shared vertices.
    """

    name: str
    tags: pd.DataFrame
    xy: Floats
    counts: Ints
    crs: pyproj.CRS
    signals: Floats = field(default_factory=lambda: np.empty((0, 2)))
    barriers: Floats = field(default_factory=lambda: np.empty((0, 2)))
    kmh: Floats | None = None
    seconds: Floats | None = None
    nodes: Ints | None = None

    def __getitem__(self, kept: Bools) -> Self:
        titles = "tags", "counts", "kmh", "seconds", "nodes"
        rows = {t: values[kept] for t in titles if (values := getattr(self, t)) is not None}
        return replace(self, xy=self.xy[np.repeat(kept, self.counts)], **rows)


def first_value(cell: object) -> str:
    """A tag as text. Where OSMnx merged several ways and lists their values, one of them.

    >>> first_value(["tertiary", "primary"]), first_value("['50', '30']"), first_value(None)
    ('primary', '30', '')
    """
    text = "" if cell is None or cell != cell else str(cell)
    return min(re.findall("'([^']*)'", text), default="") if text.startswith("[") else text
