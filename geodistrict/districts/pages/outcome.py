"""The words and figures that are the same for plans of either kind."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd

from geodistrict.arrays import Floats
from geodistrict.records.plan import PlanRecord
from geodistrict.text import UNKNOWN, counted, number, percent

NOTICEABLE = 1e-3
"""Workloads are bracketed to about this share, so a smaller difference is not worth a word."""
_SAME = "about the same"


def cells(values: Iterable[float | None], *, digits: int = 3) -> list[str]:
    """A column of numbers with one count of decimals, which the largest sets."""
    column = np.array(list(values), dtype=float)
    decimals = len(number(np.nan_to_num(column).max(), digits=digits).partition(".")[2])
    return [f"{value:,.{decimals}f}" if np.isfinite(value) else UNKNOWN for value in column]


def change(ours: float, theirs: float) -> str:
    """How one figure compares with another.

    >>> change(8, 10).split(), change(10, 10)
    (['20', '%', 'less'], 'about the same')
    """
    if not theirs or abs(share := ours / theirs - 1) <= NOTICEABLE:
        return _SAME
    return f"{percent(abs(share))} {'less' if share < 0 else 'more'}"


@dataclass(frozen=True)
class PlanOutcome:
    """A plan's result. Where depots have `vehicles`, their loads are per vehicle."""

    record: PlanRecord

    LOAD: ClassVar[str]
    """The column of the districts that the search levels."""

    @cached_property
    def names(self) -> list[str]:
        return [str(name) for name in self.record.districts["name"]]

    @cached_property
    def vehicles(self) -> Floats | None:
        if "vehicles" not in self.record.districts:
            return None
        return np.asarray(self.record.districts["vehicles"], dtype=float)

    @property
    def per_vehicle(self) -> str:
        """The words that follow a load's unit."""
        return "" if self.vehicles is None else " per vehicle"

    def loads(self, column: str | None = None, *, table: pd.DataFrame | None = None) -> Floats:
        """A column of the districts, or of a like table, as the search weighs it."""
        table = self.record.districts if table is None else table
        whole = np.asarray(table[column or self.LOAD], dtype=float)
        return whole if self.vehicles is None else whole / self.vehicles

    @cached_property
    def ranking(self) -> list[int]:
        """Row numbers, the busiest district first."""
        return [int(i) for i in np.argsort(-self.loads(), kind="stable")]

    @property
    def title(self) -> str:
        summary = self.record.summary
        kind = "Given districts" if summary["status"] == "evaluated" else "Districts"
        kind = "Realigned districts" if "max_move" in summary else kind
        kind = "Edited districts" if "edits" in summary else kind
        return f"{kind} for {counted(len(self.names), 'depot')}"

    @property
    def warnings(self) -> list[str]:
        """Those of the inputs and of the planning, each once."""
        record = self.record
        return list(dict.fromkeys([*record.demand.warnings, *record.summary.get("warnings", ())]))

    def against(self, load: float, rival: str) -> tuple[str, str]:
        """The busiest depot beside a rival's: the difference, and the words that follow it."""
        words = change(self.record.summary[self.LOAD], load)
        return words, f"{'as' if words == _SAME else 'than'} in {rival}"
