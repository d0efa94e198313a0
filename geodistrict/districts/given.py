"""Read districts that exist already: polygons, a table of units, or a plan folder."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from geodistrict.arrays import Ints, Shapes
from geodistrict.districts.folder import read_plan
from geodistrict.errors import InputError
from geodistrict.geometry.polygons import dissolve
from geodistrict.io.formats import files
from geodistrict.io.formats.layers import Source, read_parquet
from geodistrict.io.formats.tables import read_table
from geodistrict.io.inputs.keys import GEOID
from geodistrict.io.inputs.polygons import read_polygons
from geodistrict.io.inputs.units import UnitMap, depot_numbers, find_names
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import as_text, matching, refuse_rows
from geodistrict.records.plan import PlanRecord
from geodistrict.text import counted, listing

ALONE = "a file that holds it alone"
"""What a message offers where no option chooses among layers."""
# The likeliest first.
_TITLES = "district", r"(depot|district|territory|zone|site|store|route)(name|id|code|no)?", "name"


@dataclass(frozen=True, eq=False)
class GivenDistricts:
    """One shape for each depot, as drawn. From a table, also each unit's depot or -1."""

    name: str
    shapes: Shapes
    labels: Ints | None = None


def read_districts(
    source: Source | PlanRecord,
    depots: gpd.GeoDataFrame,
    region: shapely.Geometry,
    *,
    units: UnitMap | None,
    crs: Any,
    layer: str | None,
    flag: str,
    notes: Notes,
) -> GivenDistricts:
    """Match the districts of a region to its depots, by name or else by containment.

    `flag` is what a message names for choosing among several layers.
    """
    if isinstance(source, str | Path) and (folder := _plan_folder(source)):
        source = _named(read_plan(folder), folder.absolute().name)
    elif isinstance(source, PlanRecord):
        source = _named(source, "the earlier plan")
    elif not isinstance(source, pd.DataFrame):
        if not isinstance(source, files.File):
            source = files.locate(source, layer=layer, flag=flag)
        if source.format.kind == "table" or source.format is files.PARQUET:
            source = _read_rows(source, layer, flag, notes)
        else:
            layer = layer or _districts_layer(source)

    if isinstance(source, pd.DataFrame) and not _has_polygons(source):
        given = _from_table(source, depots, units, notes)
    else:
        frame = read_polygons(source, to_crs=depots.crs, crs=crs, layer=layer, flag=flag)
        notes.keep(frame.attrs["warnings"])
        name, shapes = frame.attrs["file"], frame.geometry.to_numpy()
        table = pd.DataFrame(frame.drop(columns="geometry"))
        table.index = pd.RangeIndex(1, len(table) + 1, name="polygon")
        owner = _owners(table, shapes, depots, name, notes)
        given = GivenDistricts(name, dissolve(shapes, owner, len(depots)))
    _note_oddities(given, depots, notes)
    if not shapely.area(shapely.intersection(given.shapes, region)).any():
        raise InputError(f"No district of {given.name} lies in the region. Check its CRS.")
    return given


def _plan_folder(source: str | Path) -> Path | None:
    path = Path(source).expanduser()
    if path.is_dir():
        return path
    return path.parent if path.name == "plan.json" else None


def _named(plan: PlanRecord, name: str) -> gpd.GeoDataFrame:
    frame = plan.districts.loc[~plan.districts.is_empty, ["name", "geometry"]]
    frame.attrs = {"file": name}
    return frame


def _districts_layer(file: files.File) -> str | None:
    """Among the layers of a plan's own GeoPackage or KML, it is plain which one is meant."""
    with suppress(pyogrio.errors.DataSourceError, UnicodeError):  # The reader will explain.
        return next(iter(matching(pyogrio.list_layers(file.address)[:, 0], "districts")), None)
    return None


def _read_rows(file: files.File, sheet: str | None, flag: str, notes: Notes) -> pd.DataFrame:
    def is_header(row: list[str]) -> bool:
        return sum(map(bool, row)) > 1 and bool(matching(row, "|".join([*_TITLES, GEOID])))

    if file.format is files.PARQUET:
        table = read_parquet(file)
    else:
        table = read_table(file, sheet=sheet, flag=flag, is_header=is_header, notes=notes.aside())
    table.attrs["file"] = file.name
    return table


def _has_polygons(table: pd.DataFrame) -> bool:
    if getattr(table, "active_geometry_name", None) in table.columns:
        return True
    cells = table.head(20).astype(str).stack()
    return bool(cells.str.match(r"\s*(MULTI)?POLYGON\b", case=False).any())


