"""How many vehicles each depot needs, on an ordinary day and on a busy one."""

from typing import Any

import numpy as np

from geodistrict.arrays import Floats, Ints, sum_by
from geodistrict.districts.hours.checking import Check
from geodistrict.districts.hours.draft import HoursDraft, Layout
from geodistrict.records.orders import Orders
from geodistrict.vehicles.workdays import vehicles_by_day

_SAMPLED_DAYS, _LEAST_REAL_DAYS = 400, 5
_DAYS_COVERED = {"vehicles_needed": 0.5, "vehicles_busy": 0.95}


def vehicle_columns(
    draft: HoursDraft, layout: Layout, checks: list[Check], logged: Floats | None
) -> dict[str, Any]:
    """The vehicles whose working days hold a depot's trips, and on what share of days they do.

    Args:
        logged: The hours of a log's real days, with a column for each depot.
    """
    survey, count = draft.survey, len(draft.depots)
    if logged is None or len(logged) < _LEAST_REAL_DAYS:
        days = _sampled_days(draft, layout.labels)
    else:
        days = _days_like(logged, draft)
    owners, needed = layout.routed(count)[1], []
    for depot in range(count):
        known = [check.full[k] for check in checks for k in np.flatnonzero(owners == depot)]
        trips = np.concatenate([np.empty(0), *known])
        if not len(trips) and survey.shares[own := np.flatnonzero(layout.labels == depot)].any():
            own = np.random.default_rng(0).choice(
                own, 50, p=survey.shares[own] / survey.shares[own].sum()
            )
            each = survey.per_stop(np.full(len(own), depot), own)[0] + survey.stay[own]
            trips = np.minimum(each * survey.per_trip[own], survey.workday)
        needed.append(vehicles_by_day(trips, 3600 * days[:, depot], survey.workday))
    columns: dict[str, Any] = {}
    for title, share in _DAYS_COVERED.items():
        enough = np.quantile(needed, share, axis=1, method="inverted_cdf").astype(int)
        columns |= {
            title: enough,
            f"{title}_fit": (np.array(needed) <= enough[:, None]).mean(axis=1),
        }
    return columns


def _days_like(logged: Floats, draft: HoursDraft) -> Floats:
    """Real days at the plan's volume, blurred by Silverman's rule: few days hide the extremes."""
    rng, orders = np.random.default_rng(draft.given.options.seed), draft.given.demand
    assert isinstance(orders, Orders)
    days = np.resize(logged, (max(_SAMPLED_DAYS, len(logged)), logged.shape[1]))
    blur = 1.06 * logged.std(axis=0, ddof=1) / len(logged) ** 0.2
    days += blur * rng.normal(size=days.shape) * (days > 0)
    return np.asarray(days.clip(0) * draft.survey.stops / orders.per_day)


def _sampled_days(draft: HoursDraft, labels: Ints) -> Floats:
    """Estimated hours of many days of independent stops, with a column for each depot."""
    survey, count = draft.survey, len(draft.depots)
    atom = np.flatnonzero(labels >= 0)
    depot, shares = labels[atom], survey.shares[atom]
    cost = survey.per_stop(depot, atom)[0] + survey.stay[atom]
    chance = sum_by(depot, shares * survey.served[atom], count).clip(1e-12, 1)
    mean, square, leg = (
        sum_by(depot, shares * each, count) / chance for each in (cost, cost**2, survey.leg[atom])
    )
    rng = np.random.default_rng(draft.given.options.seed)
    stops = rng.binomial(max(round(survey.stops), 1), chance, (_SAMPLED_DAYS, count))
    seconds = stops * (mean - leg) + leg * np.sqrt(stops * survey.stops * chance)
    seconds += rng.normal(size=stops.shape) * np.sqrt(stops * (square - mean**2).clip(0))
    return np.asarray(seconds.clip(0) / 3600)
