"""Small places for the tests of plans in hours. The logs of orders are generated."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import geodistrict as gd

CRS, CORNER = "EPSG:26915", np.array([480_000.0, 4_970_000.0])
FLEET = {"speed": 30, "service": 3, "customers": 300, "capacity": 20, "check_days": 0}


def depots_at(*km, **columns):
    """Depots A, B and so on, in km from the corner."""
    spots = shapely.points(CORNER + 1000 * np.array(km, dtype=float))
    frame = gpd.GeoDataFrame(
        {"name": list("ABCDEFGH"[: len(km)]), **columns}, geometry=spots, crs=CRS
    )
    return gd.read_depots(frame)


def squares(across=10, *, even=False):
    """A 10 km square of square units. People thicken eastwards, and revenue northwards."""
    x, y = np.mgrid[:across, :across].reshape(2, -1) * 10 / across
    west, south, side = CORNER[0] + 1000 * x, CORNER[1] + 1000 * y, 10_000 / across
    columns = {
        "id": [f"{k:03}" for k in range(len(x))],
        "people": 100 + (0 if even else 30) * x,
        "revenue": 10 + y**2,
    }
    return gpd.GeoDataFrame(
        columns, geometry=shapely.box(west, south, west + side, south + side), crs=CRS
    )


def census(across=10, *, even=False):
    return gd.read_demand(squares(across, even=even), value="people")


def log_of(days, **columns):
    """From each day's positions in km, starting on a Monday."""
    dates = pd.date_range("2024-01-01", periods=len(days)).repeat([len(day) for day in days])
    spots = shapely.points(CORNER + 1000 * np.vstack(days))
    return gpd.GeoDataFrame({"date": dates, **columns}, geometry=spots, crs=CRS)
