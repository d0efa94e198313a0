"""Travel on roads: a generated metropolis, agreement with OSRM, and speed beside OSMnx."""

import math
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import geodistrict as gd
from geodistrict.cli.terminal import print_table
from scripts.benchmarks.places import real_data
from scripts.benchmarks.processes import IMPORTS, python

CRS = "EPSG:32615"
CORNER = np.array([450_000.0, 4_950_000.0])
BLOCK_M = 100.0
_JUNCTION_SHARE = 0.845  # Where a street is missing, a point of the grid is no junction.
OSRM_PLACES = "porto_alegre", "manhattan", "auckland", "liechtenstein"


def write_metropolis(path: Path, nodes: int, *, seed: int = 0) -> shapely.Polygon:
    """Write a crooked street grid of about so many nodes as GeoParquet. Return its outline in CRS.

    Every tenth street is an arterial and every fiftieth a trunk road. Of the local streets, which
    run from one arterial to the next, a third are one-way and a tenth are missing.
    """
    rng, side = (
        np.random.default_rng(seed),
        10 * max(round(math.sqrt(nodes / _JUNCTION_SHARE) / 10), 1) + 1,
    )
    grid = np.stack(np.meshgrid(np.arange(side), np.arange(side)), axis=2)
    xy = CORNER + BLOCK_M * (grid + rng.uniform(-0.25, 0.25, grid.shape))
    stretches = np.arange(0, side - 1, 10)[:, None] + np.arange(11)
    lines = np.concatenate([xy[:, stretches], xy.swapaxes(0, 1)[:, stretches]]).reshape(-1, 11, 2)
    street = np.tile(np.repeat(np.arange(side), len(stretches)), 2)
    local, draw = street % 10 > 0, rng.random(len(lines))
    columns = {
        "highway": np.select([local, street % 50 > 0], ["residential", "secondary"], "trunk"),
        "oneway": np.select([~local | (draw < 2 / 3), draw < 5 / 6], ["no", "yes"], "-1"),
    }
    roads = gpd.GeoDataFrame(columns, geometry=shapely.linestrings(lines), crs=CRS)
    roads[~local | (draw > 0.1)].to_parquet(path)
    return shapely.box(*CORNER, *CORNER + BLOCK_M * (side - 1))


def osrm_ratios(data: Path, place: str) -> np.ndarray:
    """Our time over OSRM's, for each trip that it says takes over two minutes."""
    reference = np.load(data.parent / f"reference/osrm/{place}.npz")
    points = gpd.GeoSeries.from_xy(*reference["lonlat"].T, crs=4326)
    ours = gd.read_roads(next((data / place).glob("*.pbf"))).matrix(points, points)
    long = reference["seconds"] > 120
    return ours[long] / reference["seconds"][long]


def metropolis(scratch: Path, nodes: int = 1_000_000) -> None:
    outline, rows = write_metropolis(scratch / "roads.parquet", nodes), []
    rng, (low, high) = np.random.default_rng(0), np.reshape(outline.bounds, (2, 2))
    baseline = python(IMPORTS, runs=3).seconds

    def timed(label: str, work: Callable[[], object]):
        wall, cpu = time.perf_counter(), time.process_time()
        result = work()
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        rows.append([label, f"{wall:.2f}", f"{cpu:.2f}", f"{wall / baseline:.2f}"])
        return result

    roads = timed("Read", lambda: gd.read_roads(scratch / "roads.parquet"))
    travel = timed("Prepare the searches", lambda: roads.travel(roads.crs))
    spots = timed(
        "Locate 200,000 points", lambda: travel.locate(rng.uniform(low, high, (200_000, 2)))
    )
    depots, stops = spots[:200], spots[-60_000:]
    travel.matrix(depots[:2], depots[:2]), travel.neighbours(spots[:9], 2)  # Load the searches.
    timed("200 by 60,000", lambda: travel.matrix(depots, stops))
    timed("60,000 by 200", lambda: travel.matrix(stops, depots))
    for count in 1000, 50_000:
        timed(f"Second neighbours of {count:,}", lambda n=count: travel.neighbours(spots[:n], 2))
    days = [travel.locate(at + rng.uniform(-3000, 3000, (150, 2))) for at in depots.xy[:100]]
    timed("150 by 150 within 6 km, 100 times", lambda: [travel.matrix(d, d) for d in days])
    timed("Draw 1,490 trips there", lambda: [travel.paths(d[:-1], d[1:]) for d in days[:10]])
    print_table([f"{roads.source['nodes']:,} nodes", "Seconds", "CPU", "Imports"], rows)


def agreement(data: Path) -> None:
    rows = []
    for place in OSRM_PLACES:
        ratios = osrm_ratios(data, place)
        close = np.mean(np.abs(ratios - 1) <= 0.2)
        rows.append([place, f"{len(ratios):,}", f"{np.median(ratios):.2f}", f"{close:.0%}"])
    print_table(["Place", "Trips", "Median of ours over OSRM's", "Within 20 %"], rows)


def beside_osmnx(data: Path, scratch: Path) -> None:
    """Both read the same XML, as OSMnx needs, and time trips between the same 1,000 points."""
    import networkx as nx
    import osmium
    import osmnx as ox

    from geodistrict.io.inputs.roads.classes import CLASSES

    pbf, xml = data / "porto_alegre/poa_osm.pbf", scratch / "roads.osm"
    drivable = osmium.filter.TagFilter(*(("highway", name) for name in CLASSES))
    with osmium.BackReferenceWriter(xml, pbf, remove_tags=False) as writer:
        for way in osmium.FileProcessor(pbf, osmium.osm.WAY).with_filter(drivable):
            writer.add(way)
    xy = np.loadtxt(
        data / "porto_alegre/poa_hexgrid.csv", delimiter=",", skiprows=1, usecols=(1, 2)
    )[:1000]
    points = gpd.GeoSeries.from_xy(*xy.T, crs=4326)

    def theirs() -> None:
        graph = ox.project_graph(ox.graph_from_xml(xml))
        graph = ox.add_edge_travel_times(ox.add_edge_speeds(graph, fallback=25))
        nodes = ox.nearest_nodes(
            graph, *points.to_crs(graph.graph["crs"]).get_coordinates().T.values
        )
        for node in nodes:
            times = nx.single_source_dijkstra_path_length(graph, node, weight="travel_time")
            [times.get(other) for other in nodes]

    runs = {
        "OSMnx and NetworkX, from XML": theirs,
        "geodistrict, from XML": lambda: gd.read_roads(xml).matrix(points, points),
        "geodistrict, from PBF": lambda: gd.read_roads(pbf).matrix(points, points),
    }
    costs = {}
    for label, run in runs.items():
        wall, cpu = time.perf_counter(), time.process_time()
        run()
        costs[label] = np.array([time.perf_counter() - wall, time.process_time() - cpu])
    first = next(iter(costs.values()))
    rows = [[label, *(f"{x:.1f}" for x in [*cost, *first / cost])] for label, cost in costs.items()]
    print_table(["Read, and 1,000 by 1,000", "Seconds", "CPU", "Times faster", "In CPU"], rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        metropolis(Path(scratch))
        agreement(real_data())
        beside_osmnx(real_data(), Path(scratch))


if __name__ == "__main__":
    main()
