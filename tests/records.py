"""Plan records for the tests of writers and pages, made without a search.

The districts are the nearest-depot cells of slightly moved depots, and the workloads are made up.
"""

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from geodistrict.geometry.density import Density
from geodistrict.geometry.polygons import polygonal
from geodistrict.records.demand import Demand
from geodistrict.records.plan import PlanRecord

HOSTILE_NAMES = [
    "<b>A</b>",
    "${1+1}",
    "{{7*7}}",
    "</script><!--",
    "=1+1",
    "`\"'\\ &amp; {% raw %}",
    "$x^$ Zoë",
    "007",
]
ROUNDING = {"continuous_km": 7.8, "cost": 0.0256, "contiguous": True, "moved_share": 0.031}


def grid_demand(*, crs="EPSG:26915", corner=(480_000, 4_970_000), census=True):
    """A 20 km square of 2 km cells with one missing, denser towards the north-east."""
    x, y = np.delete(np.mgrid[:10, :10].reshape(2, -1), 27, axis=1)
    west, south = corner[0] + 2000 * x, corner[1] + 2000 * y
    density = Density.even(shapely.box(west, south, west + 2000, south + 2000), 100 + 40 * x * y)
    return demand_of(density, crs, census=census)


def across_180():
    """The same square in Fiji, with longitude 180 through its middle."""
    return grid_demand(crs="EPSG:32760", corner=(810_000, 8_130_000))


def demand_of(density, crs, *, census=True):
    return Demand(
        shapely.union_all(density.units),
        pyproj.CRS(crs),
        density.mean,
        density.covariance,
        density if census else None,
        {"file": "tracts.gpkg", "column": "POP"},
        ("2 invalid polygons were repaired.",),
    )


def make_record(
    names=("North", "East", "South", "West"),
    *,
    demand=None,
    idle=False,
    worst_cases=True,
    **summary,
):
    """A plan for random depots. With `idle`, the last depot has no district."""
    demand = demand or grid_demand()
    rng = np.random.default_rng(1)
    spots = Density.even([demand.region], [1]).sample(len(names), rng)
    moved = spots + rng.normal(0, 0.1 * (demand.region.area / len(names)) ** 0.5, spots.shape)
    districts = _cells(names, moved[: len(names) - idle], demand)
    worst = float(districts["workload_km"].max())
    defaults = {
        "crs": demand.crs.to_string(),
        "model": "moments",
        "t": 1.0,
        "beta": 0.7124,
        "total_demand": demand.total,
        "mean_m": demand.mean.tolist(),
        "covariance_m2": demand.covariance.tolist(),
        "workload_km": worst,
        "lower_bound_km": worst * 0.9995,
        "gap": 0.0005,
        "gap_target": 0.001,
        "status": "optimal",
        "nodes": 1,
        "evaluations": 24,
        "seconds": 1.3,
        "warnings": list(demand.warnings),
        "free_depots": False,
        "radius": None,
        "customers": None,
        "capacity": None,
        "history": [[0.2, 0.6 * worst, 1.2 * worst], [1.3, 0.9995 * worst, worst]],
    }
    depots = gpd.GeoDataFrame({"name": list(names)}, geometry=shapely.points(spots), crs=demand.crs)
    nearest = _cells(names, spots, demand)
    cases = _cases(districts) if worst_cases else None
    return PlanRecord(defaults | summary, districts, depots, nearest, demand, cases)


def _cells(names, spots, demand):
    cells = np.full(len(names), shapely.Polygon())
    diagram = shapely.voronoi_polygons(
        shapely.multipoints(spots), extend_to=demand.region, ordered=True
    )
    cells[: len(spots)] = shapely.get_parts(diagram) if len(spots) > 1 else demand.region
    shapes = polygonal(shapely.intersection(cells, demand.region))
    area = shapely.area(shapes) / 1e6
    known = np.nan if demand.density is None else 1.0
    columns = {
        "name": list(names),
        "weight_m2": np.linspace(-3e9, 1e7 / 3, len(names)),
        "workload_km": 1.5 * area**0.5,
        "census_workload_km": known * 0.6 * area**0.5,
        "demand": known * (demand.total or 0) * area / area.sum(),
        "area_km2": area,
        "pieces": shapely.get_num_geometries(shapes).astype(int),
    }
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=demand.crs)


def _cases(districts):
    """Up to 144 tiles and one point mass for each district."""
    rows = []
    for i, shape in enumerate(districts.geometry):
        if shape.is_empty:
            continue
        x, y = (np.linspace(shape.bounds[k], shape.bounds[k + 2], 13) for k in (0, 1))
        boxes = shapely.box(x[:-1, None], y[:-1], x[1:, None], y[1:]).ravel()
        tiles = [tile for tile in polygonal(shapely.intersection(boxes, shape)) if tile.area > 0]
        mass = shapely.area(tiles) * (1 + shapely.distance(tiles, shape.centroid))
        rows += [(i, 0.6 * m / mass.sum(), tile) for m, tile in zip(mass, tiles, strict=True)]
        rows.append((i, 0.4, shapely.Point(x[0], y[0])))
    return gpd.GeoDataFrame(rows, columns=["district", "share", "geometry"], crs=districts.crs)
