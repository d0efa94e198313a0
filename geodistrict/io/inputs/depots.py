"""Read depots, and check them against the region that they are to serve."""

import hashlib
from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geodistrict.arrays import Floats
from geodistrict.errors import InputError
from geodistrict.io import limits
from geodistrict.io.crs import LONLAT, move
from geodistrict.io.formats.layers import Source
from geodistrict.io.inputs.depot_limits import read_limits
from geodistrict.io.inputs.points import Points, read_points
from geodistrict.io.notes import Notes
from geodistrict.io.origins import traced
from geodistrict.io.parsing.columns import (
    as_text,
    looks_numeric,
    matching,
    refuse_rows,
    row_name,
    to_numbers,
)
from geodistrict.io.parsing.coordinates import position_titles
from geodistrict.io.parsing.times import holds_clocks
from geodistrict.io.reading import reading
from geodistrict.io.regions import Region
from geodistrict.records.demand import Demand
from geodistrict.records.orders import Orders
from geodistrict.text import counted, listing

_NAME_TITLES = (
    "name",
    "(depot|site|store|facility|warehouse|hub)(name)?|label|title",
    "(depot)?id",
)
_LIKE_NAMES = ".*name|branch|station|base|office|location|filiale|standort|nom|nombre|nome"
_VEHICLES = "(no|num|number)?(of)?vehicles|vehiclecount"
_LIKE_VEHICLES = "(no|num|number)?(of)?(trucks|vans|lorries|drivers)|fleet(size)?"
_ONE_SPOT_M = 0.01
# Beyond these distances from the region, a wrong CRS is likelier than a long drive.
_NEAREST_DEPOT_M, _FARTHEST_DEPOT_M = 300e3, 2000e3


@traced
def read_depots(
    source: Source,
    *,
    crs: Any = None,
    layer: str | None = None,
    encoding: str | None = None,
    coordinates: Sequence[str] | None = None,
) -> gpd.GeoDataFrame:
    """Read depots from a table with coordinates (CSV, TSV, xlsx) or from any point layer.

    Args:
        source: A path, or a data frame.
        crs: The CRS of a file that names none. Columns called lon and lat need none.
        layer: The layer or sheet, if the file has several.
        encoding: The code page of a file that is not Unicode, such as "cp1251".
        coordinates: The titles of the longitude and latitude columns, if they are not obvious.

    Returns:
        One row for each depot, in the file's order: a unique `name` as text, the file's other
        columns, and a point. `vehicles`, if present, holds positive numbers.
        So do `territories`, `max_hours`, `max_stops` and `max_minutes`, with NaN for a blank.
        `attrs["warnings"]` lists what the reader assumed. `attrs["shared_spot"]` describes two
        depots at one spot, and `attrs["bad_limit"]` one of those four columns that is unusable
        and was left as it is. Both are empty if all is well.

    Raises:
        InputError: For a blank or impossible position.
    """
    if isinstance(source, pd.DataFrame) and source.index.name not in (None, *source.columns):
        source = source.reset_index()  # Frames are often indexed by name.
    with reading(encoding=encoding, coordinates=coordinates):
        points = read_points(source, crs=crs, layer=layer, flag="--depots-layer")
    table, name = points.table, points.name
    limits.require_within(
        limits.DEPOTS, len(table), "depots", name=name, remedy="Check that it is the depot file."
    )
    notes = Notes()
    notes.keep([*getattr(source, "attrs", {}).get("warnings", []), *points.warnings])
    frame = points.to_frame()
    title, names = _names(table, name, notes)
    shared = _shared_spot(points, names)
    if title in matching(table.columns, "name"):
        frame = frame.drop(columns=title)
    frame.insert(0, "name", names)
    for column in (_titled(table, "vehicles") or _titled(table, _VEHICLES))[:1]:
        vehicles = to_numbers(table, column, name=name)
        problem = f"{column} must be a positive number. Correct it, or remove the column."
        refuse_rows(table, ~(vehicles > 0), problem, name=name)
        frame = frame.rename(columns={column: "vehicles"}).assign(vehicles=vehicles)
    if "vehicles" not in frame and (unused := matching(table.columns, _LIKE_VEHICLES)):
        notes.warn(f"{name}: {unused[0]} was not used. To share work by it, call it vehicles.")
    limited, fault = read_limits(table, name=name)
    for ours, (theirs, values) in limited.items():
        frame = frame.rename(columns={theirs: ours}).assign(**{ours: values})
    frame.attrs |= {"warnings": notes.warnings, "shared_spot": shared, "bad_limit": fault}
    frame.attrs["checked"] = _fingerprint(frame)
    return frame


def as_depots(source: Source, *, crs: Any = None) -> gpd.GeoDataFrame:
    """What `read_depots` returned, as it is. Anything else is read, an edited result too."""
    checked = getattr(source, "attrs", {}).get("checked")
    if isinstance(source, gpd.GeoDataFrame) and checked and checked == _fingerprint(source):
        return source
    return read_depots(source, crs=crs)


def _fingerprint(frame: gpd.GeoDataFrame) -> str:
    content = frame.crs, frame.dtypes.to_dict(), frame.to_wkb().to_dict("split")
    return hashlib.sha256(repr(content).encode()).hexdigest()


