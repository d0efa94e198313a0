"""Tables of atoms in straight lines, integrated exactly over a census."""

from typing import Any

import numpy as np
import shapely

from geodistrict.arrays import Floats, Ints, Shapes, spans, sum_by
from geodistrict.geometry.density import Density
from geodistrict.geometry.polygons import edges
from geodistrict.geometry.wedges import Wedges
from geodistrict.search.atoms.table import AtomTable
from geodistrict.workload.model import Rates

_GRID_CELLS = 5000


def unit_table(units: Shapes, density: Density, depots: Floats, rates: Rates) -> AtomTable:
    """The table of some whole units."""
    return _table(*_census_pieces(units, density), len(units), density, depots, rates)


def grid_table(density: Density, depots: Floats) -> AtomTable:
    """The table, at rates of 1, of large units cut along a grid and small ones gathered by it."""
    bounds = shapely.bounds(density.units)
    low, high = bounds[:, :2].min(axis=0), bounds[:, 2:].max(axis=0)
    side = np.sqrt(density.spread.area.sum() / max(_GRID_CELLS, 100 * len(depots)))
    side = max(side, (high - low).max() / 400)
    large = (bounds[:, 2:] - bounds[:, :2]).max(axis=1) > 2 * side
    x, y = np.mgrid[low[0] : high[0] : side, low[1] : high[1] : side].reshape(2, -1)
    boxes = shapely.box(x, y, x + side, y + side)
    big = np.flatnonzero(large)
    cell, unit = shapely.STRtree(density.units[big]).query(boxes, predicate="intersects")
    unit, cut = big[unit], boxes[cell]
    shapely.prepare(density.units[big])
    edge = ~shapely.contains(density.units[unit], cut)
    cut[edge] = shapely.intersection(density.units[unit[edge]], cut[edge])

    # Pieces of a like density stay apart, since the best border follows the density too.
    spots = np.vstack([np.c_[x, y][cell] + side / 2, density.spread.centroid[~large]])
    unit = np.append(unit, np.flatnonzero(~large))
    keys = np.column_stack([(spots - low) // side, np.log2(density.height[unit]) // 1])
    keys, group = np.unique(keys, axis=0, return_inverse=True)
    pieces = np.append(cut, density.units[~large])
    table = _table(group, unit, pieces, len(keys), density, depots, Rates(1, 1))
    real = table.local > 1e-12 * table.local.sum()
    radial = np.asarray(table.radial)[:, real].clip(0)
    return AtomTable(radial, table.touring[real], table.shares[real])


def _table(
    atom: Ints,
    unit: Ints,
    pieces: Shapes,
    count: int,
    density: Density,
    depots: Floats,
    rates: Rates,
) -> AtomTable:
    """From pieces of the census, each in one atom and in one of the density's units."""
    order = np.argsort(atom, kind="stable")
    atom, unit, pieces = atom[order], unit[order], pieces[order]
    area = shapely.area(pieces)
    shares = sum_by(atom, area * density.height[unit], count)
    some = np.where(shares > 0, shares, 1)
    touring = rates.touring * sum_by(atom, area * density.root_height[unit], count) / np.sqrt(some)
    weights = rates.radial * density.height[unit] / some[atom]
    return AtomTable(_Distances(pieces, atom, weights, count, depots), touring, shares)


class _Distances:
    """Integrals of distance, worked out when first asked for: most atoms only meet one depot."""

    def __init__(
        self, pieces: Shapes, atom: Ints, weights: Floats, count: int, depots: Floats
    ) -> None:
        self._start, self._end, piece = edges(pieces)
        self._weights, self._depots = weights[piece], depots
        self._first = np.searchsorted(atom[piece], np.arange(count + 1))
        self._known: dict[tuple[int, int], float] = {}

    def __getitem__(self, pair: tuple[Any, Any]) -> Any:
        depot, atom = pair
        if isinstance(atom, np.ndarray):
            which, edge = spans(self._first[atom], self._first[atom + 1] - self._first[atom])
            return sum_by(which, self._along(edge, self._depots[depot][which]), len(atom))
        if pair not in self._known:
            own = slice(self._first[atom], self._first[atom + 1])
            self._known[pair] = float(self._along(own, self._depots[depot]).sum())
        return self._known[pair]

    def __array__(self, *_: object, **__: object) -> Floats:
        count = len(self._first) - 1
        atom = np.repeat(np.arange(count), np.diff(self._first))
        return np.array([sum_by(atom, self._along(slice(None), p), count) for p in self._depots])

    def _along(self, edge: Ints | slice, depot: Floats) -> Floats:
        wedges = Wedges.of(self._start[edge] - depot, self._end[edge] - depot)
        return self._weights[edge] * wedges.distance()


def _census_pieces(units: Shapes, density: Density) -> tuple[Ints, Ints, Shapes]:
    """Each piece's unit, census unit and shape."""
    # Units are often the census's own, or nest them, and then nothing needs cutting.
    spots = shapely.point_on_surface(density.units)
    source, unit = shapely.STRtree(units).query(spots, predicate="within")
    source, first = np.unique(source, return_index=True)
    unit = unit[first]
    nested = shapely.equals_exact(units[unit], density.units[source])
    shapely.prepare(units)
    nested[~nested] = shapely.covers(units[unit[~nested]], density.units[source[~nested]])
    source, unit = source[nested], unit[nested]

    rest = np.setdiff1d(np.arange(len(density.units)), source)
    cut = Density.even(density.units[rest], density.counts[rest]).overlay(units)
    pieces = np.append(density.units[source], cut.pieces)
    return np.append(unit, cut.shape), np.append(source, rest[cut.unit]), pieces
