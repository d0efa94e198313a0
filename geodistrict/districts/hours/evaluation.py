"""`evaluate` in hours, from its checked inputs."""

from dataclasses import replace

from geodistrict.districts.given import GivenDistricts
from geodistrict.districts.hours.draft import HoursDraft, Layout
from geodistrict.districts.hours.inputs import HoursInputs
from geodistrict.districts.hours.options import AUTO
from geodistrict.districts.hours.proofs import prove
from geodistrict.districts.hours.scoring import scored_plan
from geodistrict.districts.hours.solving import HoursSearch
from geodistrict.districts.hours.warnings import require_reach
from geodistrict.districts.plan import Plan
from geodistrict.errors import InputError
from geodistrict.geometry.polygons import dissolve
from geodistrict.geometry.tiling import covering, filled, gaps_and_overlaps
from geodistrict.text import counted, number, percent
from geodistrict.workload import ORDINARY, checked_radius

_REDRAWN = 1e-3  # of demand


def evaluate_in_hours(
    given: HoursInputs,
    districts: GivenDistricts,
    against: GivenDistricts | None,
    max_move: float | None,
) -> Plan:
    """Score given districts, or realign them."""
    model = ORDINARY if given.options.model in (None, AUTO) else str(given.options.model)
    radius = checked_radius(model, given.options.radius)
    draft, surveyor = HoursDraft.start(given), given.surveyor
    require_reach(draft)
    labels, shapes = districts.labels, None
    if given.units is None or (
        labels is None and max_move is None and _cut_units(draft, districts)
    ):
        given = replace(given, units=None, times=None)
        survey, labels, _ = surveyor.cut(draft.cells, districts.shapes, surveyor.depots)
        draft = replace(draft, given=given, cells=survey, uncorrected=survey, survey=survey)
        shapes = given.in_region(districts.shapes) if max_move is None else None
    elif labels is None:
        labels = covering(districts.shapes, draft.survey.shapes)
    locks, survey = draft.rules.locks, draft.survey
    draft.facts["status"] = "evaluated"
    search = HoursSearch(draft, model, radius)

    if max_move is None:
        if broken := int((labels != locks)[locks >= 0].sum()):
            given.notes.warn(f"{districts.name} breaks the lock of {counted(broken, 'unit')}.")
        if (lost := survey.shares[labels < 0].sum()) > _REDRAWN:
            given.notes.warn(
                f"{districts.name} gives {percent(lost)} of demand no depot, so hours look lighter."
            )
        twice = gaps_and_overlaps(given.in_region(districts.shapes), surveyor.region)[1]
        if twice.area > _REDRAWN * surveyor.region.area:
            given.notes.warn(
                f"The districts of {districts.name} overlap on {number(twice.area / 1e6)} km². "
                "Stops there count for the nearest of their depots."
            )
        layout = search.with_territories(labels)
        fitted = draft.correct(layout)
    else:
        home = filled(labels, districts.shapes, survey.shapes)
        whole = dissolve(survey.shapes, home, len(districts.shapes))
        spent = given.share_moved(districts.shapes, whole, draft.cells)
        if (
            forced := spent + survey.shares[(locks >= 0) & (locks != home)].sum()
        ) > max_move + 5e-5:
            raise InputError(
                f"Giving all land a depot, whole and as locked, moves {forced:.2%} of demand by "
                f"itself, and only {max_move:.2%} may move. Raise --max-move."
            )
        fitted = draft.correct(Layout(home))
        layout = search.with_territories(search.realigned(home, max(max_move - spent, 0)))
        draft.facts["max_move"], against = max_move, against or districts
    prove(draft, layout)
    return scored_plan(
        draft, layout, fitted, model=model, radius=radius, shapes=shapes, against=against
    )


def _cut_units(draft: HoursDraft, districts: GivenDistricts) -> bool:
    """Whether given polygons run through whole units, so that those cannot stand for them."""
    land = draft.survey.shapes
    whole = dissolve(land, covering(districts.shapes, land), len(districts.shapes))
    moved = draft.given.share_moved(districts.shapes, whole, draft.cells)
    if moved > _REDRAWN:
        kept = draft.given.times is not None
        draft.given.notes.warn(
            f"{districts.name} cuts through units that hold {percent(moved)} of demand on "
            "the wrong side. "
            + (
                "Each goes whole to its main district."
                if kept
                else "It is scored as drawn, without them."
            )
        )
    return moved > _REDRAWN and draft.given.times is None
