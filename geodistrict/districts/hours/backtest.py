"""How cautious should a plan be? Plan on a log's earlier days, and score on its later ones."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree
from scipy.special import bdtr, stdtrit

from geodistrict.arrays import Floats, Ints
from geodistrict.districts.given import GivenDistricts
from geodistrict.districts.hours.draft import HoursDraft
from geodistrict.districts.hours.history import by_day
from geodistrict.districts.hours.solving import HoursSearch
from geodistrict.districts.hours.stops import LoggedStops
from geodistrict.geometry.locate import atom_of, district_of
from geodistrict.io.inputs.order_places import surround
from geodistrict.records.orders import Orders
from geodistrict.text import counted, percent
from geodistrict.vehicles.replications import interval
from geodistrict.workload import MODELS, ORDINARY, model_kind

LEAST_DAYS = 12
BAD_DAY = 0.95
_WORTHWHILE = 0.01
_DAYS_FOR_BAD_ONES = 20


class Trial(NamedTuple):
    """A model at one radius."""

    model: str
    radius: float | None

    def __str__(self) -> str:
        return self.model + ("" if self.radius is None else f" {self.radius:g}")


def trials() -> list[Trial]:
    """What a back-test tries, from the simplest to the most cautious."""
    kinds = {name: model_kind(name) for name in MODELS}
    order = sorted(kinds, key=lambda name: (kinds[name].cautious, not kinds[name].needs_census))
    return [Trial(name, radius) for name in order for radius in kinds[name].trials]


def backtest(draft: HoursDraft, in_force: GivenDistricts | None) -> tuple[Trial, dict[str, Any]]:
    """The simplest model that is not clearly beaten, and the evidence."""
    log, plain = draft.given.surveyor.source, Trial(ORDINARY, None)
    assert isinstance(log, LoggedStops)
    orders = log.orders
    first = 2 * orders.days // 3
    later = orders.day >= first
    if orders.days < LEAST_DAYS or later.all() or not later.any():
        had = "no dates" if orders.dates is None else f"only {counted(orders.days, 'working day')}"
        why = f"The log has {had}, and a back-test needs {LEAST_DAYS} working days with orders"
        return plain, {"why": f"{why}. So the plan takes demand as it is, with {plain}."}

    past, atom = earlier_draft(draft, first), log.atoms_of_orders(draft.survey.shapes)
    addresses, address = np.unique(orders.xy[later] @ [1, 1j], return_inverse=True)
    xy = np.column_stack([addresses.real, addresses.imag])
    seen = atom_of(past.survey.shapes, xy)
    seen[seen < 0] = KDTree(past.survey.xy).query(xy[seen < 0])[1]

    def busiest(depot_of_address: Ints) -> Floats:
        depot = np.full(len(later), -1)
        depot[later] = depot_of_address[address]
        hours = by_day(draft.survey, log, atom, depot)[1][first:]
        return np.asarray((hours / draft.given.vehicles).max(axis=1))

    scores = {trial: busiest(labels[seen]) for trial, labels in plans_on(past)}
    chosen, why = _choose(scores)
    rows = {str(trial): days for trial, days in scores.items()}
    rows["nearest depot"] = busiest(past.survey.seconds.argmin(axis=0)[seen])
    if in_force and not shapely.is_empty(in_force.shapes).all():
        rows["in force"] = busiest(district_of(xy, in_force.shapes, draft.given.surveyor.depots))
    return chosen, {
        "why": why,
        "chosen": str(chosen),
        "earlier_days": first,
        "later_days": orders.days - first,
        "plans": [{"name": name, **_figures(days)} for name, days in rows.items()],
    }


def earlier_draft(draft: HoursDraft, days: int) -> HoursDraft:
    """A draft that knows the first so many days of the log, and nothing of the rest."""
    given, log = draft.given, draft.given.surveyor.source
    assert isinstance(log, LoggedStops)
    orders, rows = log.orders, log.orders.day < days
    # A region that was drawn around the orders would tell where the later ones are.
    drawn = orders.region.equals_exact(surround(orders.xy), 0.01)
    region = surround(orders.xy[rows]) if drawn else orders.region
    known = Orders(
        region, orders.crs, orders.xy[rows], orders.day[rows], np.asarray(orders.dates)[:days],
        None if orders.loads is None else orders.loads[rows],
        None if orders.minutes is None else orders.minutes[rows],
    )  # fmt: skip
    source = replace(log, orders=known, per_day=known.per_day)
    past = replace(
        given,
        demand=known,
        options=replace(given.options, slack=None, balance=None),
        surveyor=replace(given.surveyor, region=region, source=source),
        territories=None,
    )
    return HoursDraft.start(past)


def plans_on(past: HoursDraft) -> Iterator[tuple[Trial, Ints]]:
    """Each trial's labels, for as many as there is time."""
    for trial in trials():
        past.watch.prefix = f"Back-test of {trial}: "
        labels = HoursSearch(past, *trial).solve().labels
        past.watch.prefix = ""
        if past.watch.clock.stop and model_kind(trial.model).cautious:
            return
        yield trial, labels


