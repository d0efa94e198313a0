"""From each day's routes to means, intervals and savings."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from geodistrict.arrays import Floats
from geodistrict.operations.routes.folder import RoutedDay
from geodistrict.operations.simulation.sources import DaysOfWork
from geodistrict.vehicles.replications import interval

PLANS = {"plan": "", "nearest": "nearest_"}
"""What `days` calls the two plans, and what goes before the titles of their columns."""


@dataclass(frozen=True, eq=False)
class Routed:
    """What either kind of plan gives for a `Simulation`. `facts` go into its summary."""

    work: DaysOfWork
    districts: pd.DataFrame
    days: pd.DataFrame
    shown: RoutedDay
    vehicles: Floats | None
    facts: dict[str, Any] = field(default_factory=dict)
    territories: pd.DataFrame | None = None


def day_table(names: list[str], work: DaysOfWork, columns: dict[str, Any]) -> pd.DataFrame:
    """A row for each day, plan and depot, from arrays with those three axes."""
    keys = range(1, len(work.days) + 1), list(PLANS), names
    table = pd.MultiIndex.from_product(keys, names=["day", "plan", "name"]).to_frame(index=False)
    if work.dates:
        table.insert(1, "date", np.repeat(work.dates, 2 * len(names)))
    return table.assign(**{title: np.ravel(values) for title, values in columns.items()})


def means(columns: dict[str, Floats]) -> dict[str, Floats]:
    """Over the days, which are the rows. Kilometres and hours get their intervals."""
    found = {}
    for title, values in columns.items():
        found[title] = values.mean(axis=0)
        if title in ("routed_km", "routed_hours"):
            unit, ends = title.removeprefix("routed_"), np.transpose(list(map(interval, values.T)))
            found[f"low_{unit}"], found[f"high_{unit}"] = ends.clip(0)
    return found


def side_by_side(
    names: list[str], columns: dict[str, Floats], expected: list[dict[str, Any]]
) -> pd.DataFrame:
    """A row for each depot: each plan's means, and what was `expected` of it."""
    table: dict[str, Any] = {"name": names}
    for plan, prefix in enumerate(PLANS.values()):
        figures = means({title: values[:, plan] for title, values in columns.items()})
        table |= {prefix + title: values for title, values in (figures | expected[plan]).items()}
    return pd.DataFrame(table)


def savings(routed: Routed) -> dict[str, dict[str, float]]:
    """For each day's `busiest` depot and for the `total`. The two plans' days are paired."""
    found: dict[str, dict[str, float]] = {"busiest": {}, "total": {}}
    for unit in "km", "hours":
        if f"routed_{unit}" in routed.days:
            each = routed.days[f"routed_{unit}"].to_numpy().reshape(-1, 2, len(routed.districts))
            shared = each if routed.vehicles is None else each / routed.vehicles
            found["busiest"] |= _saving(shared.max(axis=2), unit)
            found["total"] |= _saving(each.sum(axis=2), unit)
    return found


def _saving(days: Floats, unit: str) -> dict[str, float]:
    ours, nearest = days.T
    low, high = interval(nearest - ours)
    figures = {"routed": ours.mean(), "nearest": nearest.mean(), "saving": (nearest - ours).mean()}
    return {f"{key}_{unit}": float(x) for key, x in (figures | {"low": low, "high": high}).items()}
