"""The `moments` model: demand may be anything with a given mean and at most a given covariance.

This is problem (15) of Carlsson and Behroozi. Its dual has six unknowns, the coefficients of a
convex quadratic g. With h(x) = g(x) - (2/t) |x - p|:

    minimise    E[g] under the moments  +  int_D beta^2 / (4 h)
    subject to  h >= 0 on the district D,   g >= 0 on the whole region.

The worst density is beta^2 / (4 h^2) on D, plus point masses where a constraint is tight.
"""

from collections.abc import Iterator

import numpy as np
import shapely
from numpy.typing import ArrayLike

from geodistrict.arrays import Floats, Ints, Shapes
from geodistrict.geometry.mesh import Mesh
from geodistrict.geometry.patches import PatchTree
from geodistrict.geometry.power import HAIRLINE, Cells
from geodistrict.workload.cases import WorstCase
from geodistrict.workload.model import Brackets, ModelKind, Precision, Rates
from geodistrict.workload.moments.anchor import Anchor
from geodistrict.workload.moments.atoms import worst_with_moments
from geodistrict.workload.moments.bracket import Closed, Land, close_brackets
from geodistrict.workload.moments.case import worst_case_of
from geodistrict.workload.moments.conic import MOMENTS, as_matrix
from geodistrict.workload.moments.frame import Frame
from geodistrict.workload.moments.slopes import side_slopes
from geodistrict.workload.moments.tiles import Tiler


class MomentsModel:
    """Worst cases under known moments. Each depot's last dual point starts its next one."""

    def __init__(
        self,
        depots: Floats,
        rates: Rates,
        *,
        region: shapely.Geometry,
        mean: ArrayLike,
        covariance: ArrayLike,
    ) -> None:
        self.frame = Frame.of(mean, covariance)
        self.rates = rates
        self._depots = self.frame.whiten(depots)
        whitened = self.frame.whiten_shapes(np.array([region]))
        shapely.prepare(whitened)
        self._size = float(np.ptp(shapely.bounds(whitened).reshape(2, 2), axis=0).max())
        self._tree = PatchTree(self._size)
        self._land = Land(whitened[0], self._tree.plant(whitened), Anchor.within(whitened[0]))
        self._guesses = np.zeros((len(depots), 6))

    def measure(self, cells: Cells, precision: Precision) -> tuple[Brackets, Floats]:
        """See `CellGauge`."""
        cells = self.frame.whiten_cells(cells)
        mesh = self._tree.cut(self._land.mesh, cells)
        lower, upper = np.zeros((2, len(cells.depot)))
        slopes = np.zeros(cells.levels.shape)
        for closed in self._close(mesh, cells.depot, precision):
            done = closed.districts
            lower[done], upper[done] = closed.lower[done], closed.upper[done]
            slopes += side_slopes(closed, cells, self._tiler(cells.depot), HAIRLINE * self._size)
        return Brackets(lower, upper), slopes

    def worst_cases(self, districts: Shapes, tolerance: float, depot: Ints) -> list[WorstCase]:
        """See `ShapeScorer`."""
        anchor = self._land.anchor
        idle = np.column_stack([self.frame.restore(anchor.points), anchor.masses])
        cases = [WorstCase(district, 0.0, 0.0, lambda: idle) for district in districts]
        mesh, tiler = self._tree.plant(self.frame.whiten_shapes(districts)), self._tiler(depot)
        for closed in self._close(mesh, depot, Precision(tolerance)):
            for k in np.flatnonzero(closed.districts).tolist():
                cases[k] = worst_case_of(closed, k, districts[k], self.frame, tiler)
        return cases

    def dual(self, district: shapely.Geometry, tolerance: float) -> tuple[float, float, Floats]:
        """The first depot's bracket, and the G of g = (1, y)' G (1, y), with y = x - mean."""
        mesh = self._tree.plant(self.frame.whiten_shapes(np.array([district])))
        [closed] = self._close(mesh, np.arange(1), Precision(tolerance))
        whitened = as_matrix(closed.demands.quadratic)[0]
        whitened[0, 0] += closed.lift[0]
        whiten = np.eye(3)
        whiten[1:, 1:] = self.frame.axes / self.frame.deviations
        return float(closed.lower[0]), float(closed.upper[0]), whiten @ whitened @ whiten.T

    def _tiler(self, depot: Ints) -> Tiler:
        return Tiler(self._tree, self._depots[depot].T, self.frame.deviations, self.rates)

    def _close(self, mesh: Mesh, depot: Ints, precision: Precision) -> Iterator[Closed]:
        guess = self._guesses[depot]
        # A guess that is negative somewhere came from a free mass that strayed; it will again.
        free = np.linalg.eigvalsh(as_matrix(guess))[:, 0] >= -1e-3 * np.abs(guess @ MOMENTS)
        for closed in close_brackets(mesh, self._tiler(depot), self._land, precision, guess, free):
            self._guesses[depot[closed.districts]] = closed.demands.quadratic[closed.districts]
            yield closed


KIND = ModelKind(
    build=lambda given, rates: MomentsModel(
        given.depots, rates, region=given.region, mean=given.mean, covariance=given.covariance
    ),
    on_atoms=lambda district, _: worst_with_moments(district),
    assumption=lambda _: (
        "Only the centre of demand and its spread (the mean and the covariance) are trusted. "
        "Customers may be anywhere in the region that keeps that centre and does not widen that "
        "spread, and each depot is rated on the pattern that is hardest for it."
    ),
)
