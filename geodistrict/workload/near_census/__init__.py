"""The `near-census` model: demand may be anything within Hellinger distance H of the census f0.

That is, int sqrt(f f0) >= 1 - H^2. Let the reward r be (2/t) |x - p| and b be beta on the district,
and both be 0 elsewhere. The dual has two unknowns, eta >= 0 and nu >= max r:

    minimise  int (b + eta * sqrt(f0))^2 / (4 (nu - r))  +  nu  -  eta * (1 - H^2).

With H = 1 the census drops out. That is the `support` model, problem (5) of Carlsson and Behroozi.
"""

import numpy as np
import shapely

from geodistrict.arrays import Floats, Ints, Shapes
from geodistrict.geometry.density import Density
from geodistrict.geometry.polygons import edges
from geodistrict.geometry.power import Cells
from geodistrict.geometry.wedges import Wedges, ring_integrals
from geodistrict.text import percent
from geodistrict.workload.cases import WorstCase
from geodistrict.workload.census import CensusModel, Outlines
from geodistrict.workload.model import Brackets, ModelKind, Precision, Rates, Setting, WorkloadModel
from geodistrict.workload.near_census.atoms import worst_near_census
from geodistrict.workload.near_census.case import ring_case
from geodistrict.workload.near_census.rings import RingBracket, Rings, solve
from geodistrict.workload.near_census.slopes import Solved, side_slopes

_MOST_RINGS = 20_000


class NearCensusModel:
    """Worst cases within a radius of a density, or over all demand on the region without one."""

    def __init__(
        self,
        depots: Floats,
        rates: Rates,
        *,
        region: shapely.Geometry,
        density: Density | None = None,
        radius: float = 1.0,
    ) -> None:
        self._depots, self._rates, self._region, self._radius = depots, rates, region, radius
        self._density = density if radius < 1 else None

    def measure(self, cells: Cells, precision: Precision) -> tuple[Brackets, Floats]:
        """See `CellGauge`."""
        depots = self._depots[cells.depot]
        solved = self._solve(cells.land(self._region), cells.polygons(), depots, precision)
        slopes = side_slopes(solved, cells, depots, self._rates, self._density)
        return Brackets(*solved.solution[:2]), slopes

    def worst_cases(self, districts: Shapes, tolerance: float, depot: Ints) -> list[WorstCase]:
        """See `ShapeScorer`."""
        solved = self._solve(districts, districts, self._depots[depot], Precision(tolerance))
        anywhere = shapely.get_coordinates(self._region)[:1]
        corners = np.vstack([solved.land.start, anywhere])[solved.farthest]
        return [
            ring_case(
                district,
                RingBracket._make(column[k] for column in solved.solution),
                depot=self._depots[depot[k]],
                radii=solved.radii[k],
                corner=corners[k],
                touring=self._rates.touring,
                census=self._density,
            )
            for k, district in enumerate(districts)
        ]

    def _solve(self, land: Shapes, covers: Shapes, depots: Floats, precision: Precision) -> Solved:
        """`covers` hold the same demand as the districts' `land`, and may have fewer corners."""
        outline = edges(land)
        units = Outlines(outline.take(slice(0)), outline.shape[:0], 0)
        weights = np.outer([1.0, 0, 0], np.ones(len(outline.shape)))
        if census := self._density:
            units = Outlines.of(census, covers)
            heights = np.array([0 * census.height, census.root_height, census.height])
            weights = np.hstack([weights, heights[:, units.unit]])
        start, end = np.concatenate([outline[:2], units.edges[:2]], axis=1)
        district = np.append(outline.shape, units.edges.shape)
        wedges = Wedges.of(start - depots[district], end - depots[district])

        distance = np.hypot(*(outline.start - depots[outline.shape]).T)
        farthest, order = np.full(len(land), -1), distance.argsort()
        farthest[outline.shape[order]] = order
        outer = np.append(distance, 0)[farthest, None]
        inner = np.nan_to_num(shapely.distance(land, shapely.points(depots)))[:, None]
        count = int(1 / np.sqrt(precision.tolerance)) + 4
        while True:
            # The rings narrow towards the farthest point, where the density is steepest.
            radii = outer - (outer - inner) * np.linspace(1, 0, count + 1) ** 2
            rings = Rings(radii, *ring_integrals(wedges, district, weights, radii))
            solution = solve(rings, self._rates, self._radius, precision.tolerance / 10)
            width = solution.upper - solution.lower
            if (width <= precision.width(solution.lower)).all() or count > _MOST_RINGS:
                return Solved(outline, units, farthest, radii, solution)
            count *= 3


def _build(given: Setting, rates: Rates) -> WorkloadModel:
    if not given.radius:
        return CensusModel(given.depots, rates, density=given.census)
    return NearCensusModel(
        given.depots, rates, region=given.region, density=given.census, radius=given.radius
    )


def _assumption(radius: float) -> str:
    # The share of customers that differ (total variation) lies between these two.
    least, most = radius**2, radius * (2 - radius**2) ** 0.5
    return (
        f"Customers are spread roughly as in the census, within a Hellinger distance of "
        f"{radius:g}. That covers every shift of up to {percent(least)} of them, to "
        f"anywhere in the region, and broad shifts of at most {percent(most)}."
    )


KIND = ModelKind(
    build=_build,
    on_atoms=worst_near_census,
    assumption=_assumption,
    needs_census=True,
    radius=0.1,
    trials=(0.1, 0.2, 0.4),
)