def _choose(scores: dict[Trial, Floats]) -> tuple[Trial, str]:
    plain = next(iter(scores))
    wins = {
        trial: [
            (rival, gain)
            for rival in scores
            if (gain := _gain(scores[trial], scores[rival], len(scores)))
        ]
        for trial in scores
    }
    unbeaten = (trial for trial in scores if not wins[trial])
    chosen = next(unbeaten, min(scores, key=lambda trial: scores[trial].mean()))
    days = f"On the log's last {len(scores[plain]):,} working days"
    if len(scores) == 1:
        return plain, f"There was no time to test cautious models, so the plan uses {plain}."
    if chosen == plain:
        return plain, f"{days}, no cautious model clearly beat {plain}: caution did not pay."
    rival, gain = next((win for win in wins[plain] if win[0] == chosen), wins[plain][0])
    simplest = "It" if rival == chosen else str(chosen)
    return chosen, (
        f"{days}, {rival} left the busiest depot {gain} than {plain} did, so caution paid. "
        f"{simplest} is the simplest model that no other clearly beat."
    )


def _gain(ours: Floats, theirs: Floats, plans: int) -> str | None:
    """How the second plan is clearly better on the same days, if it is.

    Clearly means by 1 % or more, and at a risk of 5 % for all the comparisons together.
    """
    risk, saved = 0.05 / (2 * max(plans - 1, 1)), ours - theirs
    doubt = stdtrit(len(saved) - 1, 1 - risk) * saved.std(ddof=1) / len(saved) ** 0.5
    if saved.mean() > max(doubt, _WORTHWHILE * ours.mean()):
        return f"{percent(saved.mean() / ours.mean())} fewer hours on a mean day"
    if len(saved) < _DAYS_FOR_BAD_ONES:
        return None
    days = np.random.default_rng(0).integers(len(saved), size=(2000, len(saved)))
    gains = np.quantile(ours[days], BAD_DAY, axis=1) - np.quantile(theirs[days], BAD_DAY, axis=1)
    bad, better = np.quantile([ours, theirs], BAD_DAY, axis=1)
    if np.quantile(gains, risk) > _WORTHWHILE * bad:
        return f"{percent(1 - better / bad)} fewer hours on a bad day"
    return None


def _figures(days: Floats) -> dict[str, float | None]:
    """A mean day and a bad one, each with a 95 % interval. Few days leave the last one open."""
    low, high = interval(days)
    # The true percentile lies below the k-th day as often as at most k days fall below it.
    chance = bdtr(np.arange(len(days)), len(days), BAD_DAY)
    ordered, above = np.sort(days), np.flatnonzero(chance >= 0.975)
    return {
        "hours": float(days.mean()),
        "low_hours": max(low, 0.0),
        "high_hours": high,
        "bad_hours": float(np.quantile(days, BAD_DAY)),
        "bad_low_hours": float(ordered[chance <= 0.025].max(initial=0)),
        "bad_high_hours": float(ordered[above[0]]) if len(above) else None,
    }
