"""What each unit adds to a depot's workload under the census, which is a sum over units."""

import numpy as np
import shapely

from geodistrict.arrays import Floats, Ints, Shapes, sum_by
from geodistrict.geometry.density import Density
from geodistrict.geometry.polygons import edges
from geodistrict.geometry.wedges import Wedges
from geodistrict.workload.model import Rates


class UnitCosts:
    """Exact costs, worked out when first asked for: most units only ever meet one depot."""

    def __init__(self, units: Shapes, density: Density, depots: Floats, rates: Rates) -> None:
        unit, source, pieces = _census_pieces(units, density)
        area = shapely.area(pieces)
        self.shares = sum_by(unit, area * density.height[source], len(units))
        self._touring = rates.touring * sum_by(unit, area * density.root_height[source], len(units))
        self._start, self._end, piece = edges(pieces)
        self._unit, self._rate = unit[piece], rates.radial * density.height[source[piece]]
        self._first = np.searchsorted(self._unit, np.arange(len(units) + 1))
        self._depots = depots
        self._known: dict[tuple[int, int], float] = {}

    def __call__(self, unit: int, depot: int) -> float:
        """The cost of one unit to one depot."""
        if (unit, depot) not in self._known:
            own = slice(self._first[unit], self._first[unit + 1])
            radial = self._radial(own, self._depots[depot]).sum()
            self._known[unit, depot] = float(self._touring[unit] + radial)
        return self._known[unit, depot]

    def under(self, labels: Ints) -> Floats:
        """The cost of every unit to the depot that it is labelled with."""
        radial = self._radial(slice(None), self._depots[labels][self._unit])
        return self._touring + sum_by(self._unit, radial, len(labels))

    def _radial(self, edge: slice, depot: Floats) -> Floats:
        wedges = Wedges.of(self._start[edge] - depot, self._end[edge] - depot)
        return self._rate[edge] * wedges.distance()


def _census_pieces(units: Shapes, density: Density) -> tuple[Ints, Ints, Shapes]:
    """Each piece's unit, census unit and shape, in the order of the units."""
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
    order = np.argsort(unit := np.append(unit, cut.shape), kind="stable")
    pieces = np.append(density.units[source], cut.pieces)
    return unit[order], np.append(source, rest[cut.unit])[order], pieces[order]
