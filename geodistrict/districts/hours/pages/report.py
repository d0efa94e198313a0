"""The report of a plan in hours, and its short form for notebooks."""

import calendar
from typing import Any

import numpy as np
import pandas as pd

from geodistrict import __version__
from geodistrict.districts.hours.pages.certainty import Certainty
from geodistrict.districts.hours.pages.map import hours_layers
from geodistrict.districts.hours.pages.outcome import HoursOutcome
from geodistrict.districts.pages.facts import input_facts
from geodistrict.districts.pages.outcome import cells
from geodistrict.districts.sites.outcome import SitesOutcome
from geodistrict.records.plan import PlanRecord
from geodistrict.report.maps.svg import Axis, svg_map
from geodistrict.report.page import render
from geodistrict.search.atoms.hours import LEG_FACTOR, TRIP_FACTOR
from geodistrict.text import counted, number, percent, round_number
from geodistrict.workload import MODELS, model_kind

_CARD_ROWS, _MOST_CHARTS, _MOST_DATES = 10, 40, 4
_WORK = "hours", "driving_hours", "stops", "km"


def hours_report(record: PlanRecord) -> str:
    """The text of report.html: one page that needs no script and no other file."""
    outcome, summary = HoursOutcome(record), record.summary
    parts, model = outcome.kept.territories, summary["worst_model"]
    depots, fleet = outcome.table(keys=_WORK), outcome.fleet
    return render(
        "districts/hours/pages/report.html",
        title=outcome.title,
        outcome=outcome,
        sure=Certainty(outcome),
        sites=SitesOutcome.of(record),
        tiles=_tiles(outcome),
        map=svg_map(hours_layers(record, hidden=False), title="Map of the districts"),
        depots={title: column for title, column in depots.items() if title not in fleet},
        fleet={"Depot": outcome.names} | fleet if fleet else None,
        bars=_bars(outcome),
        farther=_farther(outcome),
        territories=None if parts is None else outcome.table(parts, _WORK),
        checks=outcome.figures(("hours", "routed_hours", "worst_hours")),
        curve=_curve(outcome),
        days=_days(outcome),
        inputs=_inputs(outcome),
        assumption=model_kind(model).assumption(summary["worst_radius"] or 0)
        if model in MODELS
        else "",
        factors=(TRIP_FACTOR, LEG_FACTOR),
        warnings=outcome.warnings,
        version=__version__,
    )


def hours_card(record: PlanRecord) -> str:
    """An HTML fragment with the result, a small map and the busiest districts."""
    outcome = HoursOutcome(record)
    rows = sorted(outcome.ranking[:_CARD_ROWS])
    return render(
        "districts/pages/card.html",
        title=outcome.title,
        answer=[*outcome.answer, *Certainty(outcome).proof],
        cautions=[],
        map=svg_map(hours_layers(record, hidden=False), title="Map of the districts", width=360),
        districts={title: [column[k] for k in rows] for title, column in outcome.brief().items()},
        omitted=len(outcome.ranking[_CARD_ROWS:]),
    )


def _tiles(outcome: HoursOutcome) -> list[tuple[str, str]]:
    summary, table = outcome.summary, outcome.record.districts
    tiles = [
        (f"{number(summary['hours'])} hours", f"a day at the busiest depot{outcome.per_vehicle}")
    ]
    for name, _, rival in outcome.rivals[:1]:
        tiles.append(outcome.against(outcome.loads(table=rival).max(), name))
    tiles.append(
        (
            f"{number(table['stops'].sum())} stops",
            f"and {number(table['km'].sum())} km a day in all",
        )
    )
    if "vehicles_needed" in table:
        needed, busy = table["vehicles_needed"].sum(), table["vehicles_busy"].sum()
        more = f"{busy:,} on a busy one" if busy > needed else "on a busy one too"
        tiles.append((counted(needed, "vehicle"), f"on an ordinary day, and {more}"))
    elif len(table) > 1:
        tiles.append((f"{number(summary['total_hours'])} hours", "a day at all depots together"))
    return tiles


