"""Work out the figures of districts in hours, and gather them into a `Plan`."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geodistrict.arrays import Floats, Ints, Shapes, sum_by
from geodistrict.districts.given import GivenDistricts
from geodistrict.districts.hours.checking import Check
from geodistrict.districts.hours.draft import HoursDraft, Layout
from geodistrict.districts.hours.history import by_day, daily_table, drift
from geodistrict.districts.hours.rules import stops_in
from geodistrict.districts.hours.staffing import vehicle_columns
from geodistrict.districts.hours.stops import FRESH, LoggedStops
from geodistrict.districts.hours.warnings import note_faults, note_reach, share_apart
from geodistrict.districts.plan import Plan
from geodistrict.geometry.density import Density
from geodistrict.geometry.polygons import dissolve
from geodistrict.io.crs import crs_name
from geodistrict.records.demand import Demand
from geodistrict.records.hours import HoursRecord
from geodistrict.records.orders import Orders
from geodistrict.search.atoms.hours import Survey
from geodistrict.workload import NEARBY, model_kind


def sums_of(survey: Survey, labels: Ints, owners: Ints, total: float) -> dict[str, Floats]:
    """The figures that add up over atoms, for parts whose depots are `owners`."""
    atom = np.flatnonzero(labels >= 0)
    depot, stops = owners[labels[atom]], (survey.stops * survey.shares)[atom]
    seconds, metres = survey.per_stop(depot, atom)
    reached = np.isfinite(survey.seconds[depot, atom])
    amounts = {
        "hours": stops * (seconds + survey.stay[atom] * reached) / 3600,
        "driving_hours": stops * seconds / 3600,
        "stops": stops_in(survey, total)[atom] * reached,
        "km": stops * metres / 1000,
        "demand": survey.counts[atom],
    }
    return {key: sum_by(labels[atom], values, len(owners)) for key, values in amounts.items()}


def scored_plan(
    draft: HoursDraft,
    layout: Layout,
    fitted: Check | None,
    *,
    model: str,
    radius: float | None,
    shapes: Shapes | None = None,
    against: GivenDistricts | None = None,
    recheck: bool = False,
) -> Plan:
    """The plan with these districts. `shapes` are those that were given.

    Fresh days check it if its table was `fitted` just now, or with `recheck`.
    """
    given, survey, labels = draft.given, draft.survey, layout.labels
    fresh = draft.route(layout, FRESH) if fitted or recheck else None
    draft.watch.show(stage="Drawing the borders")
    depots, cautious = np.arange(len(given.depots)), model_kind(model).cautious
    worst = (model, radius) if cautious else (NEARBY, model_kind(NEARBY).radius)

    def tabulate(
        names: list[str], labels: Ints, owners: Ints, land: Shapes | None = None
    ) -> gpd.GeoDataFrame:
        land = dissolve(survey.shapes, labels, len(owners)) if land is None else land
        sums = sums_of(survey, labels, owners, draft.rules.total)
        upper = [
            survey.worst_hours(np.flatnonzero(labels == k), depot, model_kind(worst[0]), worst[1])
            for k, depot in enumerate(owners.tolist())
        ]
        columns = {"name": np.array(names, dtype=object), **sums, "worst_hours": upper}
        columns["area_km2"] = shapely.area(land) / 1e6
        columns["pieces"] = shapely.get_num_geometries(land).astype(int)
        for name, values in draft.rules.attributes.items():
            columns[f"total_{name}"] = sum_by(labels + 1, values.to_numpy(), len(owners) + 1)[1:]
        return gpd.GeoDataFrame(columns, geometry=land, crs=given.depots.crs)

    districts = tabulate(given.names, labels, depots, shapes)
    nearest = tabulate(given.names, _nearest(survey, given.surveyor.depots), depots)
    parts, (part_of, owners) = districts, layout.routed(len(depots))
    if layout.owners is not None:
        numbers = np.arange(len(owners)) - np.searchsorted(owners, owners) + 1
        names = [f"{given.names[k]}-{n}" for k, n in zip(owners, numbers, strict=True)]
        parts = tabulate(names, part_of, owners)
        parts.insert(1, "depot", np.array(given.names, dtype=object)[owners])
        districts["territories"] = np.bincount(owners, minlength=len(depots))
    driving = parts["driving_hours"].to_numpy()
    routed = driving * (fresh.ratios if fresh else np.nan)
    parts["routed_driving_hours"] = routed
    districts["routed_driving_hours"] = sum_by(owners, routed, len(depots))
    for table in districts, parts:
        table["routed_hours"] = (
            table["hours"] - table["driving_hours"] + table["routed_driving_hours"]
        )
    districts["apart"] = share_apart(draft, labels, len(depots))
    if "vehicles" in given.depots or np.ptp(given.vehicles):
        districts["vehicles"] = nearest["vehicles"] = given.vehicles

    daily, hours, log = None, None, given.surveyor.source
    if isinstance(log, LoggedStops) and log.orders.dates is not None:
        atom = log.atoms_of_orders(survey.shapes)
        stops, hours = by_day(survey, log, atom, np.append(labels, -1)[atom])
        daily, draft.facts["drift"] = (
            daily_table(log, given.names, stops, hours),
            drift(stops, given.names),
        )
    if np.isfinite(survey.workday):
        checks = [check for check in (fitted, fresh) if check]
        districts = districts.assign(**vehicle_columns(draft, layout, checks, hours))
    note_reach(draft)
    note_faults(draft, layout, districts, parts)

    def busiest(table: pd.DataFrame, column: str = "hours") -> float:
        return float((table[column] / given.vehicles).max())

    demand = _as_demand(given.demand, draft.cells)
    summary = {
        "crs": crs_name(demand.crs),
        "model": model,
        "radius": radius,
        "worst_model": worst[0],
        "worst_radius": worst[1],
        "hours": busiest(districts),
        "worst_hours": busiest(districts, "worst_hours"),
        "total_hours": float(districts["hours"].sum()),
        "nearest_hours": busiest(nearest),
        "nearest_total_hours": float(nearest["hours"].sum()),
        "total_demand": demand.total,
        "check_days": fresh.days if fresh else 0,
        **given.facts,
        **draft.facts,
        "seconds": draft.watch.seconds,
        "warnings": list(given.notes.warnings),
    }
    if against:
        summary["baseline"] = _baseline(draft, labels, against)
    if isinstance(log, LoggedStops):
        summary["smoothing"] = draft.smoothing._asdict()
    units = given.units
    record = HoursRecord(
        survey=survey,
        ids=list(units.ids[units.inside]) if units else [str(k + 1) for k in range(len(labels))],
        labels=labels,
        locks=draft.rules.locks,
        territory=np.full(len(labels), -1) if layout.territory is None else layout.territory,
        territories=None if layout.owners is None else parts,
        attributes=draft.rules.attributes,
        roads=given.roads,
        orders=log.orders if isinstance(log, LoggedStops) else None,
        daily=daily,
    )
    listed = units.listing(labels, given.names) if units else None
    if units and listed is not None and layout.owners is not None:
        listed["territory"] = units.listing(part_of, list(parts["name"]))["district"]
    return Plan(summary, districts, given.depots, nearest, demand, None, listed, record)


def _nearest(survey: Survey, depots: Floats) -> Ints:
    """By road, and for land that no road reaches, in a straight line."""
    labels: Ints = survey.seconds.argmin(axis=0)
    labels[~survey.served] = KDTree(depots).query(survey.xy[~survey.served])[1]
    return labels


def _as_demand(demand: Demand | Orders, cells: Survey) -> Demand:
    """A log as the census that other commands take: its orders, as smoothed over the atoms."""
    if isinstance(demand, Demand):
        return demand
    density = Density.even(cells.shapes, cells.shares * len(demand.xy))
    return Demand(
        demand.region,
        demand.crs,
        density.mean,
        density.covariance,
        density,
        demand.source,
        demand.warnings,
    )


def _baseline(draft: HoursDraft, labels: Ints, given: GivenDistricts) -> dict[str, Any]:
    """The districts in force, on the same table."""
    survey, surveyor, then = draft.survey, draft.given.surveyor, given.labels
    if then is None:
        survey, then, parent = surveyor.cut(survey, given.shapes, surveyor.depots)
        labels = labels[parent]
    sums = sums_of(survey, then, np.arange(len(given.shapes)), draft.rules.total)
    rows = pd.DataFrame({"name": draft.given.names} | sums)
    return {
        "name": given.name,
        "hours": float((sums["hours"] / draft.given.vehicles).max()),
        "total_hours": float(sums["hours"].sum()),
        "moved_share": float(survey.shares[then != labels].sum()),
        "uncovered_share": float(survey.shares[then < 0].sum()),
        "districts": rows.to_dict("records"),
    }
