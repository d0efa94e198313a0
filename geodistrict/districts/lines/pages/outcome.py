"""What a plan in straight lines achieves, in the words that the pages and the terminal share."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geodistrict.districts.pages.outcome import NOTICEABLE, PlanOutcome
from geodistrict.text import listing, number, percent
from geodistrict.workload import MODELS, model_kind
from geodistrict.workload.model import ModelKind

SLIVER = 1e-4
"""Gaps and overlaps below this share of the region come from redrawing, and go unmentioned."""

# Among depots this close to the largest workload, naming one as the busiest would mislead.
_LEVEL = 5e-3
_UNEVEN = 0.02


class Score(NamedTuple):
    """The busiest depot of some plan, under the model and under the census (or NaN)."""

    name: str
    workload_km: float
    census_workload_km: float


@dataclass(frozen=True)
class Outcome(PlanOutcome):
    """A plan's result. Where depots have `vehicles`, loads and scores are per vehicle."""

    LOAD = "workload_km"

    @property
    def is_robust(self) -> bool:
        """Whether workloads are worst cases, and not those of the census itself."""
        return _kind(self.record.summary["model"]).cautious

    @property
    def measure(self) -> str:
        """What the model's figure is called."""
        return "Worst-case workload" if self.is_robust else "Census workload"

    @cached_property
    def shows_census(self) -> bool:
        """Whether there are census figures that add something to the model's."""
        return self.is_robust and bool(self.record.districts["census_workload_km"].notna().any())

    @cached_property
    def score(self) -> Score:
        census = self.loads("census_workload_km").max()
        return Score("this plan", self.record.summary["workload_km"], census)

    @cached_property
    def rivals(self) -> list[Score]:
        """The existing plan, if one was given, and the nearest-depot plan."""
        model, census = (
            self.loads(column, table=self.record.nearest).max() for column in Score._fields[1:]
        )
        scores = [Score("the nearest-depot plan", model, census)]
        if existing := self.record.summary.get("baseline"):
            model, census = np.array([existing.get(key) for key in Score._fields[1:]], dtype=float)
            name = f"the existing plan ({existing['name']})"
            name = "the plan before the edits" if "edits" in self.record.summary else name
            scores.insert(0, Score(name, model, census))
        return scores

    def per_day(self, workload_km: float) -> float | None:
        """Kilometres driven a day, if the number of customers is known."""
        customers = self.record.summary.get("customers")
        return workload_km * customers**0.5 if customers else None

    @property
    def headline(self) -> str:
        """The busiest depot's workload."""
        workload = self.score.workload_km
        daily = self.per_day(workload)
        driving = "" if daily is None else f", or about {number(daily)} km of driving a day"
        loads = self.loads()
        level = int((loads >= loads.max() * (1 - _LEVEL)).sum())
        subject = f"The busiest depot, {self.names[self.ranking[0]]}, has"
        if level > 1:
            which = "The" if level == len(loads) else "The busiest"
            subject = f"{which} {level} depots are balanced at"
        if driving and (level > 1 or self.per_vehicle):
            driving += self.per_vehicle or " each"
        return f"{subject} a {self.measure.lower()} of {self._load(workload)}{driving}."

    @property
    def savings(self) -> list[str]:
        """The comparison with the rivals, in one sentence."""
        clauses = [" ".join(self.against(rival.workload_km, rival.name)) for rival in self.rivals]
        unserved = (self.record.summary.get("coverage") or {}).get("gap_demand") or 0
        share = unserved / (self.record.demand.total or 1)
        caveat = f", but {_of_demand(share)} has no depot" if share > NOTICEABLE else ""
        return [f"That is {', and '.join(clauses)}{caveat}."]

    @property
    def moves(self) -> list[str]:
        """How much demand changes depot, if there is an existing plan and a census."""
        share = (self.record.summary.get("baseline") or {}).get("moved_share")
        if share is None:
            return []
        return [f"Compared with the existing plan, {_of_demand(share)} changes depot."]

    @property
    def rounding(self) -> list[str]:
        """What keeping units whole cost, if this plan does."""
        if not (rounding := self.record.summary.get("rounding")):
            return []
        cost, share = rounding["cost"], rounding.get("moved_share")
        effect = f"{'raises' if cost > 0 else 'lowers'} that by {percent(abs(cost))}"
        moved = "" if share is None else f", and moves {_of_demand(share)} to another depot"
        islands = rounding["contiguous"] and (self.record.districts["pieces"] > 1).any()
        return [
            "With straight boundaries the busiest depot would have "
            f"{self._load(rounding['continuous_km'])}.",
            f"Keeping units whole {effect if cost else 'leaves that as it is'}{moved}.",
            f"{'Every' if rounding['contiguous'] else 'Not every'} district is contiguous"
            f"{', islands apart' if islands else ''}.",
        ]

    @property
    def proof(self) -> str:
        """How close to the best the plan is proved to be."""
        summary = self.record.summary
        opening = {
            "evaluated": "These districts were scored as given, with no search. ",
            "time_limit": "The search stopped at its time limit. ",
            "interrupted": "The search was interrupted. ",
        }.get(summary["status"], "")
        if (share := summary.get("max_move")) is not None:
            opening = f"A local search realigned the units, moving at most {_of_demand(share)}. "
        if (summary.get("edits") or {}).get("rebalanced") is not None:
            opening = "A local search rebalanced the units around the edits. "
        bound, gap = summary.get("lower_bound_km"), summary.get("gap")
        if bound is None or gap is None:
            return opening + "Nothing is proved about how far the plan is from the best."
        kept = "" if summary.get("free_depots") else " that keeps each depot in its own district"
        # Rounded down, so that the printed bound is still one.
        floor = np.floor(bound * 1000) / 1000
        claim = f"power diagram{kept} gets below {floor:,.3f} km{self.per_vehicle}"
        if (whole := summary.get("units_lower_bound_km")) is not None:
            return (
                f"{opening}No assignment of whole units gets below "
                f"{np.floor(whole * 1000) / 1000:,.3f} km{self.per_vehicle}: a proved gap of "
                f"{percent(summary['units_gap'])}. No {claim}."
            )
        if summary.get("rounding"):
            return (
                f"{opening}No {claim}. Whole units can take other shapes and may do better, so "
                "this is no bound on the best plan of whole units."
            )
        return (
            f"{opening}The proved gap to the best plan of this kind is {percent(gap)}: no {claim}."
        )

    @property
    def held_back(self) -> list[str]:
        """Where keeping depots in their districts leaves the workloads uneven, a word on that."""
        summary, loads = self.record.summary, self.loads()
        if summary.get("free_depots") or loads.min() > loads.max() * (1 - _UNEVEN):
            return []
        weights = self.record.districts["weight_m2"].to_numpy(dtype=float)
        spots = self.record.depots.get_coordinates().to_numpy()

        def on_edge(depot: int) -> bool:
            squared = ((spots[depot] - spots) ** 2).sum(axis=1)
            return bool((abs(weights - weights[depot] - squared) < NOTICEABLE * squared).any())

        if not any(map(on_edge, np.flatnonzero(loads > loads.min() * (1 + _UNEVEN)).tolist())):
            return []
        return [
            "Workloads are uneven, and some depots stand on the very edge of their own district."
        ]

    @property
    def idle(self) -> list[str]:
        """The depots that the search left without a district, or without demand."""
        table = self.record.districts
        names = table["name"][table.is_empty | (table["demand"] == 0)]
        if names.empty or self.record.summary["status"] == "evaluated":
            return []
        return [f"No demand goes to {listing(names, 5)}."]

    @property
    def answer(self) -> list[str]:
        """The whole result in order, less `coverage` and `cautions`, which should stand out."""
        result = [self.headline, *self.savings, *self.moves, *self.idle, *self.rounding]
        return [*result, self.proof, *self.held_back]

    @property
    def coverage(self) -> list[str]:
        """A sentence for each way in which given districts fail to tile the region."""
        facts, demand = self.record.summary.get("coverage") or {}, self.record.demand
        faults = {
            "gap": "The districts leave {} of the region uncovered",
            "overlap": "The districts overlap on {}",
            "outside": "The districts take in {} outside the region",
        }
        sentences = []
        for fault, words in faults.items():
            area_km2, amount = facts.get(f"{fault}_km2") or 0, facts.get(f"{fault}_demand")
            share = amount / demand.total if amount and demand.total else 0
            if max(share, 1e6 * area_km2 / demand.region.area) > SLIVER:
                held = f", with a demand of {number(amount)} ({percent(share)})" if share else ""
                sentences.append(words.format(f"{number(area_km2)} km²") + f"{held}.")
        return sentences

    @property
    def cautions(self) -> list[str]:
        """A remark for each rival that does better under the census."""
        ours = self.score.census_workload_km
        remarks: list[str] = []
        for name, _, theirs in self.rivals:
            if self.is_robust and ours > theirs * (1 + NOTICEABLE):
                verdict = "It is also" if remarks else "If demand follows the census, this plan is"
                remarks.append(
                    f"{verdict} worse than {name}: its busiest depot has {self._load(ours)} "
                    f"against {self._load(theirs)}, {percent(ours / theirs - 1)} more."
                )
        return remarks

    @property
    def advice(self) -> list[str]:
        """The flags to try, where the plan was `held_back` or has `cautions`."""
        advice = ["With --free-depots the busiest may have less."] if self.held_back else []
        if self.cautions:
            near = _kind(self.record.summary["model"]).radius is not None
            flags = "a smaller --radius, or --model census" if near else "--model near-census"
            advice.append(f"To stay closer to the census, plan with {flags}.")
        return advice

    @property
    def assumption(self) -> str:
        """What the model takes for granted about where customers are."""
        summary = self.record.summary
        return _kind(summary["model"]).assumption(summary.get("radius") or 0)

    def _load(self, workload_km: float) -> str:
        return f"{number(workload_km, digits=4)} km{self.per_vehicle}"


def _kind(model: str) -> ModelKind:
    """A plan may come from a version that has more models."""
    if model in MODELS:
        return model_kind(model)
    return replace(model_kind("support"), assumption=lambda _: f"The model is {model}.")


def _of_demand(share: float) -> str:
    return f"{percent(share)} of demand" if share else "no demand"
