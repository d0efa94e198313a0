"""The chart of the worst spread of customers over time windows, for matplotlib."""

from importlib import import_module

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from geodistrict.arrays import Floats
from geodistrict.report.colours import ACCENT, ALERT, INK, RULE
from geodistrict.text import number
from geodistrict.vehicles.time_windows import Window, WindowedDay


def windows_chart(day: WindowedDay, customers: float, *, pyplot: bool = False) -> Figure:
    """Three panels. With `pyplot`, notebooks and `plt.show` display them."""
    new_figure = import_module("matplotlib.pyplot").figure if pyplot else Figure
    figure: Figure = new_figure(figsize=(12, 4), layout="constrained")
    spread, one_window, whole_day = figure.subplots(1, 3)
    allocation = day.worst(customers)
    _plot_spread(spread, day.window, allocation)
    _plot_window(one_window, day.window, allocation)
    _plot_day(whole_day, day, customers)
    for ax in figure.axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.legend(frameon=False, fontsize=9, loc="upper right" if ax is spread else "upper left")
    return figure


def _plot_spread(ax: Axes, window: Window, allocation: Floats) -> None:
    count, served = len(allocation), window.served(allocation)
    # The windows after the first are alike. Where they are too many to draw, one bar spans them.
    shown = count if count <= 48 else 2
    places, widths = np.arange(1.0, shown + 1), np.full(shown, 0.8)
    if shown < count:
        places[1], widths[:] = count / 2 + 1, (max(1, count / 100), count - 1)
    if served[0] < allocation[0]:
        ax.bar(places[0], allocation[0], widths[0], color=ALERT, label="Turned away")
    ax.bar(places, served[:shown], widths, color=ACCENT, label="Served")
    if allocation[-1] < allocation[0]:
        remark = f"{number(allocation[-1])} in each other window"
        ax.text(
            0.97, allocation[-1] / allocation[0] + 0.03, remark, ha="right", transform=ax.transAxes
        )
    ax.set(title="The worst spread", xlabel="Window", ylabel="Customers")
    ax.set_ylim(0, 1.2 * allocation[0])
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _plot_window(ax: Axes, window: Window, allocation: Floats) -> None:
    customers = 1.5 * max(window.capacity, allocation[0]) * np.linspace(0, 1, 400) ** 2
    marked = np.unique(allocation)
    ax.axhline(0, color=RULE, linewidth=1)
    ax.plot(customers, window.profit(customers), color=ACCENT)
    _mark(ax, window.capacity, "Capacity")
    ax.plot(marked, window.profit(marked), "o", color=INK, label="In the worst spread")
    ax.set(title="One window's profit", xlabel="Customers in the window", ylabel="Profit")


def _plot_day(ax: Axes, day: WindowedDay, customers: float) -> None:
    def least(total: float) -> float:
        return float(day.window.profit(day.worst(total)).sum())

    totals = 1.5 * max(day.threshold, customers) * np.linspace(0, 1, 300) ** 2
    ax.axhline(0, color=RULE, linewidth=1)
    ax.plot(totals, [day.even_profit(n) for n in totals], color=ACCENT, label="Even spread")
    ax.plot(totals, [least(n) for n in totals], "--", color=ALERT, label="Worst spread")
    if switch := day.switch():
        _mark(ax, switch, "A peak is worst from")
    ax.plot(customers, least(customers), "o", color=INK, label="This day")
    ax.set(title="The day's profit", xlabel="Customers a day", ylabel="Profit")


def _mark(ax: Axes, customers: float, name: str) -> None:
    label = f"{name} {number(customers)}"
    ax.axvline(customers, ymax=0.72, color="grey", linestyle=":", linewidth=1, label=label)
