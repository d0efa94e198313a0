"""What a plan's summary says of its sites. docs/sites.md describes each key."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import shapely

from geodistrict.districts.sites.candidates import Sites
from geodistrict.districts.sites.choosing import Siting
from geodistrict.districts.sites.table import SiteTrial
from geodistrict.errors import GeodistrictError
from geodistrict.io.crs import LONLAT, move

_FIGURES = "total_hours", "lower_bound_hours", "gap", "saves_hours", "hours", "farthest_minutes"


@dataclass(frozen=True)
class SiteFacts:
    """Turns rows of the table into names."""

    sites: Sites

    def of(self, siting: Siting, *, before: SiteTrial | None, margin: float) -> dict[str, Any]:
        """For the number that is planned. `before` has the existing depots."""
        trials = {"existing": before, "least_total": siting.least_total, "swapped": siting.swapped}
        return {
            "status": siting.status,
            "lower_bound_hours": siting.lower_bound,
            "gap": siting.gap,
            "adopted": "least_total" if siting.adopted is siting.least_total else "swapped",
            "choices": {key: self._choice(trial) for key, trial in trials.items() if trial},
            "swaps": {
                "status": siting.swap_status,
                "screened": siting.screened,
                "drawn": siting.drawn,
                "margin": margin,
            },
            "candidates": list(self._candidates(siting)),
        }

    def range(
        self, found: Mapping[int, Siting | GeodistrictError | None], *, closing: int
    ) -> list[dict[str, Any]]:
        """A row for each number to open. None stands for one that the run did not get to."""
        rows, last = [], None
        for opening, siting in found.items():
            row: dict[str, Any] = {"open": opening}
            row["depots"] = self.sites.existing - closing + opening
            row |= dict.fromkeys(_FIGURES) | {"opens": [], "closes": []}
            if isinstance(siting, Siting):
                total, adopted = siting.least_total.total_hours, self._choice(siting.adopted)
                row |= {key: adopted[key] for key in row.keys() & adopted.keys()}
                row |= {"total_hours": total, "lower_bound_hours": siting.lower_bound}
                row |= {"gap": siting.gap, "status": siting.status}
                if last:
                    row["saves_hours"] = (last["total_hours"] - total) / (opening - last["open"])
                last = row
            else:
                row["status"] = "skipped" if siting is None else "impossible"
            rows.append(row)
        return rows

    def _choice(self, trial: SiteTrial) -> dict[str, Any]:
        figures, existing = trial._asdict(), self.sites.existing
        names, rows = list(self.sites.frame["name"]), figures.pop("rows").tolist()
        return {
            "opens": [names[row] for row in rows if row >= existing],
            "closes": [names[row] for row in range(existing) if row not in rows],
            **figures,
        }

    def _candidates(self, siting: Siting) -> Iterator[dict[str, Any]]:
        frame, fixed = self.sites.frame, self.sites.fixed.tolist()
        lonlat = move(shapely.get_coordinates(frame.geometry), frame.crs, LONLAT).round(7).tolist()
        names = list(frame["name"])
        for row, (lon, lat) in enumerate(lonlat):
            other, hours = siting.alternatives.get(row, (None, None))
            yield {
                "name": names[row],
                "open": row in siting.adopted.rows,
                "existing": row < self.sites.existing,
                "lon": lon,
                "lat": lat,
                "fixed_hours": fixed[row],
                "runner_up": None if other is None else names[other],
                "runner_up_hours": hours,
            }
