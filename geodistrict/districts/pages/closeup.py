"""The map of one district or territory, with its streets, its units and its neighbours."""

from itertools import takewhile

import geopandas as gpd
import numpy as np
import shapely
from markupsafe import Markup

from geodistrict.arrays import Floats, Shapes
from geodistrict.districts.pages.layers import arteries
from geodistrict.geometry.atoms import inner_points
from geodistrict.geometry.polygons import polygonal
from geodistrict.records.plan import PlanRecord
from geodistrict.report.colours import ACCENT, INK
from geodistrict.report.maps.layers import Layer, Mark, Style
from geodistrict.report.maps.svg import svg_map

_ROAD_CORNERS = 200_000  # in all the maps together
_CORNERS_EACH = 400, 30_000
_NAMED_UNITS = 80
# Pale fills and dark lines, so that a printer without colour loses nothing.
_OWN, _OTHER = Style("#e3ecfa"), Style("#ffffff", "#9aa3af", 1, dash=(4, 3))
_BORDER, _UNIT = Style(stroke=ACCENT, width=2.6), Style(stroke="#7f9acb", width=0.7)
_STREET, _ARTERY = Style(stroke="#8d949e", width=0.5), Style(stroke="#5b3a1a", width=1.3)
_DEPOT, _DOT = Style(INK, "#ffffff", 1.5, radius=7), Style(fill=INK, radius=1.2)


class CloseUps:
    """The maps of some parts of a plan, which have a `name` and a shape."""

    def __init__(self, record: PlanRecord, parts: gpd.GeoDataFrame) -> None:
        self.record, self.shapes = record, parts.geometry.to_numpy()
        self.names = [str(name) for name in parts["name"]]
        self._corners = int(np.clip(_ROAD_CORNERS / len(parts), *_CORNERS_EACH))
        self._roads: Shapes = np.empty(0, dtype=object)
        if roads := record.in_hours.roads if record.in_hours else None:
            self._roads, ranks = roads.main_lines(record.demand.crs, _ROAD_CORNERS)
            self._main = arteries(roads.network)[ranks]
        self._index = shapely.STRtree(self._roads)

    def of(self, part: int, depot: int, units: Shapes, ids: list[str]) -> Markup:
        """A `figure` for one part, which has land."""
        land, spot = self.shapes[part], self.record.depots.geometry.iloc[depot]
        frame = _frame(land, spot)
        paper = shapely.box(*frame)
        near = np.flatnonzero(shapely.intersects(self.shapes, paper))
        near = near[near != part]
        others = polygonal(shapely.intersection(self.shapes[near], paper))
        named = shapely.area(others) > paper.area / 200
        name = str(self.record.depots["name"].iloc[depot])
        marks = [
            Mark(paper, Style("#f4f5f7", "#c5cad1")),
            *(Mark(shape, _OTHER) for shape in others),
            Mark(land, _OWN),
            *self._streets(frame),
            Mark(_joined(shapely.boundary(units)), _UNIT),
            Mark(land.boundary, _BORDER),
            *[Mark(spot, _DEPOT, label=name)] * paper.contains(spot),
            *_labels(others[named], [self.names[k] for k in near[named]], land.centroid),
            *(_labels(units, _endings(ids), land.centroid) if len(ids) <= _NAMED_UNITS else ()),
        ]
        return svg_map([Layer("", marks)], title=f"Map of {self.names[part]}", width=700)

    def _streets(self, frame: Floats) -> list[Mark]:
        """Those in a frame: the most important first, while there is room."""
        rows = np.sort(self._index.query(shapely.box(*frame)))
        if not len(rows):
            return []
        lines = shapely.clip_by_rect(self._roads[rows], *frame)
        lines = shapely.simplify(
            lines, (frame[2:] - frame[:2]).max() / 1500, preserve_topology=False
        )
        kept = np.cumsum(shapely.get_num_coordinates(lines)) <= self._corners
        return [
            Mark(_joined(lines[kept & which]), style)
            for which, style in ((~self._main[rows], _STREET), (self._main[rows], _ARTERY))
        ]


def _frame(land: shapely.Geometry, depot: shapely.Point) -> Floats:
    """A square around the land, and around the depot too unless that would shrink it much."""
    tight, wide = (shapely.total_bounds(each).reshape(2, 2) for each in (land, [land, depot]))
    corners = wide if np.ptp(wide, axis=0).max() < 1.5 * np.ptp(tight, axis=0).max() else tight
    middle, reach = corners.mean(axis=0), 0.56 * np.ptp(corners, axis=0).max()
    return np.append(middle - reach, middle + reach)


def _joined(lines: Shapes) -> shapely.Geometry:
    parts = shapely.get_parts(lines[shapely.length(lines) > 0])
    return shapely.multilinestrings(parts) if len(parts) else shapely.MultiLineString()


def _labels(shapes: Shapes, texts: list[str], away_from: shapely.Point) -> list[Mark]:
    """Labels lean outwards, so that a neighbour's does not fall on the land in the middle."""
    return [
        Mark(shapely.Point(x, y), _DOT, label=text, lean=(x - away_from.x, y - away_from.y))
        for (x, y), text in zip(inner_points(shapes).tolist(), texts, strict=True)
    ]


def _endings(ids: list[str]) -> list[str]:
    """Long identifiers without the start that they share.

    >>> _endings(["27123030100", "27123040200"]), _endings(["55101", "55102"])
    (['…30100', '…40200'], ['55101', '55102'])
    """
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*ids, strict=False))
    shared = min(len(list(alike)), min(map(len, ids), default=0) - 4)
    return [f"…{name[shared:]}" for name in ids] if shared > 3 else ids
