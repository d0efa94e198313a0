"""How sure a plan in hours is: first in a manager's words, and then in its models'."""

import math
from dataclasses import dataclass
from typing import Any

from geodistrict.districts.hours.pages.outcome import HoursOutcome
from geodistrict.districts.pages.outcome import NOTICEABLE, cells
from geodistrict.text import UNKNOWN, counted, listing, number, percent


@dataclass(frozen=True)
class Certainty:
    """Each list of sentences may be empty."""

    outcome: HoursOutcome

    @property
    def summary(self) -> dict[str, Any]:
        return self.outcome.summary

    @property
    def check(self) -> list[str]:
        """What routed days say of the estimates."""
        table = self.outcome.record.districts
        errors = (table["routed_hours"] / table["hours"] - 1).abs()
        if not errors.notna().any():
            why = ", since a table of times has none between stops" * (
                self.summary["travel"]["kind"] == "times"
            )
            return [f"The hours are estimates, and no routed days have checked them{why}."]
        orders = self.outcome.kept.orders
        fresh = "fresh day" if orders is None or orders.days > 1 else "fitted day"
        return [
            f"The hours are estimates. Routes on {counted(self.summary['check_days'], fresh)} "
            f"differ from them by at most {percent(errors.max())} for a depot."
        ]

    @property
    def proof(self) -> list[str]:
        """How close to the best the plan is proved to be, and on what terms."""
        outcome, summary = self.outcome, self.summary
        sentences = {
            "time_limit": ["The search stopped at its time limit."],
            "interrupted": ["The search was interrupted."],
        }.get(summary["status"], [])
        if len(outcome.names) > 1:
            whole = "" if outcome.record.units is None else " of whole units"
            ruled = " within the same rules" if summary.get("bound_has_rules") else ""
            sentences.append(
                f"On these estimates, no districts{whole} of any shape{ruled} get the busiest "
                f"depot below {_floor(summary['lower_bound_hours'])} hours{outcome.per_vehicle} "
                f"on an ordinary day: a proved gap of {percent(summary['gap'])}."
            )
        if slack := summary.get("slack"):
            sentences.append(
                f"With the busiest allowed {percent(slack['share'])} over its best of "
                f"{number(slack['best_hours'])}, none get all depots below "
                f"{_floor(slack['lower_bound_total_hours'])} hours: a gap of "
                f"{percent(slack['gap'])}."
            )
        if (seats := summary.get("kept_inside")) and len(outcome.names) > 1:
            sentences.append("Keeping depots inside their districts " + _cost_of_seats(seats))
        return sentences

    @property
    def worst_case(self) -> list[str]:
        return [
            "Should demand shift in the worst way allowed for, no depot works more than "
            f"{number(self.summary['worst_hours'])} hours{self.outcome.per_vehicle}. That is a "
            "ceiling, not a forecast."
        ]

    @property
    def drift(self) -> list[str]:
        """Whether the log's second half is like its first."""
        if not (drift := self.summary.get("drift")):
            return []
        shifts = [f"{name} {100 * shift:+.1f} points" for name, shift in drift["shifts"].items()]
        way = "rose" if drift["growth"] > 0 else "fell"
        found = [f"orders a day {way} by {percent(abs(drift['growth']))}"] * drift["growth_clear"]
        found += [f"the districts' shares moved ({listing(shifts, 5)})"] * bool(shifts)
        if not found:
            return ["The log's two halves show no clear drift in demand."]
        changes = " and ".join(found)
        return [f"Demand is drifting: from the log's first half to its second, {changes}."]

    @property
    def held_out(self) -> list[str]:
        """How the chosen way of planning did on days that it had not seen."""
        test = self.summary.get("backtest", {})
        hours = {row["name"]: row["hours"] for row in test.get("plans", ())}
        if not hours:
            return []
        rivals = {
            "nearest depot": "each stop at its nearest depot",
            "in force": "today's districts",
        }
        others = (f"{number(hours[key])} with {way}" for key, way in rivals.items() if key in hours)
        return [
            f"A plan made this way from the log's first {counted(test['earlier_days'], 'day')} "
            f"was tried on its last {test['later_days']:,}, which also chose how cautious to be. "
            "Each day's busiest depot worked "
            f"{number(hours[test['chosen']])} hours{self.outcome.per_vehicle} on average, "
            f"against {' and '.join(others)}."
        ]

    @property
    def backtest(self) -> dict[str, list[str]] | None:
        """The busiest depot of each plan on the later days, with 95 % intervals."""
        if not (plans := self.summary.get("backtest", {}).get("plans")):
            return None
        chosen = self.summary["backtest"]["chosen"]
        columns = {"Plan": [row["name"] + " (chosen)" * (row["name"] == chosen) for row in plans]}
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
    def models(self) -> list[str]:
        """Which models stand behind the figures, and why."""
        summary = self.summary
        sentences = [summary["backtest"]["why"]] if "backtest" in summary else []
        smoothing = summary.get("smoothing") or {}
        ways = {"spread": "over the land around it", "census": "as the census is"}
        if spread := [
            f"{percent(smoothing[key])} {way}" for key, way in ways.items() if smoothing.get(key)
        ]:
            sentences.append(f"Held-out days chose to spread each order {' and '.join(spread)}.")
        radius = "" if summary["worst_radius"] is None else f", radius {summary['worst_radius']:g}"
        sentences.append(f"The worst case is that of {summary['worst_model']}{radius}.")
        if "worst_gap" in summary and len(self.outcome.names) > 1:
            sentences.append(
                f"No other weights in the rule that shaped these districts get it below "
                f"{_floor(summary['worst_lower_bound_hours'])} hours: a gap of "
                f"{percent(summary['worst_gap'])}."
            )
        return sentences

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


def _floor(hours: float) -> str:
    """Rounded down, so that a printed bound is still one."""
    step = 10.0 ** (math.floor(math.log10(hours)) - 2) if hours > 0 else 1
    return number(math.floor(hours / step) * step)


def _cost_of_seats(seats: dict[str, float | None]) -> str:
    if (cost := seats["cost"]) is None:
        return "costs at most that gap."
    if cost <= NOTICEABLE:
        return "cost nothing that the search could find."
    return (
        f"cost {percent(cost)}: with free depots, the busiest works "
        f"{number(seats['free_hours'])} hours."
    )
