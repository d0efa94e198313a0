"""The chart of a study, for matplotlib."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from geodistrict.districts.study.bands import X_LABEL, bands, y_label
from geodistrict.report.maps.plot import new_axes


def plot_bands(
    table: pd.DataFrame, *, per_vehicle: bool, ax: Axes | None = None, pyplot: bool = False
) -> Axes:
    """Each band runs from the lower to the upper bound on the length of the routes."""
    ax = ax or new_axes((7.5, 4.6), pyplot=pyplot)
    t = table["t"]
    for band in bands(table):
        fill = to_rgba(band.colour, 0.35)
        ax.fill_between(t, band.lower, band.upper, color=fill, linewidth=0, label=band.name)
        for edge in band.lower, band.upper:
            ax.plot(t, edge, color=band.colour, linewidth=1, marker="." if len(t) < 10 else "")
    if t.min() < 1 < t.max():
        ax.axvline(1, color="grey", linestyle="--", linewidth=1)
    ax.set(xlabel=X_LABEL, ylabel=y_label(table, per_vehicle=per_vehicle), ylim=(0, None))
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    return ax
