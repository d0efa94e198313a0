"""Customers as they are: where, and with which attributes."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from geodistrict.arrays import Floats, Ints
from geodistrict.errors import InputError
from geodistrict.vehicles.aggregation.tours import View

Metric: TypeAlias = Callable[[Floats, Floats], Floats]

_TIMES_OF_DAY = ("opens", "closes")


class Customers:
    """Customers to serve from one depot. They count from 0.

    Args:
        points: Their positions, of shape (n, 2), in any one length unit.
        depot: Its position.
        ends: Where the vehicle is after each service, for streets and for jobs.
        metric: The length of a move, from its absolute east and north parts. It must not fall as
            they grow, and must obey the triangle inequality. `np.add` gives city blocks.
        slack: The most by which `metric` breaks that inequality: one unit, if it rounds.
        attributes: Whatever the kind of tour reads, such as `load`: n numbers, or one for all.
    """

    def __init__(
        self,
        points: ArrayLike,
        *,
        depot: ArrayLike,
        ends: ArrayLike | None = None,
        metric: Metric = np.hypot,
        slack: float = 0.0,
        **attributes: ArrayLike,
    ) -> None:
        self.points = _positions("points", points)
        self.depot = _positions("depot", np.reshape(depot, (1, -1)))[0]
        self.ends = None if ends is None else _positions("ends", ends)
        if self.ends is not None and len(self.ends) != len(self):
            raise InputError(f"{len(self)} points have {len(self.ends)} ends. Give one for each.")
        self.metric, self.slack = metric, slack
        self.attributes = {
            name: per_customer(name, values, len(self)) for name, values in attributes.items()
        }

    def __len__(self) -> int:
        return len(self.points)

    @property
    def positions(self) -> Floats:
        """Each customer's point, and its end if it has one: shape (n, 1 or 2, 2)."""
        return np.stack([self.points] if self.ends is None else [self.points, self.ends], axis=1)

    def view(self) -> View:
        """Their real distances and attributes."""
        positions = self.positions
        x, y = np.vstack([positions.reshape(-1, 2), self.depot]).T.copy()

        def distance(start: Ints, end: Ints) -> Floats:
            return self.metric(np.abs(x[start] - x[end]), np.abs(y[start] - y[end]))

        spots = spots_of(np.arange(len(self)), positions.shape[1])
        return View(spots, distance, self.attributes, self.attributes)


def spots_of(places: Ints, width: int) -> Ints:
    """`View.spots` for stops at places that have `width` spots each. The depot's comes last."""
    depot = (places.max() + 1) * width
    return np.vstack([places[:, None] * width + [0, width - 1], [depot, depot]])


def per_customer(name: str, values: ArrayLike, count: int) -> Floats:
    """One number for each customer. Only a time of day may be negative or infinite."""
    try:
        numbers = np.broadcast_to(np.asarray(values, float), count)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be one number, or {count}: one for each customer.") from None
    usable = ~np.isnan(numbers) if name in _TIMES_OF_DAY else np.isfinite(numbers) & (numbers >= 0)
    if not usable.all():
        first = usable.argmin()
        raise InputError(f"Customer {first} has a {name} of {numbers[first]:g}. Correct it.")
    return numbers


def _positions(name: str, values: ArrayLike) -> Floats:
    try:
        positions = np.asarray(values, float)
    except (TypeError, ValueError):
        positions = np.empty(0)
    if positions.shape[1:] != (2,) or not positions.size or not np.isfinite(positions).all():
        raise InputError(f"{name} must hold finite (x, y) coordinates.")
    return positions
