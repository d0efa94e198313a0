"""The `census` model: demand is exactly the given density. Its workloads have a closed form."""

from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Floats, Ints, Shapes, spans, sum_by
from geodistrict.geometry.density import Density
from geodistrict.geometry.polygons import Edges, edges
from geodistrict.geometry.power import Cells
from geodistrict.geometry.wedges import Wedges
from geodistrict.workload.cases import WorstCase
from geodistrict.workload.model import AtomCase, AtomDistrict, Brackets, ModelKind, Precision, Rates

ROUNDING = 1e-9
"""Brackets of closed forms are this much wider on each side, for floating-point error."""


class Outlines(NamedTuple):
    """The edges of every unit's piece in every district. Those of cut pieces come first."""

    edges: Edges
    unit: Ints
    cut: int

    @classmethod
    def of(cls, density: Density, districts: Shapes) -> "Outlines":
        """Cut the census along some districts, or along cells that reach past the region."""
        district, unit, pieces, whole = density.overlay(districts)
        cut, table = edges(pieces[~whole]), density.edges
        first, last = np.searchsorted(table.shape, [unit[whole], unit[whole] + 1])
        piece, index = spans(first, last - first)
        piece = np.concatenate([np.flatnonzero(~whole)[cut.shape], np.flatnonzero(whole)[piece]])
        start = np.concatenate([cut.start, table.start.take(index, axis=0)])
        end = np.concatenate([cut.end, table.end.take(index, axis=0)])
        return cls(Edges(start, end, district[piece]), unit[piece], len(cut.shape))

    def along(self, cells: Cells) -> tuple[Ints, Ints, Floats]:
        """See `Cells.sides_under`."""
        cut = self.edges.take(slice(self.cut))
        return cells.sides_under(cut, cut.shape)


class Terms(NamedTuple):
    """For each district: its share of demand, and the integrals of |x - p| f and of sqrt(f)."""

    share: Floats
    distance: Floats
    root: Floats

    def workload(self, rates: Rates) -> Floats:
        """W, the upper bound of (4)."""
        return rates.radial * self.distance + rates.touring * self.root

    def least_workload(self, rates: Rates) -> Floats:
        """The larger of W's two terms: the lower bound of (4)."""
        return np.maximum(rates.radial * self.distance, rates.touring * self.root)


def census_terms(density: Density, districts: Shapes, depots: Floats) -> Terms:
    """The terms of each district, which its own depot serves."""
    sums = np.zeros((3, len(depots)))
    for first, part in density.batches():
        outlines = Outlines.of(part, districts)
        sums += _terms(density, outlines._replace(unit=first + outlines.unit), depots)
    return Terms._make(sums)


def _terms(density: Density, outlines: Outlines, depots: Floats) -> Terms:
    start, end, district = outlines.edges
    home = depots.take(district, axis=0)
    wedges = Wedges.of(start - home, end - home)
    area, height = wedges.area(), density.height[outlines.unit]
    parts = area * height, wedges.distance() * height, area * density.root_height[outlines.unit]
    return Terms._make(sum_by(district, part, len(depots)).clip(0) for part in parts)


class CensusModel:
    """Workloads under one known density."""

    def __init__(self, depots: Floats, rates: Rates, *, density: Density) -> None:
        self._depots, self._rates, self._density = depots, rates, density

    def measure(self, cells: Cells, precision: Precision) -> tuple[Brackets, Floats]:
        """See `CellGauge`."""
        density, rates, depots = self._density, self._rates, self._depots[cells.depot]
        outlines = Outlines.of(density, cells.polygons())
        edge, side, swept = outlines.along(cells)
        start, end, cell = outlines.edges.take(edge)
        spokes = np.array([start, (start + end) / 2, end]) - depots[cell]
        distance = [1 / 6, 4 / 6, 1 / 6] @ np.hypot(spokes[..., 0], spokes[..., 1])
        unit = outlines.unit[edge]
        cost = rates.radial * distance * density.height[unit]
        cost += rates.touring * density.root_height[unit]
        slopes = np.zeros(cells.levels.shape)
        np.add.at(slopes, (cell, side), swept * cost)
        return self._brackets(_terms(density, outlines, depots)), slopes

    def worst_cases(self, districts: Shapes, tolerance: float, depot: Ints) -> list[WorstCase]:
        """See `ShapeScorer`. The only case is the census."""
        census = self._density
        shares = Density(census.units, census.counts / census.total, census.evenness)
        lower, upper = self._brackets(census_terms(census, districts, self._depots[depot]))
        return [
            WorstCase(district, float(low), float(high), lambda: np.empty((0, 3)), lambda: shares)
            for district, low, high in zip(districts, lower, upper, strict=True)
        ]

    def _brackets(self, terms: Terms) -> Brackets:
        workload = terms.workload(self._rates)
        return Brackets(workload * (1 - ROUNDING), workload * (1 + ROUNDING))


def _on_atoms(district: AtomDistrict, _radius: float) -> AtomCase:
    shares = district.shares[district.own]
    return AtomCase(district.cost(shares), shares)


KIND = ModelKind(
    build=lambda given, rates: CensusModel(given.depots, rates, density=given.census),
    on_atoms=_on_atoms,
    assumption=lambda _: (
        "Customers are spread exactly as in the census, and evenly within each of its units. "
        "Nothing is held in reserve for demand that moves."
    ),
    needs_census=True,
    cautious=False,
)
