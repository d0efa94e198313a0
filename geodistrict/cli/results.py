"""Save a plan, and tell the terminal what it achieves."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from geodistrict.cli.terminal import paragraph, print_table, waiting
from geodistrict.districts.lines.pages.outcome import Outcome
from geodistrict.districts.plan import Plan
from geodistrict.text import number, shorten


def deliver(plan: Plan, folder: Path, *, basemap: bool | str) -> None:
    """Save first, so that a closed pipe cannot lose the plan."""
    with waiting("Saving"):
        plan.save(folder, basemap=basemap)
    (_tell_hours if plan.in_hours else _tell_lengths)(plan)
    if "sites" in plan.summary:
        _tell_sites(plan)
    print(f"\nSaved in {folder}. Open {folder / 'map.html'} or {folder / 'report.html'}.")
    if plan.editable:
        print(f"Adjust the districts on that map, or print {folder / 'sheets.html'} to hand out.")
    if not plan.in_hours:
        print("These are straight lines. For hours on real streets, add --roads FILE.")


def print_columns(columns: Mapping[str, Sequence[str]]) -> None:
    """A table whose first column is names, and then a blank line."""
    names, *figures = columns.values()
    print_table(list(columns), zip((shorten(name, 50) for name in names), *figures, strict=True))
    print()


def _tell_hours(plan: Plan) -> None:
    from geodistrict.districts.hours.pages.certainty import Certainty
    from geodistrict.districts.hours.pages.outcome import HoursOutcome

    outcome = HoursOutcome(plan)
    sure = Certainty(outcome)
    print_columns(outcome.brief())
    if plan.territories is not None:
        print_columns(outcome.brief(plan.territories))
    if outcome.rivals:
        print_columns(outcome.comparison)
    if sure.backtest:
        print_columns(sure.backtest)
    paragraphs = (
        outcome.answer,
        [*sure.check, *sure.proof, *sure.worst_case, *sure.drift],
        [sure.travel, *sure.models, *sure.assumed],
    )
    print("\n\n".join(paragraph(*sentences) for sentences in paragraphs if sentences))


def _tell_sites(plan: Plan) -> None:
    from geodistrict.districts.sites.outcome import SitesOutcome

    sites = SitesOutcome(plan)
    print()
    if sites.range:
        print_columns(sites.range.table)
        print(paragraph(*sites.range.notes), end="\n\n")
    for columns in filter(None, (sites.choices, sites.runners_up)):
        print_columns(columns)
    paragraphs = sites.proof, sites.reasons, sites.answer
    print("\n\n".join(paragraph(*sentences) for sentences in paragraphs if sentences))


def _tell_lengths(plan: Plan) -> None:
    outcome = Outcome(plan)
    _print_districts(outcome)
    print()
    _print_scores(outcome)
    advice = [] if outcome.cautions else outcome.advice
    for sentences in [*outcome.answer, *advice], outcome.coverage:
        if sentences:
            print(f"\n{paragraph(*sentences)}")
    if outcome.cautions:
        print(f"\n{paragraph('Warning:', *outcome.cautions, *outcome.advice)}", file=sys.stderr)


def _km(value: float) -> str:
    return number(value, digits=4)


def _titles(outcome: Outcome) -> list[str]:
    titles = ["Worst case km" if outcome.is_robust else "Census km"]
    return [*titles, "Census km"] if outcome.shows_census else titles


def _print_districts(outcome: Outcome) -> None:
    table, summary = outcome.record.districts, outcome.record.summary
    columns = {"Depot": [shorten(name, 40) for name in outcome.names]}
    for title, key in zip(_titles(outcome), ("workload_km", "census_workload_km"), strict=False):
        columns[title] = [_km(value) for value in table[key]]
    if baseline := summary.get("baseline"):
        pairs = zip(table["workload_km"], baseline["districts"], strict=True)
        columns["Change km"] = [f"{now - then['workload_km']:+,.3f}" for now, then in pairs]
    if outcome.vehicles is not None:
        columns["Vehicles"] = [f"{count:g}" for count in outcome.vehicles]
        columns["Per vehicle km"] = [_km(load) for load in outcome.loads()]
    if summary.get("customers"):
        columns["Km a day"] = [number(outcome.per_day(value)) for value in table["workload_km"]]
    if outcome.record.demand.density:
        columns["Demand"] = [number(value) for value in table["demand"]]
    columns["Area km2"] = [number(value) for value in table["area_km2"]]
    print_table(list(columns), zip(*columns.values(), strict=True))


def _print_scores(outcome: Outcome) -> None:
    titles = _titles(outcome)
    rows = [
        [f"in {name}", *map(_km, figures[: len(titles)])]
        for name, *figures in [outcome.score, *outcome.rivals]
    ]
    print_table([f"Busiest depot{outcome.per_vehicle}", *titles], rows)
