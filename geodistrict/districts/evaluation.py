"""Score districts that exist already, compare them with others, and realign them."""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import geopandas as gpd

from geodistrict.arrays import Ints
from geodistrict.districts.given import GivenDistricts
from geodistrict.districts.hours.options import Balance, HoursOptions
from geodistrict.districts.lines.draft import Draft
from geodistrict.districts.plan import Plan
from geodistrict.districts.stopping import check_search
from geodistrict.errors import InputError
from geodistrict.geometry.polygons import dissolve
from geodistrict.geometry.tiling import covering, filled
from geodistrict.io.formats.layers import Source
from geodistrict.io.inputs.depots import as_depots
from geodistrict.io.inputs.units import UnitMap, Units
from geodistrict.io.origins import traced
from geodistrict.records.demand import Demand
from geodistrict.records.orders import Orders
from geodistrict.text import counted
from geodistrict.workload import DEFAULT

if TYPE_CHECKING:
    from geodistrict.records.roads import Roads


@traced
def evaluate(
    depots: gpd.GeoDataFrame,
    demand: Demand | Orders,
    districts: Plan | Source,
    *,
    t: float | None = None,
    customers: float | None = None,
    capacity: float | None = None,
    model: str | None = None,
    radius: float | None = None,
    units: Units | Source | None = None,
    against: Plan | Source | None = None,
    max_move: float | None = None,
    layer: str | None = None,
    crs: Any = None,
    roads: "Roads | Source | None" = None,
    times: Source | None = None,
    speed: float | None = None,
    service: float | None = None,
    census: Demand | None = None,
    check_days: int | None = None,
    workday: float | None = None,
    territories: int | str | None = None,
    balance: Balance | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    time_limit: float = 120,
    progress: Callable[[Any], None] | None = None,
) -> Plan:
    """Score given districts under a model, and report their gaps and overlaps.

    The arguments that are not listed here are those of `plan`. `time_limit` and `progress` apply
    in hours alone.

    Args:
        districts: Polygons, matched to the depots by name or else by containment; a table with
            a unit and a depot in each row; or a plan or its folder.
        units: The polygons of the units, for a table or for `max_move`.
        against: Other districts, in any of those forms, to compare with.
        max_move: Realign the districts by whole units, or in hours by atoms, so that at most this
            share of demand changes depot. The result is then compared with the districts as given.
        layer: The layer or sheet of `districts`, if it has several.
        crs: The CRS of `districts` and `against`, if their files name none.

    Raises:
        InputError: If an argument cannot be used. The message names the remedy.
    """
    if max_move is not None and not 0 <= max_move <= 1:
        raise InputError(f"--max-move is a share from 0 to 1, not {max_move:g}. 0.05 means 5 %.")
    options = HoursOptions(
        roads=roads, times=times, speed=speed, service=service, customers=customers,
        capacity=capacity, census=census, model=model, radius=radius, check_days=check_days,
        workday=workday, territories=territories, balance=balance, time_limit=time_limit,
        seed=seed, executor=executor,
    )  # fmt: skip
    if isinstance(demand, Orders) or options.in_hours:
        from geodistrict.districts.hours.evaluation import evaluate_in_hours
        from geodistrict.districts.hours.inputs import HoursInputs

        check_search(options.gap, time_limit)
        inputs = HoursInputs.of(as_depots(depots), demand, units, options, t=t, progress=progress)
        given = inputs.read(districts, crs=crs, layer=layer, flag="--districts-layer")
        other = None if against is None else inputs.read(against, crs=crs)
        return evaluate_in_hours(inputs, given, other, max_move)
    options.require_none()
    draft = Draft.start(
        as_depots(depots), demand, units, t=t, customers=customers, capacity=capacity,
        model=DEFAULT if model is None else model, radius=radius,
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
