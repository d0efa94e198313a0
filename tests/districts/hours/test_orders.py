"""Plans from generated logs of orders, and their back-test."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodistrict as gd
from geodistrict.districts.hours import backtest
from geodistrict.districts.hours.smoothing import smoothed
from geodistrict.travel.straight import DETOUR
from tests.districts.hours.cases import CORNER, CRS, census, depots_at, log_of, squares

FLEET = {"speed": 30, "service": 3, "capacity": 20, "check_days": 0}
TWO = (2.5, 5), (7.5, 5)


def steady(days=30, stops=100, seed=0):
    return list(np.random.default_rng(seed).uniform(0.2, 9.8, (days, stops, 2)))


@pytest.mark.slow
def test_an_address_is_never_split_and_assign_agrees():
    day = np.vstack([np.tile([4.9, 5], (60, 1)), steady(1, 40)[0]])
    log = log_of([day]).drop(columns="date")
    plan = gd.plan(depots_at(*TWO), gd.read_orders(log), **FLEET)
    counts = gd.assign(plan, log)["district"].value_counts()
    assert plan.districts["stops"].tolist() == pytest.approx(counts[["A", "B"]].tolist())
    assert 60 <= counts.max() <= 66
    assert "whole log is one day" in " ".join(plan.summary["assumed"])


def test_villages_are_not_smeared_over_the_land_between():
    villages, rng = np.array([(1, 1), (9, 2), (5, 9)]), np.random.default_rng(0)
    log = log_of([villages.repeat(36, axis=0) + rng.uniform(-0.25, 0.25, (108, 2))])
    depots = depots_at(*villages)
    plan = gd.plan(depots, gd.read_orders(log), **FLEET | {"capacity": 12, "check_days": None})
    routes = gd.route(log[["geometry"]], depots=depots, capacity=12, time_limit=0.3)
    assert plan.districts["km"].sum() == pytest.approx(DETOUR * routes.cost, rel=0.05)
    assert plan.districts["stops"].tolist() == pytest.approx([36] * 3)
    assert plan.hours == pytest.approx(plan.nearest["hours"].max())


def test_minutes_and_loads_of_the_log_count():
    days = steady(4)
    east = np.vstack(days)[:, 0] > 5
    log = log_of(days, service_minutes=np.where(east, 9, 1), kg=np.where(east, 10, 1))
    orders = gd.read_orders(log, load="kg")
    plan = gd.plan(depots_at(*TWO), orders, **FLEET | {"capacity": 10, "model": "census"})
    stays = (plan.districts["hours"] - plan.districts["driving_hours"]).sum()
    assert stays == pytest.approx(log["service_minutes"].sum() / 4 / 60, rel=0.05)
    assert plan.districts["stops"][0] > 50 > plan.districts["stops"][1]
    # Every eastern order fills a vehicle, so it is a trip out and back.
    own = log[log.within(plan.districts.geometry[1])]
    trips = 2 * DETOUR * own.distance(plan.depots.geometry[1]).sum() / 4000
    assert plan.districts["km"][1] == pytest.approx(trips, rel=0.1)


def test_another_column_of_the_log_can_be_balanced():
    days = steady(5)
    log = log_of(days, price=1 + np.vstack(days)[:, 0])
    plan = gd.plan(depots_at(*TWO), gd.read_orders(log), balance="price", **FLEET)
    sums = gd.assign(plan, log).groupby("district")["price"].sum()
    assert sums.tolist() == pytest.approx([log["price"].sum() / 2] * 2, rel=0.05)


def test_held_out_days_choose_how_much_to_smooth():
    rng, xy = np.random.default_rng(0), np.mgrid[:30, :30].reshape(2, -1).T * 1.0
    truth = (xy[:, 0] + 5) / (xy[:, 0] + 5).sum()
    atom, day = rng.choice(900, 300, p=truth), np.arange(300) % 20
    raw = np.bincount(atom, minlength=900) / 300
    shares, how = smoothed(atom, day, xy, None)
    assert how.spread > 0.7
    assert abs(shares - truth).sum() < abs(raw - truth).sum() / 3
    assert smoothed(atom, day, xy, truth)[1].census >= 0.5
    assert smoothed(atom, day, xy, 1.0 * (xy[:, 0] < 3))[1].census < 0.1
    # The same customers every day are no noise.
    regulars, how = smoothed(np.tile(atom, 10), np.arange(10).repeat(300), xy, truth)
    assert (how.spread, how.census) == (0, 0)
    assert regulars == pytest.approx(raw)


def test_a_sparse_log_is_blended_with_the_census():
    demand = census(even=True)
    orders = gd.read_orders(log_of(steady(10, 3)), region=demand)
    plan = gd.plan(depots_at(*TWO), orders, census=demand, **FLEET)
    assert plan.summary["smoothing"]["census"] >= 0.5
    assert plan.districts.area.tolist() == pytest.approx([5e7, 5e7], rel=0.1)
    assert "needs 12 working days" in plan.summary["backtest"]["why"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_on_steady_demand_auto_takes_the_census(seed):
    orders = gd.read_orders(log_of(steady(60, seed=seed)), region=squares())
    plan = gd.plan(depots_at((1, 1), (4, 6), (9, 9)), orders, **FLEET)
    assert plan.summary["model"] == "census"
    assert "caution did not pay" in plan.summary["backtest"]["why"]
    assert not plan.summary["drift"]["shifts"]
    for row in plan.summary["backtest"]["plans"]:
        assert row["low_hours"] < row["hours"] < row["high_hours"]
        assert row["bad_low_hours"] <= row["bad_hours"]
        assert row["bad_high_hours"] is None  # Twenty days cannot tell how bad one in twenty is.


def wandering(seed, days=90):
    """A town in the west, and a crowd that is somewhere else each day, and roams ever farther."""
    rng, log = np.random.default_rng(seed), []
    for day in range(days):
        spot = rng.uniform([1, 1], [4 + 25 * (day / days) ** 3, 9])
        town = rng.uniform([0.2, 0.2], [5, 9.8], (80, 2))
        log.append(np.vstack([town, spot + rng.uniform(-0.8, 0.8, (40, 2))]))
    land = gpd.GeoSeries([shapely.box(*CORNER, *CORNER + np.array([30_000, 10_000]))], crs=CRS)
    return gd.read_orders(log_of(log), region=land.to_frame("geometry"))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_on_demand_that_moves_about_auto_takes_a_cautious_model(seed):
    plan = gd.plan(depots_at((1, 5), (4, 5)), wandering(seed), **FLEET)
    rows = {row["name"]: row for row in plan.summary["backtest"]["plans"]}
    assert plan.summary["model"] != "census"
    assert "caution paid" in plan.summary["backtest"]["why"]
    assert rows[plan.summary["backtest"]["chosen"]]["hours"] < rows["census"]["hours"]


def test_later_days_cannot_affect_the_plans_that_are_scored_on_them(monkeypatch):
    made, plans_on = [], backtest.plans_on

    def watched(past):
        made.append([(past.survey.xy.tolist(), labels.tolist()) for _, labels in plans_on(past)])
        return plans_on(past)

    tried = backtest.trials()[:2]
    monkeypatch.setattr(backtest, "trials", lambda: tried)
    monkeypatch.setattr(backtest, "plans_on", watched)
    days, scores = steady(15, 40), []
    for later in days[10:], [1.7 * day[:25] for day in days[10:]]:
        plan = gd.plan(depots_at(*TWO), gd.read_orders(log_of(days[:10] + later)), **FLEET)
        scores.append(plan.summary["backtest"]["plans"][0]["hours"])
    assert len(made[0]) == 2
    assert made[0] == made[1]
    assert scores[0] != scores[1]


def test_evaluate_scores_real_days_and_sees_drift():
    days = [day[: 60 + 2 * k] * [1 - k / 60, 1] for k, day in enumerate(steady(21))]
    depots, log = depots_at(*TWO), log_of(days)
    today = gd.plan(depots, census(even=True), customers=80, **FLEET)
    scored = gd.evaluate(depots, gd.read_orders(log, region=squares()), today, **FLEET)
    daily = scored.in_hours.daily
    counted = pd.crosstab(log["date"], gd.assign(today, log)["district"])
    assert daily["stops"].tolist() == counted.to_numpy().ravel().tolist()
    assert daily["hours"].sum() / 21 == pytest.approx(scored.total_hours, rel=0.03)
    drift = scored.summary["drift"]
    assert drift["growth_clear"]
    assert drift["growth"] == pytest.approx(90 / 69 - 1)
    assert drift["shifts"]["A"] > 0 > drift["shifts"]["B"]


def test_a_short_logs_busy_days_count_for_the_vehicles():
    """A day in four has three times the orders."""
    days = [day[: 150 if k % 4 == 0 else 50] for k, day in enumerate(steady(8, 150))]
    plan = gd.plan(depots_at((5, 5)), gd.read_orders(log_of(days)), workday=4, **FLEET)
    row, daily = plan.districts.iloc[0], plan.in_hours.daily["hours"]
    assert row["vehicles_needed"] < daily.max() / 4 <= row["vehicles_busy"]
    assert row["vehicles_needed_fit"] <= 0.8
