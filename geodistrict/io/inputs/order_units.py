"""Place orders that name a unit, such as a ZIP code, and have no position."""

import re
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geodistrict.arrays import Bools, Floats, Ints, Shapes
from geodistrict.errors import InputError
from geodistrict.io.formats.layers import Features, Source, read_layer
from geodistrict.io.inputs.keys import GEOID, POSTCODE, key_positions, other_level, unit_keys
from geodistrict.io.inputs.polygons import crs_for, polygons_in
from geodistrict.io.inputs.units import Units
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import as_text, find_column, matching, plain
from geodistrict.io.regions import Region, clip, footprint
from geodistrict.text import counted, listing

_GENERIC = "f?id|objectid|no|number|index|column[0-9]+"
_DELIVERY = "ship|deliver|dest|drop|liefer"
_SLIVER = 0.01
_FAR_LARGER = 20
# Multiples of these steps fill a square evenly, however many are taken.
_STEPS = 1.324717957244746 ** -np.array([1.0, 2.0])


def match_units(
    table: pd.DataFrame,
    units: Units | Source,
    *,
    key: str | None,
    crs: Any,
    name: str,
    notes: Notes,
) -> tuple[Features, Ints, str]:
    """The units; each row's, or -1; and the column that names them. `key` is "UNITS=TABLE"."""
    units = units if isinstance(units, Units) else Units(units, crs=crs)
    layer = read_layer(
        units.source, crs=units.crs, layer=units.layer, where=units.where, flag="--units-layer",
        wants="Polygon", notes=notes.aside(),
    )  # fmt: skip
    own = layer.table
    ids = [title for title in own if as_text(own[title]).is_unique]
    titles = list(table.columns)
    if units.id:
        ids = [find_column(own, units.id, name=layer.name, flag="--unit-id")]
    if key:
        left, _, right = (part.strip() for part in key.partition("="))
        if right:
            ids = [find_column(own, left, name=layer.name, flag="--join-key")]
        titles = [find_column(table, right or left, name=name, flag="--join-key")]
    pairs = [(ours, theirs) for ours in ids for theirs in titles]
    akin = [pair for pair in pairs if key or _akin(*pair)]
    # Small numbers would match any column of small numbers.
    telling = [ours for ours in ids if not as_text(own[ours]).str.fullmatch(r"\d{0,3}").any()]
    for tier, least in (akin, 0), ([pair for pair in pairs if pair[0] in telling], len(table) / 2):
        found = {pair: _units_of(table[pair[1]], own, pair[0]) for pair in tier}
        hits = {pair: int((each >= 0).sum()) for pair, each in found.items()}
        most = max(hits.values(), default=0)
        best = sorted((p for p in tier if hits[p] > max(least, most / 2)), key=lambda p: -hits[p])
        best = [pair for pair in best if re.search(_DELIVERY, plain(pair[1]))] or best
        rivals = [pair for pair in best if pair[1] != best[0][1]]
        if any((found[pair] != found[best[0]]).any() for pair in rivals):
            raise InputError(
                f"Several columns of {name} name units: "
                f"{listing(dict.fromkeys(theirs for _, theirs in best))}. Choose with --join-key."
            )
        if best:
            notes.facts["units"] = {"file": layer.name, "key": "=".join(map(str, best[0]))}
            return layer, found[best[0]], best[0][1]
    raise InputError(
        f"{name} has no coordinates, and none of its columns ({listing(table.columns)}) names the "
        f"units of {layer.name} ({listing(own.columns)}). Give --join-key UNITS=ORDERS."
    )


def place_in_units(
    layer: Features, unit: Ints, region: Region | None, notes: Notes
) -> tuple[Floats, Region]:
    """A spot for each order, which those after it do not move, and the region.

    An order whose unit is outside the region has NaN.
    """
    if region is None:
        wanted = _around(layer, unit, notes)
    else:
        wanted = np.isin(np.arange(len(layer.table)), unit)
    layer, unit = layer.only(wanted), (np.cumsum(wanted) - 1)[unit]
    crs = region.crs if region else crs_for(layer, notes)
    shapes = polygons_in(layer, crs, notes.aside())
    region = region or Region(footprint(shapes)[0], crs, layer.name)
    land = clip(shapes, region.shape)
    xy = np.full((len(unit), 2), np.nan)
    for at, members in pd.Series(unit).groupby(unit).indices.items():
        if land[at].area > _SLIVER * min(shapes[at].area, region.shape.area):
            xy[members] = _spots(land[at], len(members))
    return xy, region


def _akin(ours: str, theirs: str) -> bool:
    if plain(ours) == plain(theirs):
        return not matching([ours], _GENERIC)
    return bool(
        matching([ours], f"{GEOID}|{POSTCODE}") and matching([theirs], f"{GEOID}|{POSTCODE}")
    )


def _units_of(column: pd.Series, units: pd.DataFrame, title: str) -> Ints:
    codes, cells = pd.factorize(as_text(column))
    distinct, ids = pd.Series(cells, name=column.name), units[title]
    if matching([column.name, title], POSTCODE):
        distinct, ids = distinct.rename("zip"), ids.rename("zip")
    found = key_positions(unit_keys(distinct), unit_keys(ids))
    return np.asarray(np.where(other_level(distinct, units), -1, found)[codes])


def _around(layer: Features, unit: Ints, notes: Notes) -> Bools:
    """Every unit; or of a file that covers far more than the orders do, those among them."""
    shapes: Shapes = np.asarray(layer.positions, dtype=object)
    hull = shapely.geometrycollections(shapes[np.unique(unit)]).convex_hull
    if layer.holds_points or shapely.area(shapes).sum() <= _FAR_LARGER * hull.area:
        return np.ones(len(shapes), dtype=bool)
    among: Bools = shapely.intersects(hull, shapely.centroid(shapes))
    notes.warn(
        f"{layer.name} covers far more land than the orders do, so the region is the "
        f"{counted(among.sum(), 'unit')} among them. For another, give --region."
    )
    return among


def _spots(shape: shapely.Geometry, count: int) -> Floats:
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(shape))
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)
    areas = shapely.area(triangles)
    u, v = ((0.5 + np.arange(1, count + 1)[:, None] * _STEPS) % 1).T
    # u chooses a triangle by area, and what is left of it says how far from the first corner.
    edges = np.r_[0, areas.cumsum()] / areas.sum()
    which, depth = np.divmod(np.interp(u, edges, np.arange(len(edges))), 1)
    a, b, c = corners[which.astype(int), :3].transpose(1, 0, 2)
    return np.asarray(a + np.sqrt(depth)[:, None] * (b - a + v[:, None] * (c - b)))
