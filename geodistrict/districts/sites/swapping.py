"""From the sites with the least total hours, swap towards a lighter busiest depot."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from geodistrict.arrays import Ints
from geodistrict.districts.sites.table import SiteTable, SiteTrial
from geodistrict.search.atoms.sites.problem import SiteProblem
from geodistrict.search.atoms.sites.swaps import swap_costs
from geodistrict.search.clock import Clock

_ROUNDS, _SCREENED_A_ROUND, _DRAWN_A_ROUND = 6, 32, 3
_STEP = 0.002  # of the burden; a smaller gain does not earn another round


def beats(ours: SiteTrial, theirs: SiteTrial, margin: float) -> bool:
    """Whether it keeps the limits better; or as well, with a burden lighter by that share."""
    if ours.breach != theirs.breach:
        return ours.breach < theirs.breach
    return ours.burden_hours < theirs.burden_hours * (1 - margin)


@dataclass(eq=False)
class SwapSearch:
    """`best` is the best choice that it has drawn, apart from the one that it started with."""

    table: SiteTable
    problem: SiteProblem
    clock: Clock
    show: Callable[..., None]
    best: SiteTrial | None = None
    screened: int = 0
    drawn: int = 0
    _seen: set[bytes] = field(default_factory=set)

    def run(self, start: SiteTrial) -> None:
        """Go on while a swap helps, or until the clock stops."""
        self._seen.add(start.rows.tobytes())
        with self.clock.running():
            for _ in range(_ROUNDS):
                for rows in self._promising(start):
                    self._draw(rows)
                if self.best is None or not beats(self.best, start, _STEP):
                    break
                start = self.best

    def _draw(self, rows: Ints) -> None:
        self.show(stage=f"Drawing districts for swap {self.drawn + 1}")
        trial = self.table.trial(rows, self.clock)
        self.clock.tick()  # Districts that were cut short say nothing of their sites.
        self.drawn += 1
        if self.best is None or beats(trial, self.best, 0):
            self.best = trial

    def _promising(self, now: SiteTrial) -> list[Ints]:
        """The swaps whose bounds leave most to hope for. There is one to show, in any case."""
        nearby, ranked = self._nearby(now), []
        self.show(stage="Screening swaps", total=len(nearby))
        for room, rows in nearby:
            self.clock.tick()
            ranked.append((-room, self.table.least_burden(rows), rows))
            self._seen.add(rows.tobytes())
            self.screened += 1
            self.show(done=len(ranked))
        ranked.sort(key=lambda each: each[:2])
        wanted = np.inf if now.breach else now.burden_hours * (1 - _STEP)
        hopeful = [rows for _, bound, rows in ranked if bound < wanted][:_DRAWN_A_ROUND]
        return hopeful or [rows for *_, rows in ranked[: self.best is None]]

    def _nearby(self, now: SiteTrial) -> list[tuple[float, Ints]]:
        """New choices one swap away, with their room: each site's cheapest, then its next."""
        vehicles, totals = self.table.rules.vehicles, swap_costs(self.problem, now.rows)
        per_vehicle = totals / (vehicles[now.rows].sum() - vehicles[now.rows, None] + vehicles)
        rank = per_vehicle.argsort(axis=1, kind="stable").argsort(axis=1)
        places, sites = np.nonzero(np.isfinite(totals))
        order = np.lexsort([per_vehicle[places, sites], rank[places, sites]])
        found = []
        for place, site in zip(places[order], sites[order], strict=True):
            rows = np.sort(np.append(np.delete(now.rows, place), site))
            # Giving customers up would lighten any depot.
            serving = self.table.unreached_hours(rows) <= now.unreached_hours
            if serving and rows.tobytes() not in self._seen:
                hours = totals[place, site] - self.problem.fixed[rows].sum()
                found.append((self.table.room(rows, hours), rows))
            # Where a limit is broken, a site with more room is worth having from anywhere.
            if len(found) == _SCREENED_A_ROUND and not now.breach:
                break
        return sorted(found, key=lambda each: -each[0])[:_SCREENED_A_ROUND]
