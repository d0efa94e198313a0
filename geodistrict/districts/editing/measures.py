"""What each area adds to a district's figures, for the map to sum as areas move."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial.distance import cdist

from geodistrict.arrays import Floats, Ints
from geodistrict.districts.editing.areas import Areas
from geodistrict.districts.hours.options import TOLERANCE
from geodistrict.districts.hours.rules import Rules, depot_column
from geodistrict.districts.lines.posing import problem_of
from geodistrict.records.plan import PlanRecord
from geodistrict.report.maps.editor import Measure, Tariff
from geodistrict.search.atoms.census import unit_table
from geodistrict.workload.model import Rates

MOST_PAIRS = 600_000
"""Of an area and a depot. Past this, the page prices each area for its nearest depots alone."""

_LEAST_DEPOTS = 8


def rules_of(record: PlanRecord) -> Rules:
    """The rules that a plan in hours was made under."""
    kept, given = record.in_hours, record.summary.get("balance") or {}
    assert kept is not None
    assert record.demand.total is not None
    tolerances = {name: given.get(name, TOLERANCE) for name in kept.attributes}
    vehicles, total = vehicles_of(record), record.demand.total
    return Rules(record.depots, vehicles, total, kept.locks, kept.attributes, tolerances)


def vehicles_of(record: PlanRecord) -> Floats:
    """What each depot's work is divided by."""
    table = record.districts
    return np.asarray(table.get("vehicles", np.ones(len(table))), dtype=float)


def tariff_of(record: PlanRecord, areas: Areas) -> Tariff:
    """The figures that add up over a plan's areas."""
    return _in_hours(record, areas) if record.in_hours else _in_lines(record, areas)


def _priced(distances: Floats, labels: Ints) -> Ints:
    """Rows of a depot for each area: all in order, or else its own and the nearest."""
    depots, count = distances.shape
    most = max(MOST_PAIRS // count, _LEAST_DEPOTS)
    if depots <= most:
        return np.broadcast_to(np.arange(depots)[:, None], distances.shape)
    rows = distances.T.astype(np.float32, order="C")
    own = np.flatnonzero(labels >= 0)
    rows[own, labels[own]] = -1
    return np.sort(np.argpartition(rows, most, axis=1)[:, :most], axis=1).T


def _in_hours(record: PlanRecord, areas: Areas) -> Tariff:
    from geodistrict.districts.hours.scoring import sums_of

    assert record.in_hours is not None
    survey, rules, atom = record.in_hours.survey, rules_of(record), np.arange(len(areas.ids))
    depots = _priced(survey.seconds, areas.labels)
    # Each atom is a district by itself, so the page adds up just what the command does.
    sums = [sums_of(survey, atom, row, rules.total) for row in depots]
    hours, stops, km = (np.array([row[key] for row in sums]) for key in ("hours", "stops", "km"))
    most_hours, most_stops, most_minutes = (
        depot_column(record.depots, f"max_{name}", np.inf) for name in ("hours", "stops", "minutes")
    )
    measures = [
        Measure("hours", hours, most=most_hours, most_each=survey.workday / 3600),
        Measure("stops", stops, most=most_stops),
        Measure("km", km),
        *(
            Measure(str(name), values.to_numpy(dtype=float), tolerance=rules.tolerances[name])
            for name, values in rules.attributes.items()
        ),
    ]
    seconds, wanted = survey.seconds[depots, atom], survey.served & (survey.counts > 0)
    faults = {
        "beyond the depot's max_minutes": survey.outward[depots, atom] > 60 * most_minutes[depots],
        "too far for a working day": seconds + survey.stay + survey.access > survey.workday,
    }
    dated = {
        "Worst-case hours": "worst_hours",
        "Routed hours": "routed_hours",
        "Vehicles needed": "vehicles_needed",
    }
    territories = record.territories
    if territories is not None:
        territories = territories.set_index("name").reindex(areas.names)
    return Tariff(
        depots,
        measures,
        barred=np.isinf(seconds) & survey.served,
        faults={words: pairs & wanted for words, pairs in faults.items()},
        fixed=_figures(record.districts, dated) + _figures(territories, dated),
    )


def _in_lines(record: PlanRecord, areas: Areas) -> Tariff:
    problem, unit = problem_of(record), np.arange(len(areas.ids))
    depots = _priced(cdist(problem.depots, areas.middles), areas.labels)
    measures = [Measure("km²", shapely.area(areas.shapes) / 1e6)]
    if density := problem.density:
        table = unit_table(areas.shapes, density, problem.depots, Rates.at(problem.t))
        km = np.array([table.radial[row, unit] * table.shares + table.local for row in depots])
        people = Measure("demand", table.shares * density.total)
        measures = [Measure("census km", km / 1000), people, *measures]
    dated = {"Worst case, km": "workload_km"} if problem.kind.cautious else {}
    barred = np.zeros(depots.shape, dtype=bool)
    return Tariff(depots, measures, barred, {}, _figures(record.districts, dated))


def _figures(table: pd.DataFrame | None, columns: dict[str, str]) -> list[dict[str, Any]]:
    """Each row's known values, by their headings."""
    return [
        {title: row[key] for title, key in columns.items() if pd.notna(row.get(key))}
        for row in ([] if table is None else table.to_dict("records"))
    ]
