"""A road network, as `read_roads` found it."""

import warnings
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from geodistrict.arrays import Bools, Floats, Ints, Shapes
from geodistrict.errors import GeodistrictWarning, InputError
from geodistrict.travel.model import Spots
from geodistrict.travel.network import Network
from geodistrict.travel.outline import main_lines

if TYPE_CHECKING:
    from geodistrict.travel.roads import RoadTravel

_LEAST_MARGIN_M, _MARGIN_SHARE = 10_000.0, 0.25
LOST_M = 25_000.0
"""No road reaches a point that is farther than this from them all."""


@dataclass(frozen=True, eq=False)
class Roads:
    """Roads that a van may drive, with their free-flow times.

    Attributes:
        network: The links, in metres.
        crs: Their CRS.
        source: What was read and what was assumed, fit for JSON.
        warnings: What the reader dropped or doubted.
    """

    network: Network = field(repr=False)
    crs: pyproj.CRS = field(repr=False)
    source: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    _travels: dict[str, "RoadTravel"] = field(default_factory=dict, init=False, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_travels": {}}

    def matrix(self, origins: gpd.GeoSeries, destinations: gpd.GeoSeries) -> Floats:
        """The seconds from each origin, a row, to each destination; infinite if there is no way.

        Both are points in any CRS. The way between a point and its road counts. A point over
        25 km from every road has no way, and gets a warning.
        """
        start, end = self._locate(origins, "origins"), self._locate(destinations, "destinations")
        seconds = self.travel(self.crs).matrix(start, end).seconds
        seconds[start.gap > LOST_M] = seconds[:, end.gap > LOST_M] = np.inf
        return seconds

    def travel(self, crs: pyproj.CRS) -> "RoadTravel":
        """Trips between positions in a plane."""
        from geodistrict.travel.roads import RoadTravel

        crs = pyproj.CRS(crs)
        key = "" if crs == self.crs else crs.srs
        if key not in self._travels:
            self._travels[key] = RoadTravel(self._drawn(crs))
        return self._travels[key]

    def around(self, shape: shapely.Geometry, crs: pyproj.CRS) -> Self:
        """The roads near a shape, with a margin, since the best route may leave it."""
        outline = shapely.segmentize(shape.envelope, max(shape.envelope.length / 64, 1e-9))
        xy = _moved(shapely.get_coordinates(outline), crs, self.crs)
        kept = _within_margin(self.network, xy)
        if not kept.any():
            raise self._elsewhere()
        if kept.all():
            return self
        network = self.network[kept]
        return replace(self, network=network, source=self.source | measure(network))

    def main_lines(self, crs: pyproj.CRS, most: int) -> tuple[Shapes, Ints]:
        """The most important roads in at most `most` vertices, and their ranks: 0 is the first."""
        lines, ranks = main_lines(self.network, most)
        return shapely.transform(lines, lambda xy: _moved(xy, self.crs, crs)), ranks

    def _drawn(self, crs: pyproj.CRS) -> Network:
        xy = _moved(self.network.xy, self.crs, crs)
        if not np.isfinite(xy).all():
            raise self._elsewhere()
        return replace(self.network, xy=xy)

    def _elsewhere(self) -> InputError:
        lonlat = _moved(self.network.xy[:1], self.crs, pyproj.CRS(4326))
        return elsewhere(self.source["file"], lonlat[0])

    def _locate(self, points: gpd.GeoSeries, noun: str) -> Spots:
        if not isinstance(points, gpd.GeoSeries | gpd.GeoDataFrame) or points.crs is None:
            raise InputError(f"Give the {noun} as a GeoSeries of points that has a CRS.")
        shapes = points.geometry.to_numpy()
        if (shapely.get_type_id(shapes) != 0).any() or shapely.is_empty(shapes).any():
            raise InputError(f"Some {noun} are not points. Drop them, or give their centroids.")
        xy = _moved(shapely.get_coordinates(shapes), points.crs, self.crs)
        spots = self.travel(self.crs).locate(np.where(np.isfinite(xy), xy, -1e9))
        if lost := np.count_nonzero(spots.gap > LOST_M):
            message = (
                f"{lost:,} of the {len(xy):,} {noun} lie over {LOST_M / 1000:g} km from the roads "
                f"of {self.source['file']}. Check their positions and their CRS."
            )
            if lost > len(xy) / 2:
                raise InputError(message)
            warnings.warn(message, GeodistrictWarning, stacklevel=3)
        return spots


def margin_box(xy: Floats) -> tuple[Floats, Floats]:
    """The corners of the box in which roads matter to some points."""
    low, high = xy.min(axis=0), xy.max(axis=0)
    margin = max(_LEAST_MARGIN_M, _MARGIN_SHARE * (high - low).max())
    return low - margin, high + margin


def _within_margin(network: Network, xy: Floats) -> Bools:
    """Which links matter to some points."""
    if not (len(xy) and np.isfinite(xy).all()):
        return np.zeros(len(network), dtype=bool)
    (low, high), (least, greatest) = margin_box(xy), network.boxes()
    return np.asarray(((greatest >= low) & (least <= high)).all(axis=1))


def elsewhere(name: str, lonlat: Floats) -> InputError:
    """The refusal of roads that lie far from where they are needed."""
    return InputError(
        f"{name} has no road near the region: its roads lie about longitude {lonlat[0]:.2f}, "
        f"latitude {lonlat[1]:.2f}. Give the roads of the right place, and check each input's CRS."
    )


def measure(network: Network) -> dict[str, Any]:
    """The size of a network, fit for JSON. The one-way share is by length."""
    one_way, metres = np.isinf(network.forward + network.backward), network.metres
    return {
        "links": len(network),
        "nodes": int(np.count_nonzero(np.bincount(np.append(network.tail, network.head)))),
        "km": round(float(metres.sum()) / 1000, 3),
        "one_way_share": round(float(metres[one_way].sum() / metres.sum()), 4),
    }


def _moved(xy: Floats, source: pyproj.CRS, target: pyproj.CRS) -> Floats:
    if source == target:
        return xy
    transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
    # pyproj takes an array of one element for a scalar.
    return np.column_stack(transformer.transform(*(xy.T.tolist() if len(xy) == 1 else xy.T)))
