"""Score an edited plan of whole units in straight lines."""

from dataclasses import replace

import numpy as np

from geodistrict.arrays import Ints
from geodistrict.districts.editing.areas import Areas
from geodistrict.districts.given import GivenDistricts
from geodistrict.districts.lines.draft import Draft
from geodistrict.districts.lines.posing import problem_of
from geodistrict.districts.plan import Plan
from geodistrict.geometry.tiling import filled
from geodistrict.io.notes import Notes


def rescore_lines(
    before: Plan, edited: Areas, held: Ints | None, against: GivenDistricts, notes: Notes
) -> Plan:
    """With `held`, the depot that each unit must keep or -1, the other units are rebalanced."""
    assert before.units is not None
    units, labels = edited.unit_map(before.units, edited.locks), edited.labels
    notes.keep(before.demand.warnings)
    facts = {key: before.summary.get(key) for key in ("customers", "capacity")}
    draft = Draft(problem_of(before), before.depots, before.demand, units, notes, facts)
    if held is None:
        whole = draft.unit_search(units).assignment(labels)
    else:
        search = draft.unit_search(replace(units, locks=held))
        whole = search.realign(filled(labels, against.shapes, units.land), np.inf, spent=0)
    draft.note_faults(whole)
    draft.note_coverage(whole.districts)
    return draft.finish(whole.districts, labels=whole.labels, against=against)
