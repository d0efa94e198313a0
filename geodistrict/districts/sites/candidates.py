"""The sites to choose among: existing depots, then candidates as given or as proposed."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geodistrict.arrays import Floats
from geodistrict.errors import InputError
from geodistrict.geometry.atoms import spread_sites
from geodistrict.io import limits
from geodistrict.io.inputs.depots import place_depots
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import matching, to_numbers
from geodistrict.records.demand import Demand
from geodistrict.records.orders import Orders
from geodistrict.records.roads import Roads
from geodistrict.text import counted, listing

MOST_CANDIDATES = 2000
FIXED = "fixed_hours"

_FIXED_TITLES = "(daily)?fixed(costs?)?(in)?(hours?|hrs)((per|a)day|daily)?"
_LIKE_FIXED = "(daily|fixed|site|opening)?(costs?|rent)|fixed"
_PLACES_A_DEPOT, _LEAST_PLACES, _MOST_PLACES, _POINTS_A_PLACE = 25, 200, 1000, 40
_SAME_SITE_M = 100


@dataclass(frozen=True, eq=False)
class Sites:
    """A row for each site, in the demand's CRS. The first `existing` rows are today's depots."""

    frame: gpd.GeoDataFrame
    existing: int
    assumed: list[str]

    @classmethod
    def gather(
        cls,
        depots: gpd.GeoDataFrame | None,
        candidates: gpd.GeoDataFrame | None,
        demand: Demand | Orders,
        *,
        shared: list[str],
    ) -> "Sites":
        """From frames as `read_depots` gives them.

        Where only one of them has a `shared` column, the other's sites get its median.
        """
        notes, assumed = Notes(), list[str]()
        if candidates is not None:
            limits.require_within(
                MOST_CANDIDATES, len(candidates), "candidates", name=candidates.attrs["file"],
                remedy="Keep the likeliest, or one of each cluster.",
            )  # fmt: skip
        if depots is not None and candidates is not None:
            candidates = _numbered_apart(candidates, depots)
        parts = [_placed(each, demand, notes) for each in (depots, candidates) if each is not None]
        if len(parts) == 2:
            parts[1] = _new_among(parts[1], parts[0], notes)
        frame = pd.concat([part for part in parts if len(part)], ignore_index=True)
        for column in shared:
            for part in parts:
                if column in frame and column not in part:
                    usual = np.ceil(frame[column].median())
                    frame.loc[frame["name"].isin(part["name"]), column] = usual
                    assumed.append(f"{usual:g} {column} for {part.attrs['file']} (a column)")
        frame.attrs = {"file": parts[-1].attrs["file"], "warnings": notes.warnings, "bad_limit": ""}
        return cls(frame, 0 if depots is None else len(depots), assumed)

    @property
    def candidates(self) -> int:
        return len(self.frame) - self.existing

    @property
    def fixed(self) -> Floats:
        """The hours a day that each site costs just by being open."""
        given = self.frame[FIXED] if FIXED in self.frame else np.zeros(len(self.frame))
        return np.asarray(np.nan_to_num(np.asarray(given, dtype=float)))


def propose(
    demand: Demand | Orders, roads: Roads | None, *, opening: int, seed: int, taken: set[str]
) -> gpd.GeoDataFrame:
    """Places that are each the nearest for a like share of demand, at a kerb if there are roads.

    They are numbered from west to east, past any names that are `taken`.
    """
    count = int(np.clip(_PLACES_A_DEPOT * opening, _LEAST_PLACES, _MOST_PLACES))
    if isinstance(demand, Orders):
        cloud = demand.xy
    elif demand.density is None:
        raise InputError("Sites are chosen for an ordinary day. Give --demand or --orders.")
    else:
        cloud = demand.density.sample(_POINTS_A_PLACE * count, np.random.default_rng(seed))
    xy = spread_sites(cloud, count, np.empty((0, 2)))
    if roads is not None:
        xy = roads.travel(demand.crs).kerbs(xy)
    # The middle of some homes may lie in a lake, and the nearest road across the border.
    if (inside := shapely.intersects_xy(demand.region, *xy.T)).any():
        xy = xy[inside]
    xy = np.unique(xy.round(1), axis=0)
    names = [f"Place {number + 1}" for number in range(len(xy) + len(taken))]
    names = [name for name in names if name not in taken][: len(xy)]
    places = gpd.GeoDataFrame({"name": names}, geometry=shapely.points(xy), crs=demand.crs)
    places.attrs = {"file": "the proposed places", "warnings": []}
    return places


def _placed(frame: gpd.GeoDataFrame, demand: Demand | Orders, notes: Notes) -> gpd.GeoDataFrame:
    if fault := frame.attrs.get("bad_limit"):
        raise InputError(fault)
    placed, warnings = place_depots(frame, demand, may_share=True)
    notes.keep(warnings)
    name, titles = placed.attrs["file"], matching(placed.columns, _FIXED_TITLES)
    if len(titles) > 1:
        raise InputError(f"{name} has several columns for {FIXED}: {listing(titles)}. Keep one.")
    for title in titles:
        hours = to_numbers(frame, title, name=name)
        if (bad := (hours < 0) | np.isinf(hours)).any():
            raise InputError(
                f"{name}: {title} of {frame['name'][bad].iloc[0]} must be 0 or more hours a day. "
                "Correct it, or empty the cell."
            )
        placed = placed.rename(columns={title: FIXED}).assign(**{FIXED: hours})
    if not titles and (unused := matching(placed.columns, _LIKE_FIXED)):
        notes.warn(
            f"{name}: {unused[0]} was not used. To count it, give it in hours a day, as {FIXED}."
        )
    return placed


def _numbered_apart(candidates: gpd.GeoDataFrame, depots: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """In two files without names, the reader has called the first row of each Depot 1."""
    numbers = range(1, len(candidates) + 1)
    if "Depot 1" in set(depots["name"]) and [*candidates["name"]] == [
        f"Depot {k}" for k in numbers
    ]:
        return candidates.assign(name=[f"Candidate {k}" for k in numbers])
    return candidates


def _new_among(
    candidates: gpd.GeoDataFrame, depots: gpd.GeoDataFrame, notes: Notes
) -> gpd.GeoDataFrame:
    """A list of sites often holds today's depots too. Those are no candidates."""
    name, known = candidates.attrs["file"], dict(zip(depots["name"], depots.geometry, strict=True))
    twins = candidates["name"].isin(known)
    for title, spot in zip(candidates["name"][twins], candidates.geometry[twins], strict=True):
        if spot.distance(known[title]) > _SAME_SITE_M:
            raise InputError(
                f"{name} and {depots.attrs['file']} each have a site called {title}, in different "
                "places. Rename one."
            )
    if twins.any():
        notes.warn(
            f"{name}: left out {counted(twins.sum(), 'candidate')} that {depots.attrs['file']} "
            f"has as depots: {listing(candidates['name'][twins], 5)}."
        )
    return candidates[~twins]
