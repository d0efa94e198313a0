"""A districting problem as plain data, and its solution."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import shapely

from geodistrict.arrays import Floats, Shapes
from geodistrict.geometry.density import Density
from geodistrict.geometry.power import PowerDiagrams
from geodistrict.search.diagrams.ledger import Ledger, Progress
from geodistrict.search.diagrams.node import Node
from geodistrict.search.diagrams.tree import Status, search
from geodistrict.workload.census import CensusModel
from geodistrict.workload.model import Brackets, Rates, WorkloadModel
from geodistrict.workload.moments import MomentsModel
from geodistrict.workload.near_census import NearCensusModel

ModelName = Literal["moments", "support", "census", "near-census"]


class Solution(NamedTuple):
    """The best weights found, the brackets of their districts, and the search's record."""

    weights: Floats
    brackets: Brackets
    status: Status
    end: Progress
    history: list[Progress]


@dataclass(frozen=True, eq=False)
class Problem:
    """Depots, what is known of demand, and the model that turns it into workloads."""

    depots: Floats
    vehicles: Floats
    region: shapely.Geometry
    mean: Floats
    covariance: Floats
    t: float
    density: Density | None = None
    model_name: ModelName = "moments"
    radius: float | None = None
    free_depots: bool = False

    def model(self, rates: Rates | None = None) -> WorkloadModel:
        """A fresh model, by default of the whole workload."""
        depots, rates, region = self.depots, rates or Rates.at(self.t), self.region
        if self.model_name == "moments":
            return MomentsModel(
                depots, rates, region=region, mean=self.mean, covariance=self.covariance
            )
        if self.model_name == "support":
            return NearCensusModel(depots, rates, region=region)
        assert self.density is not None
        if not self.radius:
            return CensusModel(depots, rates, density=self.density)
        return NearCensusModel(
            depots, rates, region=region, density=self.density, radius=self.radius
        )

    def workloads(self, districts: Shapes, tolerance: float) -> Floats:
        """The upper value of each depot's district."""
        cases = self.model().worst_cases(districts, tolerance, np.arange(len(districts)))
        return np.array([case.upper for case in cases])

    def districts(self, weights: Floats) -> Shapes:
        """The region cut along the power diagram of some weights."""
        return PowerDiagrams(self.depots, self.region).diagram(weights).land(self.region)

    def solve(
        self,
        *,
        gap: float,
        time_limit: float,
        start: Floats | None = None,
        listener: Callable[[Progress], None] | None = None,
        balancing: bool = True,
    ) -> Solution:
        """Minimise the largest workload per vehicle, from the nearest-depot plan by default."""
        diagrams = PowerDiagrams(self.depots, self.region)
        root = Node.root(diagrams, free_depots=self.free_depots)
        ledger = Ledger(diagrams, self.model(), self.vehicles, root, gap, time_limit, listener)
        start = np.zeros(len(self.depots)) if start is None else start
        status = search(ledger, start, balancing=balancing)
        assert ledger.best is not None
        return Solution(*ledger.best, status, ledger.progress(), ledger.history)
