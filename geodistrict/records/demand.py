"""Where the customers are, as `read_demand` found it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pyproj
import shapely

from geodistrict.arrays import Floats
from geodistrict.errors import InputError
from geodistrict.geometry.density import Density


@dataclass(frozen=True, eq=False)
class Demand:
    """What is known about where customers are, in the working CRS and in metres.

    Attributes:
        region: The land to divide: a valid polygon or multipolygon.
        crs: The working CRS.
        mean: The mean position of demand.
        covariance: Its covariance, 2 by 2.
        density: The census inside the region, or None if only the moments were given.
        source: What was read and how (file, layer, column, units), fit for JSON.
        warnings: What the reader repaired, dropped or assumed.
        column: Spreads another column of the same rows over the region, if there are rows.
    """

    region: shapely.Geometry
    crs: pyproj.CRS
    mean: Floats
    covariance: Floats
    density: Density | None = None
    source: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    column: Callable[[str], Density] | None = field(default=None, repr=False)

    @property
    def total(self) -> float | None:
        """The demand inside the region, or None if only the moments were given."""
        return None if self.density is None else self.density.total


def require_demand(demand: object) -> None:
    """Refuse a path or a table in the place of a `Demand`."""
    if not isinstance(demand, Demand):
        kind = type(demand).__name__
        raise InputError(f"Demand must be what `read_demand` returns, not a {kind}.")
