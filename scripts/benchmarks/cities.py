"""The places with roads that the benchmarks in hours plan."""

from functools import cached_property
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import geodistrict as gd
from geodistrict.districts.example import example_folder
from scripts.benchmarks.places import real_data

SERVICE, CAPACITY = 3, 30


class City:
    """`depots` is a file of real ones, or how many to draw from the population."""

    def __init__(
        self,
        name: str,
        census: Path,
        streets: Path,
        stops: int,
        depots: Path | int,
        **options: object,
    ) -> None:
        self.name, self.census, self.streets, self.stops = name, census, streets, stops
        self.sites, self.options = depots, options

    @cached_property
    def demand(self) -> gd.Demand:
        return gd.read_demand(self.census, **self.options)

    @cached_property
    def roads(self) -> gd.Roads:
        return gd.read_roads(self.streets)

    def depots(self, seed: int = 0, count: int | None = None) -> gpd.GeoDataFrame:
        if count is None and isinstance(self.sites, Path):
            return gd.read_depots(self.sites)
        homes = self.demand.density.sample(count or self.sites, np.random.default_rng(seed))
        return gd.read_depots(gpd.GeoDataFrame(geometry=shapely.points(homes), crs=self.demand.crs))

    def plan(self, depots: gpd.GeoDataFrame, **options: object) -> gd.Plan:
        return gd.plan(depots, self.demand, **self.fleet | options)

    @property
    def fleet(self) -> dict[str, object]:
        return {
            "roads": self.roads,
            "customers": self.stops,
            "capacity": CAPACITY,
            "service": SERVICE,
            "time_limit": 3600,  # So that the plans are the same on a slow machine.
        }


def cities() -> dict[str, City]:
    data, example = real_data(), example_folder() / "coquimbo"
    porto, manhattan, auckland = data / "porto_alegre", data / "manhattan", data / "auckland"
    beach, alps = data / "virginia_beach", data / "liechtenstein"
    found = [
        City(
            "Porto Alegre", porto / "poa_hexgrid.csv", porto / "poa_osm.pbf", 1200, 8,
            value="population",
        ),
        City(
            "Manhattan", manhattan / "block_groups_2000.gpkg", manhattan / "roads.osm.pbf", 1000, 6,
            value="POP2000", region=manhattan / "boundary.gpkg", coast=True,
        ),
        City(
            "Auckland", auckland / "population_200m.tif", auckland / "roads.osm.pbf", 1900,
            auckland / "ambulance_stations.csv",
        ),
        City(
            "Virginia Beach", beach / "block_groups_2020.csv", beach / "VB_Roads.zip", 4000,
            beach / "bases.csv", value="population", region=beach / "boundary.gpkg",
        ),
        City(
            "Liechtenstein", alps / "buildings.csv", alps / "roads.osm.pbf", 500, 4,
            value="buildings",
        ),
        City("Coquimbo", example / "zones.parquet", example / "roads.parquet", 1000, 6),
    ]  # fmt: skip
    return {city.name: city for city in found}
