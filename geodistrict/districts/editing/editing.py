"""From a plan and a table of edits to a new plan."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from geodistrict.districts.editing.areas import Areas
from geodistrict.districts.given import GivenDistricts
from geodistrict.districts.plan import Plan, as_plan
from geodistrict.districts.stopping import check_search
from geodistrict.errors import InputError
from geodistrict.io.formats.layers import Source
from geodistrict.io.inputs.edits import read_edits
from geodistrict.io.notes import Notes
from geodistrict.io.origins import traced
from geodistrict.io.outputs.saving import StrPath


@traced
def edit(
    plan: Plan | StrPath,
    edits: Source,
    *,
    rebalance: bool = False,
    check_days: int | None = None,
    time_limit: float = 120,
    executor: Executor | None = None,
    progress: Callable[[Any], None] | None = None,
) -> Plan:
    """Apply the edits that were made in map.html, and score the result beside the plan before.

    Args:
        plan: A plan in hours or of whole units, or its folder. No other input is needed.
        edits: The table that the map downloads, or a like file or DataFrame: `id`, and any of
            `district`, `territory` and `locked`.
        rebalance: Level the work again, without moving an area that is locked or was just moved.
        check_days: In hours, days to route as a check. By default, as many as the plan had.
        time_limit: In hours, stop routing and moving after this many seconds.
        executor, progress: As for `plan`, in hours.

    Raises:
        InputError: If the edits are for another plan, or name an area or a depot that it lacks.
    """
    check_search(1e-3, time_limit)
    before, notes = as_plan(plan), Notes()
    areas = Areas.of(before)
    if check_days is not None and not before.in_hours:
        raise InputError("--check-days is for plans in hours. Leave it out.")
    rows = read_edits(
        edits, stamp=areas.stamp, ids=areas.ids, depots=areas.depots, owners=areas.owners,
        territories=areas.names if areas.has_territories else [], notes=notes,
    )  # fmt: skip

    part, locks, locked = areas.part.copy(), areas.locks.copy(), areas.locked
    part[rows.area] = np.where(rows.territory >= 0, rows.territory, part[rows.area])
    labels = areas.depot_of(part)
    labels[rows.area] = np.where(rows.depot >= 0, rows.depot, labels[rows.area])
    part = areas.joining(part, labels)
    locked[rows.area] = np.where(rows.locked >= 0, rows.locked, locked[rows.area])
    locks[rows.area] = np.where(locked, labels, -1)[rows.area]
    edited, moved = replace(areas, part=part, locks=locks), part != areas.part

    held = np.where(moved, labels, locks) if rebalance else None
    shapes = before.districts.geometry.to_numpy()
    against = GivenDistricts("before the edits", shapes, areas.labels)
    if before.in_hours:
        from geodistrict.districts.editing.hours import rescore_hours

        after = rescore_hours(
            before, edited, held, against, notes, check_days=check_days, time_limit=time_limit,
            executor=executor, progress=progress,
        )  # fmt: skip
    else:
        from geodistrict.districts.editing.lines import rescore_lines

        after = rescore_lines(before, edited, held, against, notes)

    result = Areas.of(after)
    facts = {
        "moved": int(moved.sum()),
        "locked": int(result.locked.sum()),
        "rebalanced": int((result.part != part).sum()) if rebalance else None,
    }
    return replace(after, summary=after.summary | {"status": "evaluated", "edits": facts})
