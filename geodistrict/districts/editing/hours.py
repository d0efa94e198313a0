"""Score an edited plan in hours, on the table that the plan was made with."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from geodistrict.arrays import Ints
from geodistrict.districts.editing.areas import Areas
from geodistrict.districts.editing.measures import rules_of
from geodistrict.districts.given import GivenDistricts
from geodistrict.districts.hours.draft import HoursDraft, Layout
from geodistrict.districts.hours.inputs import HoursInputs
from geodistrict.districts.hours.options import HoursOptions
from geodistrict.districts.hours.proofs import prove
from geodistrict.districts.hours.scoring import scored_plan
from geodistrict.districts.hours.smoothing import Smoothing
from geodistrict.districts.hours.solving import HoursSearch
from geodistrict.districts.hours.stops import FITTING
from geodistrict.districts.plan import Plan
from geodistrict.errors import InputError
from geodistrict.geometry.tiling import filled
from geodistrict.io.inputs.depots import as_depots
from geodistrict.io.notes import Notes
from geodistrict.search.atoms.goal import Goal
from geodistrict.search.atoms.polish import polish
from geodistrict.text import listing


def rescore_hours(
    before: Plan,
    edited: Areas,
    held: Ints | None,
    against: GivenDistricts,
    notes: Notes,
    **how: Any,
) -> Plan:
    """With `held`, the depot that each atom must keep or -1, the other atoms are rebalanced."""
    draft = _reopened(before, edited, **how)
    draft.given.notes.keep(notes.warnings)
    model, radius = before.summary["model"], before.summary["radius"]
    survey, labels, part = draft.survey, edited.labels, edited.part
    stranded = np.isinf(survey.seconds[labels, np.arange(len(labels))]) & survey.served
    if len(barred := np.flatnonzero(stranded & (labels != against.labels))):
        cases = (f"from {edited.depots[labels[k]]} to {edited.ids[k]}" for k in barred)
        raise InputError(f"There is no way {listing(cases, 3)}. Take that out of the edits.")

    if held is not None:
        holding = replace(draft)
        holding.rules = replace(draft.rules, locks=np.where(stranded, -1, held))
        draft.watch.show(stage="Rebalancing")
        home = filled(labels, against.shapes, survey.shapes)
        labels = HoursSearch(holding, model, radius).realigned(home, np.inf)
        part = edited.joining(part, labels)
        if edited.has_territories:
            part = _levelled(holding, edited, part)
        if "slack" in before.summary:
            draft.given.notes.warn("Rebalancing levels the hours in full, without the --slack.")
        if draft.watch.clock.stop:
            draft.given.notes.warn("Rebalancing ended early, so it may do better.")
    layout = Layout(labels)
    if edited.has_territories:
        # An emptied territory stays, so that the others keep their names.
        kept = np.flatnonzero(np.isin(edited.owners, labels))
        layout = Layout(
            labels, np.where(part >= 0, kept.searchsorted(part), -1), edited.owners[kept]
        )
    prove(draft, layout)
    # These days only size the vehicles: correcting the table would part it from the map's.
    sized = draft.route(layout, FITTING) if np.isfinite(survey.workday) else None
    after = scored_plan(
        draft, layout, sized, model=model, radius=radius, against=against, recheck=True
    )
    summary: dict[str, Any] = after.summary | {"total_demand": before.demand.total}
    if (drivers := before.territories) is not None:
        summary["baseline"]["territories"] = drivers[["name", "hours"]].to_dict("records")
    return replace(after, summary=summary, demand=before.demand)


def _reopened(
    plan: Plan,
    edited: Areas,
    *,
    check_days: int | None,
    progress: Callable[[Any], None] | None,
    **how: Any,
) -> HoursDraft:
    """The draft as it stood when the plan was scored, with the edited locks."""
    kept, summary, travel = plan.in_hours, plan.summary, plan.summary["travel"]
    assert kept is not None
    rules = replace(rules_of(plan), locks=edited.locks)
    days = summary["check_days"] if check_days is None else check_days
    as_logged = kept.orders is not None and kept.orders.per_day == summary["customers"]
    options = HoursOptions(
        roads=kept.roads, speed=travel.get("speed_kmh"), service=summary["service_min"],
        customers=None if as_logged else summary["customers"], capacity=summary["capacity"],
        check_days=0 if travel["kind"] == "times" else days, workday=summary["workday"],
        balance=dict(rules.tolerances), free_depots=summary["free_depots"], seed=summary["seed"],
        **how,
    )  # fmt: skip
    depots, demand = as_depots(plan.depots), kept.orders or plan.demand
    given = HoursInputs.of(depots, demand, None, options, progress=progress)
    given = replace(
        given,
        units=None if plan.units is None else edited.unit_map(plan.units, edited.locks),
        vehicles=rules.vehicles,
        territories=np.bincount(edited.owners).astype(float) if edited.has_territories else None,
        facts=given.facts | {key: summary[key] for key in ("travel", "assumed")},
    )
    smoothing = Smoothing(**summary.get("smoothing", {}))
    draft = HoursDraft(
        given, kept.survey, kept.survey, kept.survey, smoothing, {"status": "edited"}
    )
    draft.rules = rules
    return draft


def _levelled(draft: HoursDraft, areas: Areas, part: Ints) -> Ints:
    """Territories of equal hours in each district. A locked atom keeps its own."""
    part, labels, costs = part.copy(), areas.depot_of(part), draft.survey.table.costs
    for depot in np.unique(labels).tolist():
        own, rows = np.flatnonzero(labels == depot), np.flatnonzero(areas.owners == depot)
        home, drivers = part[own] - rows[0], np.ones(len(rows))
        hours = np.broadcast_to(np.nan_to_num(costs[depot, own], posinf=0), (len(rows), len(own)))
        goal = Goal(hours, drivers, tuple(draft.rules.balances(drivers, own)))
        locks = np.where(draft.rules.locks[own] >= 0, home, -1)
        # A territory whose land all went to other districts starts again, at the busiest's edge.
        for lost in np.setdiff1d(np.intersect1d(rows, areas.part) - rows[0], home):
            busiest = np.bincount(home, hours[0]).argmax()
            if len(free := np.flatnonzero((home == busiest) & (locks < 0))) > 1:
                xy = draft.survey.xy[own[free]]
                home[free[np.hypot(*(xy - xy.mean(axis=0)).T).argmax()]] = lost
        board = replace(draft.board.part(own), locks=locks, seats=np.full(len(rows), -1), home=home)
        part[own] = rows[0] + polish(board, home, goal, draft.watch.clock)
    return part
