"""A log of orders, as `read_orders` found it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray

from geodistrict.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Orders:
    """A row for each order that has a usable position, in the working CRS and in metres.

    Attributes:
        region: The land to divide: a valid polygon or multipolygon that holds every order.
        crs: The working CRS.
        xy: Each order's position. Orders at one address have exactly the same.
        day: Each order's working day, counted from 0. In a log without dates, all are 0.
        dates: The date of each working day, ascending; or None. A working day may have no order.
        loads: Each order's load, or None.
        minutes: Each order's minutes of service, or None. NaN stands for the usual time.
        source: What was read and how, fit for JSON.
        warnings: What the reader dropped or assumed.
        column: Gives each order's amount in another column of the log.
    """

    region: shapely.Geometry
    crs: pyproj.CRS
    xy: Floats
    day: Ints
    dates: NDArray[np.datetime64] | None = None
    loads: Floats | None = None
    minutes: Floats | None = None
    source: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    column: Callable[[str], Floats] | None = field(default=None, repr=False)

    @property
    def days(self) -> int:
        """The number of working days."""
        return 1 if self.dates is None else len(self.dates)

    @property
    def per_day(self) -> float:
        """The orders of a mean working day."""
        return len(self.xy) / self.days
