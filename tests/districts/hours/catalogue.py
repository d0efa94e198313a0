"""Seeded hard instances for plans in hours, and checks of a plan that share none of its search.

Instance k takes the k-th land, depots and work of three cycles whose lengths have no common
factor. The model, the whole units and the other options are drawn.
"""

import itertools
import warnings

import geopandas as gpd
import numpy as np
import shapely
from scipy import sparse
from scipy.optimize import linprog

import geodistrict as gd
from tests.towns import CORNER, CRS, grid, points, river_town

SIZE = 504
SIDE = 2000


def _squares(across):
    x, y = np.mgrid[:across, :across].reshape(2, -1) * SIDE / across + CORNER[:, None]
    return shapely.box(x, y, x + SIDE / across, y + SIDE / across)


def _islands(across):
    """Two banks and no bridge."""
    water = shapely.box(*CORNER + np.array([850, -1]), *CORNER + np.array([1350, SIDE + 1]))
    roads = grid(20).assign(geometry=lambda each: each.difference(water)).explode()
    land = shapely.difference(_squares(across), water)
    return land[~shapely.is_empty(land)], {"roads": roads[~roads.is_empty]}


LANDS = {
    "open land": lambda across: (_squares(across), {"speed": 20}),
    "one bridge": lambda across: (_squares(across), {"roads": river_town()}),
    "islands": _islands,
    "a strip": lambda across: (_squares(across)[::across], {"roads": grid(20)}),
}
DEPOTS = {
    "scattered": lambda rng: rng.uniform(0, SIDE, (rng.integers(1, 6), 2)),
    "at one address": lambda rng: rng.uniform(0, SIDE, (1, 2)).repeat(rng.integers(2, 5), axis=0),
    "far outside": lambda rng: np.vstack([rng.uniform(0, SIDE, (2, 2)), [-20_000, 9000]]),
    "huddled": lambda rng: rng.uniform(0, SIDE, 2) + rng.normal(0, 10, (3, 2)),
    "more than atoms": lambda rng: rng.uniform(0, SIDE, (6, 2)),
}
WORK = {
    "ordinary": {},
    "half in one unit": {},
    "half at one address": {},
    "no service": {"service": 0},
    "one stop a trip": {"capacity": 1},
    "a stop a week": {"customers": 0.2},
    "a short day": {"workday": 0.25},
}


def instance(number):
    """Its name, and the arguments of `gd.plan`."""
    rng = np.random.default_rng(number)
    land, layout, work = (list(each)[number % len(each)] for each in (LANDS, DEPOTS, WORK))
    few = layout == "more than atoms"
    shapes, options = LANDS[land](2 if few else rng.integers(3, 8))
    people = rng.integers(0, 100, len(shapes)) + np.eye(len(shapes))[0]
    if work == "half in one unit":
        people[0] = people.sum()
    units = gpd.GeoDataFrame({"people": people}, geometry=shapes, crs=CRS)
    demand = gd.read_demand(units, value="people")
    options |= {"customers": 60, "capacity": 10, "service": 3} | WORK[work]
    if work == "half at one address":
        homes = demand.density.sample(60, rng)
        homes[30:] = homes[0]
        log = gpd.GeoDataFrame(geometry=shapely.points(homes), crs=demand.crs)
        demand = gd.read_orders(log, region=demand)
    options |= {
        "units": units if few or rng.random() < 0.3 else None,
        "model": rng.choice(["census", "near-census", "moments", "support"], p=[0.7] + [0.1] * 3),
        "free_depots": bool(rng.random() < 0.3),
        "check_days": int(rng.random() < 0.3),
        "territories": 2 if rng.random() < 0.1 else None,
    }
    depots = gd.read_depots(gpd.GeoDataFrame(geometry=points(DEPOTS[layout](rng))))
    name = f"{number}: {land}, depots {layout}, {work}, {options['model']}"
    return name, {"depots": depots, "demand": demand, **options}


def attempt(number):
    """Its name, its plan or the words of its refusal, and what is wrong with that, if anything."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gd.GeodistrictWarning)
        warnings.simplefilter("error", RuntimeWarning)
        name, arguments = instance(number)
        try:
            plan = gd.plan(**arguments)
        except gd.InputError as error:
            return name, str(error), None if "cut off" in str(error) else "it was refused"
    return name, plan, refutation(plan)


def refutation(plan):
    table, region = plan.districts, plan.demand.region
    costs = plan.in_hours.survey.table.costs
    best = least_busiest(costs[:, costs.min(axis=0) > 0])
    holds = {
        "figures are finite": np.isfinite(table[["hours", "km", "worst_hours"]]).all(axis=None),
        "districts tile the region": table.is_valid.all()
        and abs(table.area.sum() / region.area - 1) < 1e-4
        and (table.union_all() ^ region).area < 1e-4 * region.area,
        "the bound is below the plan": plan.lower_bound_hours <= plan.hours * (1 + 1e-9),
        "the bound is below the best": best is None
        or plan.summary["bound_has_rules"]
        or plan.lower_bound_hours <= best * (1 + 1e-6),
        "worst cases are no lighter": (table["worst_hours"] >= table["hours"] * (1 - 1e-6)).all(),
        "their bound is below them": plan.summary.get("worst_lower_bound_hours", 0)
        <= plan.worst_hours * (1 + 1e-9),
    }
    return ", ".join(f"not so: {claim}" for claim, true in holds.items() if not true) or None


def least_busiest(costs):
    """The best partition by brute force, or else a linear program's, rounded."""
    depots, atoms = costs.shape
    if not atoms:
        return None
    if depots**atoms <= 50_000:
        labels = np.array(list(itertools.product(range(depots), repeat=atoms)))
    else:
        finite = np.nan_to_num(costs / costs.min(axis=0).sum(), posinf=1e6)
        loads = sparse.hstack([sparse.block_diag(finite[:, None]), -np.ones((depots, 1))])
        once = sparse.hstack([sparse.eye(atoms)] * depots + [np.zeros((atoms, 1))])
        objective = np.append(np.zeros(costs.size), 1)
        found = linprog(objective, loads, np.zeros(depots), once, np.ones(atoms))
        labels = found.x[:-1].reshape(costs.shape).argmax(axis=0)[None]
    own = costs[labels, np.arange(atoms)]
    return np.max([np.where(labels == k, own, 0).sum(axis=1) for k in range(depots)], axis=0).min()
