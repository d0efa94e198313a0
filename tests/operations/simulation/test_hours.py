"""Simulations of plans in hours, and replays of generated logs."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import geodistrict as gd
from geodistrict.operations.simulation import hours
from geodistrict.operations.simulation.report import findings
from geodistrict.sweeps import open_executor
from geodistrict.travel.straight import DETOUR
from tests import towns
from tests.districts.hours.cases import FLEET, census, depots_at, log_of, squares
from tests.operations.cases import HOMES, junctions, layer, seconds, town_plan

pytestmark = pytest.mark.filterwarnings("ignore:These days have")

DATES = ["2024-03-25", "2024-03-26", "2024-03-27"]


@pytest.fixture(scope="module")
def log():
    return layer(junctions(24), date=np.repeat(DATES, [4, 8, 12]))


def test_a_replay_of_lone_trips_takes_the_hours_that_networkx_gives(log):
    plan = town_plan(territories=2)
    result = gd.simulate(plan, orders=log, capacity=1)
    orders = gd.assign(plan, log).rename(columns={"district": "name"})
    homes = map(HOMES.get, orders["name"])
    trips = [seconds(home, stop, home) for home, stop in zip(homes, junctions(24), strict=True)]
    orders["hours"] = (np.array(trips) + 120) / 3600
    days = result.days.query("plan == 'plan' and customers > 0").set_index(["date", "name"])
    expected = orders.groupby(["date", "name"])["hours"]
    assert days["routed_hours"].to_dict() == pytest.approx(expected.sum().to_dict(), rel=1e-3)
    assert days["customers"].to_dict() == expected.size().to_dict()
    parts = result.territories.set_index("name")["routed_hours"]
    each = orders.groupby("territory")["hours"].sum() / 3
    assert parts.to_dict() == pytest.approx(each.to_dict(), rel=1e-3)
    assert result.districts["estimated_hours"].isna().all()  # The plan is for other trips.
    assert list(gd.simulate(plan, orders=log, days=1).days["date"].unique()) == DATES[-1:]


@pytest.mark.slow
def test_sampled_days_bear_out_a_checked_plan():
    plan = town_plan(check_days=None)
    table = gd.simulate(plan, days=20).districts
    assert list(table["estimated_hours"]) == list(plan.districts["hours"])
    assert table["routed_hours"].sum() == pytest.approx(plan.total_hours, rel=0.05)
    assert table["routed_km"].sum() == pytest.approx(plan.districts["km"].sum(), rel=0.1)


def test_the_share_of_days_that_fit_the_vehicles_is_counted():
    fleet = FLEET | {"customers": 20, "capacity": 1, "workday": 1}
    plan = gd.plan(depots_at((5, 5)), census(), **fleet)
    needed, busy = plan.districts.loc[0, ["vehicles_needed", "vehicles_busy"]]
    # Each trip takes over half the day, so it needs a vehicle of its own.
    sizes = [needed, needed, busy, busy + 1]
    assert needed < busy
    result = gd.simulate(plan, orders=log_of([np.tile([0.5, 0.5], (n, 1)) for n in sizes]))
    assert list(result.days.query("plan == 'plan'")["vehicles_used"]) == sizes
    row = result.districts.loc[0]
    assert (row["vehicles_needed_sufficed"], row["vehicles_busy_sufficed"]) == (0.5, 0.75)
    assert row["vehicles_busy_fit"] == plan.districts["vehicles_busy_fit"][0]
    assert row["routed_km"] == pytest.approx(np.mean(sizes) * 9 * 2**0.5 * DETOUR, rel=1e-3)


def test_a_territorys_days_that_fit_one_driver_are_counted():
    plan = gd.plan(depots_at((5, 5)), census(), **FLEET, territories=2, workday=14)
    # At 3 minutes each, 300 stops take 15 hours.
    result = gd.simulate(plan, orders=log_of([np.tile([1, 1], (n, 1)) for n in (5, 9, 7, 300)]),
                         iterations=0)  # fmt: skip
    assert sorted(result.territories["within_workday"]) == [0.75, 1]


def test_the_command_reads_a_log_as_plan_does(cli, log, tmp_path):
    town_plan(territories=2, workday=1).save(tmp_path / "plan")
    table = pd.DataFrame({"день": log["date"], "a": log.geometry.x, "b": log.geometry.y})
    table.to_csv(tmp_path / "log.csv", index=False, encoding="cp1251")
    given = ["simulate", tmp_path / "plan", "--workers", 1, "-o", tmp_path / "out"]
    assert "--crs applies only with --orders" in cli(*given, "--crs", towns.CRS).err
    how = f"--crs {towns.CRS} --encoding cp1251 --coordinates a b --date день --from {DATES[1]}"
    run = cli(*given, "--orders", tmp_path / "log.csv", *how.split())
    assert run.status == 0, run.err
    assert "Routed 2 days of 10 customers on average from log.csv" in " ".join(run.out.split())
    assert "83 % fewer stops than the plan's" in " ".join(run.err.split())
    saved = json.loads((tmp_path / "out" / "simulation.json").read_text())
    assert sum(part["customers"] for part in saved["territories"]) == 10
    for text in run.out, (tmp_path / "out" / "report.html").read_text("utf-8"):
        assert "West-2" in text
        assert "Busy fleet" in text


def test_the_command_replays_counts_of_orders_by_unit(cli, tmp_path):
    gd.plan(depots_at((2, 5), (8, 5)), census(), **FLEET).save(tmp_path / "plan")
    squares().to_file(tmp_path / "units.gpkg")
    (tmp_path / "log.csv").write_text("area,n,kind\n005,3,van\n095,2,van\n094,9,bike\n")
    given = ["--orders", tmp_path / "log.csv", "--units", tmp_path / "units.gpkg", "--workers", 1]
    given += ["--join-key", "id=area", "--value", "n", "--where", "kind = 'van'"]
    run = cli("simulate", tmp_path / "plan", *given, "-o", tmp_path / "out")
    assert run.status == 0, run.err
    assert list(pd.read_csv(tmp_path / "out" / "days.csv")["customers"]) == [3, 2, 3, 2]


def test_a_log_is_replayed_on_a_plan_in_straight_lines():
    plan = gd.plan(depots_at((1, 1), (9, 9)), census(), customers=100, capacity=10, gap=0.05)
    log = log_of([[(1, 2), (1, 3), (9, 8)], [(4, 1)]], weight=[1, 1, 1, 3])
    days = gd.simulate(plan, orders=log.drop(columns="weight")).days.query("plan == 'plan'")
    assert list(days["routed_km"]) == pytest.approx([4, 2, 6, 0], rel=1e-3)
    weighed = gd.read_orders(log, load="weight")
    with pytest.raises(gd.InputError, match="Give --capacity in the unit of the loads"):
        gd.simulate(plan, orders=weighed)
    with pytest.raises(gd.InputError, match="too little for 1 of the orders"):
        gd.simulate(plan, orders=weighed, capacity=2)


def test_a_plans_own_log_is_replayed_with_its_loads_and_a_caveat():
    log = log_of(list(np.random.default_rng(0).uniform(1, 9, (12, 6, 2))), weight=2.5)
    fleet = FLEET | {"customers": None, "capacity": 5.5, "model": "census"}
    result = gd.simulate(gd.plan(depots_at((5, 5)), gd.read_orders(log, load="weight"), **fleet))
    assert list(result.days["date"].iloc[[0, -1]]) == ["2024-01-03", "2024-01-12"]
    assert result.days["routes"].min() >= 3
    assert "For a fair test" in findings(result.summary)[-1]


def test_a_day_too_large_for_one_matrix_is_routed_in_wedges(monkeypatch):
    whole = gd.simulate(town_plan(), days=1, capacity=1).days
    monkeypatch.setattr(hours, "_MOST_AT_ONCE", 7)
    pd.testing.assert_frame_equal(gd.simulate(town_plan(), days=1, capacity=1).days, whole)


def test_a_plan_in_hours_has_no_worst_case_to_sample():
    with pytest.raises(gd.InputError, match="Leave out --worst-case"):
        gd.simulate(town_plan(), worst_case=True)


class Weighing(ThreadPoolExecutor):
    """Keeps every task as it would travel."""

    def __init__(self):
        super().__init__(2)
        self.sent = []

    def submit(self, *task):
        self.sent.append(pickle.dumps(task))
        return super().submit(*task)


def test_no_task_carries_the_roads(log):
    plan = town_plan()
    with Weighing() as executor:
        days = gd.simulate(plan, days=2, executor=executor).days
        gd.route(log[["geometry"]], plan=plan, executor=executor, time_limit=0.01)
    assert days.equals(gd.simulate(plan, days=2).days)
    assert len(executor.sent) >= 6
    assert b"geodistrict.travel" in pickle.dumps(plan.in_hours.roads)
    assert not any(b"geodistrict.travel" in task for task in executor.sent)


@pytest.mark.slow
def test_routed_days_on_a_dask_cluster_give_the_local_numbers(tmp_path):
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        open_executor(scheduler=cluster.scheduler_address) as executor,
    ):
        plan = town_plan(check_days=2, executor=executor)
        days = gd.simulate(plan, days=4, executor=executor).days
        log = cluster.scheduler.transition_log
        assert len({step.key for step in log}) >= 16
    assert plan.districts.equals(town_plan(check_days=2).districts)
    assert days.equals(gd.simulate(plan, days=4).days)
