"""What a plan in hours achieves, in the words and figures that the pages and the terminal share."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from geodistrict.districts.pages.outcome import NOTICEABLE, PlanOutcome, cells, change
from geodistrict.records.hours import HoursRecord
from geodistrict.text import UNKNOWN, counted, number, percent

Columns = dict[str, list[str]]

_LEVEL = 0.02
# Each figure's heading and significant digits.
_COLUMNS = {
    "hours": ("Hours a day", 3),
    "routed_hours": ("Routed hours", 3),
    "driving_hours": ("Driving hours", 2),
    "worst_hours": ("Worst-case hours", 3),
    "stops": ("Stops", 2),
    "km": ("Km", 2),
}


def _signed(ours: float, theirs: float) -> str:
    if not theirs or abs(share := ours / theirs - 1) <= NOTICEABLE:
        return "none" if theirs or not ours else UNKNOWN
    return ("-" if share < 0 else "+") + percent(abs(share))


class Rival(NamedTuple):
    """Another plan for the same depots, as a sentence names it and as a column does."""

    name: str
    heading: str
    districts: pd.DataFrame


@dataclass(frozen=True)
class HoursOutcome(PlanOutcome):
    """Where depots have `vehicles`, the busiest depot's hours are per vehicle."""

    LOAD = "hours"

    @property
    def summary(self) -> dict[str, Any]:
        return self.record.summary

    @property
    def kept(self) -> HoursRecord:
        assert self.record.in_hours is not None
        return self.record.in_hours

    @property
    def title(self) -> str:
        drivers = self.kept.territories
        also = "" if drivers is None else f" and {counted(len(drivers), 'driver')}"
        return super().title + also

    @cached_property
    def rivals(self) -> list[Rival]:
        """The existing plan, if there is one, and the nearest-depot plan."""
        rivals = []
        if existing := self.summary.get("baseline"):
            name, heading = f"the existing plan ({existing['name']})", "Existing plan"
            if "edits" in self.summary:
                name, heading = "the plan before the edits", "Before the edits"
            rivals.append(Rival(name, heading, pd.DataFrame(existing["districts"])))
        if len(self.names) > 1:
            name, heading = "the nearest-by-road plan", "Nearest by road"
            if self.summary["travel"]["kind"] == "straight":
                name, heading = "the nearest-depot plan", "Nearest depot"
            rivals.append(Rival(name, heading, self.record.nearest))
        return rivals

    def figures(self, keys: Iterable[str], parts: pd.DataFrame | None = None) -> Columns:
        """The names of the districts, or of the territories, and those figures that are known."""
        table = self.record.districts if parts is None else parts
        columns = {"Depot" if parts is None else "Territory": [str(name) for name in table["name"]]}
        for key in keys:
            if key != "routed_hours" or (table[key] > 0).any():
                columns[_COLUMNS[key][0]] = cells(table[key], digits=_COLUMNS[key][1])
        return columns

    def table(self, parts: pd.DataFrame | None = None, keys: Iterable[str] = _COLUMNS) -> Columns:
        """Those figures, with the change in hours, the vehicles and what else was balanced."""
        table, columns = (
            self.record.districts if parts is None else parts,
            self.figures(keys, parts),
        )
        if rows := self.summary.get("baseline", {}).get(
            "districts" if parts is None else "territories"
        ):
            before = {row["name"]: row["hours"] for row in rows}
            changes = table["hours"] - [before.get(name, 0) for name in table["name"]]
            columns["Change in hours"] = [
                f"{hours:+,.1f}" if round(hours, 1) else "0.0" for hours in changes
            ]
        columns |= self.fleet if parts is None else {}
        for name in self.kept.attributes:
            columns[f"Total {name}"] = cells(table[f"total_{name}"])
        return columns

    @property
    def fleet(self) -> Columns:
        """The vehicles that each depot has, and those that it needs, where either is known."""
        table, columns = self.record.districts, Columns()
        if "vehicles" in table:
            columns["Vehicles"] = [f"{count:g}" for count in table["vehicles"]]
            columns["Hours each"] = cells(self.loads())
        if "vehicles_needed" in table:
            columns["Vehicles needed"] = [str(count) for count in table["vehicles_needed"]]
            columns["On a busy day"] = [str(count) for count in table["vehicles_busy"]]
        return columns

    def brief(self, parts: pd.DataFrame | None = None) -> Columns:
        """The table for a terminal or a notebook."""
        return self.table(parts, (key for key in _COLUMNS if key != "driving_hours"))

    @property
    def comparison(self) -> Columns:
        """The day of each plan's busiest depot, and of all its depots: this plan and its rivals."""
        units = "hours", "stops", "km"

        def day(table: pd.DataFrame) -> list[float]:
            # In a balanced plan the busiest depot is any of them, so its stops would say little.
            most = [float(self.loads(unit, table=table).max()) for unit in units]
            return [*most, *(table[unit].sum() for unit in units)]

        heads = "Busiest depot: hours", "Most stops at a depot", "Most km at a depot"
        rows = [head + self.per_vehicle for head in heads]
        rows += [f"All depots: {unit}" for unit in units]
        ours = day(self.record.districts)
        columns = {"An ordinary day": rows, "This plan": list(map(number, ours))}
        for rival in self.rivals:
            columns[rival.heading] = list(map(number, theirs := day(rival.districts)))
            columns.setdefault("Change", list(map(_signed, ours, theirs)))
        return columns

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
        """The comparison with each rival."""
        return [
            f"Beside {name}, the busiest depot works "
            f"{change(self.loads().max(), self.loads(table=table).max())}, and all together "
            f"{change(self.summary['total_hours'], table['hours'].sum())}."
            for name, _, table in self.rivals
        ]

    @property
    def moves(self) -> list[str]:
        """What changes hands."""
        sentences = []
        if edits := self.summary.get("edits"):
            more = edits["rebalanced"]
            also = "" if more is None else f", and rebalancing {more:,} more"
            locked = f", with {edits['locked']:,} locked" if edits["locked"] else ""
            sentences.append(f"The edits moved {counted(edits['moved'], 'area')}{also}{locked}.")
        if existing := self.summary.get("baseline"):
            share = existing["moved_share"]
            sentences.append(f"{percent(share) if share else 'None'} of the stops change depot.")
            if (lost := existing["uncovered_share"]) > NOTICEABLE:
                sentences.append(f"The existing plan gives {percent(lost)} of them none.")
        return sentences

    @property
    def drivers(self) -> list[str]:
        """The territories' days, if there are any."""
        if (parts := self.kept.territories) is None:
            return []
        hours = " to ".join(dict.fromkeys(map(number, parts["hours"].agg(["min", "max"]))))
        return [f"Each driver works {hours} hours a day."]

    @property
    def staffing(self) -> list[str]:
        """How many vehicles fit the working day, if one was given."""
        if "vehicles_needed" not in (table := self.record.districts):
            return []
        needed, busy = table["vehicles_needed"].sum(), table["vehicles_busy"].sum()
        # Rounded down, since "at least" goes before them.
        usual, safe = (
            f"{int(100 * table[key].min() + 1e-9)}\N{NO-BREAK SPACE}%"
            for key in ("vehicles_needed_fit", "vehicles_busy_fit")
        )
        often = "every simulated day" if usual.startswith("100") else f"at least {usual} of days"
        return [
            f"Working days of {self.summary['workday']:g} hours need an estimated "
            f"{counted(needed, 'vehicle')}, enough for each depot on {often}.",
            *[f"With {busy:,}, that rises to {safe}."] * bool(busy > needed),
            *self._more_than_drivers(needed),
            *self._overfull_days(),
        ]

    def _more_than_drivers(self, vehicles: int) -> list[str]:
        if (parts := self.kept.territories) is None or vehicles <= len(parts):
            return []
        return [
            f"That is more than the {counted(len(parts), 'driver')}, whose hours are averages: "
            "vehicles must hold whole trips, on days that vary."
        ]

    def _overfull_days(self) -> list[str]:
        """A short log's vehicles are sized on sampled days, which vary less than real ones."""
        if (daily := self.kept.daily) is None:
            return []
        room = self.summary["workday"] * self.record.districts["vehicles_busy"].to_numpy()
        over = (daily["hours"].to_numpy().reshape(-1, len(room)) > room).any(axis=1)
        sentence = (
            f"Yet on {over.sum():,} of the log's {len(over):,} days, some depot had more hours "
            "than its busy day's vehicles can work."
        )
        return [sentence] * bool(over.any())

    @property
    def answer(self) -> list[str]:
        """What a manager asks first."""
        return [self.headline, *self.savings, *self.moves, *self.drivers, *self.staffing]
