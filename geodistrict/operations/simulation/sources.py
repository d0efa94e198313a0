"""The days to route: sampled from a plan's census, or replayed from a log of orders."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geodistrict.districts.hours.stops import CensusStops, DayStops, LoggedStops
from geodistrict.districts.serving import mean_load, stops_a_trip
from geodistrict.errors import InputError, require_count, require_positive
from geodistrict.io.crs import move
from geodistrict.io.notes import Notes
from geodistrict.operations.routes.sharing import beyond
from geodistrict.records.orders import Orders
from geodistrict.records.plan import PlanRecord
from geodistrict.text import counted

_MOST_CUSTOMERS = 20_000_000
_MARGIN_KM = 100
_SIMULATED = 3  # A use of sampled days that planning does not have, so that these are fresh.


@dataclass(frozen=True, eq=False)
class DaysOfWork:
    """Some days' stops, and the vehicle that carries them.

    Attributes:
        customers: The stops of a mean day.
        weighed: Whether stops have loads of their own, in the unit of `capacity`.
        log: What the summary says of the orders, if the days come from any.
        dates: Those of the days, if they are real and known.
    """

    days: list[DayStops]
    customers: float
    capacity: float
    weighed: bool = False
    log: dict[str, Any] | None = None
    dates: list[str] | None = None


def require_few(days: int, customers: float) -> None:
    """Refuse more stops than memory holds."""
    if days * customers > _MOST_CUSTOMERS:
        raise InputError(
            f"At most {_MOST_CUSTOMERS:,} customers can be sampled. Give fewer --days."
        )


def census_days(
    plan: PlanRecord, days: int, customers: float | None, capacity: float | None, seed: int
) -> DaysOfWork:
    """Days of independent stops, for a plan in hours."""
    assert plan.demand.density
    customers = customers or plan.summary["customers"]
    require_few(days, customers)
    source = CensusStops(plan.demand.density, customers, 60 * plan.summary["service_min"])
    room = plan.summary["capacity"] if capacity is None else capacity
    if not room >= 1:
        raise InputError(f"--capacity is the stops of a trip, at least 1, not {room:g}.")
    return DaysOfWork(source.days(days, _SIMULATED, seed), customers, room)


def logged_days(
    plan: PlanRecord,
    given: Any,
    *,
    days: int,
    every_day: bool,
    customers: float | None,
    capacity: float | None,
    seed: int,
    notes: Notes,
) -> DaysOfWork:
    """The last `days` of the orders `given`, or else of the plan's own; or `every_day` of them.

    With `customers`, days of that size are drawn from the orders instead.
    """
    orders = _on_plan(given, plan, notes) if given is not None else None
    if own := orders is None:
        assert plan.in_hours
        orders, customers = plan.in_hours.orders, customers or plan.summary["customers"]
    assert orders
    stay = 60 * plan.summary.get("service_min", 0)
    source = LoggedStops(orders, customers or orders.per_day, stay)
    room, weighed = _capacity(plan, orders, capacity, notes), orders.loads is not None
    log = {"file": orders.source.get("file", "the orders"), "planned_on": own}
    if source.per_day != orders.per_day:
        require_few(days, source.per_day)
        drawn = source.days(days, _SIMULATED, seed)
        return DaysOfWork(drawn, source.per_day, room, weighed, log | {"replayed": False})

    first = 0 if every_day else max(orders.days - days, 0)
    order = np.argsort(orders.day, kind="stable")
    picks = np.split(order, np.searchsorted(orders.day[order], np.arange(1, orders.days)))[first:]
    real = [DayStops(orders.xy[rows], source.loads[rows], source.stays[rows]) for rows in picks]
    if not (per_day := sum(map(len, picks)) / len(picks)):
        raise InputError(f"{log['file']} has no order in its last days. Give more --days.")
    dates = None if orders.dates is None else np.datetime_as_string(orders.dates, "D").tolist()
    if dates is None and not own:
        notes.warn(f"{log['file']} has no dates, so it is routed as one day. See --date.")
    return DaysOfWork(
        real, per_day, room, weighed, log | {"replayed": True}, dates and dates[first:]
    )


def _on_plan(given: Any, plan: PlanRecord, notes: Notes) -> Orders:
    """Orders in the plan's CRS. `given` may also be a function that reads them for a region."""
    from geodistrict.io.inputs.orders import read_orders

    if not isinstance(given, Orders):
        # The reader drops what lies outside its region, and takes nothing inside it for a stray.
        around = replace(
            plan.demand,
            region=plan.demand.region.convex_hull.buffer(1000 * _MARGIN_KM),
            source={"file": f"the plan, widened by {_MARGIN_KM} km"},
        )
        given = given(region=around) if callable(given) else read_orders(given, region=around)
    notes.keep(given.warnings)
    xy, name = move(given.xy, given.crs, plan.demand.crs), given.source.get("file", "The log")
    outside, km = beyond(plan, np.nan_to_num(xy, nan=1e9, posinf=1e9, neginf=1e9))
    if (km > _MARGIN_KM + 1).any():
        raise InputError(
            f"{name} has orders over {_MARGIN_KM} km outside the plan's region. Check its CRS, or "
            "give its path, so that they are left out."
        )
    if len(outside):
        notes.warn(
            f"{name}: {counted(len(outside), 'order')} outside the plan's region, as far as "
            f"{km.max():,.2f} km. Each goes to the nearest district."
        )
    orders: Orders = replace(given, xy=xy, crs=plan.demand.crs)
    return orders


def _capacity(plan: PlanRecord, orders: Orders, given: float | None, notes: Notes) -> float:
    """In the unit of the orders' loads, or without any in stops."""
    if orders.loads is not None:
        if given is None and mean_load(plan) is None:
            raise InputError(
                "The orders have loads, and the plan counted stops. Give --capacity in the unit "
                "of the loads, or leave out --load."
            )
        require_positive(capacity=(room := plan.summary["capacity"] if given is None else given))
        return float(room)
    if given is not None:
        require_count(capacity=given)
        return given
    if (stops := stops_a_trip(plan)) is None:
        raise InputError("The plan knows only t. Give --capacity: the stops of one trip.")
    if mean_load(plan):
        notes.warn(
            f"The plan's capacity is a load, and these orders have none, so a trip takes {stops:g} "
            "of them. To weigh them, give --load."
        )
    return max(int(stops), 1)
