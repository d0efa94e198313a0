"""Seeded hard instances, and checks of a search's result that share none of its geometry.

Instance k takes the k-th region, layout and moments of three cycles whose lengths have no common
factor, so 280 instances hold every combination once.
"""

import itertools
from typing import NamedTuple

import numpy as np
import shapely
from shapely import affinity

from geodistrict.geometry.density import Density
from geodistrict.search.diagrams.problem import DiagramProblem
from geodistrict.workload.single import worst_case
from tests.references import power_districts

SIZE = 280


class Instance(NamedTuple):
    name: str
    region: shapely.Geometry
    depots: np.ndarray
    mean: np.ndarray
    covariance: np.ndarray
    t: float
    free_depots: bool


def _blob(rng, centre=(0, 0), radius=1.0, corners=24, roughness=0.3):
    angle = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    reach = radius * (1 + roughness * rng.uniform(-1, 1, corners))
    return shapely.Polygon(centre + reach[:, None] * np.c_[np.cos(angle), np.sin(angle)])


def _islands(rng):
    angle = np.arange(4) * np.pi / 2 + rng.uniform(0, 1, 4)
    centres = rng.uniform(1.1, 1.6, (4, 1)) * np.c_[np.cos(angle), np.sin(angle)]
    islands = [_blob(rng, centre, rng.uniform(0.02, 0.3), 7) for centre in centres]
    return shapely.union_all([_blob(rng, radius=0.6, corners=10), *islands])


def _holes(rng):
    lakes = [_blob(rng, centre, 0.25, 6) for centre in rng.uniform(-0.6, 0.6, (3, 2))]
    return shapely.box(-1, -1, 1, 1).difference(shapely.union_all(lakes))


def _corridor(rng):
    width = 10 ** rng.uniform(-3, -1.3)
    road = shapely.LineString([(-1, 0), (0, rng.uniform(0, 0.8)), (1, 0)]).buffer(width, 1)
    return shapely.union_all([_blob(rng, (-1, 0), 0.5, 8), _blob(rng, (1, 0), 0.4, 8), road])


def _comb(rng):
    notches = [shapely.box(x, rng.uniform(-0.6, 0), x + 0.2, 1) for x in (-0.7, -0.1, 0.5)]
    return shapely.box(-1, -1, 1, 1).difference(shapely.union_all(notches))


REGIONS = {
    "square": lambda rng: shapely.box(-1, -1, 1, 1),
    "convex": lambda rng: shapely.multipoints(rng.uniform(-1, 1, (12, 2))).convex_hull,
    "strip": lambda rng: affinity.rotate(shapely.box(-2, -0.1, 2, 0.1), rng.uniform(0, 180)),
    "coast": lambda rng: _blob(rng, corners=120, roughness=0.12),
    "islands": _islands,
    "holes": _holes,
    "corridor": _corridor,
    "comb": _comb,
}


def _clustered(rng, inside):
    return inside[np.arange(len(inside)) % 2] + rng.normal(0, 0.05, inside.shape)


def _collinear(rng, inside):
    return inside[0] + np.linspace(0, 1, len(inside))[:, None] * (inside[1] - inside[0])


def _cocircular(rng, inside):
    angle = np.linspace(0, 2 * np.pi, len(inside), endpoint=False)
    return rng.uniform(0.2, 0.8) * np.c_[np.cos(angle), np.sin(angle)]


def _coincident(rng, inside):
    return np.vstack([inside[0] + 10 ** rng.uniform(-6, -3) * rng.normal(size=2), inside[:-1]])


def _outside(rng, inside):
    return np.vstack([rng.choice([-1, 1], 2) * rng.uniform(1.5, 6, 2), inside[1:]])


LAYOUTS = {
    "random": lambda rng, inside: inside,
    "clustered": _clustered,
    "collinear": _collinear,
    "cocircular": _cocircular,
    "coincident": _coincident,
    "outside": _outside,
    "scattered": lambda rng, inside: rng.uniform(-2, 2, inside.shape),
}


def _edge(rng, even):
    """The mean a thousandth of the way in from the boundary."""
    inner = even.sample(1, rng)[0]
    edge = shapely.get_coordinates(
        shapely.shortest_line(even.units[0].boundary, shapely.Point(inner))
    )
    return edge[0] + 1e-3 * (inner - edge[0]), even.covariance / 2


