"""Candidates, choices and runners-up on a plan's map."""

import numpy as np
import shapely

from geodistrict.io.crs import LONLAT, move
from geodistrict.records.plan import PlanRecord
from geodistrict.report.colours import ACCENT, ALERT, INK
from geodistrict.report.maps.layers import Layer, Mark, Style
from geodistrict.text import UNKNOWN, listing, number

_CANDIDATE = Style(fill="#ffffff", stroke=INK, width=0.8, radius=2.5)
_RUNNER_UP = Style(fill="#ffd23f", stroke=INK, width=1.2, radius=4.5)
_LINK = Style(stroke=ACCENT, width=1.5, dash=(4, 3))
_OPENED = Style(stroke=ACCENT, width=2.5, radius=10)
_CLOSED = Style(fill=ALERT, stroke="#ffffff", width=1.5, radius=6)


def extra_hours(hours: float | None) -> str:
    """A change in the hours of a day, with its sign."""
    return UNKNOWN if hours is None else "+" * (hours > 0) + number(round(hours, 4), digits=2)


def site_layers(record: PlanRecord) -> list[Layer]:
    """The layers that lie under the depots. Empty for a plan whose sites were given."""
    if "sites" not in record.summary:
        return []
    rows = {row["name"]: row for row in record.summary["sites"]["candidates"]}
    lonlat = np.array([(row["lon"], row["lat"]) for row in rows.values()])
    spots = dict(zip(rows, shapely.points(move(lonlat, LONLAT, record.demand.crs)), strict=True))
    opened = [name for name, row in rows.items() if row["open"] and not row["existing"]]
    closed = [name for name, row in rows.items() if row["existing"] and not row["open"]]
    stands_in: dict[str, list[str]] = {}
    for name in opened:
        if other := rows[name]["runner_up"]:
            stands_in.setdefault(other, []).append(name)

    def runner_up(name: str, chosen: list[str]) -> Mark:
        costs = listing(extra_hours(rows[each]["runner_up_hours"]) for each in chosen)
        figures = {"Runner-up to": listing(chosen), "Hours a day": costs}
        return Mark(spots[name], _RUNNER_UP, name, figures)

    others = [
        Mark(spots[name], _CANDIDATE, name)
        for name, row in rows.items()
        if not (row["open"] or row["existing"])
    ]
    links = [
        Mark(shapely.LineString([spots[name], spots[each]]), _LINK)
        for name, chosen in stands_in.items()
        for each in chosen
    ]
    layers = {
        "Candidates": (others, _CANDIDATE),
        "Runners-up": ([*links, *(runner_up(*pair) for pair in stands_in.items())], _RUNNER_UP),
        "Closed": ([Mark(spots[name], _CLOSED, name, label=name) for name in closed], _CLOSED),
        "Opened": ([Mark(spots[name], _OPENED) for name in opened], _OPENED),
    }
    return [Layer(name, marks, swatch=style) for name, (marks, style) in layers.items() if marks]