def require_apart(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The depots, unless two are at one spot, where distance alone cannot tell them apart."""
    if shared := frame.attrs.get("shared_spot"):
        raise InputError(shared)
    return frame


def place_depots(
    frame: gpd.GeoDataFrame, demand: Demand | Orders, *, may_share: bool = False
) -> tuple[gpd.GeoDataFrame, list[str]]:
    """Check depots, as read, against a region. Return them in its CRS, with every warning."""
    if not may_share:
        require_apart(frame)
    name = frame.attrs["file"]
    notes = Notes(warnings=list(frame.attrs["warnings"]))
    xy = shapely.get_coordinates(frame.geometry)
    _refuse_misplaced(move(xy, frame.crs, LONLAT), list(frame["name"]), demand, name)
    points = shapely.points(move(xy, frame.crs, demand.crs))
    away = shapely.distance(points, demand.region)
    if (outside := away > _ONE_SPOT_M).any():
        pairs = zip(frame["name"][outside], away[outside], strict=True)
        which = listing((f"{depot} ({metres / 1000:,.2f} km)" for depot, metres in pairs), 5)
        doubt = " None is inside, so check the CRS of each input (--crs)." * bool(outside.all())
        notes.warn(f"{name}: {counted(outside.sum(), 'depot')} outside the region: {which}.{doubt}")
    placed = gpd.GeoDataFrame(frame.drop(columns="geometry"), geometry=points, crs=demand.crs)
    placed.attrs = {"file": name, "warnings": notes.warnings}
    placed.attrs |= {key: frame.attrs.get(key, "") for key in ("shared_spot", "bad_limit")}
    return placed, notes.warnings


def _titled(table: pd.DataFrame, pattern: str) -> list[str]:
    """The columns that fit a pattern, an exact match first."""
    return sorted(matching(table.columns, pattern), key=lambda title: title != pattern)


def _names(table: pd.DataFrame, name: str, notes: Notes) -> tuple[str | None, list[str]]:
    """The column that names the depots, and a unique name for each."""
    titles = [title for pattern in _NAME_TITLES for title in _titled(table, pattern)]
    if not titles and len(texts := _text_columns(table)) == 1:
        titles = texts
        notes.took(name, f"the names from {texts[0]}", "the only column of text")
    elif not titles and (likely := matching(texts, _LIKE_NAMES)):
        titles = likely
        notes.took(name, f"the names from {likely[0]}", "for want of a column called name")
    elif not titles and texts:
        notes.warn(
            f"{name}: the depots were numbered. To name them, call one of these columns name: "
            f"{listing(texts)}."
        )
    given = list(as_text(table[titles[0]])) if titles else [""] * len(table)
    taken, names = set(given), []
    for number, wanted in enumerate(given, 1):
        unique = wanted
        if not wanted or wanted in names:
            unique = f"{wanted} ({number})" if wanted else f"Depot {number}"
            while unique in taken:
                unique += "+"
        taken.add(unique)
        names.append(unique)
    renamed = [new for old, new in zip(given, names, strict=True) if old != new]
    if titles and renamed:
        notes.warn(f"{name}: blank or repeated names became {listing(renamed, 5)}.")
    return (titles[0] if titles else None), names


def _text_columns(table: pd.DataFrame) -> list[str]:
    """The columns that could hold names: words, which mostly differ from row to row."""
    positions = position_titles(table.columns)
    return [
        title
        for title, column in table.items()
        if title not in positions
        and column.dtype.kind not in "iufbM"
        and not (looks_numeric(column) or holds_clocks(column))
        and (text := as_text(column))[text.str.contains(r"[^-+0-9\s.,:/]")].nunique()
        > len(text) / 2
    ]


def _shared_spot(points: Points, names: list[str]) -> str:
    lonlat = points.xy_in(LONLAT)
    problem = f"the position is off the Earth in {points.crs.name}. Check the CRS."
    refuse_rows(points.table, ~np.isfinite(lonlat.sum(axis=1)), problem, name=points.name)
    spots = shapely.points(lonlat)
    near = shapely.STRtree(spots).query(spots, predicate="dwithin", distance=_ONE_SPOT_M / 111e3)
    for pair in near.T[near[0] < near[1]][:1]:
        first, second = (f"{row_name(points.table, at)} ({names[at]})" for at in pair)
        return f"{points.name}: {first} and {second} are at one spot. Remove one, or move it."
    return ""


def _refuse_misplaced(lonlat: Floats, names: list[str], demand: Demand | Orders, name: str) -> None:
    beyond = Region(demand.region, demand.crs, "the region").metres_beyond
    away = beyond(lonlat)
    slips = {
        "Its latitude and longitude look swapped. Swap them.": lonlat[:, ::-1],
        "Its longitude seems to have the wrong sign. West is negative.": lonlat * [-1, 1],
        "Its latitude seems to have the wrong sign. South is negative.": lonlat * [1, -1],
    }
    # A mirror image near Greenwich or the equator may be chance, so signs need a longer way.
    least = [150e3, _NEAREST_DEPOT_M, _NEAREST_DEPOT_M]
    faults = {
        remedy: (away > limit) & (beyond(mended) < away / 10)
        for (remedy, mended), limit in zip(slips.items(), least, strict=True)
    }
    far = (away > _FARTHEST_DEPOT_M) | (away.min() > _NEAREST_DEPOT_M)
    faults["Check its coordinates and the CRS of each input (--crs)."] = far
    for remedy, bad in faults.items():
        if bad.any():
            at = int(bad.argmax())
            raise InputError(
                f"{name}: depot {at + 1} ({names[at]}) lies {away[at] / 1000:,.0f} km from the "
                f"region. {remedy}"
            )
