"""From the arguments of `site` to a table of all sites, and back to the inputs of one plan."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from geodistrict.arrays import Ints
from geodistrict.districts.given import GivenDistricts
from geodistrict.districts.hours.draft import HoursDraft
from geodistrict.districts.hours.inputs import HoursInputs
from geodistrict.districts.hours.options import HoursOptions
from geodistrict.districts.hours.warnings import require_reach
from geodistrict.districts.sites.candidates import Sites, propose
from geodistrict.districts.sites.table import SiteTable, renumbered
from geodistrict.errors import InputError
from geodistrict.io.formats.layers import Source
from geodistrict.io.inputs.depots import as_depots
from geodistrict.records.demand import Demand, require_demand
from geodistrict.records.orders import Orders
from geodistrict.records.roads import Roads
from geodistrict.search.atoms.hours import FAR_FROM_ROAD_M
from geodistrict.text import counted, listing


def gather(
    candidates: Source | None,
    depots: Source | None,
    demand: Demand | Orders,
    options: HoursOptions,
    *,
    opening: int,
    crs: Any,
) -> tuple[Sites, HoursOptions]:
    """The sites, and the options with any roads that had to be read to propose some."""
    if not isinstance(demand, Orders):
        require_demand(demand)
    old, new = (None if each is None else as_depots(each, crs=crs) for each in (depots, candidates))
    if new is None and (opening or old is None):
        if options.times is not None:
            raise InputError("--times has no times for proposed places. Give --candidates FILE.")
        if options.roads is not None and not isinstance(options.roads, Roads):
            from geodistrict.io.inputs.roads import read_roads

            near = [demand] if old is None else [demand, old]
            options = replace(options, roads=read_roads(options.roads, near=near))
        taken = set() if old is None else set(old["name"])
        new = propose(demand, options.roads, opening=opening, seed=options.seed, taken=taken)
    shared = ["vehicles"] if options.territories else ["vehicles", "territories"]
    return Sites.gather(old, new, demand, shared=shared), options


def site_tables(given: HoursInputs, sites: Sites, sizes: list[int]) -> dict[int, SiteTable]:
    """For each number of depots, a table of all sites. Their trips are timed once."""
    given.watch.show(stage="Timing trips from all sites")
    parts = {size: only(given, np.arange(size)).parts for size in sizes if size}
    surveyor = given.surveyor
    cells, smoothing = surveyor.survey(
        max(parts.values()),
        seats=surveyor.depots[: sites.existing],
        sharing=1,
        progress=given.watch.note,
    )
    survey = given.on_units(cells)
    draft = HoursDraft(given, cells, survey, survey, smoothing)
    require_reach(draft)
    _note_stranded(draft, sites.existing)
    table = SiteTable.of(draft, existing=sites.existing, fixed=sites.fixed)
    # A lock or a max_minutes that all sites together cannot keep has a message of its own.
    reach = given.depots.filter(["name", "max_minutes"])
    replace(draft.rules, depots=reach, tolerances={}).require_possible(draft.survey, draft.order)
    return {
        size: replace(table, survey=surveyor.shared(table.survey, count))
        for size, count in parts.items()
    }


def _note_stranded(draft: HoursDraft, existing: int) -> None:
    """A candidate that the roads miss loses for want of data, and the plan would never name it."""
    survey, surveyor = draft.survey, draft.given.surveyor
    reached = np.isfinite(survey.seconds) @ survey.shares / (survey.served @ survey.shares)
    faults = {
        "with no way to most of the demand": (reached < 0.5) & (draft.given.roads is not None),
        "over 1 km from any road": surveyor.travel.locate(surveyor.depots).gap > FAR_FROM_ROAD_M,
    }
    for fault, which in faults.items():
        if len(names := draft.depots["name"][existing:][which[existing:]]):
            draft.given.notes.warn(
                f"{counted(len(names), 'candidate')} {fault}: {listing(names, 5)}."
            )


def only(given: HoursInputs, rows: Ints) -> HoursInputs:
    """The inputs of a plan for some of the sites."""
    depots, units = given.depots.iloc[rows].reset_index(drop=True), given.units
    if np.ptp(given.vehicles):
        depots["vehicles"] = given.vehicles[rows]
    return replace(
        given,
        depots=depots,
        units=units and replace(units, locks=renumbered(units.locks, rows)),
        times=None if given.times is None else given.times[rows],
        surveyor=replace(given.surveyor, depots=given.surveyor.depots[rows]),
        vehicles=given.vehicles[rows],
        territories=None if given.territories is None else given.territories[rows],
    )


def with_new_depots(districts: GivenDistricts, depots: int) -> GivenDistricts:
    """The new depots come last, and have no land yet."""
    empty = np.full(depots - len(districts.shapes), shapely.MultiPolygon())
    return replace(districts, shapes=np.append(districts.shapes, empty))
