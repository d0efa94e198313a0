"""A day's problems on roads, or on other travel that is counted in time."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from geodistrict.arrays import Bools, Floats, Ints, Shapes
from geodistrict.errors import InputError
from geodistrict.records.plan import PlanRecord
from geodistrict.records.roads import LOST_M, Roads
from geodistrict.search.atoms.hours import FAR_FROM_ROAD_M
from geodistrict.text import round_number
from geodistrict.travel.model import Spots, Travel
from geodistrict.travel.straight import StraightLines
from geodistrict.vehicles.routes.heuristic import MOST_STOPS
from geodistrict.vehicles.routes.problem import Problem, Route

if TYPE_CHECKING:
    from geodistrict.io.notes import Notes


NO_LEGS = "The plan was made from a table of times, which has no trips from stop to stop."


@dataclass(frozen=True, eq=False)
class Driving:
    """Travel whose routes are the quickest, not the shortest.

    Attributes:
        described: As a plan's summary has it under `travel`.
        roads: Those of the travel, if it has any, for maps.
    """

    travel: Travel
    described: dict[str, Any]
    roads: Roads | None = None

    @classmethod
    def of(cls, plan: PlanRecord) -> "Driving":
        """That of a plan in hours, on roads or at a speed."""
        described = plan.summary["travel"]
        if plan.in_hours and (roads := plan.in_hours.roads):
            return cls(roads.travel(plan.demand.crs), described, roads)
        return cls(StraightLines(described["speed_kmh"] / 3.6, described["detour"]), described)

    @property
    def words(self) -> str:
        return travel_words(self.described)

    def timed(self, problem: Problem) -> tuple[Problem, Floats | None]:
        """The problem with minutes for its times; and on roads, the metres of its legs."""
        if isinstance(lines := self.travel, StraightLines):
            return replace(problem, speed=60 * lines.speed / lines.detour), None
        if problem.size > MOST_STOPS:
            raise InputError(
                f"One depot has {problem.size:,} stops, and routes on roads take at most "
                f"{MOST_STOPS:,}. Use more depots, or a plan with --territories."
            )
        spots = self.travel.locate(problem.points)
        seconds, metres = self.travel.matrix(spots, spots)
        return replace(problem, matrix=seconds / 60, speed=1.0, quickest=True), metres

    def leg_metres(self, problem: Problem, metres: Floats | None, route: Route) -> Floats:
        """The length of each leg, from what `timed` gave."""
        ends = np.array([0, *route]), np.array([*route, 0])
        if isinstance(lines := self.travel, StraightLines):
            return lines.detour * problem.distance(*ends)
        assert metres is not None
        return np.asarray(metres[ends])

    def lines(self, corners: list[Floats]) -> Shapes:
        """The way through each list of positions."""
        if self.roads is None:
            return np.array([shapely.LineString(each) for each in corners], dtype=object)
        spots, last = self.travel.locate(np.vstack(corners)), np.cumsum(list(map(len, corners))) - 1
        starts = np.setdiff1d(np.arange(len(spots)), last)
        xy, leg = shapely.get_coordinates(
            self.travel.paths(spots[starts], spots[starts + 1]), return_index=True
        )
        joined = shapely.linestrings(xy, indices=np.searchsorted(last, starts)[leg])
        return np.asarray(shapely.remove_repeated_points(joined))

    def share_out(self, bases: Spots, stops: Spots, wanted: Ints | None = None) -> Ints:
        """Each stop's `wanted` depot if it can drive there and back; else the quickest, or -1."""
        if wanted is not None and self.roads is None:
            return wanted
        depot = np.full(len(stops), -1)
        for home in np.unique(wanted) if wanted is not None else ():
            mine = np.flatnonzero(wanted == home)
            depot[mine[np.isfinite(self._round_trips(bases[home : home + 1], stops[mine])[0])]] = (
                home
            )
        if len(rest := np.flatnonzero(depot < 0)):
            seconds = self._round_trips(bases, stops[rest])
            depot[rest] = np.where(np.isfinite(seconds).any(axis=0), seconds.argmin(axis=0), -1)
        return np.where(stops.gap > LOST_M, -1, depot)

    def _round_trips(self, bases: Spots, stops: Spots) -> Floats:
        out, back = self.travel.matrix(bases, stops), self.travel.matrix(stops, bases)
        return np.asarray(out.seconds + back.seconds.T)


def travel_words(described: dict[str, Any]) -> str:
    """What times assume, to follow a verb of motion."""
    if described["kind"] == "roads":
        return f"on the roads of {described['file']}"
    speed, detour = round_number(described["speed_kmh"]), described["detour"]
    return f"in straight lines at {speed} km/h, made {detour:g} times as long for detours"


def off_road(spots: Spots) -> Bools:
    """Which spots are far from any road, though not lost."""
    return (spots.gap > FAR_FROM_ROAD_M) & (spots.gap <= LOST_M)


def check_depots(bases: Spots, names: list[str], notes: "Notes") -> None:
    """Refuse a depot that the roads do not come near, and warn of one that is far from them."""
    for depot in np.flatnonzero(bases.gap > FAR_FROM_ROAD_M).tolist():
        far = f"Depot {names[depot]} is {bases.gap[depot] / 1000:,.1f} km from the nearest road."
        if bases.gap[depot] > LOST_M:
            raise InputError(f"{far} Check its position, or give roads that reach it.")
        notes.warn(f"{far} That way counts as a slow, straight drive.")
