"""The one check for stray points: a few positions far from all the rest, as bad geocodes are."""

import numpy as np
import pandas as pd

from geodistrict.arrays import Bools, Floats
from geodistrict.io.crs import EARTH
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import rows_named

_WITHIN_REACH_M = 80e3
"""Nothing this near the middle of the crowd is a stray."""
_RADII = 4
"""Nor is anything within this many times the radius that holds three quarters of it."""
_TOWN = 10
"""So many addresses together are an outlying town, unless they are a world away."""
WORLD_AWAY_M = 2000e3
_SAMPLE = 20_000


def stray_metres(
    lonlat: Floats, *, homes: Floats | None = None, crowd: Floats | None = None
) -> Floats:
    """How far each stray lies from the middle of the crowd, and 0 for every other point.

    The crowd is the points themselves, unless another is given. A point near one of the `homes`,
    such as a depot, is no stray. Neither is one without a position.

    >>> town = [[10 + step / 100, 50] for step in range(5)]
    >>> (stray_metres(np.array([*town, [10, 52]])) / 1000).round()
    array([  0.,   0.,   0.,   0.,   0., 223.])
    """
    metres = np.zeros(len(lonlat))
    centre, radius = _extent(lonlat if crowd is None else crowd)
    parts = np.array_split(lonlat, len(lonlat) // _SAMPLE + 1)  # To spare memory.
    away = np.concatenate([np.linalg.norm(_in_space(part) - centre, axis=1) for part in parts])
    far = np.flatnonzero(away > max(_WITHIN_REACH_M, _RADII * radius))
    if not len(far):
        return metres
    from scipy.spatial import KDTree

    # Company counts within a quarter of the distance, so that thinly settled land has some.
    sites, first, site = np.unique(
        _in_space(lonlat[far]), axis=0, return_index=True, return_inverse=True
    )
    reach = away[far][first] / 4
    others = np.unique(_in_space(lonlat[away > reach.min() * 3]), axis=0)
    lonely = KDTree(others).query(sites, k=[_TOWN])[0][:, 0] > reach
    stray = lonely | (away[far][first] > max(WORLD_AWAY_M, 10 * radius))
    if homes is not None:
        stray &= KDTree(_in_space(homes)).query(sites)[0] > reach
    found = far[stray[site.ravel()]]
    metres[found] = 2 * EARTH.a * np.arcsin(np.minimum(away[found] / (2 * EARTH.a), 1))
    return metres


def describe_strays(table: pd.DataFrame, lonlat: Floats, metres: Floats) -> str:
    """The strays' rows, their distance and their likely cause, as the start of a sentence."""
    stray: Bools = metres > 0
    lon, lat = lonlat[metres.argmax()]
    slips = {
        "latitude and longitude are swapped": (lat, lon),
        "the longitude has the wrong sign": (-lon, lat),
        "the latitude has the wrong sign": (lon, -lat),
    }
    centre, _ = _extent(lonlat[~stray] if (~stray).any() else lonlat)
    left = np.linalg.norm(_in_space(np.array(list(slips.values()))) - centre, axis=1)
    cause = list(slips)[left.argmin()] if left.min() < metres.max() / 10 else "geocoding fails"
    verb = "lies" if stray.sum() == 1 else "lie up to"
    distance = f"{metres.max() / 1000:,.0f} km"
    return f"{rows_named(table, stray)} {verb} {distance} from the rest, as when {cause}"


def warn_of_strays(
    table: pd.DataFrame,
    lonlat: Floats,
    *,
    name: str,
    notes: Notes,
    homes: Floats | None = None,
    crowd: Floats | None = None,
) -> None:
    """Name the rows that are strays, if any are."""
    if (metres := stray_metres(lonlat, homes=homes, crowd=crowd)).any():
        found = describe_strays(table, lonlat, metres)
        notes.warn(f"{name}: {found}. Correct the position, or remove the row.")


def _extent(lonlat: Floats) -> tuple[Floats, float]:
    """The middle of the points, and the radius that holds three quarters of their addresses."""
    placed = lonlat[np.isfinite(lonlat).all(axis=1)]
    if len(placed) < 3:
        return np.zeros(3), np.inf
    rows = _in_space(placed[:: len(placed) // _SAMPLE + 1])
    sites = np.unique(rows, axis=0)
    # Failed geocodes pile up at one spot, so an address counts once, unless there are few.
    counted = sites if len(sites) >= _TOWN else rows
    centre = np.median(counted, axis=0)
    away = np.linalg.norm(counted - centre, axis=1)
    return centre, float(np.quantile(away, 0.75, method="lower"))


def _in_space(lonlat: Floats) -> Floats:
    """Places on a sphere, which has no edge at longitude 180."""
    lon, lat = np.radians(np.where(np.isfinite(lonlat), lonlat, np.nan)).T
    unit = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return np.asarray(EARTH.a * unit)
