import json
import math

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodistrict as gd
from geodistrict.geometry.density import Density
from tests.records import HOSTILE_NAMES, demand_of, grid_demand, make_record


def plan_of(*names, **options):
    return gd.Plan(**vars(make_record(*names, worst_cases=False, **options)))


@pytest.fixture(scope="module")
def plan():
    return plan_of(idle=True)


@pytest.fixture(scope="module")
def folder(plan, tmp_path_factory):
    plan.save(path := tmp_path_factory.mktemp("plan"))
    return path


def test_a_square_district_gives_the_unit_square_s_time_in_minutes():
    """At 60 km/h, crossing 10 km takes ten minutes, which is the unit of time."""
    square = Density.even([shapely.box(480_000, 4_970_000, 490_000, 4_980_000)], [100])
    plan = plan_of(["Only"], demand=demand_of(square, "EPSG:26915"))
    row = gd.dispatch(plan, rate=30, service=1, speed=60, vehicles=1).districts.iloc[0]
    assert row["system_time_min"] == pytest.approx(78.8, rel=0.04)
    assert row["heavy_traffic_bound_min"] == pytest.approx(10 * 0.376126**2 * 5 / 0.25, rel=1e-5)
    assert row["load"] == pytest.approx(0.5)


def test_each_district_gets_its_share_of_the_census_and_its_own_vehicles(plan):
    table = gd.dispatch(plan, rate=2, speed=math.inf, vehicles=[2, 1, 1, 0]).districts
    density = plan.demand.density
    inside = [shapely.intersection(density.units, shape) for shape in plan.districts.geometry]
    rates = 2 * shapely.area(inside) @ density.height
    assert table["rate_per_hour"].tolist() == pytest.approx(rates)
    assert table["vehicles"].tolist() == [2, 1, 1, 0]
    loads = rates[1:3] / 2
    m_d_1 = 30 + 30 * loads / (2 * (1 - loads))
    assert table["system_time_min"][1:3].tolist() == pytest.approx(m_d_1, rel=0.03)


def test_the_default_rate_keeps_the_busiest_district_busy(plan):
    assert 0.7 < gd.dispatch(plan, jobs=5000).districts["busy"].max() < 0.9


def test_the_map_s_cells_lie_in_their_districts_and_hold_all_jobs(plan):
    waits = gd.dispatch(plan, jobs=5000).waits
    assert waits.groupby("district")["jobs"].sum().tolist() == [5000] * 3
    own = plan.districts.buffer(0.01).to_numpy()[waits["district"]]
    assert shapely.covers(own, waits.geometry.to_numpy()).all()


def test_a_depot_far_outside_its_district_adds_its_drive_under_a_capacity():
    plan = plan_of(["Far"])
    plan.depots.geometry = shapely.points([plan.demand.mean + np.array([300_000, 0])])
    table = gd.dispatch(plan, rate=0.001, speed=60, capacity=1, jobs=2000).districts
    assert table["wait_min"][0] == pytest.approx(300, rel=0.01)
    assert table["km_per_job"][0] == pytest.approx(600, rel=0.01)


def test_without_a_census_demand_is_even_and_that_is_said():
    plan = plan_of(demand=grid_demand(census=False))
    with pytest.warns(gd.GeodistrictWarning, match="no census"):
        result = gd.dispatch(plan, rate=3, jobs=2000)
    shares = plan.districts.area / plan.demand.region.area
    assert result.districts["rate_per_hour"].tolist() == pytest.approx((3 * shares).tolist())
    assert "no census" in result.warnings[0]


def test_a_target_sets_each_district_s_vehicles(plan):
    options = {"rate": 20, "jobs": 5000}
    found = gd.dispatch(plan, target_wait=10, **options).districts[:3]
    fewer = gd.dispatch(plan, vehicles=[*(found["vehicles"] - 1), 0], **options).districts[:3]
    assert (found["wait_high_min"] <= 10).all()
    assert (fewer["wait_high_min"] > 10).all()


def test_a_queue_that_has_not_settled_is_a_warning():
    with pytest.warns(gd.GeodistrictWarning, match=r"'Only': .* not settled at a load of 0\.99"):
        result = gd.dispatch(plan_of(["Only"]), rate=1.98, vehicles=1, jobs=100)
    assert not result.districts["settled"][0]


