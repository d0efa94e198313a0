"""Each model's plan for Ramsey County with 10 depots, scored under every model."""

from typing import Any

import geodistrict as gd
from scripts.benchmarks.places import real_data

MODELS = {
    "census": {"model": "census"},
    "near-census 0.05": {"model": "near-census", "radius": 0.05},
    "near-census 0.1": {"model": "near-census"},
    "near-census 0.3": {"model": "near-census", "radius": 0.3},
    "moments": {"model": "moments"},
    "support": {"model": "support"},
}


def main() -> None:
    folder = real_data() / "ramsey"
    tracts = folder / "tracts2020.gpkg"
    demand, depots = gd.read_demand(tracts), gd.read_depots(folder / "depots_10.csv")
    plans = {name: gd.plan(depots, demand, t=1, **model) for name, model in MODELS.items()}

    def scores(districts: Any) -> list[float]:
        return [
            gd.evaluate(depots, demand, districts, t=1, **m).workload_km for m in MODELS.values()
        ]

    nearest = scores(plans["census"].nearest)
    print("| Per cent above the nearest depot | " + " | ".join(MODELS) + " |")
    for name, plan in plans.items():
        changes = (100 * (own / base - 1) for own, base in zip(scores(plan), nearest, strict=True))
        print(f"| {name} | " + " | ".join(f"{change:+.0f}" for change in changes) + " |")
    then, now = (
        gd.read_demand(folder / f"cenpop_block_group{year}.csv", region=tracts)
        for year in (2010, 2020)
    )
    for name, other in ("2010's block groups", then), ("2020's tracts", demand):
        radius = gd.inspect(now, compare=other)["radius"]
        print(f"Radius from 2020's block groups to {name}: {radius:.3f}")


if __name__ == "__main__":
    main()
