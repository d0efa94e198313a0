"""Territories beside k-means and a sweep, and vehicle counts, all judged by routed days."""

import sys
import warnings

import numpy as np
import shapely
from scipy.cluster.vq import kmeans, vq

import geodistrict as gd
from geodistrict.cli.terminal import print_table
from geodistrict.vehicles.workdays import vehicles_for
from scripts.benchmarks.cities import City, cities
from scripts.benchmarks.judging import driven_days, fresh_days, labels_in, routed_hours

PLACES = "Porto Alegre", "Manhattan", "Virginia Beach"
DRIVERS, STOPS, SETS = 12, 1000, 2
WORKDAY, DAYS = 5, 100


def compared(city: City, seed: int) -> list[str]:
    plan = city.plan(city.depots(seed, count=1), territories=DRIVERS, customers=STOPS)
    parts, base = plan.territories, shapely.get_coordinates(plan.depots.geometry)[0]
    people = city.demand.density.sample(20_000, np.random.default_rng(0))
    centres = kmeans(people, DRIVERS, iter=5, seed=0)[0]
    cuts = np.quantile(np.arctan2(*(people - base).T), np.arange(1, DRIVERS) / DRIVERS)
    rules = (
        lambda xy: labels_in(parts, xy),
        lambda xy: vq(xy, centres)[0],
        lambda xy: np.searchsorted(cuts, np.arctan2(*(xy - base).T)),
    )
    days, depots = fresh_days(city.demand, STOPS, 16 * STOPS), plan.depots.iloc[[0] * DRIVERS]
    hours = [routed_hours(city.roads, depots, days, [*map(rule, days)]).mean(0) for rule in rules]
    ours, *others = (each.sum() for each in hours)
    split = sum("Not in one piece" in text for text in plan.summary["warnings"])
    return [
        f"{city.name} {seed + 1}",
        f"{parts['hours'].max() / parts['hours'].mean() - 1:.1%}",
        f"{hours[0].max() / hours[0].mean() - 1:.1%}",
        "no" if split else "yes",
        *(f"{each.max():.2f}" for each in hours),
        f"{ours / min(others) - 1:+.1%}",
    ]


def territories() -> None:
    rows = [compared(cities()[name], seed) for name in PLACES for seed in range(SETS)]
    titles = "Over mean", "Routed", "Joined", "Busiest", "k-means", "Sweep", "Total over the better"
    print_table([f"{DRIVERS} territories", *titles], rows)


def workdays() -> None:
    """Over all depots, the share of routed days that the reported vehicles cover."""
    rows, rng = [], np.random.default_rng(1)
    for city in (cities()[name] for name in ("Porto Alegre", "Liechtenstein")):
        plan = city.plan(city.depots(count=4), workday=WORKDAY, customers=450)
        days = [city.demand.density.sample(450, rng) for _ in range(DAYS)]
        labels = [labels_in(plan.districts, day) for day in days]
        driven = driven_days(city.roads, plan.depots, days, labels, workday=3600 * WORKDAY)
        used = [vehicles_for(each.seconds + each.stays, 3600 * WORKDAY) for each in driven]
        for title in "vehicles_needed", "vehicles_busy":
            fitted = np.reshape(used, (DAYS, -1)) <= plan.districts[title].to_numpy()
            said, came = plan.districts[f"{title}_fit"], fitted.mean(axis=0)
            rows.append(
                [city.name, title, *(" ".join(f"{x:.0%}" for x in s) for s in (said, came))]
            )
    print_table(["Place", "Count", "Days covered, as reported", f"Of {DAYS} routed days"], rows)


def main() -> None:
    warnings.simplefilter("ignore", gd.GeodistrictWarning)
    for part in territories, workdays:
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()


if __name__ == "__main__":
    main()
