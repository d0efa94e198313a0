"""Score districts that exist already, compare them with others, and realign them."""

from typing import Any

import geopandas as gpd

from geodistrict.arrays import Ints
from geodistrict.districts.given import GivenDistricts
from geodistrict.districts.lines.draft import Draft
from geodistrict.districts.plan import Plan
from geodistrict.errors import InputError
from geodistrict.geometry.polygons import dissolve
from geodistrict.geometry.tiling import covering, filled
from geodistrict.io.formats.layers import Source
from geodistrict.io.inputs.depots import as_depots
from geodistrict.io.inputs.units import UnitMap, Units
from geodistrict.records.demand import Demand
from geodistrict.text import counted


def evaluate(
    depots: gpd.GeoDataFrame,
    demand: Demand,
    districts: Plan | Source,
    *,
    t: float | None = None,
    customers: float | None = None,
    capacity: float | None = None,
    model: str = "moments",
    radius: float | None = None,
    units: Units | Source | None = None,
    against: Plan | Source | None = None,
    max_move: float | None = None,
    layer: str | None = None,
    crs: Any = None,
) -> Plan:
    """Score given districts under a model, and report their gaps and overlaps.

    The arguments that are not listed here are those of `plan`.

    Args:
        districts: Polygons, matched to the depots by name or else by containment; a table with
            a unit and a depot in each row; or a plan or its folder.
        units: The polygons of the units, for a table or for `max_move`.
        against: Other districts, in any of those forms, to compare with.
        max_move: Realign the districts by whole units, so that at most this share of demand
            changes depot. The result is then compared with the districts as given.
        layer: The layer or sheet of `districts`, if it has several.
        crs: The CRS of `districts` and `against`, if their files name none.

    Raises:
        InputError: If an argument cannot be used. The message names the remedy.
    """
    if max_move is not None and not 0 <= max_move <= 1:
        raise InputError(f"--max-move is a share from 0 to 1, not {max_move:g}. 0.05 means 5 %.")
    draft = Draft.start(
        as_depots(depots), demand, units, t=t, customers=customers, capacity=capacity,
        model=model, radius=radius,
    )  # fmt: skip
    given = draft.read(districts, crs=crs, layer=layer, flag="--districts-layer")
    other = None if against is None else draft.read(against, crs=crs)
    if max_move is not None:
        return _realigned(draft, given, max_move, other or given)
    labels = None
    if draft.units:
        labels = _labels(given, draft.units)
        locked = draft.units.locks >= 0
        if broken := int((labels != draft.units.locks)[locked].sum()):
            draft.notes.warn(f"{given.name} breaks the lock of {counted(broken, 'unit')}.")
    draft.note_coverage(given.shapes)
    return draft.finish(draft.in_region(given.shapes), labels=labels, against=other)


def _labels(given: GivenDistricts, units: UnitMap) -> Ints:
    return covering(given.shapes, units.land) if given.labels is None else given.labels


def _realigned(
    draft: Draft, given: GivenDistricts, max_move: float, against: GivenDistricts
) -> Plan:
    if not draft.units or not draft.demand.density:
        raise InputError("--max-move moves whole units of demand. Give --units and --demand.")
    land = draft.units.land
    home = filled(_labels(given, draft.units), given.shapes, land)
    # Districts that cut through units, or leave some out, move demand by being made whole.
    spent = draft.moved_share(given.shapes, dissolve(land, home, len(given.shapes))) or 0.0
    whole = draft.unit_search(draft.units).realign(home, max_move, spent=spent)
    draft.note_faults(whole)
    draft.note_coverage(whole.districts)
    draft.facts["max_move"] = max_move
    return draft.finish(whole.districts, labels=whole.labels, against=against)