@pytest.mark.slow
def test_fits_are_made_for_each_district(plan):
    table = gd.dispatch(plan, fit=True, jobs=50_000).districts[:3]
    assert table["gamma"].tolist() == pytest.approx([0.64] * 3, abs=0.04)
    assert table["alpha"].tolist() == pytest.approx([0.58] * 3, abs=0.06)


def test_the_command_writes_its_files_beside_the_plan_s(cli, folder):
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    run = cli("dispatch", folder, "-o", folder, "--jobs", 2000, "--workers", 1, "--policy", "curve")
    assert (run.status, "Warning" in run.err) == (0, False)  # A slow run also logs its progress.
    assert "West (no demand)" in run.out
    assert "neither a bound nor a forecast" in " ".join(run.out.split())
    assert all((folder / name).read_bytes() == content for name, content in before.items())
    *working, idle = json.loads((folder / "dispatch.json").read_text())["districts"]
    for row in working:
        assert row["interval_min"][0] < row["system_time_min"] < row["interval_min"][1]
        assert row["system_time_min"] == pytest.approx(row["wait_min"] + 30)
    unknown = idle["system_time_min"], idle["interval_min"], idle["heavy_traffic_bound_min"]
    assert (idle["name"], idle["vehicles"], *unknown) == ("West", 0, None, None, None)
    assert set(gpd.read_file(folder / "dispatch.gpkg")["name"]) == {"North", "East", "South"}


def test_names_stay_text_in_the_table(tmp_path):
    gd.dispatch(plan_of(HOSTILE_NAMES), jobs=200).save(tmp_path)
    assert "'=1+1" in pd.read_csv(tmp_path / "dispatch.csv")["name"].tolist()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--rate 40", "vehicles busy on site, and the fleet is 2"),
        ("--rate 0", "rate must be a positive number, not 0"),
        ("--rate 1e-20", "too rare to simulate"),
        ("--speed -3", "speed must be a positive number, not -3"),
        ("--service nan", "service must be a positive number"),
        ("--vehicles 0", "vehicles must be a whole number of at least 1"),
        ("--vehicles 99999999", "at most 10,000"),
        ("--capacity 0", "capacity must be a whole number"),
        ("--policy fastest", "Choose from nearest, curve"),
        ("--jobs 3", "jobs must be a whole number of at least 20"),
        ("--service-cv -1", "service cv must lie between"),
        ("--vehicles 3 --target-wait 5", "not both"),
        ("--target-percentile 90", "needs a target wait"),
        ("--target-wait 5 --target-percentile 100 --jobs 100", "between 0 and 100"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, folder, tmp_path, flags, message):
    run = cli("dispatch", folder, "-o", tmp_path / "out", "--workers", 1, *flags.split())
    assert (run.status, run.out) == (2, "")
    assert message in run.err
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_the_demo_s_plan_runs_with_defaults_on_worker_processes(cli, tmp_path):
    gd.demo().save(tmp_path)
    for command in "dispatch", "fleet":
        run = cli(command, tmp_path, "-o", tmp_path, "--workers", 2)
        assert run.status == 0
        assert "Warning" not in run.err
    saved = json.loads((tmp_path / "dispatch.json").read_text())["districts"]
    here = gd.dispatch(tmp_path).districts
    assert [row["wait_min"] for row in saved] == here["wait_min"].tolist()
    for row in json.loads((tmp_path / "fleet.json").read_text())["districts"]:
        assert row["sharing"]["vehicles"] <= row["detour"]["vehicles"]
        for scheme in row["sharing"], row["detour"]:
            assert scheme["predicted_km"] == pytest.approx(scheme["simulated_km"], rel=0.1)


def test_the_targets_percentile_is_shown_and_the_limit_has_a_unit(cli, folder, tmp_path):
    target = ["--target-wait", 20, "--target-percentile", 80, "--rate", 5, "--jobs", 500]
    run = cli("dispatch", folder, *target, "--workers", 1, "-o", tmp_path)
    assert "80 % within, min" in run.out
    assert "Heavy-traffic limit, min" in run.out
    first = json.loads((tmp_path / "dispatch.json").read_text())["districts"][0]
    assert first["wait_p50_min"] < first["wait_p80_min"] <= min(20, first["wait_p90_min"])
