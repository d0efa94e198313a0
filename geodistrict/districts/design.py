"""The main job: from demand and depots to proved districts."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import geopandas as gpd

from geodistrict.districts.example import example_folder
from geodistrict.districts.given import GivenDistricts
from geodistrict.districts.lines.draft import Draft
from geodistrict.districts.lines.posing import check_search
from geodistrict.districts.lines.scoring import proof
from geodistrict.districts.plan import Plan
from geodistrict.io.formats.layers import Source
from geodistrict.io.inputs.demand import read_demand
from geodistrict.io.inputs.depots import as_depots, read_depots
from geodistrict.io.inputs.units import UnitMap, Units
from geodistrict.records.demand import Demand
from geodistrict.search.diagrams.ledger import Progress
from geodistrict.search.diagrams.problem import BestDiagram


def plan(
    depots: gpd.GeoDataFrame,
    demand: Demand,
    *,
    t: float | None = None,
    customers: float | None = None,
    capacity: float | None = None,
    model: str = "moments",
    radius: float | None = None,
    gap: float = 1e-3,
    time_limit: float = 120,
    free_depots: bool = False,
    units: Units | Source | None = None,
    against: Plan | Source | None = None,
    crs: Any = None,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Find the power diagram whose busiest depot has the least workload, and prove it.

    At the time limit or on Ctrl-C, this returns the best plan so far with its true gap.

    Args:
        depots: From `read_depots`. With a `vehicles` column, workloads count per vehicle.
        demand: From `read_demand`.
        t: Customers a trip, over the square root of customers a day. Parcel fleets are near 1.
        customers: With `capacity`, in place of `t`: customers a day in the whole region.
        capacity: Customers that one trip serves.
        model: What demand may be: "moments", "near-census", "census" or "support".
        radius: For "near-census", how far demand may stray from the census: by default 0.1.
        gap: Stop once no allowed diagram can be better by more than this share.
        time_limit: Stop the search after this many seconds. Rounding to units has as long again.
        free_depots: Let a depot lie outside its own district.
        units: Round the districts to these whole units.
        against: Districts in force, to compare with: anything that `evaluate` takes.
        crs: The CRS of `against`, if its file names none.
        progress: Called as the search goes on, with its `seconds`, `gap` and `nodes`, and its
            `lower` and `upper` bounds in metres.

    Raises:
        InputError: If an argument cannot be used. The message names the remedy.
    """
    check_search(gap, time_limit)
    draft = Draft.start(
        as_depots(depots), demand, units, t=t, customers=customers, capacity=capacity,
        model=model, radius=radius, free_depots=free_depots,
    )  # fmt: skip
    in_force = None if against is None else draft.read(against, crs=crs)
    solution = draft.problem.solve(gap=gap, time_limit=time_limit, listener=progress)
    draft.facts["gap_target"] = gap
    if draft.units:
        return _rounded(draft, draft.units, solution, in_force, time_limit)
    districts = draft.problem.districts(solution.weights)
    return draft.finish(districts, solution=solution, against=in_force)


def demo(*, progress: Callable[[Progress], None] | None = None) -> Plan:
    """Plan the bundled Ramsey County example: four depots, 2,500 customers a day, 50 a trip."""
    folder = example_folder()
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
    whole = draft.unit_search(units).round(straight, seconds=seconds)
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
    summary = result.summary | proof(solution, result.workload_km) | draft.facts
    return replace(result, summary=summary | {"rounding": rounding})
