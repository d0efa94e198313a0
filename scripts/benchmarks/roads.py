"""Plans in hours on six real places, beside other tools' plans, all judged by routed days.

Name places to run only those: `python -m scripts.benchmarks.roads Manhattan`.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import ot
import pulp
import shapely
from spopt.locate import PMedian

import geodistrict as gd
from geodistrict.cli.terminal import print_table
from geodistrict.geometry.atoms import set_apart
from geodistrict.geometry.curves import along_curve
from geodistrict.geometry.polygons import dissolve
from scripts.benchmarks.cities import CAPACITY, City, cities
from scripts.benchmarks.judging import fresh_days, judged

SETS, STOPS_A_DISTRICT = 3, 1500
SPOPT_GROUPS, SPOPT_SECONDS, SPOPT_SLACK = 400, 20, 0.02


def equal_population(seconds: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """POT's optimal transport on squared road times. A split atom goes where most of it went."""
    costs = np.ascontiguousarray(seconds.T / 1000) ** 2
    flows = ot.emd(shares, ot.unif(len(seconds)), costs, numItermax=10**7)
    return np.where(shares > 0, flows.argmax(axis=1), seconds.argmin(axis=0))


def p_median(seconds: np.ndarray, shares: np.ndarray, xy: np.ndarray) -> np.ndarray:
    """spopt's least total time at nearly equal populations, on runs of atoms of equal demand."""
    order, group, count = along_curve(xy), np.empty(len(xy), dtype=int), len(seconds)
    runs = max(SPOPT_GROUPS, 25 * count)
    group[order] = np.minimum(shares[order].cumsum() * runs, runs - 1)
    group = np.unique(group, return_inverse=True)[1]
    people = np.bincount(group, shares + 1e-12)
    times = np.array([np.bincount(group, row * (shares + 1e-12)) for row in seconds]) / people
    model = PMedian.from_cost_matrix(
        times.T / 60,
        1000 * people,
        p_facilities=count,
        facility_capacities=np.full(count, 1000 * (1 + SPOPT_SLACK) / count),
    )
    model.solve(pulp.HiGHS(msg=False, timeLimit=SPOPT_SECONDS, gapRel=0.01), results=False)
    return np.argmax([[each.value() for each in row] for row in model.cli_assgn_vars], 1)[group]


def rivals(city: City, plan: gd.Plan) -> dict[str, gpd.GeoDataFrame]:
    """What a planner would do instead. The peers get our atoms and road times."""
    survey, depots = plan.in_hours.survey, plan.depots
    reached = np.isfinite(survey.seconds)
    seconds = np.where(reached, survey.seconds, 2 * survey.seconds[reached].max())
    shares = survey.shares * survey.served / (survey.shares @ survey.served)

    def drawn(labels: np.ndarray) -> gpd.GeoDataFrame:
        return depots.set_geometry(dissolve(survey.shapes, labels, len(depots)), crs=depots.crs)

    def straight(model: str) -> gpd.GeoDataFrame:
        sizes = {"customers": city.stops, "capacity": CAPACITY, "gap": 0.01, "time_limit": 20}
        # Two of Virginia Beach's stations share an address, which straight lines cannot part.
        apart = depots.set_geometry(shapely.points(set_apart(depots.get_coordinates().to_numpy())))
        return gd.plan(apart.set_crs(depots.crs), city.demand, model=model, **sizes).districts

    return {
        "Nearest": plan.nearest,
        "POT": drawn(equal_population(seconds, shares)),
        "spopt": drawn(p_median(seconds, shares, survey.xy)),
        "census": straight("census"),
        "moments": straight("moments"),
    }


def accuracy(city: City, plan: gd.Plan) -> list[float]:
    """The gaps, the demand apart, the worst district's errors, and the change by `evaluate`."""
    table = plan.districts
    days = fresh_days(city.demand, city.stops, STOPS_A_DISTRICT * len(table))
    routed = judged(city.roads, plan.depots, days, table)
    free = city.plan(plan.depots, free_depots=True, check_days=0)
    with tempfile.TemporaryDirectory() as scratch:
        plan.export(path := Path(scratch) / "districts.geojson")
        again = gd.evaluate(plan.depots, city.demand, path, **city.fleet)
    return [
        free.gap,
        plan.gap,
        table["apart"].max(),
        abs(table["routed_hours"] / table["hours"] - 1).max(),
        abs(table["routed_driving_hours"] / table["driving_hours"] - 1).max(),
        abs(routed / table["hours"] - 1).max(),
        abs(again.hours / plan.hours - 1),
    ]


def main() -> None:
    warnings.simplefilter("ignore")
    busiest, errors = [], []
    for city in (city for name, city in cities().items() if name in (sys.argv[1:] or [name])):
        days = fresh_days(city.demand, city.stops)
        for seed in range(1 if isinstance(city.sites, Path) else SETS):
            plan = city.plan(city.depots(seed))
            plans = {"Ours": plan.districts, **rivals(city, plan)}
            hours = [judged(city.roads, plan.depots, days, each) for each in plans.values()]
            name, extra = f"{city.name} {seed + 1}", hours[0].sum() / hours[1].sum() - 1
            busiest.append([name, *(f"{each.max():.2f}" for each in hours), f"{extra:+.1%}"])
            errors.append([name, *(f"{each:.1%}" for each in accuracy(city, plan))])
            print(*busiest[-1], *errors[-1][1:], file=sys.stderr)
    print_table(["Busiest depot's hours", *plans, "Total over nearest"], busiest)
    titles = "Gap, free", "Gap, kept", "Apart", "Hours", "Driving", "Hours, judged", "evaluate"
    print_table(["Place", *titles], errors)


if __name__ == "__main__":
    main()
