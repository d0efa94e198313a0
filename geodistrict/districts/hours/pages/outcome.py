"""What a plan in hours achieves, in the words and figures that the pages and the terminal share."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from geodistrict.arrays import Floats
from geodistrict.records.hours import HoursRecord
from geodistrict.records.plan import PlanRecord
from geodistrict.text import UNKNOWN, counted, listing, number, percent

_NOTICEABLE = 1e-3
_LEVEL = 0.02
_COLUMNS = {
    "Hours a day": ("hours", 3),
    "Routed hours": ("routed_hours", 3),
    "Driving hours": ("driving_hours", 2),
    "Worst-case hours": ("worst_hours", 3),
    "Stops": ("stops", 2),
    "Km": ("km", 2),
}


def cells(values: Iterable[float | None], *, digits: int = 3) -> list[str]:
    """A column of numbers with one count of decimals, which the largest sets."""
    column = np.array(list(values), dtype=float)
    decimals = len(number(np.nan_to_num(column).max(), digits=digits).partition(".")[2])
    return [f"{value:,.{decimals}f}" if np.isfinite(value) else UNKNOWN for value in column]


def change(ours: float, theirs: float) -> str:
    """How some hours compare with others.

    >>> change(8, 10).split(), change(10, 10)
    (['20', '%', 'less'], 'about the same')
    """
    if not theirs or abs(share := ours / theirs - 1) <= _NOTICEABLE:
        return "about the same"
    return f"{percent(abs(share))} {'less' if share < 0 else 'more'}"


def _floor(hours: float) -> str:
    """Rounded down, so that a printed bound is still one."""
    step = 10.0 ** (math.floor(math.log10(hours)) - 2) if hours > 0 else 1
    return number(math.floor(hours / step) * step)


@dataclass(frozen=True)
class HoursOutcome:
    """Where depots have `vehicles`, the busiest depot's hours are per vehicle."""

    record: PlanRecord

    @property
    def summary(self) -> dict[str, Any]:
        return self.record.summary

    @property
    def kept(self) -> HoursRecord:
        assert self.record.in_hours is not None
        return self.record.in_hours

    @cached_property
    def names(self) -> list[str]:
        return [str(name) for name in self.record.districts["name"]]

    @property
    def per_vehicle(self) -> str:
        """The words that follow the busiest depot's hours."""
        return " per vehicle" if "vehicles" in self.record.districts else ""

    def loads(self, table: pd.DataFrame | None = None, column: str = "hours") -> Floats:
        """A column of the districts, or of a like table, as the search weighs it."""
        districts = self.record.districts
        hours = np.asarray((districts if table is None else table)[column], dtype=float)
        return np.asarray(hours / np.asarray(districts.get("vehicles", 1.0), dtype=float))

    @cached_property
    def ranking(self) -> list[int]:
        """Row numbers, the busiest district first."""
        return [int(i) for i in np.argsort(-self.loads(), kind="stable")]

    @property
    def title(self) -> str:
        kind = "Given districts" if self.summary["status"] == "evaluated" else "Districts"
        kind = "Realigned districts" if "max_move" in self.summary else kind
        drivers = self.kept.territories
        also = "" if drivers is None else f" and {counted(len(drivers), 'driver')}"
        return f"{kind} for {counted(len(self.names), 'depot')}{also}"

    @cached_property
    def rivals(self) -> dict[str, pd.DataFrame]:
        """The districts of the existing plan, if one was given, and of the nearest-depot plan."""
        way = "nearest-depot" if self.summary["travel"]["kind"] == "straight" else "nearest-by-road"
        rivals = {f"the {way} plan": self.record.nearest} if len(self.names) > 1 else {}
        if existing := self.summary.get("baseline"):
            return {
                f"the existing plan ({existing['name']})": pd.DataFrame(existing["districts"])
            } | rivals
        return rivals

    def table(
        self, parts: pd.DataFrame | None = None, *, brief: bool = False
    ) -> dict[str, list[str]]:
        """The columns of the districts, or of the territories, by their headings."""
        table = self.record.districts if parts is None else parts
        columns = {"Depot" if parts is None else "Territory": [str(name) for name in table["name"]]}
        for heading, (key, digits) in _COLUMNS.items():
            if table[key].notna().any() and not (brief and key == "driving_hours"):
                columns[heading] = cells(table[key], digits=digits)
        if parts is None and (existing := self.summary.get("baseline")):
            before = [row["hours"] for row in existing["districts"]]
            columns["Change in hours"] = [f"{hours:+,.1f}" for hours in table["hours"] - before]
        if "vehicles" in table:
            columns["Vehicles"] = [f"{count:g}" for count in table["vehicles"]]
            columns["Hours each"] = cells(self.loads())
        if "vehicles_needed" in table:
            columns["Vehicles needed"] = [str(count) for count in table["vehicles_needed"]]
            columns["On a busy day"] = [str(count) for count in table["vehicles_busy"]]
        for name in self.kept.attributes:
            columns[f"Total {name}"] = cells(table[f"total_{name}"])
        return columns

    @property
    def comparison(self) -> dict[str, list[str]]:
        """This plan beside its rivals."""
        plans = {"this plan": self.record.districts} | self.rivals
        return {
            "Hours a day in": list(plans),
            f"Busiest depot{self.per_vehicle}": cells(
                self.loads(each).max() for each in plans.values()
            ),
            "All depots": cells(each["hours"].sum() for each in plans.values()),
            "Km in all": cells(each["km"].sum() for each in plans.values()),
        }

    @property
    def headline(self) -> str:
        """The busiest depot's day."""
        loads, row = self.loads(), self.record.districts.iloc[self.ranking[0]]
        hours = f"{number(loads.max())} hours a day{self.per_vehicle}"
        if len(loads) > 1 and loads.min() >= loads.max() * (1 - _LEVEL):
            table = self.record.districts
            return (
                f"The {len(loads)} depots are balanced, at up to {hours}. Together they make "
                f"{number(table['stops'].sum())} stops and drive {number(table['km'].sum())} km."
            )
        subject = f"The busiest depot, {row['name']}," if len(loads) > 1 else f"Depot {row['name']}"
        return (
            f"{subject} works {hours}, for {number(row['stops'])} stops and {number(row['km'])} km."
        )

    @property
    def savings(self) -> list[str]:
        """The comparison with each rival, and what moves."""
        sentences = [
            f"Beside {name}, the busiest depot works "
            f"{change(self.loads().max(), self.loads(table).max())}, and all together "
            f"{change(self.summary['total_hours'], table['hours'].sum())}."
            for name, table in self.rivals.items()
        ]
        if existing := self.summary.get("baseline"):
            share = existing["moved_share"]
            sentences.append(f"{percent(share) if share else 'None'} of the stops change depot.")
            if (lost := existing["uncovered_share"]) > _NOTICEABLE:
                sentences.append(f"The existing plan gives {percent(lost)} of them none.")
        return sentences

    @property
    def drivers(self) -> list[str]:
        """The territories and the vehicles, where those were asked for."""
        table, parts, sentences = self.record.districts, self.kept.territories, []
        if parts is not None:
            sentences.append(
                f"The {counted(len(parts), 'driver')} work {number(parts['hours'].min())} to "
                f"{number(parts['hours'].max())} hours a day."
            )
        if "vehicles_needed" in table:
            sentences.append(
                f"With a working day of {self.summary['workday']:g} hours, an ordinary "
                "day needs an "
                f"estimated {counted(table['vehicles_needed'].sum(), 'vehicle')}, enough for each "
                f"depot on at least {percent(table['vehicles_needed_fit'].min())} of days. With "
                f"{table['vehicles_busy'].sum():,} it is "
                f"{percent(table['vehicles_busy_fit'].min())}."
            )
        return sentences

    @property
    def answer(self) -> list[str]:
        """What a manager asks first."""
        return [self.headline, *self.savings, *self.drivers]

    @property
    def proof(self) -> list[str]:
        """How close to the best the plan is proved to be, and on what terms."""
        summary = self.summary
        sentences = {
            "time_limit": ["The search stopped at its time limit."],
            "interrupted": ["The search was interrupted."],
        }.get(summary["status"], [])
        if len(self.names) > 1:
            whole = "" if self.record.units is None else " of whole units"
            ruled = " within the same rules" if summary.get("bound_has_rules") else ""
            sentences.append(
                f"On these estimates, no districts{whole} of any shape{ruled} get the "
                "busiest depot below "
                f"{_floor(summary['lower_bound_hours'])} hours{self.per_vehicle} on an ordinary "
                f"day: a proved gap of {percent(summary['gap'])}."
            )
        if slack := summary.get("slack"):
            sentences.append(
                f"With the busiest allowed {percent(slack['share'])} over its best of "
                f"{number(slack['best_hours'])}, none get all depots below "
                f"{_floor(slack['lower_bound_total_hours'])} hours: a gap of "
                f"{percent(slack['gap'])}."
            )
        if (seats := summary.get("kept_inside")) and len(self.names) > 1:
            sentences.append("Keeping depots inside their districts " + _cost_of_seats(seats))
        return sentences

    @property
    def worst_case(self) -> list[str]:
        """The worst case, and its own gap where the plan was made for it."""
        summary = self.summary
        radius = summary["worst_radius"]
        model = summary["worst_model"] + ("" if radius is None else f", radius {radius:g}")
        sentences = [
            f"If demand moves as badly as its model allows ({model}), no depot works more than "
            f"{number(summary['worst_hours'])} hours{self.per_vehicle}."
        ]
        if "worst_gap" in summary and len(self.names) > 1:
            sentences.append(
                f"No other weights in the rule that shaped these districts get that below "
                f"{_floor(summary['worst_lower_bound_hours'])}: a gap of "
                f"{percent(summary['worst_gap'])}."
            )
        return sentences

    @property
    def check(self) -> list[str]:
        """What routed days say of the estimates."""
        table = self.record.districts
        errors = (table["routed_hours"] / table["hours"] - 1).abs()
        if not errors.notna().any():
            why = ", since a table of times has none between stops" * (
                self.summary["travel"]["kind"] == "times"
            )
            return [f"The hours are estimates, and no routed days have checked them{why}."]
        orders = self.kept.orders
        fresh = "fresh day" if orders is None or orders.days > 1 else "fitted day"
        return [
            f"The hours are estimates. Routes on {counted(self.summary['check_days'], fresh)} "
            f"differ from them by at most {percent(errors.max())}."
        ]

    @property
    def history(self) -> list[str]:
        """What the log says: of caution, of smoothing and of drift."""
        sentences = [self.summary["backtest"]["why"]] if "backtest" in self.summary else []
        smoothing = self.summary.get("smoothing") or {}
        ways = {"spread": "over the land around it", "census": "as the census is"}
        if spread := [
            f"{percent(smoothing[key])} {way}" for key, way in ways.items() if smoothing.get(key)
        ]:
            sentences.append(f"Held-out days chose to spread each order {' and '.join(spread)}.")
        if drift := self.summary.get("drift"):
            shifts = [
                f"{name} {100 * shift:+.1f} points" for name, shift in drift["shifts"].items()
            ]
            growth = (
                f"orders a day {'rose' if drift['growth'] > 0 else 'fell'} by "
                f"{percent(abs(drift['growth']))}"
            )
            found = [growth] * drift["growth_clear"]
            found += [f"the districts' shares moved ({listing(shifts, 5)})"] * bool(shifts)
            sentences.append(
                "Demand is drifting: from the log's first half to its second, "
                f"{' and '.join(found)}."
                if found
                else "The log's two halves show no clear drift in demand."
            )
        return sentences

    @property
    def backtest(self) -> dict[str, list[str]] | None:
        """The busiest depot of each plan on the later days, with 95 % intervals."""
        if not (plans := self.summary.get("backtest", {}).get("plans")):
            return None
        columns = {"Plan": [row["name"] for row in plans]}
        for title, key in ("Mean day", ""), ("Bad day", "bad_"):
            columns[title] = cells(row[f"{key}hours"] for row in plans)
            lows, highs = (
                cells(row[f"{key}{end}_hours"] for row in plans) for end in ("low", "high")
            )
            columns[f"{title}'s interval"] = [
                f"{low} or more" if high == UNKNOWN else f"{low} to {high}"
                for low, high in zip(lows, highs, strict=True)
            ]
        return columns

    @property
    def travel(self) -> str:
        """How trips were timed."""
        travel = self.summary["travel"]
        if travel["kind"] == "roads":
            factor = travel.get("traffic", 1)
            pace = (
                "at free-flow speeds" if factor == 1 else f"at {factor:g} times the free-flow times"
            )
            return f"Trips follow the roads of {travel['file']}, {pace}."
        lines = (
            f"straight lines at {travel['speed_kmh']:g} km/h, made {travel['detour']:g} "
            "times as long"
        )
        if travel["kind"] == "times":
            return f"Trips from the depots take the times given. Legs between stops are {lines}."
        return f"Trips are {lines}."

    @property
    def assumed(self) -> list[str]:
        """The defaults that stood in for what was not given."""
        return (
            [f"Assumed: {'; '.join(self.summary['assumed'])}."] if self.summary["assumed"] else []
        )


def _cost_of_seats(seats: dict[str, float | None]) -> str:
    if (cost := seats["cost"]) is None:
        return "costs at most that gap."
    if cost <= _NOTICEABLE:
        return "cost nothing that the search could find."
    return (
        f"cost {percent(cost)}: with free depots, the busiest works "
        f"{number(seats['free_hours'])} hours."
    )
