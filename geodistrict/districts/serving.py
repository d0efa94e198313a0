"""What a finished plan says of any stop: who serves it, and what a trip holds."""

import numpy as np
import shapely

from geodistrict.arrays import Floats, Ints
from geodistrict.geometry.locate import (
    Hits,
    atom_of,
    district_of,
    nearest_depots,
    nearest_shapes,
    within,
)
from geodistrict.records.plan import PlanRecord


def districts_at(plan: PlanRecord, xy: Floats) -> Ints:
    """The district that holds each point, or else the nearest."""
    shapes = plan.districts.geometry.to_numpy()
    district = among_districts(plan, within(shapes, xy), xy)
    if (outside := district < 0).any():
        district[outside] = nearest_shapes(shapes, xy[outside])
    return district


def among_districts(plan: PlanRecord, hits: Hits, xy: Floats) -> Ints:
    """Each point's district among its hits, or -1.

    Of several, it is the one that a plan in hours counted it in, or else the nearest depot's.
    """
    district = nearest_depots(hits, xy, shapely.get_coordinates(plan.depots.geometry))
    if plan.in_hours:
        shared = np.flatnonzero(np.bincount(hits.point, minlength=len(xy)) > 1)
        counted = np.full(len(xy), -1)
        counted[shared] = _by_atom(plan, plan.in_hours.labels, xy[shared])
        agreed = hits.point[hits.shape == counted[hits.point]]
        district[agreed] = counted[agreed]
    return district


def territories_at(plan: PlanRecord, xy: Floats, district: Ints) -> Ints:
    """Each point's territory, which is one of its `district`'s; -1 where that has none."""
    assert plan.in_hours
    assert plan.territories is not None
    shapes, owners = plan.territories.geometry.to_numpy(), territory_depots(plan)
    territory = np.full(len(xy), -1)
    placed = np.flatnonzero(district >= 0)
    territory[placed] = _by_atom(plan, plan.in_hours.territory, xy[placed])
    astray = np.append(owners, -1)[territory] != district
    territory[astray] = -1
    for depot in np.unique(district[astray]):
        mine = astray & (district == depot)
        if len(own := np.flatnonzero((owners == depot) & ~shapely.is_empty(shapes))):
            territory[mine] = own[district_of(xy[mine], shapes[own], np.zeros((len(own), 2)))]
    return territory


def territory_depots(plan: PlanRecord) -> Ints:
    """Each territory's depot, as a row of the plan. Empty if it has no territories."""
    parts = plan.territories
    rows = {name: row for row, name in enumerate(plan.districts["name"])}
    return np.array([] if parts is None else [rows[name] for name in parts["depot"]], dtype=np.intp)


def mean_load(plan: PlanRecord) -> float | None:
    """That of an order, if the plan's capacity is a load. Otherwise it counts stops."""
    orders = plan.in_hours.orders if plan.in_hours else None
    return None if orders is None or orders.loads is None else float(orders.loads.mean()) or None


def stops_a_trip(plan: PlanRecord) -> float | None:
    """The plan's capacity in ordinary stops, if it has one."""
    capacity, load = plan.summary.get("capacity"), mean_load(plan)
    return max(capacity // load, 1) if capacity and load else capacity


def _by_atom(plan: PlanRecord, labels: Ints, xy: Floats) -> Ints:
    assert plan.in_hours
    return (
        np.append(labels, -1)[atom_of(plan.in_hours.survey.shapes, xy)] if len(xy) else labels[:0]
    )
