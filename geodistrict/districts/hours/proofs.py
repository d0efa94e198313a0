"""The bounds and gaps of a plan in hours. They are statements about its table."""

from typing import Any

import numpy as np

from geodistrict.districts.hours.draft import HoursDraft, Layout
from geodistrict.districts.hours.solving import HoursSearch
from geodistrict.search.atoms.bounds import proved_bound
from geodistrict.search.atoms.goal import Goal


def _bound(draft: HoursDraft, goal: Goal, value: float) -> float:
    return proved_bound(goal, draft.order, value, draft.watch.clock)


def prove(draft: HoursDraft, layout: Layout) -> None:
    """The bound against every partition that keeps the rules, or if this one does not, any."""
    draft.watch.show(stage="Bounding")
    goal, labels = draft.rules.goal(draft.survey), layout.labels
    if (labels < 0).any() or not np.isfinite(goal.value(labels)) or goal.breach(labels):
        goal = Goal(draft.survey.table.costs, goal.vehicles)
    own = np.flatnonzero(labels >= 0)
    costs = np.nan_to_num(goal.costs[labels[own], own], posinf=0)
    hours = float((np.bincount(labels[own], costs, len(goal.vehicles)) / goal.vehicles).max())
    bound = _bound(draft, goal, hours)
    ruled = bool(goal.limits) or (np.isinf(goal.costs) != np.isinf(draft.survey.table.costs)).any()
    draft.facts |= {
        "bound_has_rules": bool(ruled),
        "lower_bound_hours": bound,
        "gap": _gap(bound, hours),
    }
    draft.watch.show(lower=bound, upper=hours)


def prove_the_rest(draft: HoursDraft, search: HoursSearch, layout: Layout) -> None:
    """The gaps of the worst case and of the total, where the search sought those."""
    facts: dict[str, Any] = draft.facts
    if "worst_lower_bound_hours" in facts:
        # The census is among the demands that every model allows.
        bound = max(facts["worst_lower_bound_hours"], facts["lower_bound_hours"])
        worst = float(search.judge(layout.labels).max())
        facts |= {"worst_lower_bound_hours": bound, "worst_gap": _gap(bound, worst)}
    if slack := facts.get("slack"):
        goal = draft.rules.goal(draft.survey).capped((1 + slack["share"]) * slack["best_hours"])
        bound = _bound(draft, goal, total := goal.value(layout.labels))
        slack |= {"lower_bound_total_hours": bound, "gap": _gap(bound, total)}


def _gap(bound: float, value: float) -> float:
    return max(1 - bound / value, 0.0) if value > 0 else 0.0
