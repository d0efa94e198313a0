"""The search of a plan in hours: districts, then territories, corrected by routed days."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.districts.hours.checking import Check
from geodistrict.districts.hours.draft import HoursDraft, Layout
from geodistrict.districts.hours.options import MOST_TERRITORIES
from geodistrict.search.atoms.cautious import OVERSTATED, draw_cautiously, least_by_weights
from geodistrict.search.atoms.drawing import better, draw
from geodistrict.search.atoms.fitting import COOLING
from geodistrict.search.atoms.goal import Goal
from geodistrict.search.atoms.keys import ROUNDNESS, Keys
from geodistrict.search.atoms.polish import polish
from geodistrict.search.atoms.slack import least_totals
from geodistrict.search.atoms.territories import split
from geodistrict.workload import model_kind

# Points of the curve, as shares of the way from the balanced plan to the nearest-depot plan.
_CURVE = (0.02, 0.06, 0.15, 0.3, 0.6)
_HARD_ATOMS = 5
_SETTLINGS, _TIPPED = 2, 0.008
_WORTH_FREEING = 0.02


class HoursSearch:
    """Districts for one draft under one model. Each `solve` starts from the one before."""

    def __init__(self, draft: HoursDraft, model: str, radius: float | None) -> None:
        self.draft, self.kind, self.radius = draft, model_kind(model), radius
        self.clock = draft.watch.clock
        self._keys: Keys | None = None
        self._balanced = np.empty(0, dtype=np.intp)

    def run(self) -> tuple[Layout, Check | None]:
        """The plan, and the routed days that the draft's table was last made to meet."""
        draft = self.draft
        layout = self.solve()
        # A correction after the last search could break what that search has kept to.
        promised = layout.owners is not None or draft.given.options.slack is not None
        settling = not (promised or draft.rules.goal(draft.survey).limits)
        if not (check := draft.correct(layout, rough=settling)):
            return layout, None
        layout = self.solve(layout)
        return self._settled(layout, check) if settling else (layout, check)

    def _settled(self, layout: Layout, check: Check) -> tuple[Layout, Check]:
        """Correct the table afresh in the final districts, as `evaluate` would.

        That may tip their balance, so they are levelled and routed once more.
        """
        draft, tried = self.draft, []
        fallback = layout, check, draft.survey.bare()
        for _ in range(_SETTLINGS):
            draft.survey = draft.uncorrected
            if not (again := draft.correct(layout)):
                break
            goal = draft.rules.goal(draft.survey)
            uneven = _uneven(goal, layout.labels)
            level = polish(draft.board, layout.labels, goal, self.clock, annealing=uneven)
            tipped = goal.value(layout.labels) / (goal.value(level) or 1) - 1
            tried.append((tipped, (layout, again, draft.survey.bare())))
            if tipped < _TIPPED or self.kind.cautious:
                break
            layout = Layout(level)
        layout, check, draft.survey = min(tried, key=lambda each: each[0])[1] if tried else fallback
        return layout, check

    def solve(self, before: Layout | None = None) -> Layout:
        """The best districts and territories for the table as it stands."""
        draft, slack = self.draft, self.draft.given.options.slack
        draft.watch.show(stage="Drawing districts")
        goal = draft.rules.goal(draft.survey)
        stages = COOLING[-2:] if self._keys else COOLING
        keys = self._keys = self._keys or self._fresh_keys(goal)
        if before:
            labels = polish(draft.board, self._balanced, goal, self.clock)
            if goal.breach(labels) or _uneven(goal, labels):
                labels = better(
                    draft.board, goal, labels, draw(draft.board, keys, goal, self.clock, stages)
                )
        else:
            labels = draw(draft.board, keys, goal, self.clock, stages)
        self._balanced = labels
        draft.watch.show(upper=goal.value(labels))
        if self.kind.cautious:
            draft.watch.show(stage="Levelling worst cases")
            labels = draw_cautiously(draft.board, keys, goal, self.judge, labels, self.clock)
        elif slack is not None:
            [labels] = self._least_totals(goal, [labels], [(1 + slack) * goal.value(labels)])
        return self.with_territories(labels)

    def realigned(self, home: Ints, allowance: float) -> Ints:
        """Better labels than those in force, with at most that share of demand away from home."""
        draft = self.draft
        board, goal = (
            replace(draft.board, home=home, allowance=allowance),
            draft.rules.goal(draft.survey),
        )
        labels = np.where(board.locks >= 0, board.locks, home)
        labels = np.where(
            np.isfinite(goal.costs[labels, np.arange(len(home))]), labels, goal.costs.argmin(axis=0)
        )
        if self.kind.cautious:
            return draw_cautiously(board, None, goal, self.judge, labels, self.clock)
        moved = polish(board, labels, goal, self.clock)
        return min(labels, moved, key=lambda each: (goal.breach(each), goal.value(each)))

    def judge(self, labels: Ints) -> Floats:
        """Each depot's worst case, per vehicle."""
        survey, vehicles = self.draft.survey, self.draft.given.vehicles
        worst = []
        for depot in range(len(vehicles)):
            own = np.flatnonzero(labels == depot)
            worst.append(survey.worst_hours(own, depot, self.kind, self.radius))
        return np.asarray(np.divide(worst, vehicles))

    def _least_for_one_atom(self, goal: Goal) -> float:
        """Some depot serves each atom, so the hardest atom alone bounds every partition."""
        survey = self.draft.survey
        radial = np.where(np.isfinite(goal.costs), survey.table.radial, np.inf)
        hardness = (radial / goal.vehicles[:, None]).min(axis=0)
        least = 0.0
        for atom in np.argsort(-hardness, kind="stable")[:_HARD_ATOMS, None]:
            # Of depots with as many vehicles, the nearest has the lightest worst case.
            rivals = [
                survey.worst_hours(atom, int(depot), self.kind, self.radius) / count
                for count in np.unique(goal.vehicles)
                for depot in [np.where(goal.vehicles == count, radial[:, atom[0]], np.inf).argmin()]
                if goal.vehicles[depot] == count and np.isfinite(radial[depot, atom[0]])
            ]
            least = max(least, min(rivals))
        return least * (1 - OVERSTATED)

    def with_territories(self, labels: Ints) -> Layout:
        """The districts, each split among its drivers if that is wanted."""
        draft, wanted = self.draft, self.draft.given.territories
        if wanted is None:
            return Layout(labels)
        territory, owners = np.full(len(labels), -1), list[int]()
        for depot in np.unique(labels[labels >= 0]).tolist():
            draft.watch.show(stage="Drawing territories", done=depot, total=len(wanted))
            own = np.flatnonzero(labels == depot)
            parts = np.unique(self._split(depot, own, int(wanted[depot])), return_inverse=True)[1]
            territory[own] = len(owners) + parts
            owners += [depot] * (parts.max() + 1)
        return Layout(labels, territory, np.array(owners))

    def _split(self, depot: int, own: Ints, count: int) -> Ints:
        draft, survey, surveyor = self.draft, self.draft.survey, self.draft.given.surveyor
        hours, day = np.nan_to_num(survey.table.costs[depot, own], posinf=0), survey.workday / 3600
        board, spots = draft.board.part(own), surveyor.travel.locate(survey.xy[own])

        def into(count: int) -> Ints:
            drivers = np.ones(count)
            limits = tuple(draft.rules.balances(drivers, own))
            goal = Goal(np.broadcast_to(hours, (count, len(own))), drivers, limits)
            return split(
                board,
                spots.xy,
                goal,
                lambda centres: surveyor.round_trips(centres, spots)[0],
                self.clock,
            )

        if count:
            return into(count)
        least = int(np.clip(np.ceil(hours.sum() / day), 1, MOST_TERRITORIES))
        for count in range(least, 2 * least + 2):
            parts = into(count)
            if np.bincount(parts, hours).max() <= max(day, hours.max()) or self.clock.stop:
                break
        return parts

    def findings(self, layout: Layout, gap: float) -> dict[str, Any]:
        """What else the search can say of its plan, whose gap to the bound is given."""
        draft, options = self.draft, self.draft.given.options
        goal, facts = draft.rules.goal(draft.survey), dict[str, Any]()
        assert self._keys is not None
        if self.kind.cautious:
            draft.watch.show(stage="Bounding worst cases")
            by_weights = least_by_weights(self._keys, goal, self.judge, self.clock)
            facts["worst_lower_bound_hours"] = max(by_weights, self._least_for_one_atom(goal))
        if options.slack is not None:
            facts["slack"] = self._curve(goal, layout.labels, options.slack)
        elif (draft.board.seats >= 0).any():
            facts["kept_inside"] = self._cost_of_seats(goal, layout.labels, gap)
        return facts

    def _cost_of_seats(self, goal: Goal, labels: Ints, gap: float) -> dict[str, float | None]:
        """Freeing the depots can save at most the gap, so a small one needs no second search."""
        if (gap < _WORTH_FREEING and not self.kind.cautious) or self.clock.stop:
            return {"free_hours": None, "cost": None}
        self.draft.watch.show(stage="Trying free depots")
        board = replace(self.draft.board, seats=np.full(len(goal.vehicles), -1))
        keys = self._fresh_keys(goal)
        keys.seats = board.seats
        freed = draw(board, keys, goal, self.clock)
        if self.kind.cautious:
            freed = draw_cautiously(board, keys, goal, self.judge, freed, self.clock)
        else:  # The table may have been corrected since the plan was drawn.
            labels = polish(self.draft.board, labels, goal, self.clock, annealing=False)
        kept, free = (float(self.judge(each).max()) for each in (labels, freed))
        free = kept if goal.breach(freed) > goal.breach(labels) else min(free, kept)
        return {"free_hours": free, "cost": kept / free - 1 if free else 0.0}

    def _curve(self, goal: Goal, labels: Ints, slack: float) -> dict[str, Any]:
        self.draft.watch.show(stage="Drawing the curve of balance")
        best, nearest = goal.value(self._balanced), goal.value(goal.costs.argmin(axis=0))
        caps = [best + share * (nearest - best) for share in _CURVE if nearest > best]
        plans = [self._balanced, labels, *self._least_totals(goal, [self._balanced, labels], caps)]
        curve = sorted({(goal.value(each), float(goal.sums(each)[0].sum())) for each in plans})
        return {
            "share": slack,
            "best_hours": best,
            "curve": [{"hours": hours, "total_hours": total} for hours, total in curve],
        }

    def _least_totals(self, goal: Goal, known: list[Ints], caps: list[float]) -> list[Ints]:
        keys = partial(self._fresh_keys, goal)
        return least_totals(self.draft.board, goal, keys, known, caps, self.clock)

    def _fresh_keys(self, goal: Goal, roundness: float = ROUNDNESS) -> Keys:
        draft = self.draft
        survey, spots = draft.survey, draft.given.surveyor.depots
        return Keys(survey.seconds, spots, survey.xy, goal, draft.board.seats, roundness=roundness)


def _uneven(goal: Goal, labels: Ints) -> bool:
    loads = goal.sums(labels)[0] / goal.vehicles
    return bool(loads.max() > loads.mean() * (1 + _TIPPED))
