"""A choice of sites, in the words and figures that the report and the terminal share."""

import math
from dataclasses import dataclass
from typing import Any

from geodistrict.districts.hours.pages.outcome import HoursOutcome
from geodistrict.districts.pages.outcome import cells, change
from geodistrict.districts.sites.map import extra_hours
from geodistrict.districts.sites.ranges import SiteRange
from geodistrict.records.plan import PlanRecord
from geodistrict.text import UNKNOWN, counted, listing, number, percent

_CHOICES = {"existing": "Existing depots", "least_total": "Least total", "swapped": "Best swap"}
_STOPS = {"time_limit": "stopped at its time limit", "interrupted": "was interrupted"}


@dataclass(frozen=True)
class SitesOutcome:
    """Of a plan whose summary has `sites`."""

    record: PlanRecord

    @classmethod
    def of(cls, record: PlanRecord) -> "SitesOutcome | None":
        """None for a plan whose sites were given."""
        return cls(record) if "sites" in record.summary else None

    @property
    def facts(self) -> dict[str, Any]:
        facts: dict[str, Any] = self.record.summary["sites"]
        return facts

    @property
    def _has_fixed(self) -> bool:
        return any(row["fixed_hours"] for row in self.facts["candidates"])

    @property
    def _busiest(self) -> str:
        return f"Busiest depot{HoursOutcome(self.record).per_vehicle}"

    @property
    def answer(self) -> list[str]:
        """What to open and close, and what that saves."""
        facts = self.facts
        ours = facts["choices"][facts["adopted"]]
        pool = counted(
            sum(not row["existing"] for row in facts["candidates"]),
            "proposed place" if facts["proposed"] else "candidate",
        )
        sentences = [f"Of {pool}, open {listing(ours['opens'])}."] * bool(ours["opens"])
        sentences += [f"Close {listing(ours['closes'])}."] * bool(ours["closes"])
        if not sentences:
            return ["Keep the depots as they are."]
        if before := facts["choices"].get("existing"):
            sentences.append(
                f"Beside the existing depots, total hours are "
                f"{change(ours['total_hours'], before['total_hours'])}, and the busiest depot "
                f"works {change(ours['hours'], before['hours'])}."
            )
        return sentences

    @property
    def choices(self) -> dict[str, list[str]]:
        """The choices side by side, the adopted one first."""
        found, adopted = self.facts["choices"], self.facts["adopted"]
        keys = sorted(found, key=lambda key: key != adopted)
        columns = {"Choice": [_CHOICES[key] + " (adopted)" * (key == adopted) for key in keys]}
        figures = {"Total hours": "total_hours"}
        figures |= {"Of which fixed": "fixed_hours"} if self._has_fixed else {}
        figures |= {self._busiest: "hours", "Total when balanced": "balanced_total_hours"}
        for title, figure in figures.items():
            columns[title] = cells((found[key][figure] for key in keys), digits=4)
        return columns | {"Farthest minutes": cells(found[key]["farthest_minutes"] for key in keys)}

    @property
    def reasons(self) -> list[str]:
        """Which choice was adopted, and why."""
        facts = self.facts
        least, swapped = facts["choices"]["least_total"], facts["choices"].get("swapped")
        stop = _STOPS.get(facts["swaps"]["status"])
        ending = [f"The search among swaps {stop}."] if stop else []
        if swapped is None:
            return ending
        gained = {*swapped["opens"], *least["closes"]} - {*least["opens"], *swapped["closes"]}
        lost = {*least["opens"], *swapped["closes"]} - {*swapped["opens"], *least["closes"]}
        trade = (
            f"The best of {counted(facts['swaps']['screened'], 'swap')} screened has "
            f"{listing(sorted(gained))} in place of {listing(sorted(lost))}."
        )
        busiest = f"busiest depot{', with its share of fixed costs,' * self._has_fixed} works"
        effect = f"its {busiest} {change(swapped['burden_hours'], least['burden_hours'])}"
        if facts["adopted"] == "swapped":
            why = "it does better by the limits" if least["breach"] else effect
            verdict = f"It was adopted, since {why}."
        elif swapped["breach"] > least["breach"]:
            verdict = "It was not adopted, since it breaks a limit."
        else:
            verdict = (
                f"It was not adopted: {effect}, and a swap must save "
                f"{percent(facts['swaps']['margin'])}."
            )
        return [trade, verdict, *ending]

    @property
    def proof(self) -> list[str]:
        """What the bound covers, and what it does not."""
        facts, stop = self.facts, _STOPS.get(self.facts["status"])
        bound = math.floor(100 * facts["lower_bound_hours"]) / 100
        unreached = facts["choices"][facts["adopted"]]["unreached_hours"]
        charge = (
            f"The total includes {number(unreached)} hours for stops that only other sites can "
            "reach: the longest trip for each."
        )
        return [
            *([f"The search for the least total {stop}."] if stop else []),
            f"No allowed choice of as many sites gets total hours below {bound:,.2f}, so the least "
            f"total has a proved gap of {percent(facts['gap'])}.",
            "That bound covers the total, with each stop at its nearest depot"
            f"{' and with fixed costs' * self._has_fixed}. Other sites may still have a lighter "
            "busiest depot.",
            *[charge] * bool(unreached),
            "These hours are estimates on one table for all sites. The districts have a table of "
            "their own, so their hours differ a little.",
        ]

    @property
    def runners_up(self) -> dict[str, list[str]] | None:
        """For each site that opens or closes, the next best, while the others stay."""
        rows = [row for row in self.facts["candidates"] if row["open"] != row["existing"]]
        if not any(row["runner_up"] for row in rows):
            return None
        return {
            "Site": [f"{'Open' if row['open'] else 'Close'} {row['name']}" for row in rows],
            "Runner-up": [row["runner_up"] or UNKNOWN for row in rows],
            "Change in total hours": [extra_hours(row["runner_up_hours"]) for row in rows],
        }

    @property
    def range(self) -> SiteRange | None:
        """The numbers of depots that were tried, if there were several."""
        if not self.facts["range"]:
            return None
        return SiteRange(self.facts["range"], self.facts["open"], self._busiest, self._has_fixed)
