import json
import signal
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodistrict as gd
from tests.io.samples import SIDE, SOUTH, UTM, WEST, saved, town
from tests.references import BETA, power_districts

SPOTS = np.array([[1000, 1000], [5000, 1500], [2500, 5000]]) + np.array([WEST, SOUTH])
INTERFACE_KEYS = {
    "format_version", "crs", "model", "t", "beta", "total_demand", "mean_m", "covariance_m2",
    "workload_km", "lower_bound_km", "gap", "status", "nodes", "evaluations", "seconds",
    "districts",
}  # fmt: skip


def depots(spots=SPOTS, **columns):
    names = [f"D{k}" for k in range(len(spots))]
    return gpd.GeoDataFrame({"name": names, **columns}, geometry=shapely.points(spots), crs=UTM)


@pytest.fixture(scope="module")
def demand():
    return gd.read_demand(town())


@pytest.fixture
def files(tmp_path):
    demand, sites = saved(town(), tmp_path / "town.gpkg"), saved(depots(), tmp_path / "d.gpkg")
    return "--demand", demand, "--depots", sites, "-o", tmp_path / "out"


@pytest.mark.parametrize("model", ["moments", "support", "census", "near-census"])
def test_a_plan_is_the_diagram_of_its_weights_and_beats_the_nearest_depot(demand, model):
    plan = gd.plan(depots(), demand, t=1, model=model)
    table = plan.districts
    drawn = power_districts(demand.region, SPOTS, table["weight_m2"].to_numpy())
    assert shapely.area(shapely.symmetric_difference(table.geometry.to_numpy(), drawn)).max() < 0.01
    assert table.contains(plan.depots).all()
    assert table["demand"].sum() == pytest.approx(demand.total)
    assert plan.status == "optimal"
    assert plan.workload_km == table["workload_km"].max()
    assert plan.gap == pytest.approx(1 - plan.lower_bound_km / plan.workload_km)
    assert 0 < plan.gap <= 1e-3
    assert plan.lower_bound_km < plan.nearest["workload_km"].max()
    assert (table["census_workload_km"] <= table["workload_km"]).all()
    assert plan.worst_case("D1").upper == pytest.approx(1000 * table["workload_km"][1], rel=1e-3)


def test_with_touring_alone_even_demand_is_shared_by_vehicles():
    even = gd.read_demand(town(POP=np.ones(9)))
    plan = gd.plan(depots(vehicles=[1, 2, 3]), even, t=1e8, model="census", free_depots=True)
    assert plan.districts["area_km2"].tolist() == pytest.approx([6, 12, 18], rel=1e-3)
    assert plan.workload_km == pytest.approx(BETA * 3 * SIDE / 1000 / 6, rel=1e-3)


def test_a_plan_says_when_keeping_depots_inside_costs_much(demand, tmp_path):
    huddle = depots(SPOTS[0] + [[0, 0], [200, 0], [0, 200]])
    kept, free = (
        gd.plan(huddle, demand, t=1, model="census", free_depots=f) for f in (False, True)
    )
    assert free.workload_km < 0.9 * kept.workload_km
    for plan in kept, free, gd.plan(depots(), demand, t=1, model="census"):
        plan.save(tmp_path)
        assert ("--free-depots" in (tmp_path / "report.html").read_text("utf-8")) == (plan is kept)


def test_frames_may_come_as_analysts_hold_them():
    demand = gd.read_demand(town(), region=town().geometry[:6])
    assert demand.total == pytest.approx(3100)
    assert gd.read_depots(depots().set_index("name"))["name"].tolist() == ["D0", "D1", "D2"]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: gd.inspect("town.gpkg"), "what `read_demand` returns"),
        (lambda: gd.study(depots(), "town.gpkg", t=[1]), "what `read_demand` returns"),
        (lambda: gd.read_demand(town(), region=town().union_all()), "not a Polygon"),
        (lambda: gd.read_demand(town(), value=town()["POP"]), "title of a column"),
    ],
)
def test_arguments_of_the_wrong_kind_are_named(call, cause):
    with pytest.raises(gd.InputError, match=cause):
        call()


