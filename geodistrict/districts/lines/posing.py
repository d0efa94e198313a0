"""Check what a user asks for, and put it as a problem in metres."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from geodistrict.errors import InputError, require_positive
from geodistrict.records.demand import Demand
from geodistrict.records.plan import PlanRecord
from geodistrict.search.diagrams.problem import DiagramProblem
from geodistrict.workload import DEFAULT, checked_radius, model_kind


def fleet_ratio(t: float | None, customers: float | None, capacity: float | None) -> float:
    """The paper's t: as given, or capacity / sqrt(customers)."""
    if t is not None and capacity is None and customers is None:
        require_positive(t=t)
    elif t is None and customers is not None and capacity is not None:
        require_positive(customers=customers, capacity=capacity)
        t = capacity / customers**0.5
    else:
        raise InputError(
            "Describe the fleet in one way: either --t, or both --customers (a day) and "
            "--capacity (customers a trip). Parcel fleets have t near 1."
        )
    if not 1e-6 <= t <= 1e9:
        raise InputError(f"t must lie between 1e-06 and 1e+09, not {t:g}.")
    return float(t)


def pose(
    depots: gpd.GeoDataFrame,
    demand: Demand,
    *,
    t: float,
    model: str = DEFAULT,
    radius: float | None = None,
    free_depots: bool = False,
) -> DiagramProblem:
    """The problem of depots that `place_depots` has put in the demand's CRS."""
    if model_kind(model).needs_census and demand.density is None:
        raise InputError(f"The {model} model needs a census. Give one with --demand.")
    radius = checked_radius(model, radius)
    vehicles = np.asarray(depots.get("vehicles", np.ones(len(depots))), dtype=float)
    spots = shapely.get_coordinates(depots.geometry)
    return DiagramProblem(
        spots, vehicles, demand.region, demand.mean, demand.covariance, t,
        demand.density, model, radius, free_depots,
    )  # fmt: skip


def problem_of(plan: PlanRecord) -> DiagramProblem:
    """The problem that a plan answers."""
    keys = "t", "model", "radius", "free_depots"
    settings: dict[str, Any] = {key: plan.summary[key] for key in keys if key in plan.summary}
    return pose(plan.depots, plan.demand, **settings)