def _from_table(
    table: pd.DataFrame, depots: gpd.GeoDataFrame, units: UnitMap | None, notes: Notes
) -> GivenDistricts:
    name = table.attrs.get("file", "the table of districts")
    if units is None:
        raise InputError(
            f"{name} has no polygons. If it lists units and their depots, give the units' polygons "
            "with --units FILE."
        )
    column = _naming_column(table, list(depots["name"]), name) or _grouping_column(table)
    if column is None:
        raise InputError(
            f"No column of {name} ({listing(table.columns)}) names the depots "
            f"({listing(depots['name'], 5)}). Add one called district."
        )
    unit = units.find(table.drop(columns=column), name=name, notes=notes)
    land = np.full(len(units.ids) + 1, shapely.MultiPolygon(), dtype=object)
    land[:-1][units.inside] = units.land
    owner = _owners(table[[column]].set_axis(["district"], axis=1), land[unit], depots, name, notes)

    labels, named = np.full(len(units.ids), -1), (unit >= 0) & (owner >= 0)
    labels[unit[named][::-1]] = owner[named][::-1]
    problem = "an earlier row gives this unit to another depot. Keep one of them."
    refuse_rows(table, named & (labels[unit] != owner), problem, name=name)
    labels = labels[units.inside]
    if (missing := labels < 0).any():
        which = listing(units.ids[units.inside][missing], 3)
        notes.warn(f"{name}: no depot for {counted(missing.sum(), 'unit')}: {which}.")
    return GivenDistricts(name, dissolve(units.land, labels, len(depots)), labels)


def _owners(
    table: pd.DataFrame, shapes: Shapes, depots: gpd.GeoDataFrame, name: str, notes: Notes
) -> Ints:
    """The depot of each row, or -1 for one that has no area or an empty name."""
    names = list(depots["name"])
    if (column := _naming_column(table, names, name)) is not None:
        return depot_numbers(table, column, names, name=name)

    # Rows with one title make one district, though only one of them may hold the depot.
    column = _grouping_column(table)
    titles = as_text(table.index.to_series() if column is None else table[column])
    group: Ints = pd.factorize(titles)[0]
    shapes = np.where(titles == "", shapely.MultiPolygon(), shapes)
    depot, row = shapely.STRtree(shapes).query(depots.geometry.to_numpy(), predicate="intersects")
    holder, depot = np.unique([group[row], depot], axis=1)
    counts = np.bincount(holder, minlength=group.max() + 1)[group]
    bad = (counts != 1) & ~shapely.is_empty(shapes)
    problem = (
        f"its district holds {counted(counts[bad.argmax()], 'depot')}, and no column names one. "
        f"Add a column called district, with the depots' names ({listing(names, 5)})."
    )
    refuse_rows(table, bad, problem, name=name)
    notes.warn(f"{name}: no column names the depots, so each district goes to the depot in it.")
    owner = np.full(group.max() + 1, -1)
    owner[holder] = depot
    return owner[group]


def _naming_column(table: pd.DataFrame, names: list[str], name: str) -> str | None:
    """The likeliest column that mostly names depots."""
    # Where depots are numbered, a column of other numbers could pass for their names.
    others = () if all(each.isdigit() for each in names) else (".*",)
    for pattern in (*_TITLES, *others):
        found = {}
        for title in matching(table.columns, pattern):
            numbers = find_names(table[title], names)
            if (numbers >= 0).sum() >= max((as_text(table[title]) != "").sum() / 2, 1):
                found[title] = numbers
        # A column of locks names depots too, but in few rows.
        most = max(((numbers >= 0).sum() for numbers in found.values()), default=0)
        found = {title: each for title, each in found.items() if (each >= 0).sum() > most / 2}
        if len({numbers.tobytes() for numbers in found.values()}) > 1:
            raise InputError(
                f"Several columns of {name} name depots: {listing(found)}. "
                "Rename the one that is meant to district."
            )
        if found:
            return next(iter(found))
    return None


def _grouping_column(table: pd.DataFrame) -> str | None:
    titles = (title for pattern in _TITLES for title in matching(table.columns, pattern))
    return next((title for title in titles if (as_text(table[title]) != "").any()), None)


def _note_oddities(given: GivenDistricts, depots: gpd.GeoDataFrame, notes: Notes) -> None:
    if (idle := shapely.is_empty(given.shapes)).any():
        notes.warn(f"{given.name}: no district for {listing(depots['name'][idle], 5)}.")
    spots = depots.geometry.to_numpy()
    held = shapely.STRtree(given.shapes).query(spots, predicate="intersects")[0]
    astray = np.isin(np.arange(len(spots)), held) & ~shapely.intersects(given.shapes, spots) & ~idle
    if astray.sum() > (~idle).sum() / 2:
        notes.warn(
            f"{given.name}: {counted(astray.sum(), 'depot')} stand in another's district. "
            "Check that its names are those of the depot file."
        )
