"""What `route` and `robust_routes` return."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from geodistrict.io.outputs.saving import StrPath
from geodistrict.operations.routes.days import Day
from geodistrict.operations.routes.folder import RoutedDay, write_routes
from geodistrict.text import counted
from geodistrict.vehicles.robust.compare import (
    ROBUST,
)
from geodistrict.vehicles.routes.problem import Solution

if TYPE_CHECKING:
    import folium


class Routes:
    """Routes that have passed the feasibility check. Lengths are km, or a benchmark's unit.

    Attributes:
        routes: Each route's stops in driving order, the first stop of the input being 1.
        cost: Their total length; on roads or on a plan in hours, their hours of driving.
        unit: That of `cost` and `lower_bound`: `km`, `hours`, or None for a benchmark.
        unreached: The stops that no road reaches, which are on no route.
        lower_bound: No routes cost less, with each stop at the same depot. None if unknown.
        status: `optimal` if the bound proves it, or else `feasible`.
        trips: A GeoDataFrame with a row for each route.
        stops: A GeoDataFrame with a row for each stop, in driving order.
        columns: The input's columns that were used, by what they gave.
    """

    def __init__(self, routed: RoutedDay) -> None:
        self._routed, total = routed, routed.total
        self.routes = [list(route) for route in total.routes]
        self.cost, self.lower_bound, self.status = total.cost, total.lower_bound, total.status
        self.unit, self.unreached = routed.unit, (routed.day.unreached + 1).tolist()
        self.trips: gpd.GeoDataFrame = routed.trips
        self.stops: gpd.GeoDataFrame = routed.visits
        self.columns = routed.day.stops.columns if routed.day.stops else {}

    def explore(self) -> "folium.Map":
        """The interactive map."""
        from geodistrict.operations.routes.map import route_map

        return route_map(self._routed)

    def save(self, folder: StrPath) -> None:
        """Write routes.json, the drivers' stop list and the map, whole or not at all."""
        write_routes(
            self._routed.summary,
            folder,
            result=self,
            routed=self._routed,
            pages=_pages(self._routed),
        )

    def __str__(self) -> str:
        from geodistrict.operations.routes.map import headline

        return headline(self._routed)

    def __repr__(self) -> str:
        return f"<Routes: {len(self.routes)} routes, cost {self.cost:.6g}, {self.status}>"


@dataclass(frozen=True, eq=False)
class RobustRoutes:
    """Routes that hold any loads in a set, beside the other ways to guard against them.

    Attributes:
        table: A row for each `method`: `status`, `vehicles`, `cost`, `cost_ratio`, `unmet`,
            `unmet_share` and, where it has no routes, the `cause`.
        robust: The robust routes, or None if there are none.
        settings: The set, its scenarios, the risk and the buffer that were used.
    """

    table: pd.DataFrame
    robust: Routes | None
    settings: dict[str, Any]

    def save(self, folder: StrPath) -> None:
        """Write comparison.csv, and the robust routes as `Routes.save` does."""
        routed = self.robust._routed if self.robust else None
        status = self.table.set_index("method")["status"][ROBUST]
        none: dict[str, Any] = {"cost": None, "status": status, "lower_bound": None, "routes": []}
        summary = (routed.summary if routed else none) | {"robust": self.settings}
        pages = _pages(routed) if routed else {}
        write_routes(
            summary, folder, result=self, routed=routed, pages=pages, comparison=self.table
        )


def finished(day: Day, solutions: list[Solution]) -> Routes:
    """The routes, with a warning of any that the plan's working day does not hold."""
    routes = Routes(RoutedDay(day, solutions))
    workday = day.plan.summary.get("workday") if day.plan else None
    if workday and (long := int((routes.trips["minutes"] > 60 * workday).sum())):
        day.notes.warn(
            f"The plan's working day of {workday:g} hours is too short for "
            f"{counted(long, 'route')}. To keep routes within it, give --shift."
        )
    return routes


def _pages(routed: RoutedDay) -> dict[str, str]:
    from geodistrict.operations.routes import sheets as route_sheets
    from geodistrict.operations.routes.map import route_map
    from geodistrict.report.page import to_html

    pages = {"map.html": to_html(route_map(routed))}
    if len(routed.day.names) <= route_sheets.MOST_STOPS:
        pages["stop_list.html"] = route_sheets.route_sheets(routed)
    return pages
