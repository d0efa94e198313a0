"""`site`: from candidates to the sites to open, and the plan for them."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from geodistrict.districts.hours.design import chosen_model, plan_in_hours
from geodistrict.districts.hours.inputs import HoursInputs
from geodistrict.districts.hours.options import HoursOptions
from geodistrict.districts.plan import Plan
from geodistrict.districts.sites.choosing import MARGIN, Siting, Task
from geodistrict.districts.sites.facts import SiteFacts
from geodistrict.districts.sites.inputs import gather, only, site_tables, with_new_depots
from geodistrict.districts.sites.numbers import choose_each, numbers_to_open, require_enough
from geodistrict.districts.sites.table import SiteTable, SiteTrial
from geodistrict.districts.stopping import check_search
from geodistrict.errors import InputError, require_count
from geodistrict.io.formats.layers import Source
from geodistrict.io.inputs.units import Units
from geodistrict.io.origins import traced
from geodistrict.records.demand import Demand
from geodistrict.records.orders import Orders
from geodistrict.search.clock import Clock

# Most of the total is the same from every site, so a gap that suits districts would tell no
# two choices apart.
_FINER = 0.01


@traced
def site(
    candidates: Source | None,
    demand: Demand | Orders,
    *,
    open: int | str | Iterable[int],
    depots: Source | None = None,
    close: int = 0,
    units: Units | Source | None = None,
    against: Plan | Source | None = None,
    crs: Any = None,
    progress: Callable[[Any], None] | None = None,
    **options: Any,
) -> Plan:
    """Choose where to put depots, and plan their districts in hours.

    It proves which sites give the least total hours, then tries swaps for a lighter busiest
    depot. The plan's `summary["sites"]` has both choices, the bound and the runners-up.
    At the time limit or on Ctrl-C, this returns the plan for the best sites so far.

    Args:
        candidates: From `read_depots`, or anything that it reads. A `fixed_hours` column is what
            a site costs a day just by being open. With None, places are proposed.
        demand: From `read_demand` or `read_orders`.
        open: How many candidates to open. Several numbers, such as `range(2, 9)` or "2:8", are
            each tried, and the plan is for the one with the least total hours.
        depots: The depots that exist. They stay, unless `close` lets some go.
        close: How many of them to close.
        units: As for `plan`.
        against: As for `plan`: the districts of `depots`.
        crs: The CRS of files that name none.
        progress: As for `plan`.
        **options: Those of `plan` in hours, such as `roads`, `customers` and `capacity`. Half of
            `time_limit` goes to each number's choice. Several numbers run on the `executor`.

    Raises:
        InputError: If an argument cannot be used, or no choice keeps the rules.
    """
    counts, t = numbers_to_open(open), options.pop("t", None)
    require_count(least=0, close=close)
    settings = HoursOptions(**options)
    check_search(settings.gap, settings.time_limit)
    settings.check(t)
    chosen_model(settings, demand)
    if against is not None and (depots is None or close):
        raise InputError("--against gives districts to --depots that all stay. Leave it out.")
    sites, settings = gather(candidates, depots, demand, settings, opening=counts[-1], crs=crs)
    require_enough(counts, close, existing=sites.existing, candidates=sites.candidates)

    most = sites.existing - close + counts[-1]
    given = HoursInputs.of(sites.frame, demand, units, settings, progress=progress, among=most)
    given.facts["assumed"] += sites.assumed
    today, watch = np.arange(sites.existing), given.watch
    in_force = None if against is None else only(given, today).read(against, crs=crs)
    margin, seconds = max(MARGIN, settings.slack or 0), settings.time_limit / 2
    sizes = [sites.existing - close + count for count in counts]
    tables = site_tables(given, sites, [*sizes, sites.existing])
    tasks = [
        Task(tables[size], count, close, margin, _FINER * settings.gap, seconds)
        for count, size in zip(counts, sizes, strict=True)
    ]
    found = choose_each(tasks, settings.executor, watch)
    done = {count: result for count, result in found.items() if isinstance(result, Siting)}
    if not done:
        raise [error for error in found.values() if isinstance(error, Exception)][-1]
    count = min(done, key=lambda count: done[count].least_total.total_hours)

    watch.clock.deadline = max(watch.clock.deadline, time.monotonic() + seconds)
    changed = sites.existing and (count or close)
    before = _as_today(tables[sites.existing], watch.clock) if changed else None
    rows = done[count].adopted.rows
    plan = plan_in_hours(only(given, rows), in_force and with_new_depots(in_force, len(rows)))
    describe = SiteFacts(sites)
    facts = {
        "open": count,
        "close": int(close),
        "proposed": candidates is None and bool(sites.candidates),
        **describe.of(done[count], before=before, margin=margin),
        "range": describe.range(found, closing=close) if len(counts) > 1 else [],
    }
    return replace(plan, summary=plan.summary | {"sites": facts})


def _as_today(table: SiteTable, clock: Clock) -> SiteTrial | None:
    """The existing depots alone, unless a lock needs a candidate or the time is up."""
    if clock.stop or (table.rules.locks >= table.existing).any():
        return None
    trial = table.trial(np.arange(table.existing), clock)
    return None if clock.stop else trial
