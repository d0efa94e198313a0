"""The main job: from demand and depots to proved districts."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import geopandas as gpd

from geodistrict.districts.example import example_folder
from geodistrict.districts.given import GivenDistricts
from geodistrict.districts.hours.options import Balance, HoursOptions
from geodistrict.districts.lines.draft import Draft
from geodistrict.districts.lines.scoring import proof
from geodistrict.districts.plan import Plan
from geodistrict.districts.stopping import check_search
from geodistrict.io.formats.layers import Source
from geodistrict.io.inputs.demand import read_demand
from geodistrict.io.inputs.depots import as_depots, read_depots
from geodistrict.io.inputs.units import UnitMap, Units
from geodistrict.io.origins import traced
from geodistrict.records.demand import Demand
from geodistrict.records.orders import Orders
from geodistrict.search.diagrams.problem import BestDiagram
from geodistrict.workload import DEFAULT

if TYPE_CHECKING:
    from geodistrict.records.roads import Roads


@traced
def plan(
    depots: gpd.GeoDataFrame,
    demand: Demand | Orders,
    *,
    t: float | None = None,
    customers: float | None = None,
    capacity: float | None = None,
    model: str | None = None,
    radius: float | None = None,
    gap: float = 1e-3,
    time_limit: float = 120,
    free_depots: bool = False,
    units: Units | Source | None = None,
    against: Plan | Source | None = None,
    crs: Any = None,
    progress: Callable[[Any], None] | None = None,
    roads: "Roads | Source | None" = None,
    times: Source | None = None,
    speed: float | None = None,
    service: float | None = None,
    census: Demand | None = None,
    check_days: int | None = None,
    workday: float | None = None,
    slack: float | None = None,
    territories: int | str | None = None,
    balance: Balance | None = None,
    seed: int = 0,
    executor: Executor | None = None,
) -> Plan:
    """Find the districts whose busiest depot has the least work, and prove how good they are.

    With `roads`, `times`, `speed`, `service` or a log of orders, work is hours a day, and the proof
    is against every partition. Otherwise it is a length, and the proof is among power diagrams.

    At the time limit or on Ctrl-C, this returns the best plan so far with its true gap.

    Args:
        depots: From `read_depots`. With a `vehicles` column, workloads count per vehicle.
        demand: From `read_demand` or `read_orders`.
        t: Customers a trip, over the square root of customers a day. Parcel fleets are near 1.
        customers: With `capacity`, in place of `t`: customers a day in the whole region.
        capacity: Customers that one trip serves.
        model: What demand may be: "moments", "near-census", "census" or "support". By default
            "moments", and in hours "census". With orders it is "auto": a back-test chooses.
        radius: For "near-census", how far demand may stray from the census: by default 0.1.
        gap: Stop once no allowed diagram can be better by more than this share.
        time_limit: Stop the search after this many seconds. Rounding to units has as long again.
        free_depots: Let a depot lie outside its own district.
        units: Round the districts to these whole units.
        against: Districts in force, to compare with: anything that `evaluate` takes.
        crs: The CRS of `against`, if its file names none.
        progress: Called as the search goes on, with its `seconds`, `gap` and `nodes`, and its
            `lower` and `upper` bounds in metres. In hours, it has a `stage` in place of `nodes`.
        roads: From `read_roads`, or anything that it reads.
        times: In place of roads, a table of minutes from each depot to each of the `units`.
        speed: In place of roads, km/h along straight lines that are 1.3 times as long.
        service: Minutes at a stop: by default 3.
        census: With orders, demand to blend a sparse log with.
        check_days: Days to route in each round of correcting the hours. 0 routes none.
        workday: Hours that a trip must fit into. The result then counts vehicles.
        slack: Seek the least total hours, with the busiest depot within this share of its least.
        territories: Split each district among so many drivers; "auto" for as few as fit the day.
        balance: Other columns to keep near equal: "COLUMN", "COLUMN:TOLERANCE", a list of those,
            or a mapping from column to tolerance. The default tolerance is 0.05.
        seed: For the atoms and the sampled days.
        executor: Where days are routed. By default, on threads.

    Raises:
        InputError: If an argument cannot be used. The message names the remedy.
    """
    check_search(gap, time_limit)
    options = HoursOptions(
        roads=roads, times=times, speed=speed, service=service, customers=customers,
        capacity=capacity, census=census, model=model, radius=radius, check_days=check_days,
        workday=workday, slack=slack, territories=territories, balance=balance,
        free_depots=free_depots, gap=gap, time_limit=time_limit, seed=seed, executor=executor,
    )  # fmt: skip
    if isinstance(demand, Orders) or options.in_hours:
        from geodistrict.districts.hours.design import plan_in_hours
        from geodistrict.districts.hours.inputs import HoursInputs

        given = HoursInputs.of(as_depots(depots), demand, units, options, t=t, progress=progress)
        return plan_in_hours(given, None if against is None else given.read(against, crs=crs))
    options.require_none()
    draft = Draft.start(
        as_depots(depots), demand, units, t=t, customers=customers, capacity=capacity,
        model=DEFAULT if model is None else model, radius=radius, free_depots=free_depots,
    )  # fmt: skip
    in_force = None if against is None else draft.read(against, crs=crs)
    solution = draft.problem.solve(gap=gap, time_limit=time_limit, listener=progress)
    draft.facts["gap_target"] = gap
    if draft.units:
        return _rounded(draft, draft.units, draft.problem.completed(solution), in_force, time_limit)
    districts = draft.problem.districts(solution.weights)
    return draft.finish(districts, solution=solution, against=in_force)


def demo(*, progress: Callable[[Any], None] | None = None, roads: bool = False) -> Plan:
    """Plan the bundled Ramsey County example: four depots, 2,500 customers a day, 50 a trip.

    With `roads`, plan Coquimbo in hours: 1,000 stops a day, 30 a trip, 3 minutes each.
    """
    folder = example_folder()
    if roads:
        folder /= "coquimbo"
        depots, demand = read_depots(folder / "depots.csv"), read_demand(folder / "zones.parquet")
        return plan(
            depots, demand, roads=folder / "roads.parquet", customers=1000, capacity=30, service=3,
            progress=progress,
        )  # fmt: skip
    demand = read_demand(folder / "population.tif", region=folder / "ramsey_county.shp")
    depots = read_depots(folder / "depots.csv")
    return plan(depots, demand, customers=2500, capacity=50, progress=progress)


def _rounded(
    draft: Draft,
    units: UnitMap,
    solution: BestDiagram,
    against: GivenDistricts | None,
    seconds: float,
) -> Plan:
    straight = draft.problem.districts(solution.weights)
    if solution.status == "interrupted":
        draft.facts["status"], seconds = solution.status, 0
    search = draft.unit_search(units)
    whole = search.round(straight, seconds=seconds)
    draft.note_faults(whole)
    draft.note_coverage(whole.districts)
    result = draft.finish(whole.districts, labels=whole.labels, against=against)
    continuous_km = solution.end.upper / 1000
    rounding = {
        "continuous_km": continuous_km,
        "cost": result.workload_km / continuous_km - 1,
        "contiguous": not len(whole.split),
        "moved_share": draft.moved_share(straight, whole.districts),
    }
    if (bound := search.bound(whole.labels, seconds=0 if whole.stop else seconds)) is not None:
        draft.facts["units_lower_bound_km"] = bound / 1000
        draft.facts["units_gap"] = max(1 - bound / 1000 / result.workload_km, 0.0)
    summary = result.summary | proof(solution, result.workload_km) | draft.facts
    return replace(result, summary=summary | {"rounding": rounding})
