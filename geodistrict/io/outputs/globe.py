"""Shapes in degrees for web maps and exports, whichever side of longitude 180 they lie."""

from functools import lru_cache

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from geodistrict.arrays import Floats, Shapes
from geodistrict.geometry.polygons import polygonal

# A straight boundary curves in degrees. With a corner every kilometre it strays by centimetres.
_LONGEST_EDGE_M = 1000


def lonlat(points: Floats, crs: pyproj.CRS, *, around: float | None = None) -> Floats:
    """Points as WGS 84 degrees, with no jump at longitude 180.

    Longitudes lie within half a turn of `around`, which is the first point's by default.
    """
    lon, lat = _to_degrees(crs).transform(points[:, 0], points[:, 1])
    turns = np.round((lon - (lon[:1] if around is None else around)) / 360)
    return np.column_stack([lon - 360 * turns, lat])


def on_globe(frame: gpd.GeoDataFrame) -> Shapes:
    """Multipolygons in degrees, cut at longitude 180, their outer rings anticlockwise."""
    shapes = shapely.segmentize(frame.geometry.to_numpy(), _LONGEST_EDGE_M)
    shapes = shapely.transform(shapes, lambda points: lonlat(points, frame.crs))
    shapes = polygonal(shapely.make_valid(shapes, method="structure"))
    west, _, east, _ = shapely.bounds(shapes).T
    for i in np.flatnonzero((west < -180) | (east > 180)):
        copies = [shapely.affinity.translate(shapes[i], shift) for shift in (-360, 0, 360)]
        sides = shapely.intersection(copies, shapely.box(-180, -90, 180, 90))
        shapes[i] = shapely.GeometryCollection(list(sides))
    oriented: Shapes = shapely.orient_polygons(polygonal(shapes))
    return oriented


@lru_cache(maxsize=8)
def _to_degrees(crs: pyproj.CRS) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
