"""The study of Carlsson and Behroozi's Figure 7, on any region."""

import hashlib
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geodistrict import __version__
from geodistrict.arrays import Floats, Shapes
from geodistrict.districts.lines.posing import fleet_ratio, pose
from geodistrict.districts.stopping import check_search
from geodistrict.districts.study.runs import Point, Run, solve_point
from geodistrict.errors import InputError
from geodistrict.geometry.density import Density
from geodistrict.io.inputs.depots import as_depots, place_depots
from geodistrict.io.origins import traced
from geodistrict.io.outputs.guard import saving
from geodistrict.io.outputs.journal import Journal
from geodistrict.io.outputs.saving import StrPath
from geodistrict.io.outputs.tables import write_csv
from geodistrict.records.demand import Demand, require_demand
from geodistrict.records.orders import Orders
from geodistrict.search.atoms.census import grid_table
from geodistrict.search.diagrams.problem import DiagramProblem
from geodistrict.sweeps import Counter, finishing
from geodistrict.workload.census import census_terms
from geodistrict.workload.model import Rates

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_VALUES = 2000
# Runs form chains of this length, each run starting from the one before. Chains go side by side.
_CHAIN = 13


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """Proved plans over a range of t, and the busiest depot's workload in each.

    Attributes:
        table: A row for each t, in ascending order: `t`, `gap`, and `worst_`, `actual_` and
            `best_`, each with `lower_km` and `upper_km`, the two sides of (4).
        depots: The depots, in the working CRS.
    """

    table: pd.DataFrame
    depots: gpd.GeoDataFrame
    _districts: list[Shapes] = field(repr=False)
    _model: str = field(repr=False)

    def districts(self, t: float) -> gpd.GeoDataFrame:
        """The districts for the studied value that is nearest to t."""
        shapes = self._districts[int(np.abs(self.table["t"] - t).argmin())]
        return gpd.GeoDataFrame(self.depots[["name"]], geometry=shapes, crs=self.depots.crs)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the three bands on `ax`, or else on a new pyplot figure."""
        from geodistrict.districts.study.chart import plot_bands

        return plot_bands(self.table, per_vehicle="vehicles" in self.depots, ax=ax, pyplot=True)

    def save(self, folder: StrPath) -> None:
        """Write study.csv, study.png and study.html, whole or not at all."""
        from geodistrict.districts.study.chart import plot_bands
        from geodistrict.districts.study.page import study_page
        from geodistrict.report.maps.plot import write_figure

        page = study_page(self.table, self.depots, self._districts, model=self._model)
        chart = plot_bands(self.table, per_vehicle="vehicles" in self.depots)
        with saving(folder, "study", result=self) as scratch:
            write_csv(self.table, scratch / "study.csv")
            write_figure(chart, scratch / "study.png")
            (scratch / "study.html").write_text(page, encoding="utf-8")


@traced
def study(
    depots: gpd.GeoDataFrame,
    demand: Demand,
    *,
    t: Sequence[float] | Floats,
    model: str = "moments",
    radius: float | None = None,
    gap: float = 1e-3,
    time_limit: float = 120,
    free_depots: bool = False,
    checkpoint: StrPath | None = None,
    executor: Executor | None = None,
    progress: Counter | None = None,
) -> Study:
    """For each t, prove a plan and set its worst case beside its actual and the best workload.

    The arguments that are not listed here are those of `plan`, and hold for each t.

    Args:
        t: The values to study.
        checkpoint: A file that keeps finished runs. A later call with the same inputs reuses them.
        executor: Where the runs happen. By default, in this process.
        progress: Called with the number of finished values, and the number of all.
    """
    if isinstance(demand, Orders):
        raise in_hours_refusal("a log of orders")
    require_demand(demand)
    check_search(gap, time_limit)
    values = sorted({fleet_ratio(value, None, None) for value in np.ravel(t)})
    if not 1 <= len(values) <= MOST_VALUES:
        raise InputError(f"A study takes 1 to {MOST_VALUES:,} values of t, not {len(values):,}.")
    if not (density := demand.density):
        raise InputError("A study compares plans with the census. Give one with --demand.")
    depots, _ = place_depots(as_depots(depots), demand)
    problem = pose(depots, demand, t=1, model=model, radius=radius, free_depots=free_depots)

    journal = None if checkpoint is None else Journal(Path(checkpoint), _key(problem, density, gap))
    points = {}
    for entry in journal.read() if journal else ():
        with suppress(TypeError):
            if (point := Point(**entry)).t in values:
                points[point.t] = point
    report = progress or (lambda done, total: None)
    report(len(points), len(values))
    if len(points) < len(values):
        # Only the models that use the census need it sent to the workers.
        light = problem if problem.kind.needs_census else replace(problem, density=None)
        run = Run(light, grid_table(density, problem.depots), gap, time_limit, None)
        for point in _solve(run, values, dict(points), executor):
            points[point.t] = point
            if journal and point.status == "optimal":
                journal.add(point._asdict())
            report(len(points), len(values))

    districts = [problem.districts(np.array(points[value].weights)) for value in values]
    rows = [
        _row(points[value], problem, density, shapes)
        for value, shapes in zip(values, districts, strict=True)
    ]
    return Study(pd.DataFrame(rows), depots, districts, model)


def in_hours_refusal(what: str) -> InputError:
    """For an input that only plans in hours take."""
    return InputError(
        f"A study charts plans in straight lines on a census, and cannot take {what}. Give "
        "--demand alone, or compare plans in hours by running `plan` with each --capacity."
    )


def _solve(
    template: Run, values: list[float], known: dict[float, Point], executor: Executor | None
) -> Iterator[Point]:
    """Yield the point of each value that is not known yet."""
    runs: list[Run] = []

    def submit(k: int) -> None:
        before = known.get(values[k - 1]) if k else None
        start = np.array(before.weights) if before else None
        runs.append(template._replace(problem=replace(template.problem, t=values[k]), start=start))

    for k, value in enumerate(values):
        if value not in known and (k % _CHAIN == 0 or values[k - 1] in known):
            submit(k)
    for _, point in finishing(solve_point, runs, executor):
        known[point.t] = point
        k = values.index(point.t) + 1
        if k < len(values) and k % _CHAIN and values[k] not in known:
            submit(k)
        yield point


def _row(
    point: Point, problem: DiagramProblem, density: Density, districts: Shapes
) -> dict[str, float]:
    terms, rates = census_terms(density, districts, problem.depots), Rates.at(point.t)
    lower = (terms.least_workload(rates) / problem.vehicles).max()
    upper = (terms.workload(rates) / problem.vehicles).max()
    # The census is one of the allowed demands, and the plan is one of the partitions.
    metres = {
        "worst_lower": max(point.worst_lower, lower),
        "worst_upper": max(point.worst_upper, upper),
        "actual_lower": lower,
        "actual_upper": upper,
        "best_lower": min(point.best_lower, lower),
        "best_upper": min(point.best_upper, upper),
    }
    return {"t": point.t, "gap": point.gap} | {f"{k}_km": m / 1000 for k, m in metres.items()}


def _key(problem: DiagramProblem, density: Density, gap: float) -> str:
    """A fingerprint of everything but t that a run depends on."""
    settings = __version__, problem.model_name, problem.radius, problem.free_depots, gap
    digest = hashlib.sha256(repr(settings).encode())
    for numbers in problem.depots, problem.vehicles, density.counts, density.evenness:
        digest.update(numbers.tobytes())
    digest.update(b"".join(shapely.to_wkb([problem.region, *density.units])))
    return digest.hexdigest()[:20]
