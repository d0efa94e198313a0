"""8 of Virginia Beach's 40 stations: `site` beside two other choices, on the same routed days."""

import time

import geopandas as gpd
import numpy as np
import shapely
from scipy import stats
from scipy.spatial.distance import cdist

import geodistrict as gd
from geodistrict.travel.model import Travel
from geodistrict.vehicles.routes.timed import Errand, drive_errands
from scripts.benchmarks.cities import CAPACITY, SERVICE, cities

OPEN, HOMES, DAYS = 8, 20_000, 8


def greedy(costs: np.ndarray) -> list[int]:
    """Open the site that saves most, one after another."""
    chosen, least = [], np.full(costs.shape[1], np.inf)
    for _ in range(OPEN):
        chosen.append(int(np.minimum(costs, least).sum(axis=1).argmin()))
        least = np.minimum(least, costs[chosen[-1]])
    return sorted(chosen)


def round_trips(travel: Travel, depots: np.ndarray, homes: np.ndarray) -> np.ndarray:
    bases, spots = travel.locate(depots), travel.locate(homes)
    return travel.matrix(bases, spots).seconds + travel.matrix(spots, bases).seconds.T


def routed(travel: Travel, depots: np.ndarray, stops: np.ndarray, owner: np.ndarray) -> np.ndarray:
    """Each depot's hours on one day."""
    errands = []
    for row, depot in enumerate(depots):
        own = stops[owner == row]
        spots, ones = travel.locate(np.vstack([depot, own])), np.ones(len(own))
        errands.append(Errand(spots, ones, 60 * SERVICE * ones))
    found = drive_errands(travel, errands, capacity=CAPACITY)
    assert sum(len(route) for each in found for route in each.routes) == len(stops)
    return np.array([each.seconds.sum() + each.stays.sum() for each in found]) / 3600


def beside(theirs: np.ndarray, ours: np.ndarray) -> str:
    """The mean over days, and its difference from ours with a 95 % interval."""
    extra = theirs - ours
    half = stats.t.ppf(0.975, len(extra) - 1) * stats.sem(extra)
    return f"{theirs.mean():.1f}" + f" ({extra.mean():+.2f} ± {half:.2f})" * bool(extra.any())


def main() -> None:
    city, rng = cities()["Virginia Beach"], np.random.default_rng(1)
    demand, stations, fleet = city.demand, city.depots(), city.fleet
    travel, names = city.roads.travel(demand.crs), list(stations["name"])
    xy = shapely.get_coordinates(stations.to_crs(demand.crs).geometry)

    def sample(count: int) -> tuple[np.ndarray, np.ndarray]:
        """Homes that every station can reach, and the round trips to them."""
        homes = demand.density.sample(count, rng)
        trips = round_trips(travel, xy, homes)
        return homes[near := np.isfinite(trips).all(axis=0)], trips[:, near]

    start = time.process_time()
    ours = gd.site(stations, demand, open=OPEN, **fleet)
    facts = ours.summary["sites"]
    print(f"site: {time.process_time() - start:.0f} processor seconds, gap {facts['gap']:.4%}")
    homes, trips = sample(HOMES)
    choices = {
        "Ours, adopted": [names.index(name) for name in ours.depots["name"]],
        "Ours, least total": [names.index(n) for n in facts["choices"]["least_total"]["opens"]],
        "Greedy, by road": greedy(trips),
        "Best in straight lines": gd.choose_sites(cdist(xy, homes), OPEN).chosen.tolist(),
    }

    days, first = [sample(city.stops) for _ in range(DAYS)], None
    print("| Choice | Stations | Total, nearest by road | Total, balanced | Busiest, balanced |")
    for title, rows in choices.items():
        plan = city.plan(stations.iloc[rows], time_limit=3600) if first else ours
        nearest, balanced = [], []
        for stops, trips in days:
            points = gpd.GeoDataFrame(geometry=shapely.points(stops), crs=demand.crs)
            district = gd.assign(plan, points)["district"]
            owner = district.map(list(plan.depots["name"]).index).to_numpy()
            balanced.append(routed(travel, xy[rows], stops, owner))
            nearest.append(routed(travel, xy[rows], stops, trips[rows].argmin(axis=0)))
        balanced = np.array(balanced)
        figures = np.sum(nearest, axis=1), balanced.sum(axis=1), balanced.max(axis=1)
        first = first or figures
        cells = " | ".join(map(beside, figures, first))
        print(f"| {title} | {' '.join(names[row] for row in rows)} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
