"""The two sides of (4), for a known density."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from geodistrict.errors import InputError, require_positive
from geodistrict.geometry.density import Density
from geodistrict.geometry.polygons import union
from geodistrict.workload.census import census_terms
from geodistrict.workload.model import Rates
from geodistrict.workload.single import checked_land, checked_point
from geodistrict.workload.theory.checks import checked_region


class Bounds(NamedTuple):
    """A quantity lies between these."""

    lower: float
    upper: float


def workload_bounds(
    district: shapely.Geometry,
    depot: ArrayLike | shapely.Point,
    *,
    t: float,
    units: Sequence[shapely.Geometry] | None = None,
    counts: ArrayLike | None = None,
) -> Bounds:
    """The limits of a day's driving over sqrt(N), as the number of customers N grows: (4).

        trips = (2/t) int_D |x - p| f,   touring = beta int_D sqrt(f),
        lower = max(trips, touring),     upper = trips + touring.

    Args:
        district: The land D that the depot serves.
        depot: Its position p, which may be anywhere.
        t: Customers a trip, over the square root of customers a day.
        units: Polygons that do not overlap, with f even on each. N counts the customers of them
            all, in the district or not. By default, f is even on the district.
        counts: The demand in each unit.

    >>> lower, upper = workload_bounds(shapely.box(0, 0, 1, 1), (0, 0), t=1)
    >>> round(lower, 4), round(upper, 4)
    (1.5304, 2.2428)
    """
    require_positive(t=t)
    if units is None and counts is None:
        units, counts = [checked_region(district, "district")], [1]
    if units is None or counts is None:
        raise InputError("Give both the units and their counts, or neither.")
    districts = np.array([checked_land(district, "district")])
    terms = census_terms(_density(units, counts), districts, checked_point(depot, "depot")[None])
    rates = Rates.at(t)
    return Bounds(float(terms.least_workload(rates)[0]), float(terms.workload(rates)[0]))


def _density(units: Sequence[shapely.Geometry], counts: ArrayLike) -> Density:
    if isinstance(units, shapely.Geometry):
        raise InputError("The units must be a list of polygons, even if there is only one.")
    shapes = np.array([checked_region(unit, f"unit at index {k}") for k, unit in enumerate(units)])
    counts = np.asarray(counts, dtype=float)
    if counts.shape != shapes.shape:
        raise InputError(f"Give one count for each of the {len(shapes):,} units.")
    if not (np.isfinite(counts).all() and (counts >= 0).all() and counts.any()):
        raise InputError("The counts must be finite numbers, none negative and not all zero.")
    density = Density.even(shapes, counts)
    # Census files overlap in slivers, which change nothing that matters.
    if (overlap := 1 - union(density.units).area / density.spread.area.sum()) > 1e-4:
        raise InputError(f"The units overlap, by {overlap:.2%} of their area. Cut them apart.")
    return density
