"""One table of hours for all sites, and any choice among them on that table.

It holds no roads, so it can travel to a worker.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.districts.hours.draft import HoursDraft
from geodistrict.districts.hours.rules import Rules, depot_column
from geodistrict.search.atoms.bounds import lower_bound
from geodistrict.search.atoms.drawing import draw
from geodistrict.search.atoms.goal import Goal
from geodistrict.search.atoms.hours import Survey
from geodistrict.search.atoms.keys import Keys
from geodistrict.search.atoms.labelling import Board, find_footholds, find_seats
from geodistrict.search.atoms.sites.problem import Quota, SiteProblem, pose_sites
from geodistrict.search.clock import Clock


class SiteTrial(NamedTuple):
    """Some open sites, with balanced districts. Figures are hours a day.

    Attributes:
        total_hours: With each stop at its nearest site. It includes the next two.
        fixed_hours, unreached_hours: What the sites cost, and the charge for stops out of reach.
        hours: The busiest depot's, per vehicle.
        burden_hours: Those, with each vehicle's share of the two charges. Swaps seek the least.
        balanced_total_hours: The total in the balanced districts, with the two charges.
        farthest_minutes: The longest way out to any demand, from its nearest site.
        breach: The largest share by which the districts miss a limit.
    """

    rows: Ints
    total_hours: float
    fixed_hours: float
    unreached_hours: float
    hours: float
    burden_hours: float
    balanced_total_hours: float
    farthest_minutes: float
    breach: float


def renumbered(locks: Ints, rows: Ints) -> Ints:
    """Locks to sites, as locks to their places among some rising `rows`."""
    return np.where(locks >= 0, np.searchsorted(rows, locks), -1)


@dataclass(frozen=True, eq=False)
class SiteTable:
    """The survey and the rules have a row for each site, the `existing` ones first.

    Attributes:
        spots, fixed: Each site's position, and its fixed hours a day.
        stands: The atom that each site must keep if it opens, or -1.
    """

    survey: Survey
    rules: Rules
    board: Board
    order: Ints
    spots: Floats
    stands: Ints
    fixed: Floats
    existing: int

    @classmethod
    def of(cls, draft: HoursDraft, *, existing: int, fixed: Floats) -> "SiteTable":
        """From a draft whose depots are all the sites."""
        spots = draft.given.surveyor.depots
        stands = find_seats(draft.survey.shapes, spots)
        if draft.given.options.free_depots:
            stands[:] = -1
        # No choice looks at lengths, which would be a third of what travels to a worker.
        survey = replace(draft.survey, metres=np.empty((len(spots), 0)))
        return cls(survey, draft.rules, draft.board, draft.order, spots, stands, fixed, existing)

    def problem(self, opening: int, closing: int) -> SiteProblem:
        """The least total hours, when each atom goes to its cheapest open site."""
        survey, locks, sites = self.survey, self.rules.locks, len(self.spots)
        costs = survey.table.costs
        costs = np.where(np.isfinite(costs), costs, self._charges)
        near = (
            survey.outward <= 60 * depot_column(self.rules.depots, "max_minutes", np.inf)[:, None]
        )
        costs[~near & near.any(axis=0) & survey.served & (survey.counts > 0)] = np.inf
        costs[(locks >= 0) & (np.arange(sites)[:, None] != locks)] = np.inf
        staying = self.existing - closing
        quotas = [
            Quota(range(self.existing), staying, staying),
            Quota(range(self.existing, sites), opening, opening),
        ]
        keep = {*locks[locks >= 0].tolist(), *range(0 if closing else self.existing)}
        needed = costs[:, (survey.shares > 0) | (survey.counts > 0)]
        return pose_sites(needed, quotas, keep=keep, fixed_costs=self.fixed)

    @cached_property
    def _charges(self) -> Floats:
        """What each atom is charged if no open site has a way to it: the longest trip, each stop.

        Without a charge, the best site would be one that reaches nobody.
        """
        survey = self.survey
        longest = survey.seconds.max(where=np.isfinite(survey.seconds), initial=0)
        stops = survey.stops * survey.shares * survey.served
        return np.asarray(stops * (longest + survey.at_stop) / 3600)

    @cached_property
    def _patchy(self) -> Ints:
        """The atoms with stops that only some of the sites can reach."""
        return np.flatnonzero(np.isinf(self.survey.seconds).any(axis=0) & (self._charges > 0))

    def unreached_hours(self, rows: Ints) -> float:
        """The charge for the stops that these sites leave out of reach."""
        lost = np.isinf(self.survey.seconds[np.ix_(rows, self._patchy)]).all(axis=0)
        return float(self._charges[self._patchy[lost]].sum())

    def posed(self, rows: Ints) -> tuple[Survey, Rules]:
        """The survey and the rules of some sites, in rising order."""
        rules = self.rules
        return self.survey.from_depots(rows), replace(
            rules,
            depots=rules.depots.iloc[rows],
            vehicles=rules.vehicles[rows],
            locks=renumbered(rules.locks, rows),
        )

    def room(self, rows: Ints, hours: float) -> float:
        """The share of so many hours, and of the stops, that the sites' limits have room for."""
        needs = {"max_hours": hours, "max_stops": self.survey.stops}
        depots = self.rules.depots
        shares = [
            np.nan_to_num(depots[title].to_numpy(dtype=float)[rows], nan=np.inf).sum() / need
            for title, need in needs.items()
            if title in depots
        ]
        return float(min([1, *shares]))

    def least_burden(self, rows: Ints) -> float:
        """No districts for these sites have a lower `SiteTrial.burden_hours`."""
        survey, rules = self.posed(rows)
        # With its limits, the bound would take a linear program, and as long as the districts.
        goal = Goal(rules.goal(survey).costs, rules.vehicles)
        charges = float(self.fixed[rows].sum()) + self.unreached_hours(rows)
        return lower_bound(goal, self.order) + charges / float(rules.vehicles.sum())

    def trial(self, rows: Ints, clock: Clock) -> SiteTrial:
        """Draw balanced districts for these sites, as the first round of a plan does."""
        survey, rules = self.posed(rows)
        goal, spots, stands = rules.goal(survey), self.spots[rows], self.stands[rows]
        first = np.isin(np.arange(len(rows)), np.unique(stands, return_index=True)[1])
        board = replace(
            self.board,
            locks=rules.locks,
            seats=np.where(first, stands, -1),
            footholds=find_footholds(survey.shapes, spots),
        )
        labels = draw(board, Keys(survey.seconds, spots, survey.xy, goal, board.seats), goal, clock)
        fixed, unreached = float(self.fixed[rows].sum()), self.unreached_hours(rows)
        outward = survey.outward.min(axis=0)[survey.served & (survey.counts > 0)]
        return SiteTrial(
            rows=rows,
            total_hours=float(goal.costs.min(axis=0).sum()) + fixed + unreached,
            fixed_hours=fixed,
            unreached_hours=unreached,
            hours=goal.value(labels),
            burden_hours=goal.value(labels) + (fixed + unreached) / float(rules.vehicles.sum()),
            balanced_total_hours=float(goal.sums(labels)[0].sum()) + fixed + unreached,
            farthest_minutes=float(outward.max(initial=0)) / 60,
            breach=goal.breach(labels),
        )
