"""Read the units that districts are to be made of."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geodistrict.arrays import Bools, Floats, Ints, Shapes
from geodistrict.errors import InputError
from geodistrict.geometry.polygons import union
from geodistrict.io.formats.layers import Source
from geodistrict.io.inputs.keys import GEOID, other_level, unit_keys
from geodistrict.io.inputs.polygons import read_polygons
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import as_text, find_column, matching, plain, refuse_rows
from geodistrict.io.parsing.values import amounts_to_balance
from geodistrict.io.regions import clip
from geodistrict.records.demand import Demand
from geodistrict.records.orders import Orders
from geodistrict.text import counted, listing

_ID_TITLES = (  # The likeliest first.
    GEOID,
    r"zcta\w*|zip\w*|post(al)?code",
    r"unit|(unit|area)?(id|code|key)",
    r"name\d*",
    r".*(id|code|key)|(tract|block|blkgrp)\w*",
)
# Boundaries from two sources never quite agree. Overlaps below this share are put down to that.
_REDRAWN = 0.01


@dataclass(frozen=True)
class Units:
    """A file of polygons, such as tracts or ZIP areas, that districts must keep whole.

    Attributes:
        source: A path, or a GeoDataFrame.
        id: The column that identifies a unit, if it is not obvious.
        lock: A column that names the depot which a unit must have. An empty cell leaves it free.
        layer: The layer, if the file has several.
        where: An SQL condition on the rows.
        crs: The CRS, if the file names none.
    """

    source: Source
    _: KW_ONLY
    id: str | None = None
    lock: str | None = None
    layer: str | None = None
    where: str | None = None
    crs: Any = None


@dataclass(frozen=True, eq=False)
class UnitMap:
    """Units as read. `land` and `locks` have only the rows that are `inside` the region.

    `aliases` holds the columns by which a table may name units, if the user chose no `ids`.
    """

    name: str
    ids: pd.Series
    aliases: pd.DataFrame
    inside: Bools
    land: Shapes
    locks: Ints
    table: pd.DataFrame

    def amounts(self, column: str) -> Floats | None:
        """The numbers in a column, for the units inside; or None if there is no such column."""
        if plain(column) not in map(plain, self.table.columns):
            return None
        return amounts_to_balance(self.table, column, name=self.name)[self.inside]

    def listing(self, labels: Ints, depots: list[str]) -> pd.DataFrame:
        """The content of units.csv. A unit outside the region has no district."""
        district = np.full(len(self.ids), "", dtype=object)
        district[self.inside] = np.array([*depots, ""], dtype=object)[labels]
        title = "unit" if str(self.ids.name).casefold() == "district" else self.ids.name
        return pd.DataFrame({title: self.ids.astype(object), "district": district})

    def find(self, table: pd.DataFrame, *, name: str, notes: Notes) -> Ints:
        """The unit that each row of a table names, or -1, by the column that matches best."""
        keys = [self.ids, *(self.aliases[title] for title in self.aliases)]
        pairs = [(key, title) for key in keys for title in table if plain(title) == plain(key.name)]
        pairs = [(key, title) for key, title in pairs if as_text(key).is_unique]
        # Columns with one title go first. Row numbers would match any column of small numbers.
        for tier in pairs, [(self.ids, title) for title in table if self.ids.name != "unit"]:
            found = {title: self._named(table[title], key) for key, title in tier}
            hits = {title: len(np.unique(units[units >= 0])) for title, units in found.items()}
            if not (most := max(hits.values(), default=0)):
                continue
            best = [title for title in found if hits[title] == most]
            if len({found[title].tobytes() for title in best}) > 1:
                raise InputError(
                    f"Several columns of {name} could name units: {listing(best)}. "
                    "Keep one of them."
                )
            text = as_text(table[best[0]])
            if (unknown := text[(found[best[0]] < 0) & (text != "")]).size:
                notes.warn(
                    f"{name}: no unit in {self.name} for {counted(len(unknown), 'row')}: "
                    f"{listing(unknown, 3)}. Check that both are for the same year."
                )
            return found[best[0]]
        raise InputError(
            f"No column of {name} matches the {self.ids.name} of {self.name} (such as "
            f"{self.ids.iloc[0]}). Choose the units' identifier with --unit-id."
        )

    def _named(self, column: pd.Series, key: pd.Series) -> Ints:
        own = self.aliases if self.aliases.columns.size else self.ids.to_frame()
        return np.where(other_level(column, own), -1, find_names(column, list(as_text(key))))


def read_units(
    units: Units | Source, demand: Demand | Orders, depots: list[str], notes: Notes
) -> UnitMap:
    """The units, cut to the region."""
    units = units if isinstance(units, Units) else Units(units)
    frame = read_polygons(
        units.source, to_crs=demand.crs, crs=units.crs, layer=units.layer, where=units.where,
        flag="--units-layer",
    )  # fmt: skip
    name, shapes = frame.attrs["file"], frame.geometry.to_numpy()
    notes.keep(frame.attrs["warnings"])
    table = pd.DataFrame(frame.drop(columns="geometry"))
    numbered = table.set_axis(pd.RangeIndex(1, len(table) + 1, name="unit"))

    land = clip(shapes, demand.region)
    area = shapely.area(land)
    inside = area > np.minimum(_REDRAWN * shapely.area(shapes), 1e-4 * demand.region.area)
    if not inside.any():
        raise InputError(f"No unit of {name} lies in the region. Check the file and its CRS.")
    if not inside.all():
        notes.warn(
            f"{name}: no district for {counted((~inside).sum(), 'unit')} outside the region."
        )
    if (excess := area[inside].sum() / union(land[inside]).area - 1) > _REDRAWN:
        raise InputError(
            f"The units of {name} overlap, by {excess:.0%} of their area. "
            "Keep one level of units, with --units-where or --units-layer."
        )
    locks = np.full(len(table), -1)
    if units.lock:
        column = find_column(table, units.lock, name=name, flag="--lock")
        locks = depot_numbers(numbered, column, depots, name=name)
        problem = "it is locked, but lies outside the region. Clear its lock."
        refuse_rows(numbered, (locks >= 0) & ~inside, problem, name=name)
    ids = _identifiers(numbered, units.id, name, notes).reset_index(drop=True)
    aliases = table[[]] if units.id else table
    return UnitMap(name, ids, aliases, inside, land[inside], locks[inside], numbered)


def find_names(column: pd.Series, names: list[str]) -> Ints:
    """Which of some names each cell holds, or -1. Case and leading zeros count where they must.

    >>> find_names(pd.Series(["7", "north", "'=1", "a", "B"]), ["007", "North", "=1", "A", "a"])
    array([ 0,  1,  2,  4, -1])
    """
    keys = unit_keys(pd.Series(names))
    loose = {keys[number]: number for number in np.flatnonzero(~keys.duplicated(keep=False))}
    # A spreadsheet would run a name such as =1+1, so our own tables put an apostrophe before it.
    exact = {mark + name: number for mark in ("'", "") for number, name in enumerate(names)}
    cells = zip(as_text(column), unit_keys(column.rename(None)), strict=True)
    numbers = [exact.get(cell, loose.get(key, -1)) if cell else -1 for cell, key in cells]
    return np.array(numbers, dtype=int)


def depot_numbers(table: pd.DataFrame, column: str, depots: list[str], *, name: str) -> Ints:
    """The depot that each row names, or -1 for an empty cell. Any other text is refused."""
    numbers, text = find_names(table[column], depots), as_text(table[column])
    unknown = (numbers < 0) & (text != "").to_numpy(dtype=bool)
    problem = f"{column} is {text.iloc[unknown.argmax()]!r}, which is none of the depots"
    refuse_rows(table, unknown, f"{problem} ({listing(depots)}). Correct or clear it.", name=name)
    return numbers


def _identifiers(table: pd.DataFrame, wanted: str | None, name: str, notes: Notes) -> pd.Series:
    if wanted:
        ids = as_text(table[find_column(table, wanted, name=name, flag="--unit-id")])
        problem = f"{ids.name} is empty or repeated. Give --unit-id a column that is unique."
        refuse_rows(
            table, (ids.duplicated() | (ids == "")).to_numpy(dtype=bool), problem, name=name
        )
        return ids
    for title in (title for pattern in _ID_TITLES for title in matching(table.columns, pattern)):
        ids = as_text(table[title])
        if ids.is_unique and (ids != "").all():
            return ids
    notes.warn(f"{name}: no column identifies the units, so they are numbered. See --unit-id.")
    return as_text(table.index.to_series(name="unit"))
