"""The spread of a day's customers over its time windows that earns the least."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from geodistrict.arrays import Floats
from geodistrict.errors import InputError, require_count
from geodistrict.vehicles.time_windows import Window, WindowedDay

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from geodistrict.io.outputs.saving import StrPath

MOST_WINDOWS = 10_000


@dataclass(frozen=True, eq=False)
class WorstWindows:
    """The least profitable spread of a day's customers.

    Attributes:
        window: What each window earns and costs.
        customers: Those of the whole day.
        allocation: Those of each window, the peak first. The order makes no difference.
        profit: The day's profit.
        even_profit: The profit if all windows were alike.
        switch: The day's customers above which the worst spread has a peak. None for one window.
        threshold: Theorem 6 puts the switch between a quarter of this and all of it.
    """

    window: Window
    customers: float
    allocation: Floats
    profit: float
    even_profit: float
    switch: float | None
    threshold: float

    @property
    def peaked(self) -> bool:
        """Whether one window has more customers than the others."""
        return bool(np.ptp(self.allocation))

    @property
    def summary(self) -> dict[str, Any]:
        """The content of windows.json."""
        window = self.window
        return {
            "format_version": 1,
            "customers": self.customers,
            "windows": len(self.allocation),
            **vars(window),
            "capacity": window.capacity,
            "break_even": window.break_even,
            "peaked": self.peaked,
            "profit": self.profit,
            "even_profit": self.even_profit,
            "switch": self.switch,
            "threshold": self.threshold,
            "allocation": self.allocation.tolist(),
            "served": window.served(self.allocation).tolist(),
            "profits": window.profit(self.allocation).tolist(),
        }

    def plot(self) -> "Figure":
        """Draw the chart on a new pyplot figure."""
        return self._chart(pyplot=True)

    def save(self, folder: "StrPath") -> None:
        """Write windows.json and windows.png, whole or not at all."""
        from geodistrict.io.outputs.guard import saving
        from geodistrict.io.outputs.tables import write_json

        chart = self._chart(pyplot=False)
        with saving(folder, "windows") as scratch:
            write_json(self.summary, scratch / "windows.json")
            chart.savefig(scratch / "windows.png", dpi=200)

    def _chart(self, *, pyplot: bool) -> "Figure":
        from geodistrict.operations.time_windows.chart import windows_chart

        return windows_chart(
            WindowedDay(self.window, len(self.allocation)), self.customers, pyplot=pyplot
        )


def worst_windows(
    *,
    customers: float = 250,
    windows: int = 8,
    price: float = 1,
    cost: float = 1,
    distance: float = 10,
    area: float = 1,
) -> WorstWindows:
    """The spread of customers over equal time windows that earns one vehicle the least.

    This is Theorem 6 of Carlsson and Behroozi, which solves their problem (3):

        minimise  f(n_1) + ... + f(n_m)   subject to  n_1 + ... + n_m = N,

    for the profit function (2). With few customers the worst spread is even. With many, nearly all
    want one window and cannot all be served, while the other windows lose money.

    Args:
        customers: Those of the whole day, N.
        windows: The number of windows, m.
        price: The revenue from each customer served.
        cost: The cost of a unit of distance.
        distance: How far the vehicle can drive in one window.
        area: The area over which customers are evenly spread, in that unit squared.

    Raises:
        InputError: If a full window would lose money, which the theorem excludes.

    >>> worst = worst_windows(customers=400)
    >>> worst.allocation[:3].round(2).tolist(), round(worst.profit, 2), round(worst.switch, 1)
    ([397.89, 0.3, 0.3], 269.37, 233.8)
    """
    require_count(windows=windows)
    if windows > MOST_WINDOWS:
        raise InputError(f"A day takes at most {MOST_WINDOWS:,} windows, not {windows:,}.")
    terms = {"price": price, "cost": cost, "distance": distance, "area": area}
    for name, value in {"customers": customers, **terms}.items():
        if not 1e-12 <= value <= 1e12:
            raise InputError(f"{name} must be a number between 1e-12 and 1e+12, not {value:g}.")
    window = Window(**{name: float(value) for name, value in terms.items()})
    day, total = WindowedDay(window, int(windows)), float(customers)
    allocation, even = day.worst(total), day.even_profit(total)
    profit = float(window.profit(allocation).sum()) if np.ptp(allocation) else even
    return WorstWindows(window, total, allocation, profit, even, day.switch(), day.threshold)