def test_the_moments_alone_give_the_same_plan(demand):
    summary = gd.inspect(demand)
    (xx, xy), (_, yy) = demand.covariance / 1e6
    bare = gd.read_demand(region=town(), mean=summary["mean_lonlat"], covariance=(xx, xy, yy))
    plan = gd.plan(depots(), bare, t=1)
    assert plan.workload_km == pytest.approx(gd.plan(depots(), demand, t=1).workload_km, rel=3e-3)
    assert plan.districts["census_workload_km"].isna().all()
    with pytest.raises(gd.InputError, match="needs a census"):
        gd.plan(depots(), bare, t=1, model="census")


def test_a_plan_with_an_idle_depot_saves_and_loads(demand, tmp_path):
    with pytest.warns(gd.GeodistrictWarning, match="outside the region"):
        plan = gd.plan(depots([*SPOTS, SPOTS[0] + 90_000]), demand, t=1)
    plan.save(tmp_path)
    loaded = gd.load_plan(tmp_path)
    assert loaded.summary == plan.summary
    assert loaded.districts.is_empty.tolist() == [False, False, False, True]
    assert loaded.gap <= 1e-3


def test_the_command_writes_the_folder_and_prints_both_tables(cli, files):
    run = cli("plan", *files, "--customers", 400, "--capacity", 40)
    content = json.loads((files[-1] / "plan.json").read_text())
    assert run.status == 0
    assert content.keys() >= INTERFACE_KEYS
    assert content["t"] == 2
    assert pd.read_csv(files[-1] / "districts.csv")["name"].tolist() == ["D0", "D1", "D2"]
    assert f"{content['workload_km']:.3f}" in run.out
    assert f"about {20 * content['workload_km']:.1f} km" in run.out.replace("\n", " ")
    assert "in the nearest-depot plan" in run.out


def test_a_time_out_saves_the_plan_so_far(cli, files, demand):
    assert cli("plan", *files, "--t", 1, "--time-limit", 0).status == 0
    early, best = gd.load_plan(files[-1]), gd.plan(depots(), demand, t=1)
    assert early.status == "time_limit"
    assert early.lower_bound_km < best.lower_bound_km < early.workload_km
    assert early.gap == pytest.approx(1 - early.lower_bound_km / early.workload_km)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_saves_the_plan_so_far(files):
    program = f"""
import os, sys
from geodistrict.cli import main
from geodistrict.search.diagrams import balance
step = balance.best_step
balance.best_step = lambda *given: (os.kill(os.getpid(), {signal.SIGINT:d}), step(*given))[1]
main(sys.argv[1:])
"""
    command = [sys.executable, "-c", program, "plan", *map(str, files), "--t", "1"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "interrupted" in run.stdout
    assert gd.load_plan(files[-1]).status == "interrupted"
    assert gd.load_plan(files[-1]).gap > 1e-3


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "either --t"),
        ("--t 1 --customers 5 --capacity 5", "either --t"),
        ("--customers 100", "either --t"),
        ("--t -1", "t must be a positive"),
        ("--t nan", "t must be a positive"),
        ("--t 1e-9", "t must lie between"),
        ("--t 1 --gap 5", "0.001 means"),
        ("--t 1 --gap 0", "at least 1e-05"),
        ("--t 1 --time-limit -1", "time limit"),
        ("--t 1 --model robust", "one of moments"),
        ("--t 1 --radius 0.2", "--model near-census"),
        ("--t 1 --model near-census --radius 2", "between 0 and 1"),
    ],
)
def test_bad_flags_get_one_message_and_no_folder(cli, files, flags, cause):
    run = cli("plan", *files, *flags.split())
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert cause in run.err
    assert not files[-1].exists()


