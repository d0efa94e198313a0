"""Generated towns as layers of lines. Each has a `speed` column, so no junction delays a trip."""

import geopandas as gpd
import numpy as np
import shapely

CRS = "EPSG:32615"
CORNER = np.array([500_000.0, 4_980_000.0])
"""The south-west corner of every town."""


def streets(rows, **columns):
    """A layer from lists of vertices, in metres from the corner."""
    lines = [shapely.LineString(CORNER + np.array(row)) for row in rows]
    return gpd.GeoDataFrame(columns, geometry=lines, crs=CRS)


def points(xy):
    """Points in metres from the corner."""
    return gpd.GeoSeries(shapely.points(CORNER + np.array(xy, dtype=float)), crs=CRS)


def grid(blocks=10, block=100.0, kmh=36.0):
    """A square of two-way streets, each one line from edge to edge."""
    ticks = block * np.arange(blocks + 1)
    rows = [[(x, y) for x in ticks] for y in ticks] + [[(x, y) for y in ticks] for x in ticks]
    return streets(rows, highway=["residential"] * len(rows), speed=kmh, oneway="no")


def river_town(blocks=20, block=100.0, kmh=36.0, bridge=2):
    """A grid that a river cuts from south to north, in the column of blocks east of its middle.

    The only bridge is on the street `bridge` blocks from the south. Other streets from west to
    east are one-way, in turn eastwards and westwards, except those at the town's edge.
    """
    ticks, bank = block * np.arange(blocks + 1), blocks // 2 + 1
    rows = [([(x, y) for y in ticks], "residential", "no") for x in ticks]
    for at, y in enumerate(ticks):
        if at == bridge:
            rows.append(([(x, y) for x in ticks], "primary", "no"))
            continue
        oneway = "no" if at in (0, blocks) else ("yes", "-1")[at % 2]
        for side in ticks[:bank], ticks[bank:]:
            rows.append(([(x, y) for x in side], "residential", oneway))
    lines, highway, oneway = zip(*rows, strict=True)
    return streets(lines, highway=highway, speed=kmh, oneway=oneway)
