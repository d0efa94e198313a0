"""Customer types: those who share a cell, and a class of every attribute."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geodistrict.arrays import Floats, Ints
from geodistrict.errors import InputError, require_positive
from geodistrict.vehicles.aggregation.customers import Customers, spots_of
from geodistrict.vehicles.aggregation.tours import DEPOT, View

MOST_TYPES = 2000
"""Each type is a row of the programs, and each pair of cells an entry of a table."""


@dataclass(frozen=True, eq=False, repr=False)
class Types:
    """Customers sorted into types.

    Attributes:
        labels: Each customer's type.
        places: Each type's cell, or its pair of cells if customers have ends.
        easiest: Types as the lower program sees them. Every real tour is feasible here.
        hardest: Types as the upper program sees them. Any customers fit its feasible tours.
    """

    customers: Customers
    labels: Ints
    places: Ints
    easiest: View
    hardest: View

    def __len__(self) -> int:
        return len(self.places)

    def __repr__(self) -> str:
        return f"<{len(self):,} types of {len(self.customers):,} customers>"

    @property
    def counts(self) -> Floats:
        """How many customers each type has."""
        return np.bincount(self.labels).astype(float)


def classify(
    customers: Customers,
    *,
    cell: float,
    steps: Mapping[str, float] | None = None,
    grid: ArrayLike | None = None,
) -> Types:
    """Sort customers into types.

    A type stands for the range of values that its customers really have, and a cell for the box
    around its customers. That is tighter than the paper's rounding to the grid.

    Args:
        cell: The side of the square cells (the paper's h). With 0, only equal points share a type.
        steps: The width of the classes of some attributes. The others must be equal in a type.
        grid: A corner of the grid. If given, cells stand for their whole squares, with the
            paper's distances: the gap between two cells, and that gap plus their diagonals.
    """
    steps = dict(steps or {})
    if cell or grid is not None:
        require_positive(cell=cell)
    for name, step in steps.items():
        if name not in customers.attributes:
            raise InputError(f"steps names {name!r}, which the customers lack. Leave it out.")
        require_positive(**{f"the step of {name}": step})
    corner = None if grid is None else np.asarray(grid, float)
    if corner is not None and (corner.shape != (2,) or not np.isfinite(corner).all()):
        raise InputError("grid must be the (x, y) of a corner of one cell.")

    positions = customers.positions
    if corner is None:
        cells = _classes(positions, cell)
        low = high = positions
    else:
        cells = np.floor((positions - corner) / cell)
        low = np.minimum(corner + cells * cell, positions)
        high = np.maximum(corner + (cells + 1) * cell, positions)
    place, labels = _label(customers, cells, steps)
    if (count := labels.max() + 1) > MOST_TYPES:
        raise InputError(
            f"These customers fall into {count:,} types, and the limit is {MOST_TYPES:,}. "
            "Use a larger cell, or larger steps for the attributes that vary."
        )

    places = np.empty(count, np.intp)
    places[labels] = place
    spots = spots_of(places, positions.shape[1])
    low, high = (
        np.vstack([corners.reshape(-1, 2), customers.depot])
        for corners in (_least(place, low), -_least(place, -high))
    )
    apart = low[:, None] - high
    near = customers.metric(*np.maximum(np.maximum(apart, apart.swapaxes(0, 1)), 0).T)
    if corner is None:
        far = customers.metric(*np.maximum(-apart, -apart.swapaxes(0, 1)).T)
    else:
        diagonals = customers.metric(*(high - low).T)
        far = near + diagonals + diagonals[:, None] + 2 * customers.slack
        far[DEPOT, DEPOT] = 0
    least = {name: _least(labels, values) for name, values in customers.attributes.items()}
    most = {name: -_least(labels, -values) for name, values in customers.attributes.items()}
    return Types(
        customers,
        labels,
        places,
        easiest=View(spots, lambda start, end: near[start, end], least, most),
        hardest=View(spots, lambda start, end: far[start, end], most, least),
    )


def classify_finely(customers: Customers, *, most: int, worth: Mapping[str, float]) -> Types:
    """About the finest types of which there are at most `most`.

    Args:
        worth: For each attribute, the positive length that matters as much as one unit of it.
            Its step is the cell's side over this.
    """
    positions = customers.positions

    def steps(cell: float) -> dict[str, float]:
        return {name: cell / rate for name, rate in worth.items() if cell}

    def fits(cell: float) -> bool:
        return bool(_label(customers, _classes(positions, cell), steps(cell))[1].max() < most)

    cell = 0.0
    if not fits(cell):
        spreads = [_spread(customers.attributes[name]) * rate for name, rate in worth.items()]
        cell = 2 * max([*map(_spread, positions.T), *spreads])
        for power in 2.0 ** np.arange(3, -5, -1):
            if fits(cell / 2**power):
                cell /= 2**power
    return classify(customers, cell=cell, steps=steps(cell))


def _label(customers: Customers, cells: Floats, steps: Mapping[str, float]) -> tuple[Ints, Ints]:
    """Each customer's place and type."""
    place = _number(cells.reshape(len(customers), -1).T)
    classes = [_classes(v, steps.get(name, 0)) for name, v in customers.attributes.items()]
    return place, _number([place, *classes])


def _classes(values: Floats, step: float) -> Floats:
    if not step:
        return values
    first = values.min(axis=0, where=np.isfinite(values), initial=np.finfo(float).max)
    return np.asarray(np.floor((values - first) / step))


def _number(columns: Iterable[Floats | Ints]) -> Ints:
    """Number the distinct rows from 0. One column at a time is ten times faster than whole rows."""
    numbers = np.zeros(1, np.intp)
    for column in columns:
        distinct, digits = np.unique(column, return_inverse=True)
        numbers = np.unique(numbers * len(distinct) + digits, return_inverse=True)[1]
    return numbers


def _least(groups: Ints, values: Floats) -> Floats:
    least = np.full((groups.max() + 1, *values.shape[1:]), math.inf)
    np.minimum.at(least, groups, values)
    return least


def _spread(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return float(np.ptp(finite)) if finite.size else 0.0