def test_the_demo_runs_from_any_folder(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("demo").status == 0
    plan = gd.load_plan("ramsey-demo")
    assert plan.districts["demand"].sum() == pytest.approx(547_154, rel=1e-3)
    assert plan.gap <= 1e-3


def test_help_imports_no_numerical_library():
    program = "import sys, geodistrict.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"numpy", "pandas", "shapely", "rich.console"} & set(loaded)


def test_inspect_measures_the_radius_between_two_censuses(cli, tmp_path):
    then, now = np.arange(1.0, 10), np.arange(9.0, 0, -1) ** 2
    exact = np.sqrt(1 - np.sqrt(then / then.sum() * now / now.sum()).sum())
    both = saved(town(THEN=then, NOW=now), tmp_path / "both.gpkg")
    later = saved(town(POP=now).to_crs(4326), tmp_path / "later.geojson")
    for flags in ("--compare-value", "NOW"), ("--compare", later):
        run = cli("inspect", "--demand", both, "--value", "THEN", *flags, "--json")
        assert json.loads(run.out)["radius"] == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize(
    ("count", "model", "nearest", "optimum", "census"),
    [
        (4, "moments", 19.826, 17.027, 6.597),
        (10, "moments", 10.357, 8.386, 3.176),
        (4, "census", 7.575, 5.681, 5.681),
        (10, "census", 2.601, 1.906, 1.906),
    ],
)
def test_ramsey_reaches_its_reference_optima(real_data, count, model, nearest, optimum, census):
    demand = gd.read_demand(real_data / "ramsey/tracts2020.gpkg")
    sites = gd.read_depots(real_data / f"ramsey/depots_{count}.csv")
    plan = gd.plan(sites, demand, t=1, model=model, free_depots=True)
    assert plan.gap <= 1e-3
    assert plan.workload_km == pytest.approx(optimum, rel=3e-3)
    assert plan.nearest["workload_km"].max() == pytest.approx(nearest, rel=3e-3)
    assert plan.districts["census_workload_km"].max() == pytest.approx(census, rel=3e-3)


def test_among_very_many_depots_only_the_busiest_are_scored_finely(demand, monkeypatch):
    sites = depots(np.random.default_rng(0).uniform(0, SIDE, (8, 2)) + np.array([WEST, SOUTH]))
    fine = gd.plan(sites, demand, t=1, time_limit=0)
    for name, value in ("_VERY_MANY", 4), ("MANY", 4), ("_BUSIEST", 2):
        monkeypatch.setattr(f"geodistrict.districts.lines.scoring.{name}", value)
    rough = gd.plan(sites, demand, t=1, time_limit=0)
    assert rough.workload_km == pytest.approx(fine.workload_km, rel=1e-3)
    for table in "districts", "nearest":
        ratio = getattr(rough, table)["workload_km"] / getattr(fine, table)["workload_km"]
        assert ratio.between(0.999, 1.01).all()
    assert set(rough.worst_cases["district"]) == set(
        fine.districts["workload_km"].nlargest(2).index
    )


@pytest.mark.filterwarnings("ignore::geodistrict.GeodistrictWarning")
@pytest.mark.parametrize("whole", [False, True])
def test_a_search_that_measured_no_whole_diagram_still_saves_a_true_gap(
    demand, monkeypatch, tmp_path, whole
):
    best = gd.plan(depots(), demand, t=1)
    for module in "ledger", "problem":
        monkeypatch.setattr(f"geodistrict.search.diagrams.{module}.MANY", 2)
    gd.plan(depots(), demand, t=1, time_limit=0, units=town() if whole else None).save(tmp_path)
    assert "Infinity" not in (tmp_path / "plan.json").read_text()
    plan = gd.load_plan(tmp_path)
    assert plan.status == "time_limit"
    assert 0 < plan.lower_bound_km <= best.workload_km
    assert plan.gap == pytest.approx(1 - plan.lower_bound_km / plan.workload_km)


def test_points_taken_in_batches_give_the_same_plan(monkeypatch, tmp_path):
    rng = np.random.default_rng(0)
    homes = shapely.points(rng.uniform(0, 6000, (2000, 2)) + np.array([WEST, SOUTH]))
    people = gpd.GeoDataFrame({"population": rng.integers(1, 9, 2000)}, geometry=homes, crs=UTM)
    whole = gd.plan(depots(), gd.read_demand(people), t=1)
    monkeypatch.setattr("geodistrict.io.inputs.point_demand._MANY_SITES", 500)
    monkeypatch.setattr("geodistrict.geometry.voronoi._TILE", 500)
    monkeypatch.setattr("geodistrict.geometry.density._MANY_UNITS", 500)
    monkeypatch.setattr("geodistrict.geometry.density._BATCH", 70)
    gd.plan(depots(), gd.read_demand(people), t=1).save(tmp_path)
    for column in "census_workload_km", "demand":
        batched = gd.load_plan(tmp_path).nearest[column]
        assert batched.to_numpy() == pytest.approx(whole.nearest[column].to_numpy(), rel=1e-9)
    cells = gpd.read_parquet(tmp_path / "demand.parquet").sjoin(people)
    assert (cells["demand"] == cells["population"]).sum() == len(people)
