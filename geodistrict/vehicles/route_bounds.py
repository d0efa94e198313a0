"""Bounds on route lengths that need no search: Theorems 3 and 4 of Carlsson and Behroozi."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay

from geodistrict.arrays import Floats
from geodistrict.errors import InputError, require_count, require_positive
from geodistrict.workload.model import BETA
from geodistrict.workload.single import checked_point
from geodistrict.workload.theory.bounds import Bounds

_ALPHA = 1.392
"""Theorem 2: any n points in a unit of area have a tour of at most about this times sqrt(n)."""

_REACH = 3.41


class Reach(NamedTuple):
    """How many customers one path can visit, on average.

    Attributes:
        lower, upper: Bounds that hold for any number of customers.
        limits: Theorem 4's bounds, which are proved only for enough customers.
        estimate: The number that the profit function (2) assumes.
    """

    lower: float
    upper: float
    limits: Bounds
    estimate: float


def route_bounds(
    stops: ArrayLike,
    depot: ArrayLike | shapely.Point,
    *,
    capacity: int,
    shortest_tour: float | None = None,
) -> Bounds:
    """Bounds on the shortest routes to n stops at a mean distance r: Theorem 3, inequality (1).

        lower = max(2 (n / c) r, tour),   upper = 2 ceil(n / c) r + (1 - 1/c) tour.

    Args:
        stops: Their positions, of shape (n, 2).
        depot: Where every trip starts and ends.
        capacity: The stops c that one trip can make.
        shortest_tour: The length of the shortest closed tour of the stops alone, if you know it.
            Otherwise the lower bound uses a spanning tree, and the upper one a good tour.

    >>> route_bounds([(3, 4), (-3, 4), (-3, -4), (3, -4)], (0, 0), capacity=2, shortest_tour=28)
    Bounds(lower=28.0, upper=34.0)
    """
    require_count(capacity=capacity)
    points, position = np.asarray(stops, dtype=float), checked_point(depot, "depot")
    if shortest_tour is not None and not 0 <= shortest_tour < math.inf:
        raise InputError(f"The shortest tour must be a length of 0 or more, not {shortest_tour:g}.")
    if points.shape in ((0,), (0, 2)):
        return Bounds(0.0, 0.0)
    if points.shape[1:] != (2,) or not np.isfinite(points).all():
        raise InputError("The stops must be rows of two finite numbers, x and y.")
    tour = _tour_bounds(points) if shortest_tour is None else Bounds(shortest_tour, shortest_tour)
    trips, return_trip = len(points) / capacity, 2 * np.hypot(*(points - position).T).mean()
    return Bounds(
        float(max(trips * return_trip, tour.lower)),
        float(math.ceil(trips) * return_trip + (1 - 1 / capacity) * tour.upper),
    )


def reachable_stops(customers: int, *, distance: float, area: float = 1.0) -> Reach:
    """The most of n customers, spread evenly on a square, that one path can visit: Theorem 4.

        l sqrt(n / A) / 1.392  <=  their expected number  <=  3.41 l sqrt(n / A).

    These `limits` can fail for few customers, or a path that is very short or long. `lower` and
    `upper` follow the same two arguments without going to the limit, and always hold.

    Args:
        customers: Their number n.
        distance: The length l of the path, which may start and end anywhere.
        area: The square's area A.

    >>> reach = reachable_stops(10_000, distance=2)
    >>> [round(value) for value in (*reach.limits, reach.lower, reach.upper, reach.estimate)]
    [144, 682, 169, 689, 281]
    """
    require_count(customers=customers)
    require_positive(distance=distance, area=area)
    n, length = int(customers), distance / math.sqrt(area)
    scale = length * math.sqrt(n)

    # A path along k strips has a mean length of at most k + 1 + n / 3k. Take a random stretch.
    strips = max(round(math.sqrt(n / 3)), 1)
    lower = n * length / (strips + 1 + n / (3 * strips) + length)

    def by_union(k: int) -> float:
        """Fewer than k are reached unless one of n^k orders is short enough, as in Lemma 5."""
        log_chance = (k - 1) * (math.log(2 * math.pi) + 2 * math.log(length))
        log_chance += k * math.log(n) - math.lgamma(2 * k - 1)
        return k - 1 + (n - k + 1) * math.exp(min(log_chance, 0))

    first = math.ceil(min(_REACH * scale, n))
    upper = min(map(by_union, range(first, min(first + 100, n) + 1)))
    limits = Bounds(scale / _ALPHA, _REACH * scale)
    return Reach(max(lower, 1.0), upper, limits, min(scale / BETA, float(n)))


def _tour_bounds(points: Floats) -> Bounds:
    """Bounds on the shortest closed tour."""
    points = np.unique(points - points[0], axis=0)
    if len(points) < 4:
        return Bounds(_length(points), _length(points))
    # Numba is slow to load.
    from geodistrict.vehicles.dispatch.curve import curve_position
    from geodistrict.vehicles.dispatch.tours import short_tour

    box = np.array([points.min(axis=0), points.max(axis=0)])
    points = points[curve_position(points, box).argsort()]
    upper = _length(points[short_tour(*points.T.copy())])

    # Less its longest leg, a tour is a spanning tree; and that leg is no shorter than any here.
    corners = Delaunay(points, qhull_options="QJ").simplices
    a, b = np.unique(np.sort(corners[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0).T
    graph = coo_array((np.hypot(*(points[a] - points[b]).T), (a, b)), shape=(len(points),) * 2)
    legs = minimum_spanning_tree(graph).data
    hull = shapely.multipoints(points).convex_hull
    around = hull.length if hull.area else 2 * hull.length
    return Bounds(min(max(legs.sum() + legs.max(), around), upper), upper)


def _length(tour: Floats) -> float:
    return float(np.hypot(*(tour - np.roll(tour, 1, axis=0)).T).sum())