def _bars(outcome: HoursOutcome) -> dict[str, Any] | None:
    if not outcome.rivals:
        return None
    name, _, rival = outcome.rivals[0]
    ours, theirs = outcome.loads(), outcome.loads(table=rival)
    return {
        "legend": {"first": "In this plan", "rival": f"In {name}"},
        "axis": Axis.over(0, max(ours.max(), theirs.max())),
        "rows": list(zip(outcome.names, ours[:, None].tolist(), theirs.tolist(), strict=True)),
    }


def _farther(outcome: HoursOutcome) -> float:
    """The share of stops that a nearer depot than their own could serve."""
    survey, labels = outcome.kept.survey, outcome.kept.labels
    own = survey.seconds[labels, np.arange(len(labels))]
    return float(survey.shares[(labels >= 0) & (own > survey.seconds.min(axis=0))].sum())


def _curve(outcome: HoursOutcome) -> dict[str, Any] | None:
    """Total hours against the busiest depot's, from the balanced plan to the nearest-depot one."""
    summary = outcome.summary
    if not (slack := summary.get("slack")):
        return None
    ours = summary["hours"], summary["total_hours"]
    nearest = summary["nearest_hours"], summary["nearest_total_hours"]
    named = {nearest: " (nearest depot)", ours: " (this plan)"}
    points = [(row["hours"], row["total_hours"]) for row in slack["curve"]]
    others = (point for point in points if not np.isclose(point, [*named]).all(axis=1).any())
    points = sorted({*named, *others})
    hours, totals = np.transpose(points)
    return {
        "x_axis": Axis.over(hours.min(), hours.max()),
        "y_axis": Axis.over(totals.min(), totals.max()),
        "points": points,
        "ours": ours,
        "table": {
            "Busiest over its best by": [
                percent(max(point[0] / slack["best_hours"] - 1, 0)) + named.get(point, "")
                for point in points
            ],
            f"Busiest depot, hours{outcome.per_vehicle}": cells(hours, digits=4),
            "All depots, hours": cells(totals, digits=4),
        },
    }


def _days(outcome: HoursOutcome) -> dict[str, Any] | None:
    """Each depot's hours by day, and its mean by weekday."""
    if (daily := outcome.kept.daily) is None:
        return None
    dates = pd.DatetimeIndex(daily["date"].unique())
    hours = pd.DataFrame(daily["hours"].to_numpy().reshape(len(dates), -1), index=dates)
    weekdays = hours.groupby(dates.day_of_week).mean()
    shown, along = sorted(outcome.ranking[:_MOST_CHARTS]), (dates - dates[0]).days.to_numpy()
    places = 100 * (along + 0.5) / (along[-1] + 1)
    # Whole weeks apart, so that the weekdays can be counted off.
    ticks = range(0, along[-1] + 1, 7 * (along[-1] // (7 * _MOST_DATES) + 1))
    return {
        "dates": [
            (round(100 * day / (along[-1] + 1), 2), f"{dates[0] + pd.Timedelta(days=day):%d %b}")
            for day in ticks
        ],
        "from": f"{dates[0]:%a %d %b %Y}",
        "until": f"{dates[-1]:%a %d %b %Y}",
        "axis": Axis.over(0, hours.max(axis=None)),
        "width": round(80 / (along[-1] + 1), 3),
        "rows": [
            (outcome.names[k], list(zip(places.round(2), hours[k], strict=True))) for k in shown
        ],
        "omitted": len(outcome.names) - len(shown),
        "weekdays": {"Depot": outcome.names}
        | {calendar.day_abbr[day]: cells(row) for day, row in weekdays.iterrows()},
    }


def _inputs(outcome: HoursOutcome) -> dict[str, str]:
    summary, facts = outcome.summary, input_facts(outcome.record)
    load = (
        "stops"
        if outcome.kept.orders is None or outcome.kept.orders.loads is None
        else "units of load"
    )
    facts["Fleet"] = (
        f"{number(summary['customers'])} stops a day, {round_number(summary['capacity'])} {load} a "
        f"trip, {summary['service_min']:g} minutes a stop"
    )
    if orders := outcome.kept.orders:
        facts["Demand"] += f", on {counted(orders.days, 'working day')}"
    facts["Travel"] = Certainty(outcome).travel
    facts["Areas"] = f"{len(outcome.kept.labels):,}, each of which goes whole to one depot"
    return facts
