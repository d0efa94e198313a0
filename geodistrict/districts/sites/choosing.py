"""Choose one number of sites on a table: the proved choice, then swaps. A worker can do it."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geodistrict.districts.sites.swapping import SwapSearch, beats
from geodistrict.districts.sites.table import SiteTable, SiteTrial
from geodistrict.errors import GeodistrictError, InputError
from geodistrict.search.atoms.sites.choosing import solve_sites
from geodistrict.search.atoms.sites.problem import SiteProblem
from geodistrict.search.atoms.sites.swaps import Swap, runners_up, swap_costs
from geodistrict.search.clock import Clock
from geodistrict.text import counted

MARGIN = 0.005
"""What a swap must save to displace the proved choice. Less may be luck in the drawing."""


class Task(NamedTuple):
    """`margin` is the share of the burden that a swap must save to be adopted."""

    table: SiteTable
    opening: int
    closing: int
    margin: float
    gap: float
    seconds: float


class Siting(NamedTuple):
    """What was found for one number of sites.

    Attributes:
        lower_bound, status: Of the search for the least total.
        alternatives: For each site that has one, the best to trade places with, and the change
            in total hours.
    """

    least_total: SiteTrial
    lower_bound: float
    status: str
    swapped: SiteTrial | None
    adopted: SiteTrial
    screened: int
    drawn: int
    swap_status: str
    alternatives: dict[int, tuple[int, float]]

    @property
    def gap(self) -> float:
        """The share of the least total found that another choice could save, at most."""
        total = self.least_total.total_hours
        return max(1 - self.lower_bound / total, 0.0) if total else 0.0


def attempt(task: Task, show: Callable[..., None] = lambda **_: None) -> Siting | GeodistrictError:
    """`choose`, but a number for which there is no choice does not end a range."""
    try:
        return choose(task, show)
    except GeodistrictError as error:
        return error


def choose(task: Task, show: Callable[..., None]) -> Siting:
    """`show` takes the changes of `Watch.show`."""
    clock = Clock(time.monotonic() + task.seconds, show)
    # A survey keeps its costs. Those of a copy are freed before the next number of a range.
    table = replace(task.table, survey=replace(task.table.survey))
    show(stage="Choosing sites")
    try:
        problem = table.problem(task.opening, task.closing)
        proved = solve_sites(
            problem,
            gap=task.gap,
            time_limit=task.seconds / 2,
            progress=lambda best: show(stage=f"Choosing sites, gap {best.gap:.2%}"),
        )
    except InputError as error:
        count = counted(table.existing - task.closing + task.opening, "depot")
        raise InputError(
            f"No choice of {count} keeps every lock and serves all demand within max_minutes. "
            "Open more sites, close fewer, or ease those rules."
        ) from error
    if proved.status == "interrupted":
        clock.stop = proved.status

    show(stage="Drawing districts for the least total")
    least = adopted = table.trial(proved.chosen, clock)
    search = SwapSearch(table, problem, clock, show)
    search.run(least)
    if search.best and beats(search.best, least, task.margin):
        adopted = search.best
    if adopted.breach and not clock.stop:
        survey, rules = table.posed(adopted.rows)
        rules.require_possible(survey, table.order)
    return Siting(
        least, proved.lower_bound, proved.status, search.best, adopted, search.screened,
        search.drawn, clock.stop or "finished", _alternatives(problem, adopted, table.existing),
    )  # fmt: skip


def _alternatives(
    problem: SiteProblem, choice: SiteTrial, existing: int
) -> dict[int, tuple[int, float]]:
    """An open site's best stand-in; and for a closed depot, the next best to close."""
    swaps, closed = runners_up(problem, choice.rows), np.setdiff1d(range(existing), choice.rows)
    if len(closed):
        totals = swap_costs(problem, choice.rows, closed)
        others = choice.rows[totals.argmin(axis=0)]
        swaps += map(Swap, closed.tolist(), others.tolist(), totals.min(axis=0).tolist())
    now = problem.total(choice.rows)
    return {site: (other, cost - now) for site, other, cost in swaps if cost < np.inf}
