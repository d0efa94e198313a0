"""A plan's districts, as the simulations of a fleet see them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geodistrict.arrays import Floats
from geodistrict.errors import InputError
from geodistrict.geometry.density import Density
from geodistrict.records.plan import PlanRecord
from geodistrict.vehicles.territory import Territory

_NO_CENSUS = "The plan has no census, so demand is taken to be even over the region."
_IN_HOURS = (
    "The plan is in hours, but this command takes only its districts and its demand. It works in "
    "straight lines, without the plan's roads, detours, service times or territories."
)


class District(NamedTuple):
    """A district that has demand.

    Attributes:
        row: Its row in the plan.
        name: Its depot's name.
        shape: Its land, in the working CRS.
        depot: Its depot, which need not lie on that land.
        share: Its share of the region's demand.
        territory: That demand, in metres from the depot.
    """

    row: int
    name: str
    shape: shapely.Geometry
    depot: Floats
    share: float
    territory: Territory

    def placed(self, shapes: object) -> shapely.Geometry:
        """Shapes in the territory's coordinates, moved into the working CRS."""
        return shapely.transform(shapes, lambda points: points + self.depot)


def assumptions(plan: PlanRecord) -> list[str]:
    """The warnings of what these simulations do not take from a plan."""
    return [_NO_CENSUS] * (plan.demand.density is None) + [_IN_HOURS] * bool(plan.in_hours)


def working_districts(plan: PlanRecord) -> list[District]:
    """The districts with demand. A plan without a census gets even demand."""
    density = plan.demand.density or Density.even(np.array([plan.demand.region]), np.ones(1))
    depots = shapely.get_coordinates(plan.depots.geometry.to_numpy())
    districts = []
    for row, shape in enumerate(plan.districts.geometry):
        if not shape.is_empty and (own := density.within(shape)).total > 0:
            name, share = str(plan.districts["name"].iloc[row]), own.total / density.total
            territory = Territory.of(own.units, own.counts, depot=depots[row])
            districts.append(District(row, name, shape, depots[row], share, territory))
    if not districts:
        raise InputError("No district of the plan has any demand. Plan with demand in the region.")
    return districts


def district_table(
    plan: PlanRecord, rows: Mapping[int, Mapping[str, object]], *, idle: Mapping[str, object]
) -> pd.DataFrame:
    """A row for each depot, with its name. Those not in `rows` have `idle`'s values, or NaN."""
    columns = ["name", *next(iter(rows.values()))]
    named = [{"name": name, **rows.get(i, idle)} for i, name in enumerate(plan.districts["name"])]
    return pd.DataFrame(named, columns=columns)
