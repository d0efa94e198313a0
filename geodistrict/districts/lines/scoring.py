"""Work out the figures of some districts, and gather them into a `Plan`."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from geodistrict.arrays import Floats, Shapes
from geodistrict.districts.plan import Plan
from geodistrict.geometry.polygons import polygonal
from geodistrict.geometry.power import PowerDiagrams
from geodistrict.io.crs import crs_name
from geodistrict.records.demand import Demand
from geodistrict.search.diagrams.problem import BestDiagram, DiagramProblem
from geodistrict.workload.cases import WorstCase
from geodistrict.workload.census import census_terms
from geodistrict.workload.model import BETA, Precision, Rates

TOLERANCE = 1e-3
"""A reported workload is a proved upper value, at most this share above the true one."""

_PICTURE_CELLS = 12_000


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
    cases = model.worst_cases(districts, TOLERANCE, np.arange(count))
    workloads = np.array([case.upper for case in cases])
    weights = np.full(count, np.nan)
    if solution:
        workloads = np.minimum(workloads, solution.brackets.upper)
        weights = solution.weights - solution.weights.mean()
    diagrams = PowerDiagrams(problem.depots, problem.region)
    cells = diagrams.diagram(np.zeros(count))
    nearest, _ = model.measure(cells, Precision(TOLERANCE))

    def tabulate(shapes: Shapes, weights: Floats, upper: Floats) -> gpd.GeoDataFrame:
        census = people = np.full(count, np.nan)
        if density := problem.density:
            # A cell holds the same demand as its district, and has far fewer corners.
            covers = shapes if np.isnan(weights).any() else diagrams.diagram(weights).polygons()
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

    table = tabulate(districts, weights, workloads)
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
        nearest=tabulate(cells.land(problem.region), np.zeros(count), nearest.upper),
        demand=demand,
        worst_cases=_picture(cases, depots) if problem.kind.cautious else None,
    )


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


def _picture(cases: list[WorstCase], depots: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Each worst case for the map: its density sampled on a grid, and its point masses."""
    rows: list[tuple[int, float, shapely.Geometry]] = []
    across = int(np.clip(np.sqrt(_PICTURE_CELLS / len(cases)) / 2, 3, 24))
    for number, case in enumerate(cases):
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
