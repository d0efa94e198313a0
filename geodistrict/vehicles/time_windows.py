"""One vehicle's profit over a day of equal time windows: section 3 of Carlsson and Behroozi.

Customers are spread evenly over an area A, which the paper takes as 1. A tour of n of them has
the length beta * sqrt(A n). Numbers of customers are averages, and need not be whole.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from geodistrict.arrays import Floats
from geodistrict.errors import InputError, require_positive
from geodistrict.workload.model import BETA


@dataclass(frozen=True, kw_only=True)
class Window:
    """What a time window earns and costs.

    Attributes:
        price: The revenue p from each customer served.
        cost: The cost q of a unit of distance.
        distance: How far the vehicle can drive in one window: l.
        area: The area A.

    >>> window = Window(price=1, cost=1, distance=10)
    >>> window.profit([0, 100, 400]).round(2).tolist(), round(window.capacity, 2)
    ([0.0, 92.88, 270.74], 197.04)
    """

    price: float
    cost: float
    distance: float
    area: float = 1.0

    def __post_init__(self) -> None:
        require_positive(**vars(self))

    @property
    def capacity(self) -> float:
        """The most customers that can all be served: l^2 / (beta^2 A)."""
        return (self.distance / self._tour) ** 2

    @property
    def break_even(self) -> float:
        """Fewer customers than this, A (q beta / p)^2, lose money."""
        return (self.cost * self._tour / self.price) ** 2

    @property
    def least_profitable(self) -> float:
        """The customers that lose the most: A (q beta / 2p)^2, or the capacity if that is less.

        The paper prints the profit at the capacity in its place.
        """
        return min(self.break_even / 4, self.capacity)

    def served(self, customers: ArrayLike) -> Floats:
        """All n customers up to the capacity, and l sqrt(n / A) / beta of them beyond it."""
        n = np.asarray(customers, dtype=float)
        if not (np.isfinite(n) & (n >= 0)).all():
            raise InputError("The numbers of customers must be finite, and 0 or more.")
        served: Floats = np.where(n <= self.capacity, n, np.sqrt(n * self.capacity))
        return served

    def profit(self, customers: ArrayLike) -> Floats:
        """The profit function (2).

        f(n) = p n - q beta sqrt(A n)  up to the capacity,  p l sqrt(n / A) / beta - q l  beyond.
        """
        served = self.served(customers)
        driven = np.minimum(self._tour * np.sqrt(served), self.distance)
        profit: Floats = self.price * served - self.cost * driven
        return profit

    @property
    def _tour(self) -> float:
        return BETA * math.sqrt(self.area)


@dataclass(frozen=True)
class WindowedDay:
    """Problem (3): spread customers over m equal windows so that they earn the least.

    The profit is convex up to the capacity and concave beyond it. So at most one window is over
    capacity, the others are alike, and the worst spread is even or has one peak (Theorem 6).
    """

    window: Window
    windows: int

    def __post_init__(self) -> None:
        window = self.window
        if self._margin < 1 - 1e-12:
            raise InputError(
                "Theorem 6 needs a full window to pay for its driving, but its "
                f"{window.capacity:.4g} customers bring {window.price * window.capacity:.4g} and "
                f"cost {window.cost * window.distance:.4g}. Raise the price or the distance, or "
                "lower the cost or the area."
            )

    @property
    def threshold(self) -> float:
        """H in Theorem 6: the worst spread is even up to H / 4 customers, and peaked from H."""
        return (self._margin + math.sqrt(self.windows)) ** 2 * self.window.break_even

    def worst(self, customers: float) -> Floats:
        """The customers of each window, the peak first if there is one."""
        peaked = self.peaked(customers)
        return np.full(self.windows, customers / self.windows) if peaked is None else peaked

    def peaked(self, customers: float) -> Floats | None:
        """The worst spread, if it has a peak.

        With `break_even` customers as the unit, a peak of z^2 has the same marginal profit as
        quiet windows of (z / (2z - b))^2. Theorem 6's quartic says that these add up to the day.
        """
        unit, b, others = self.window.break_even, self._margin, self.windows - 1
        total = customers / unit

        def quiet(z: float) -> float:
            return (z / (2 * z - b)) ** 2

        def surplus(z: float) -> float:
            return z * z + others * quiet(z) - total

        # The surplus is convex. Past its least value lies the largest root, the one minimum.
        least = max(b, (b + math.cbrt(others * b)) / 2)
        if not others or surplus(least) >= 0:
            return None
        z = brentq(surplus, least, 2 * math.sqrt(total), xtol=1e-15, maxiter=500)
        rest = np.full(others, unit * quiet(z))
        spread = np.append(customers - rest.sum(), rest)
        return spread if self.window.profit(spread).sum() < self.even_profit(customers) else None

    def even_profit(self, customers: float) -> float:
        """The day's profit when the windows are alike."""
        return self.windows * float(self.window.profit(customers / self.windows))

    def switch(self) -> float | None:
        """The customers above which the worst spread has a peak. None for a single window."""
        if self.windows == 1:
            return None
        low, high = self.threshold / 4, self.threshold
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (middle, high) if self.peaked(middle) is None else (low, middle)
        return high

    @property
    def _margin(self) -> float:
        """b = p l / (q beta^2 A): a full window's revenue over its cost."""
        return math.sqrt(self.window.capacity / self.window.break_even)
