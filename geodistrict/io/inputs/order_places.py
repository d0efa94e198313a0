"""Put orders in the working CRS, and account for those that have no place in the region."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from geodistrict.arrays import Bools, Floats, Ints
from geodistrict.errors import InputError
from geodistrict.io.crs import LONLAT, move, working_crs
from geodistrict.io.formats.layers import Features
from geodistrict.io.inputs.census import no_overlap
from geodistrict.io.inputs.order_units import place_in_units
from geodistrict.io.inputs.points import bare_points
from geodistrict.io.inputs.strays import describe_strays, stray_metres
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import rows_named
from geodistrict.io.parsing.dates import Dates
from geodistrict.io.regions import Region

_LEAST_MARGIN_M, _MARGIN = 500.0, 0.05


@dataclass(eq=False)
class OrderTally:
    """How many orders of each row are still in the log."""

    table: pd.DataFrame
    counts: Ints
    name: str
    notes: Notes

    def __post_init__(self) -> None:
        self.total = int(self.counts.sum())
        self.notes.facts["left_out"] = {}
        if not self.total:
            raise InputError(f"{self.name} has no orders: every count is zero. See --value.")

    def drop(self, rows: Bools, kind: str, reason: str, *, where: str | None = None) -> None:
        """Leave rows out, and say how many orders that is, and `where` they are in the file."""
        rows = rows & (self.counts > 0)
        if not (lost := int(self.counts[rows].sum())):
            return
        self.counts = self.counts * ~rows
        found = (
            f"{lost:,} of {self.total:,} orders {reason}: {where or rows_named(self.table, rows)}"
        )
        if not self.counts.any():
            raise InputError(f"{self.name} has no order left without the {found}. Check the file.")
        self.notes.facts["left_out"][kind] = lost
        self.notes.warn(f"{self.name}: left out {found}.")


def keep_in_place(
    places: Features, tally: OrderTally, region: Region | None
) -> tuple[Floats, Region]:
    """The position of each order that has a sound one, and the region."""
    xy, blank, failed = bare_points(places)
    lonlat = move(xy, places.crs, LONLAT)
    tally.drop(blank | failed, "blank", "with no position, or 0, 0")
    impossible = ~((np.abs(lonlat[:, 0]) <= 361) & (np.abs(lonlat[:, 1]) <= 90))
    tally.drop(impossible, "impossible", "with coordinates that are off the globe")
    lonlat = np.where(tally.counts[:, None] > 0, lonlat, np.nan)
    metres = stray_metres(lonlat)
    if region is not None:  # The user has said which land counts.
        shapely.prepare(region.shape)
        xy = move(xy, places.crs, region.crs)
        inside = shapely.intersects_xy(region.shape, *xy.T)
        if not tally.counts[inside].any():
            raise no_overlap(tally.name, region)
        metres[inside] = 0
    if metres.any():
        remedy = "" if region else ". If such an address is right, give a --region that holds it"
        found = describe_strays(tally.table, lonlat, metres) + remedy
        tally.drop(metres > 0, "stray", "as strays", where=found)
    if region is not None:
        tally.drop(~inside, "outside", f"outside the region in {region.name}")
        return xy.repeat(tally.counts, axis=0), region
    xy = xy.repeat(tally.counts, axis=0)
    crs = working_crs(xy, places.crs, name=tally.name, notes=tally.notes)
    xy = move(xy, places.crs, crs)
    return xy, Region(surround(xy), crs, tally.name)


def spread(
    units: Features, unit: Ints, days: Dates | None, tally: OrderTally, region: Region | None
) -> tuple[Floats, Region]:
    """A position for each order in its row's unit, and the region."""
    row = np.arange(len(unit)).repeat(tally.counts)
    # By date, so that later days leave the earlier days' spots as they are.
    turn = np.arange(len(row)) if days is None else np.argsort(days[row], kind="stable")
    xy = np.empty((len(row), 2))
    xy[turn], region = place_in_units(units, unit[row[turn]], region, tally.notes)
    lost = np.isnan(xy[:, 0])
    outside = np.bincount(row[lost], minlength=len(unit)) > 0
    tally.drop(outside, "outside", f"whose unit is outside the region in {region.name}")
    return xy[~lost], region


def surround(xy: Floats) -> shapely.Geometry:
    """The orders' convex hull with a margin, since tomorrow's are at new addresses."""
    hull = shapely.linestrings(np.vstack([xy, xy[:1]])).convex_hull
    return hull.buffer(max(_LEAST_MARGIN_M, _MARGIN * math.hypot(*np.ptp(xy, axis=0))), quad_segs=4)
