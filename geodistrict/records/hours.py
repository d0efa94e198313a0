"""What a plan in hours keeps besides its districts, so that later commands need no input."""

from dataclasses import dataclass

import geopandas as gpd
import pandas as pd

from geodistrict.arrays import Ints
from geodistrict.records.orders import Orders
from geodistrict.records.roads import Roads
from geodistrict.search.atoms.hours import Survey


@dataclass(frozen=True, eq=False, kw_only=True)
class HoursRecord:
    """The atoms behind a plan, and what it was made from.

    Attributes:
        survey: The atoms and their table, as routed days corrected it.
        ids: Each atom's identifier: a whole unit's own, or else a number.
        labels: Each atom's depot, or -1.
        locks: The depot that each atom must have, or -1.
        territory: Each atom's row in `territories`, or -1.
        territories: `name`, `depot`, the figures of a district and a multipolygon; or None.
        attributes: Each atom's amount of the other columns that were balanced.
        roads: The roads in and around the region, or None.
        orders: The log, or None.
        daily: For a log with dates, each working day's `date`, `name`, `stops` and `hours`.
    """

    survey: Survey
    ids: list[str]
    labels: Ints
    locks: Ints
    territory: Ints
    territories: gpd.GeoDataFrame | None
    attributes: pd.DataFrame
    roads: Roads | None
    orders: Orders | None
    daily: pd.DataFrame | None
