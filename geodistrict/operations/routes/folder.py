"""A day's routes as tables, and their folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geodistrict.arrays import Floats
from geodistrict.io.crs import LONLAT, move
from geodistrict.io.outputs.exports import write_geopackage
from geodistrict.io.outputs.guard import saving, write_record
from geodistrict.io.outputs.saving import StrPath
from geodistrict.io.outputs.tables import attributes, write_csv
from geodistrict.operations.routes.days import Day
from geodistrict.vehicles.routes.check import Drive, drive_without_idling
from geodistrict.vehicles.routes.problem import Route, Solution

FORMAT_VERSION = 1
_TEAM = "depot", "territory"


@dataclass(frozen=True, eq=False, repr=False)
class RoutedDay:
    """A day with a solution for each depot. Lengths come out in km, or in a benchmark's unit.

    On travel that is counted in time, costs come out in hours of driving.
    """

    day: Day
    solutions: Sequence[Solution]

    @cached_property
    def total(self) -> Solution:
        """All depots' routes as one solution, with stops numbered as in the source."""
        day, bounds = self.day, [solution.lower_bound for solution in self.solutions]
        known = [bound for bound in bounds if bound is not None]
        return Solution(
            tuple(
                tuple((day.members[depot][np.array(route) - 1] + 1).tolist())
                for depot, route, _ in self._drives
            ),
            sum(solution.cost for solution in self.solutions) / day.unit,
            sum(known) / day.unit if len(known) == len(bounds) else None,
        )

    @cached_property
    def trips(self) -> gpd.GeoDataFrame:
        """A row for each route: its depot, stops, fullest load, length, times and line."""
        day, rows, corners = self.day, [], []
        for number, (depot, route, driven) in enumerate(self._drives, 1):
            problem = day.problems[depot]
            row: dict[str, Any] = {"route": number, "depot": day.depots[depot]}
            if day.territories:
                row["territory"] = day.territories[depot]
            row |= {"stops": len(route), "load": _tidy(driven.aboard[0].max())}
            row[self.length_title] = _tidy(self._lengths[number - 1].sum(), 3)
            if day.driving:
                row["driving_minutes"] = _tidy(driven.leg.sum() / problem.speed, 2)
                row["minutes"] = _tidy(driven.start[-1] - driven.start[0], 2)
            if problem.windows is not None:
                row |= {"leaves": day.time(driven.start[0]), "returns": day.time(driven.start[-1])}
            rows.append(row)
            corners.append(problem.points[[0, *route, 0]])
        lines = day.driving.lines(corners) if day.driving else map(shapely.LineString, corners)
        return gpd.GeoDataFrame(rows, geometry=list(lines), crs=day.crs)

    @cached_property
    def visits(self) -> gpd.GeoDataFrame:
        """The drivers' list: a row for each stop in driving order, with the source's columns."""
        day, first = self.day, self.day.problems[0]
        stop = np.concatenate(self.total.routes)
        route = np.repeat(np.arange(len(self.trips)), self.trips["stops"])

        def given(field: str) -> Floats:
            return np.concatenate(
                [getattr(day.problems[depot], field)[list(r)] for depot, r, _ in self._drives]
            )

        def driven(field: str) -> Floats:
            return np.hstack([getattr(d, field)[..., 1:-1] for *_, d in self._drives])

        xy = given("points")
        columns: dict[str, Any] = {
            "route": route + 1,
            **{key: self.trips[key].to_numpy()[route] for key in _TEAM if key in self.trips},
            "order": np.arange(len(route)) - np.searchsorted(route, route) + 1,
            "stop": stop,
            "name": np.array(day.names, dtype=object)[stop - 1],
        }
        if day.crs is None:
            columns |= {"x": xy[:, 0], "y": xy[:, 1]}
        else:
            columns |= zip(("lon", "lat"), move(xy, day.crs, LONLAT).round(7).T, strict=True)
        columns["load"] = given("loads")
        if first.pickups is not None:
            columns["pickup"] = given("pickups")
        columns["aboard"] = _tidy(driven("aboard")[0])
        columns[f"leg_{self.length_title}"] = _tidy(np.hstack([x[:-1] for x in self._lengths]), 3)
        if day.driving:
            left = np.array([each.start[0] for *_, each in self._drives])[route]
            columns["leg_minutes"] = _tidy(driven("leg") / first.speed, 2)
            columns["minute"] = _tidy(driven("start") - left, 2)
        if first.windows is not None:
            opens, closes = given("windows").T
            columns["time"] = [day.time(value) for value in driven("start")]
            columns["opens"] = [day.time(value) if value or not day.crs else "" for value in opens]
            columns["closes"] = [day.time(value) for value in closes]
        for title, values in day.stops.others.items() if day.stops else ():
            taken = title in columns or title == "geometry"
            columns[f"{title} (given)" if taken else str(title)] = values.to_numpy()[stop - 1]
        return gpd.GeoDataFrame(columns, geometry=shapely.points(xy), crs=day.crs)

    @property
    def length_title(self) -> str:
        return "length" if self.day.crs is None else "km"

    @property
    def summary(self) -> dict[str, Any]:
        """The content of routes.json."""
        day, first = self.day, self.day.problems[0]
        timed = day.crs is not None and first.windows is not None and not day.driving
        return {
            "cost": self.total.cost,
            "status": self.total.status,
            "lower_bound": self.total.lower_bound,
            "unit": self.unit,
            **(self._in_time if day.driving else {}),
            "capacity": first.capacity,
            "vehicles": first.vehicles,
            "speed_kmh": round(first.speed * 60 / 1000, 9) if timed else None,
            "input": {"file": day.name, "columns": day.stops.columns if day.stops else None},
            "warnings": day.notes.warnings,
            "routes": self.total.routes,
            "trips": attributes(self.trips).to_dict("records"),
        }

    @property
    def unit(self) -> str | None:
        """That of the cost and its bound."""
        return "hours" if self.day.driving else None if self.day.crs is None else "km"

    @property
    def length(self) -> float:
        """Of all routes."""
        return float(np.hstack(self._lengths).sum()) if self.day.driving else self.total.cost

    @property
    def hours(self) -> float:
        """Of all routes, with service and waiting."""
        return float(sum(each.start[-1] - each.start[0] for *_, each in self._drives)) / 60

    @property
    def _in_time(self) -> dict[str, Any]:
        assert self.day.driving
        facts = {"km": self.length, "hours": self.hours, "travel": self.day.driving.described}
        return facts | {"unreached": (self.day.unreached + 1).tolist()}

    @cached_property
    def _lengths(self) -> list[Floats]:
        """Each route's legs, the way home being the last."""
        day = self.day
        if day.driving is None:
            return [driven.leg[1:] / day.unit for *_, driven in self._drives]
        return [
            day.driving.leg_metres(day.problems[depot], day.metres[depot], route) / 1000
            for depot, route, _ in self._drives
        ]

    @cached_property
    def _drives(self) -> list[tuple[int, Route, Drive]]:
        return [
            (depot, route, drive_without_idling(self.day.problems[depot], route))
            for depot, solution in enumerate(self.solutions)
            for route in solution.routes
        ]


def write_routes(
    summary: Mapping[str, Any],
    folder: StrPath,
    *,
    result: object,
    routed: RoutedDay | None,
    pages: Mapping[str, str],
    comparison: pd.DataFrame | None = None,
) -> None:
    """Save routes whole or not at all, in place of any earlier ones."""
    with saving(folder, "routes", result=result) as scratch:
        if routed is not None:
            write_csv(attributes(routed.visits), scratch / "stop_list.csv")
            if routed.day.crs is not None:
                layers = {"routes": routed.trips, "stops": routed.visits}
                write_geopackage(layers, scratch / "routes.gpkg")
        if comparison is not None:
            write_csv(comparison, scratch / "comparison.csv")
        for name, html in pages.items():
            (scratch / name).write_text(html, encoding="utf-8")
        write_record({"format_version": FORMAT_VERSION, **summary}, scratch / "routes.json")


def _tidy(values: Any, decimals: int = 9) -> Any:
    return np.round(values, decimals) + 0.0  # Adding zero turns -0 into 0.
