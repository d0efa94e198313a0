"""Work out the figures of some districts, and gather them into a `Plan`."""

from collections.abc import Callable
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from geodistrict.arrays import Floats, Ints, Shapes
from geodistrict.districts.plan import Plan
from geodistrict.geometry.polygons import polygonal
from geodistrict.geometry.power import PowerDiagrams
from geodistrict.io.crs import crs_name
from geodistrict.records.demand import Demand
from geodistrict.search.diagrams.ledger import MANY
from geodistrict.search.diagrams.problem import BestDiagram, DiagramProblem
from geodistrict.workload.cases import WorstCase
from geodistrict.workload.census import census_terms
from geodistrict.workload.model import BETA, Brackets, Precision, Rates

TOLERANCE = 1e-3
"""A reported workload is a proved upper value, at most this share above the true one."""

_PICTURE_CELLS = 12_000
# In a plan of very many depots, only the busiest get that tolerance and a picture.
_VERY_MANY, _BUSIEST, _ROUGH = 1000, 100, 1e-2


def scored_plan(
    problem: DiagramProblem,
    depots: gpd.GeoDataFrame,
    demand: Demand,
    districts: Shapes,
    *,
    solution: BestDiagram | None = None,
) -> Plan:
    """The plan with these districts. A search's `solution` brings its proof along."""
    model, count = problem.model(), len(districts)
    cases: dict[int, WorstCase] = {}

    def rate_districts(depot: Ints, tolerance: float) -> Brackets:
        found = model.worst_cases(districts[depot], tolerance, depot)
        if tolerance == TOLERANCE:
            cases.update(zip(depot.tolist(), found, strict=True))
        return Brackets(*np.array([(case.lower, case.upper) for case in found]).T)

    workloads = _upper_values(rate_districts, problem.vehicles)
    weights = np.full(count, np.nan)
    if solution:
        workloads = np.minimum(workloads, solution.brackets.upper)
        weights = solution.weights - solution.weights.mean()
    diagrams = PowerDiagrams(problem.depots, problem.region)
    cells = diagrams.diagram(np.zeros(count))
    nearest = _upper_values(
        lambda depot, tolerance: model.measure(cells.take(depot), Precision(tolerance))[0],
        problem.vehicles,
    )

    def tabulate(
        shapes: Shapes, covers: Shapes, weights: Floats, upper: Floats
    ) -> gpd.GeoDataFrame:
        census = people = np.full(count, np.nan)
        if density := problem.density:
            terms = census_terms(density, covers, problem.depots)
            census, people = terms.workload(Rates.at(problem.t)), terms.share * density.total
        columns = {
            "name": depots["name"].to_numpy(),
            "weight_m2": weights,
            "workload_km": upper / 1000,
            "census_workload_km": census / 1000,
            "demand": people,
            "area_km2": shapely.area(shapes) / 1e6,
            "pieces": shapely.get_num_geometries(shapes).astype(int),
        }
        if "vehicles" in depots:
            columns["vehicles"] = problem.vehicles
        return gpd.GeoDataFrame(columns, geometry=shapes, crs=depots.crs)

    # A cell holds the same demand as its district, and has far fewer corners.
    covers = diagrams.diagram(weights).polygons() if solution and problem.density else districts
    table = tabulate(districts, covers, weights, workloads)
    figures: dict[str, Any] = {
        "crs": crs_name(demand.crs),
        "model": problem.model_name,
        "radius": problem.radius,
        "t": problem.t,
        "beta": BETA,
        "free_depots": problem.free_depots,
        "total_demand": demand.total,
        "mean_m": demand.mean.tolist(),
        "covariance_m2": demand.covariance.tolist(),
        "workload_km": float((table["workload_km"] / problem.vehicles).max()),
        "lower_bound_km": None,
        "gap": None,
        "status": "evaluated",
        "nodes": 0,
        "evaluations": count,
        "seconds": 0.0,
    }
    if solution:
        figures |= proof(solution, figures["workload_km"])
    return Plan(
        summary=figures,
        districts=table,
        depots=depots,
        nearest=tabulate(cells.land(problem.region), cells.polygons(), np.zeros(count), nearest),
        demand=demand,
        worst_cases=_picture(cases, depots) if problem.kind.cautious else None,
    )


def _upper_values(rate: Callable[[Ints, float], Brackets], vehicles: Floats) -> Floats:
    """Every depot's workload, from a function that brackets some of them to a tolerance."""
    everyone = np.arange(len(vehicles))
    if len(everyone) <= _VERY_MANY:
        return rate(everyone, TOLERANCE).upper
    batches = np.array_split(everyone, len(everyone) // MANY)
    lower, upper = np.hstack([rate(batch, _ROUGH) for batch in batches])
    loads = upper / vehicles
    busy = np.flatnonzero(loads >= min(np.sort(loads)[-_BUSIEST], (lower / vehicles).max()))
    for batch in np.array_split(busy, len(busy) // MANY + 1):
        upper[batch] = rate(batch, TOLERANCE).upper
    return np.asarray(upper)


def proof(solution: BestDiagram, workload_km: float) -> dict[str, Any]:
    """What a search proves about a plan with this workload. Whole units may beat its bound."""
    end = solution.end
    bound_km = end.lower / 1000
    return {
        "lower_bound_km": bound_km,
        "gap": max(1 - bound_km / workload_km, 0.0),
        "status": solution.status,
        "nodes": end.nodes,
        "evaluations": end.evaluations,
        "seconds": end.seconds,
        "history": [[at.seconds, at.lower / 1000, at.upper / 1000] for at in solution.history],
    }


def _picture(cases: dict[int, WorstCase], depots: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Each worst case for the map: its density sampled on a grid, and its point masses."""
    rows: list[tuple[int, float, shapely.Geometry]] = []
    across = int(np.clip(np.sqrt(_PICTURE_CELLS / len(depots)) / 2, 3, 24))
    for number, case in cases.items():
        if case.district.is_empty:
            continue
        west, south, east, north = case.district.bounds
        x, y = np.linspace(west, east, across + 1), np.linspace(south, north, across + 1)
        tiles = shapely.box(x[:-1, None], y[:-1], x[1:, None], y[1:]).ravel()
        shapely.prepare(case.district)
        tiles = tiles[shapely.intersects(case.district, tiles)]
        cut = ~shapely.contains(case.district, tiles)
        tiles[cut] = polygonal(shapely.intersection(tiles[cut], case.district))
        tiles = tiles[shapely.area(tiles) > 0]
        spots = shapely.get_coordinates(shapely.point_on_surface(tiles))
        shares = case.density(spots) * shapely.area(tiles)
        rows += [(number, share, tile) for share, tile in zip(shares, tiles, strict=True) if share]
        rows += [
            (number, share, shapely.Point(x, y))
            for x, y, share in case.point_masses
            if share > 1e-3
        ]
    return gpd.GeoDataFrame(rows, columns=["district", "share", "geometry"], crs=depots.crs)