def _singular(rng, even):
    axis = rng.normal(size=2)
    return even.sample(1, rng)[0], 0.2 * np.outer(axis, axis) / (axis @ axis) + 1e-6 * np.eye(2)


MOMENTS = {
    "even": lambda rng, even: (even.mean, even.covariance),
    "tight": lambda rng, even: (even.sample(1, rng)[0], even.covariance * rng.uniform(0.02, 0.3)),
    "edge": _edge,
    "singular": _singular,
    "slack": lambda rng, even: (even.mean, 100 * np.eye(2)),
}


def instance(number):
    rng = np.random.default_rng([2026, number])
    shape, layout, moments = (
        list(kind)[number % len(kind)] for kind in (REGIONS, LAYOUTS, MOMENTS)
    )
    count = int(rng.choice([2, 3, 3, 4, 5, 6, 8, 12, 16]))
    t = float(10.0 ** rng.choice(np.linspace(-3, 3, 13)))
    free = bool(rng.integers(2))
    region = REGIONS[shape](rng)
    even = Density.even([region], [1])
    depots = LAYOUTS[layout](rng, even.sample(count, rng))
    name = f"{number}-{shape}-{count}{layout}-{moments}-t{t:.3g}-{'free' if free else 'kept'}"
    return Instance(name, region, depots, *MOMENTS[moments](rng, even), t, free)


def solve(case, **options):
    """The search's solution, with the defaults of `plan`."""
    problem = DiagramProblem(
        case.depots, np.ones(len(case.depots)), case.region, case.mean, case.covariance, case.t,
        free_depots=case.free_depots,
    )  # fmt: skip
    return problem.solve(**{"gap": 1e-3, "time_limit": 120} | options)


def rival_weights(case, best, count, rng):
    """Allowed weights: a scan for 2 and 3 depots, else random. Half of them lie near the best."""
    depots = len(case.depots)
    squared = ((case.depots[:, None] - case.depots) ** 2).sum(axis=2)
    corners = shapely.get_coordinates(case.region.envelope)
    powers = ((corners[:, None] - case.depots) ** 2).sum(axis=2)
    # Between these leads over the first depot, a border sweeps the whole region.
    leads = powers - powers[:, :1]
    low, high = leads.min(axis=0), leads.max(axis=0)
    if not case.free_depots:
        low, high = -squared[0], squared[0]
    if depots <= 3:
        across = int((count / 2) ** (1 / (depots - 1)))
        scan = itertools.product(np.linspace(0, 1, across), repeat=depots - 1)
        unit = np.array([(0, *point) for point in scan])
    else:
        unit = rng.random((count // 2, depots))
    nudges = rng.normal(size=(count // 2, depots)) * 10 ** rng.uniform(-4, -1, (count // 2, 1))
    weights = np.vstack([low + unit * (high - low), best + nudges * (high - low)])
    for _ in range(0 if case.free_depots else depots):
        weights = (weights[:, None] + squared * (1 - 1e-6)).min(axis=2)
    return weights


def refutation(case, solution, *, rivals=100):
    """What is wrong with a solution's bounds, or None. Districts are cut and scored afresh."""

    def bracket(depot, district, tolerance):
        result = worst_case(
            district, depot, region=case.region, mean=case.mean, covariance=case.covariance,
            t=case.t, tolerance=tolerance,
        )  # fmt: skip
        return result.lower, result.upper

    districts = power_districts(case.region, case.depots, solution.weights)
    for depot, district in zip(case.depots, districts, strict=True):
        if bracket(depot, district, 1e-3)[0] > solution.end.upper:
            return f"the depot at {depot} has more than the plan's workload"

    def reaches_bound(depot, district):
        for tolerance in 0.05, 1e-3:
            lower, upper = bracket(depot, district, tolerance)
            if not lower < solution.end.lower <= upper:
                break
        return upper >= solution.end.lower

    for weights in rival_weights(case, solution.weights, rivals, np.random.default_rng(0)):
        districts = power_districts(case.region, case.depots, weights)
        likeliest = np.argsort(solution.weights - weights)
        if not any(reaches_bound(case.depots[k], districts[k]) for k in likeliest):
            return f"the weights {weights} beat the lower bound"
    return None
