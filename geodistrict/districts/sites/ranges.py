"""How many depots: the table, the words and the charts of a range of numbers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from geodistrict.districts.pages.outcome import cells
from geodistrict.report.maps.svg import Axis
from geodistrict.text import UNKNOWN, counted, listing

_FAULTS = {
    "impossible": "No choice was found that serves everyone within the limits",
    "skipped": "The run ended before any choice",
}


@dataclass(frozen=True)
class SiteRange:
    """`rows` are those of the summary, and the plan opens `planned` sites."""

    rows: list[dict[str, Any]]
    planned: int
    busiest_title: str
    has_fixed: bool

    @property
    def _ours(self) -> dict[str, Any]:
        return next(row for row in self.rows if row["open"] == self.planned)

    @property
    def table(self) -> dict[str, list[str]]:
        """A row for each number of depots."""
        rows = self.rows
        columns = {"Depots": [f"{row['depots']:,}" for row in rows]}
        if self._ours["depots"] != self.planned:
            columns["New"] = [f"{row['open']:,}" for row in rows]
        return columns | {
            "Least total hours": cells((row["total_hours"] for row in rows), digits=4),
            "Gap": [UNKNOWN if row["gap"] is None else f"{row['gap']:.3%}" for row in rows],
            "The last depot saves": cells(row["saves_hours"] for row in rows),
            self.busiest_title: cells(row["hours"] for row in rows),
            "Farthest minutes": cells(row["farthest_minutes"] for row in rows),
        }

    @property
    def notes(self) -> list[str]:
        """Which number the folder holds, and how to read the others."""
        sentences = [
            f"This is the plan for {counted(self._ours['depots'], 'depot')} (--open "
            f"{self.planned}), the number with the least total hours.",
            "Fixed costs are counted."
            if self.has_fixed
            else "A depot costs nothing here: to charge for one, add a fixed_hours column.",
            "The busiest depot and the farthest customer are those of each adopted choice.",
        ]
        for status, fault in _FAULTS.items():
            if which := [row["open"] for row in self.rows if row["status"] == status]:
                sentences.append(f"{fault} for --open {listing(which)}.")
        return sentences

    def charts(self) -> Iterator[dict[str, Any]]:
        """Each figure against the number of depots."""
        first, last = self.rows[0]["depots"], self.rows[-1]["depots"]
        step = math.ceil((last - first) / 10)
        x_axis = Axis([float(count) for count in range(first, last + step, step)])
        titles = {
            "total_hours": "Least total hours a day",
            "saves_hours": "What the last depot saves, hours a day",
            "hours": f"{self.busiest_title}, hours a day",
            "farthest_minutes": "Farthest customer, minutes from the nearest depot",
        }
        for key, title in titles.items():
            points = {row["depots"]: row[key] for row in self.rows if row[key] is not None}
            if len(points) < 2:
                continue
            # Most of the total is the same for any number, so its scale alone leaves out zero.
            shown = [*points.values(), *[0] * (key != "total_hours")]
            ours = self._ours["depots"]
            yield {
                "title": title,
                "x_axis": x_axis,
                "y_axis": Axis.over(min(shown), max(shown)),
                "points": list(points.items()),
                "ours": (ours, points[ours]) if ours in points else None,
            }
