"""What the searches need from a workload model.

N customers a day follow a density f, and a vehicle serves c of them a trip. With t = c / sqrt(N),
the district D of a depot at p drives at most about sqrt(N) * W a day, where

    W = (2/t) * int_D |x - p| f(x) dx  +  beta * int_D sqrt(f(x)) dx.

A model says what f may be, and its *workload* is the largest W that this allows. The search
relies on one fact alone: a workload never falls when the district grows.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import shapely

from geodistrict.arrays import Floats, Ints, Shapes
from geodistrict.geometry.density import Density
from geodistrict.geometry.power import Cells
from geodistrict.workload import DEFAULT, model_kind
from geodistrict.workload.cases import WorstCase

BETA = 0.7124
"""A tour of n uniform points in a unit square has length about BETA * sqrt(n)."""


class Rates(NamedTuple):
    """The factors of the two terms of W: trips to and from the depot, and touring."""

    radial: float
    touring: float = BETA

    @classmethod
    def at(cls, t: float) -> "Rates":
        """The factors of the whole workload."""
        return cls(2 / t)

    def terms(self) -> tuple["Rates", "Rates"]:
        """Each term alone. The larger of the two is the lower bound that matches W."""
        return Rates(self.radial, 0.0), Rates(0.0, self.touring)


class Brackets(NamedTuple):
    """Proved lower and upper values for the workload of each of some districts."""

    lower: Floats
    upper: Floats


class Precision(NamedTuple):
    """How narrow brackets must be: a `tolerance` relative to the workload.

    The search compares each workload with a `level`. One that is far from it may stay rough.
    """

    tolerance: float
    level: Floats | None = None

    def width(self, workloads: Floats) -> Floats:
        """The widest bracket that will do around each workload."""
        if self.level is None:
            return self.tolerance * workloads
        rough = np.minimum(np.abs(workloads - self.level), self.level / 3) / 10
        return np.maximum(self.tolerance * workloads, rough)


class ShapeScorer(Protocol):
    """Scores districts of any shape, for a fixed list of depots."""

    def worst_cases(self, districts: Shapes, tolerance: float, depot: Ints) -> list[WorstCase]:
        """The worst case of each district, served by its given depot."""


class CellGauge(Protocol):
    """Measures power cells, for the search among diagrams."""

    def measure(self, cells: Cells, precision: Precision) -> tuple[Brackets, Floats]:
        """Bracket the workload of the region's part in each cell.

        Also estimate the slope of each workload in the level of each side of its cell. Slopes
        only steer the search; no bound depends on them.
        """


class WorkloadModel(ShapeScorer, CellGauge, Protocol):
    """Both."""


class AtomDistrict(NamedTuple):
    """A district made of atoms. With shares f, it costs the sum of `radial f + touring sqrt(f)`.

    Attributes:
        own: The district's atoms.
        radial, touring: Their rates.
        xy, shares: The position and the census share of every atom in the region.
    """

    own: Ints
    radial: Floats
    touring: Floats
    xy: Floats
    shares: Floats

    def cost(self, shares: Floats) -> float:
        """The cost of some shares of the district's own atoms."""
        return float(self.radial @ shares + self.touring @ np.sqrt(shares))


class AtomCase(NamedTuple):
    """A proved upper value of a district's cost, and the shares of its atoms that come closest."""

    upper: float
    shares: Floats


@dataclass(frozen=True, kw_only=True)
class ModelKind:
    """All that other code knows of a model.

    Attributes:
        build: The model in some setting.
        on_atoms: The worst case of a district of atoms, given the radius.
        assumption: What it takes for granted, in a planner's words, given its radius.
        needs_census: Whether it reads the density, and not just the region or the moments.
        cautious: Whether its workloads are worst cases.
        radius: How far it lets demand stray by default, or None if it has no such setting.
        trials: The radii at which a back-test tries it. For a model without one, None.
    """

    build: Callable[["Setting", Rates], WorkloadModel]
    on_atoms: Callable[[AtomDistrict, float], AtomCase]
    assumption: Callable[[float], str]
    needs_census: bool = False
    cautious: bool = True
    radius: float | None = None
    trials: tuple[float | None, ...] = (None,)


@dataclass(frozen=True, eq=False)
class Setting:
    """Depots, what is known of demand, and the model that turns it into workloads."""

    depots: Floats
    vehicles: Floats
    region: shapely.Geometry
    mean: Floats
    covariance: Floats
    t: float
    density: Density | None = None
    model_name: str = DEFAULT
    radius: float | None = None

    @property
    def kind(self) -> ModelKind:
        return model_kind(self.model_name)

    @property
    def census(self) -> Density:
        """The density, for a model that needs one."""
        assert self.density is not None
        return self.density

    def model(self, rates: Rates | None = None) -> WorkloadModel:
        """A fresh model, by default of the whole workload."""
        return self.kind.build(self, rates or Rates.at(self.t))

    def workloads(self, districts: Shapes, tolerance: float) -> Floats:
        """The upper value of each depot's district."""
        cases = self.model().worst_cases(districts, tolerance, np.arange(len(districts)))
        return np.array([case.upper for case in cases])
