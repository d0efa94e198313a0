"""How the time and memory of a whole `plan` command grow with its demand file."""

import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import rasterio
import shapely

from scripts.benchmarks.processes import geodistrict

CRS, WEST, NORTH = "EPSG:32615", 400_000, 5_000_000


def report(label: str, demand: Path, side: float, *options: object) -> float:
    """Plan for four depots in the north-western square of this side."""
    spots = [WEST, NORTH] + side * np.array([[0.2, -0.25], [0.8, -0.2], [0.3, -0.8], [0.7, -0.65]])
    depots = demand.with_name("depots.gpkg")
    gpd.GeoSeries(shapely.points(spots), crs=CRS).to_file(depots)
    out = demand.with_suffix("")
    cost = geodistrict(
        "plan", "--demand", demand, "--depots", depots, "--t", 1, "-o", out, *options
    )
    print(f"{label}: {cost}")
    return cost.seconds


def polygons(count: int, path: Path) -> Path:
    """Irregular blocks in degrees, of 10 people each."""
    extent = shapely.box(WEST, NORTH - 200 * count**0.5, WEST + 200 * count**0.5, NORTH)
    sites = np.random.default_rng(0).uniform(extent.bounds[:2], extent.bounds[2:], (count, 2))
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(sites))) & extent
    gpd.GeoDataFrame({"POP": [10] * count}, geometry=cells, crs=CRS).to_crs(4326).to_file(path)
    return path


def points(count: int, path: Path) -> Path:
    """A table of homes in degrees, in a square of 40 km that is densest near its middle."""
    rng = np.random.default_rng(0)
    east, south = 40_000 * rng.beta(2, 2, (2, count))
    lon, lat = pyproj.Transformer.from_crs(CRS, 4326, always_xy=True).transform(
        WEST + east, NORTH - south
    )
    table = pd.DataFrame({"lon": lon, "lat": lat, "population": rng.integers(1, 6, count)})
    table.round(7).to_csv(path, index=False)
    return path


def raster(side: int, filled: int, path: Path) -> Path:
    """A tiled, sparse square of 50 m cells, with people in a square at its corner."""
    transform = rasterio.Affine(50, 0, WEST, 0, -50, NORTH)
    options = {"tiled": True, "sparse_ok": True, "bigtiff": "yes", "nodata": -1}
    people = np.random.default_rng(0).exponential(1, (filled, filled)).astype("float32")
    with rasterio.open(
        path, "w", "GTiff", side, side, 1, CRS, transform, "float32", **options
    ) as file:
        file.write(people, 1, window=((0, filled), (0, filled)))
    return path


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        small, large = (
            report(
                f"{count:,} polygons", polygons(count, folder / f"{count}.gpkg"), 200 * count**0.5
            )
            for count in (10_000, 100_000)
        )
        print(f"Ten times the polygons take {large / small:.1f} times as long.")
        small, large = (
            report(
                f"{side**2:,} raster cells", raster(side, side, folder / f"{side}.tif"), 50 * side
            )
            for side in (1000, 3163)
        )
        print(f"Ten times the cells take {large / small:.1f} times as long.")
        for count in 200_000, 2_000_000:
            report(f"{count:,} points", points(count, folder / f"homes{count}.csv"), 40_000)
        county = shapely.Point(WEST + 25_000, NORTH - 25_000).buffer(20_000)
        gpd.GeoSeries([county], crs=CRS).to_crs(4326).to_file(folder / "county.gpkg")
        nation = raster(31_744, 1024, folder / "nation.tif")
        report(
            "A county of 1,257 km² in 1 billion cells",
            nation,
            50_000,
            "--region",
            folder / "county.gpkg",
        )


if __name__ == "__main__":
    main()
