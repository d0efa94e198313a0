"""Whole commands in hours on generated streets, from a city to a metropolis."""

import json
import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import geodistrict as gd
from scripts.benchmarks.cities import CAPACITY, SERVICE
from scripts.benchmarks.processes import IMPORTS, geodistrict, python
from scripts.benchmarks.travel import CRS, write_metropolis

SIZES = {
    "city": (20_000, 10, 1200),
    "tenth": (100_000, 20, 5000),
    "metropolis": (1_000_000, 200, 50_000),
}
"""Road nodes, depots and stops a day."""


def write_inputs(folder: Path, nodes: int, depots: int) -> list[object]:
    """Streets, people who crowd around a few centres, and depots drawn from them."""
    rng = np.random.default_rng(0)
    west, south, east, _ = write_metropolis(folder / "roads.parquet", nodes).bounds
    across = round((east - west) / 500)
    corners = np.mgrid[:across, :across].reshape(2, -1).T / across
    off = np.linalg.norm(corners[:, None] - rng.uniform(0.15, 0.85, (6, 2)), axis=2)
    people = (20 + 200 * np.exp(-off / 0.1).sum(axis=1)) * rng.lognormal(0, 0.5, len(corners))
    low, side = (west, south) + corners * (east - west), (east - west) / across
    squares = shapely.box(*low.T, *(low + side).T)
    census = gpd.GeoDataFrame({"people": people.round()}, geometry=squares, crs=CRS)
    census.to_parquet(folder / "demand.parquet")
    homes = gd.read_demand(census).density.sample(depots, rng)
    gpd.GeoDataFrame(geometry=shapely.points(homes), crs=CRS).to_parquet(folder / "depots.parquet")
    names = "roads", "demand", "depots"
    return [word for name in names for word in (f"--{name}", folder / f"{name}.parquet")]


def main() -> None:
    for name in sys.argv[1:] or SIZES:
        nodes, depots, stops = SIZES[name]
        with tempfile.TemporaryDirectory() as scratch:
            out = Path(scratch) / "plan"
            command = ["plan", *write_inputs(Path(scratch), nodes, depots), "-o", out]
            command += ["--customers", stops, "--capacity", CAPACITY, "--service", SERVICE]
            command += ["--time-limit", 1200]
            for label, extra in ("without", ["--check-days", 0]), ("with", []):
                imports = python(IMPORTS, runs=3)
                cost = geodistrict(*command, *extra, runs=3 if name == "city" else 1)
                plan = json.loads((out / "plan.json").read_bytes())
                ending = f"gap {plan['gap']:.1%}, {plan['status']}"
                print(f"{name}, {label} routed days: {cost.beside(imports)}; {ending}", flush=True)


if __name__ == "__main__":
    main()
