"""Plans from logs of orders: on days that they have not seen, and at a million orders."""

import sys
import tempfile
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import geodistrict as gd
from geodistrict.cli.terminal import print_table
from scripts.benchmarks.cities import CAPACITY, SERVICE, cities
from scripts.benchmarks.judging import judged
from scripts.benchmarks.places import real_data
from scripts.benchmarks.processes import IMPORTS, geodistrict, python

SETS = 3


def days_of(orders: gd.Orders) -> list[np.ndarray]:
    return [orders.xy[orders.day == day] for day in range(orders.days)]


def manhattan() -> None:
    city, log = cities()["Manhattan"], real_data() / "manhattan/pickups_10pct.csv"
    past = gd.read_orders(log, region=city.demand, until="2014-04-20")
    later = gd.read_orders(log, region=city.demand, since="2014-04-21")
    fleet, rows = (
        {"roads": city.roads, "capacity": CAPACITY, "service": SERVICE, "time_limit": 3600},
        [],
    )
    for seed in range(SETS):
        ours = gd.plan(city.depots(seed), past, **fleet)
        plans = {
            "First 20 days": ours.districts,
            "Hindsight": gd.plan(ours.depots, later, model="census", **fleet).districts,
            "Census": city.plan(ours.depots, customers=past.per_day).districts,
            "Nearest": ours.nearest,
        }
        hours = [judged(city.roads, ours.depots, days_of(later), p).max() for p in plans.values()]
        over = f"{hours[0] / hours[1] - 1:+.1%}"
        rows.append([ours.summary["backtest"]["chosen"], *(f"{h:.2f}" for h in hours), over])
    print_table(["Manhattan's last 10 days, routed", *plans, "Over hindsight"], rows)


def virginia_beach() -> None:
    """Plan on the first half of the calls. Do the back-test's intervals hold for the second?"""
    city, log = cities()["Virginia Beach"], real_data() / "virginia_beach/calls.csv"
    dates = gd.read_orders(log, region=city.demand).dates
    middle = len(dates) // 2
    past = gd.read_orders(log, region=city.demand, until=str(dates[middle - 1]))
    later = gd.read_orders(log, region=city.demand, since=str(dates[middle]))
    fleet, rows = {"roads": city.roads, "capacity": 1, "service": 30, "time_limit": 3600}, []
    for seed in range(SETS):
        plan = gd.plan(
            city.depots().sample(6, random_state=seed), past, census=city.demand, **fleet
        )
        tested = plan.summary["backtest"]
        said = next(row for row in tested["plans"] if row["name"] == tested["chosen"])
        ours, nearest = (
            gd.evaluate(plan.depots, later, each, check_days=0, **fleet)
            for each in (plan, plan.nearest)
        )
        busiest = ours.in_hours.daily.groupby("date")["hours"].max()
        rows.append(
            [
                tested["chosen"],
                f"{said['low_hours']:.2f} to {said['high_hours']:.2f}",
                f"{busiest.mean():.2f}",
                f"{said['bad_low_hours']:.2f} to {said['bad_high_hours']:.2f}",
                f"{busiest.quantile(0.95):.2f}",
                f"{ours.hours:.2f}",
                f"{nearest.hours:.2f}",
                f"{plan.districts['apart'].max():.0%}",
            ]
        )
    titles = "Mean day, said", "Came", "Bad day, said", "Came", "Busiest", "Nearest", "Apart"
    print_table(["Virginia Beach, 6 stations", *titles], rows)


def a_million() -> None:
    """A generated year of orders in Porto Alegre, as a CSV file."""
    city, rng = cities()["Porto Alegre"], np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as scratch:
        log, depots = Path(scratch) / "orders.csv", Path(scratch) / "depots.gpkg"
        city.depots().to_file(depots)
        for count in 100_000, 1_000_000:
            homes = shapely.points(city.demand.density.sample(count, rng))
            table = gpd.GeoSeries(homes, crs=city.demand.crs).to_crs(4326).get_coordinates()
            table = table.set_axis(["lon", "lat"], axis=1).round(6)
            table["date"] = rng.choice(pd.date_range("2025-01-01", "2025-12-31"), count)
            table.to_csv(log, index=False)
            imports = python(IMPORTS, runs=3)
            inputs = "--orders", log, "--depots", depots, "--roads", city.streets
            cost = geodistrict("plan", *inputs, "--capacity", CAPACITY, "-o", Path(scratch) / "out")
            print(f"{count:,} orders: {cost.beside(imports)}", flush=True)


def main() -> None:
    warnings.simplefilter("ignore")
    for part in manhattan, virginia_beach, a_million:
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()


if __name__ == "__main__":
    main()
