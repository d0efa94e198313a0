"""Check a plan against real routes, on sampled days or on real ones."""

from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from geodistrict.districts.lines.pages.outcome import Outcome
from geodistrict.districts.plan import Plan, as_plan
from geodistrict.errors import InputError, require_count
from geodistrict.io.formats.layers import Source
from geodistrict.io.notes import Notes
from geodistrict.io.origins import traced
from geodistrict.io.outputs.saving import StrPath
from geodistrict.operations.routes.driving import NO_LEGS
from geodistrict.operations.routes.folder import RoutedDay
from geodistrict.operations.simulation import lines
from geodistrict.operations.simulation.figures import savings
from geodistrict.operations.simulation.folder import write_simulation
from geodistrict.operations.simulation.hours import route_in_hours
from geodistrict.operations.simulation.sources import census_days, logged_days
from geodistrict.records.orders import Orders
from geodistrict.sweeps import Counter

if TYPE_CHECKING:
    import folium


class _Unsaid(int):
    """A default that can be told from the same number when a caller gives it."""


_DAYS = _Unsaid(10)


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """Routed days. Each `low` and `high` ends a 95 % confidence interval of a mean.

    Attributes:
        districts: A row for each depot: `name`, `customers`, `routes`, `routed_km`, `low_km`,
            `high_km`, `predicted_low_km` and `predicted_high_km`; and the same with `nearest_`
            before them for the nearest-depot plan. A plan in hours adds `routed_hours`,
            `low_hours`, `high_hours`, its own `estimated_hours` and the like.
        days: A row for each `day`, `plan` (`plan` or `nearest`) and depot: `name`, `customers`,
            `routes`, `routed_km` and, for a plan in hours, `routed_hours`.
        summary: The settings, and under `busiest` and `total` the two plans' figures and the
            saving, for each day's busiest depot and for all depots together.
        territories: As `districts`, for each of the plan's territories; or None.
    """

    districts: pd.DataFrame
    days: pd.DataFrame
    summary: dict[str, Any]
    _first_day: RoutedDay = field(repr=False)
    territories: pd.DataFrame | None = None

    def explore(self) -> "folium.Map":
        """The first day's routes on an interactive map."""
        from geodistrict.operations.simulation.report import simulation_map

        return simulation_map(self.summary, self._first_day)

    def save(self, folder: StrPath) -> None:
        """Write simulation.json, days.csv, the report and the map, whole or not at all."""
        from geodistrict.operations.simulation.report import simulation_report
        from geodistrict.report.page import to_html

        report = simulation_report(self.summary, self.districts, self.territories, self._first_day)
        pages = {"map.html": to_html(self.explore()), "report.html": report}
        tables = {"districts": self.districts, "territories": self.territories}
        write_simulation(self.summary, tables, self.days, folder, result=self, pages=pages)

    def __repr__(self) -> str:
        unit = "hours" if "routed_hours" in self.days else "km"
        busiest = self.summary["busiest"][f"routed_{unit}"]
        return f"<Simulation: {self.summary['days']} days, busiest depot {busiest:.4g} {unit}>"


@traced
def simulate(
    plan: Plan | StrPath,
    *,
    days: int = _DAYS,
    orders: Orders | Source | None = None,
    customers: int | None = None,
    capacity: float | None = None,
    worst_case: bool = False,
    iterations: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Counter | None = None,
) -> Simulation:
    """Route some days in a plan's districts, and the same days from the nearest depots.

    A plan in hours is routed on its own travel, and each territory by itself.

    Args:
        plan: A plan, or its folder.
        days: How many to sample, or of a log, how many of its last days.
        orders: Real days to replay, all of them unless `days` is given: what `read_orders` takes
            or returns. By default, the log that the plan was made from, if it has one.
        customers: The region's customers a day. By default, the plan's. With a log, days of this
            size are drawn from its orders.
        capacity: The customers that a vehicle serves on one trip, or its room for the orders'
            loads. By default, the plan's.
        worst_case: Sample the busiest district's worst case, not the census. In straight lines.
        iterations: The search's, for each district and day. By default, 4 for each stop, or in
            hours a quarter. In straight lines, days of over 2,000 customers are annealed instead.
        seed: The same seed gives the same result, on any executor.
        executor: Runs the districts and days side by side. It is never sent the roads.
        progress: Told how many are routed, and how many there are.
    """
    plan, notes = as_plan(plan), Notes()
    require_count(days=days, customers=1 if customers is None else customers)
    require_count(least=0, seed=seed, iterations=0 if iterations is None else iterations)
    if plan.in_hours and plan.summary["travel"]["kind"] == "times":
        raise InputError(
            f"{NO_LEGS} Score its districts with `evaluate` and --roads or --speed, and simulate "
            "that folder."
        )
    if worst_case and (plan.in_hours or orders is not None):
        raise InputError(
            "Leave out --worst-case: a plan in hours keeps a bound on its worst case, as "
            "worst_hours, and no demand to sample. To try a heavier day, raise --customers."
            if plan.in_hours
            else "--worst-case and --orders both say where demand is. Leave out one."
        )
    size: dict[str, Any] = {"days": int(days), "customers": customers, "capacity": capacity}
    how: dict[str, Any] = {"iterations": iterations, "executor": executor, "progress": progress}
    work = None
    if orders is not None or (plan.in_hours and plan.in_hours.orders):
        whole = orders is not None and days is _DAYS
        work = logged_days(plan, orders, **size, every_day=whole, seed=seed, notes=notes)
    if plan.in_hours:
        work = work or census_days(plan, **size, seed=seed)
        routed = route_in_hours(plan, work, **how, seed=seed, notes=notes)
    elif work:
        routed = lines.route_in_lines(plan, *lines.replayed(plan, work), **how, seed=seed)
    else:
        drawn = lines.sampled(plan, **size, worst_case=worst_case, seed=seed, notes=notes)
        routed = lines.route_in_lines(plan, *drawn, **how, seed=seed)

    work, busiest = routed.work, None
    if worst_case:
        busiest = (outcome := Outcome(plan)).names[outcome.ranking[0]]
    summary = {
        "days": len(work.days),
        "customers": work.customers,
        "capacity": work.capacity,
        "demand": "worst_case" if worst_case else "orders" if work.log else "census",
        "worst_case_of": busiest,
        **({"orders": work.log | {"loads": work.weighed}} if work.log else {}),
        **routed.facts,
        "iterations": iterations,
        "seed": seed,
        "per_vehicle": routed.vehicles is not None,
        **savings(routed),
        "warnings": notes.warnings,
    }
    return Simulation(routed.districts, routed.days, summary, routed.shown, routed.territories)
