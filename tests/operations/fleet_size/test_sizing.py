import json
import math

import geopandas as gpd
import numpy as np
import pytest
import shapely

import geodistrict as gd
from geodistrict.geometry.density import Density
from tests.operations.dispatch.test_dispatching import plan_of
from tests.records import demand_of, grid_demand

QUIET = pytest.mark.filterwarnings("ignore:.*rely on the simulation")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    plan_of(["North", "East", "Idle"], idle=True).save(path := tmp_path_factory.mktemp("plan"))
    return path


@pytest.fixture(scope="module")
def fleet(folder):
    return gd.size_fleet(folder, days=20)


def test_a_round_district_gives_the_paper_s_example_in_kilometres():
    centre = shapely.Point(490_000, 4_980_000)
    plan = plan_of(
        ["Only"], demand=demand_of(Density.even([centre.buffer(1e4)], [1]), "EPSG:26915")
    )
    plan.depots.geometry = [centre]
    options = {"customers": 1257, "load_variance": 2, "capacity": 75, "distance": "ring-radial"}
    row = gd.size_fleet(plan, days=20, **options).districts.iloc[0]
    assert row["sharing_vehicles"] == 92
    assert row["sharing_simulated_km"] == pytest.approx(1955, rel=0.05)
    assert row["sharing_predicted_km"] == pytest.approx(1991, rel=0.05)
    assert 5 < row["sharing_threshold_km"] < 8
    assert row["detour_vehicles"] > 120


def test_the_zones_and_the_threshold_tile_each_district(fleet):
    for row in 0, 1:
        district, figures = fleet.plan.districts.geometry[row], fleet.districts.loc[row]
        inner = fleet.plan.depots.geometry[row].buffer(1000 * figures["sharing_threshold_km"], 90)
        for scheme, land in ("sharing", district - inner), ("detour", district):
            zones = fleet.zones.query("district == @row and scheme == @scheme")
            assert len(zones) == figures[f"{scheme}_vehicles"]
            assert zones.area.sum() == pytest.approx(land.area, rel=1e-3)
            assert (zones.union_all() ^ land).area < 1e-3 * land.area


def test_the_drawn_day_starts_at_the_depots_and_fits_the_vehicles(fleet):
    assert fleet.routes.groupby(["district", "scheme", "trip"])["load"].sum().max() <= 75
    served = fleet.routes.pivot_table("customers", "district", "scheme", aggfunc="sum")
    assert served["sharing"].tolist() == served["detour"].tolist()
    first = fleet.routes[fleet.routes["phase"] == 1]
    depots = fleet.plan.depots.geometry.to_numpy()[first["district"]]
    assert shapely.distance(shapely.get_point(first.geometry.to_numpy(), 0), depots).max() < 1e-6
    driven = fleet.routes[fleet.routes["scheme"] == "sharing"].length.sum() / 1000
    assert driven == pytest.approx(fleet.districts["sharing_simulated_km"].sum(), rel=0.15)


@QUIET
def test_defaults_come_from_the_plan():
    plan = plan_of(["Only"], customers=90, capacity=6)
    settings = gd.size_fleet(plan, load_mean=10, days=1).settings
    assert [settings[key] for key in ("customers", "capacity", "load_variance")] == [90, 60, 9]


@QUIET
def test_a_depot_far_outside_a_district_without_a_census_works():
    plan = plan_of(["Far"], demand=grid_demand(census=False))
    plan.depots.geometry = shapely.points([plan.demand.mean + np.array([0, 500_000])])
    with pytest.warns(gd.GeodistrictWarning, match="no census"):
        row = gd.size_fleet(plan, days=20).districts.iloc[0]
    assert row["sharing_simulated_km"] == pytest.approx(1000 * row["sharing_vehicles"], rel=0.1)


@QUIET
@pytest.mark.parametrize("customers", [1e-4, 2])
def test_hardly_any_customers_need_one_vehicle(customers, tmp_path):
    result = gd.size_fleet(plan_of(["Only"]), customers=customers, days=5)
    result.save(tmp_path)
    assert result.districts[["sharing_vehicles", "detour_vehicles"]].values.tolist() == [[1, 1]]


def test_long_routes_bring_a_warning_about_the_formulas():
    with pytest.warns(gd.GeodistrictWarning, match="rely on the simulation"):
        gd.size_fleet(plan_of(["Only"]), capacity=5000, days=5)


def test_the_command_writes_what_the_function_gives(cli, folder, fleet, tmp_path):
    run = cli("fleet", folder, "-o", tmp_path, "--days", 20, "--workers", 1)
    assert run.status == 0
    assert "Idle (no demand)" in run.out
    rows = json.loads((tmp_path / "fleet.json").read_text())["districts"]
    assert [row["name"] for row in rows] == ["North", "East", "Idle"]
    for scheme in "sharing", "detour":
        for key in "vehicles", "predicted_km", "simulated_km":
            assert [row[scheme][key] for row in rows] == fleet.districts[f"{scheme}_{key}"].tolist()
            assert rows[2][scheme][key] == 0
    phases = [rows[0]["sharing"][f"phase_{phase}_km"] for phase in (1, 2, 3)]
    assert math.fsum(phases) == pytest.approx(rows[0]["sharing"]["simulated_km"])
    assert len(gpd.read_file(tmp_path / "fleet.gpkg", layer="zones")) == len(fleet.zones)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--customers -5", "customers must be a positive number, not -5"),
        ("--customers 1e9", "not the population"),
        ("--customers 150000", "over 2,000 vehicles"),
        ("--load-mean 0", "load mean must be a positive number"),
        ("--load-variance -1", "load variance must be 0 or more"),
        ("--load-mean 80 --capacity 75", "of loads exceed the capacity of 75"),
        ("--safety 0", "safety must be a positive number"),
        ("--distance roads", "Choose straight or ring-radial"),
        ("--days 0", "days must be a whole number of at least 1"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, folder, tmp_path, flags, message):
    run = cli("fleet", folder, "-o", tmp_path / "out", "--workers", 1, *flags.split())
    assert (run.status, run.out) == (2, "")
    assert message in run.err
    assert not (tmp_path / "out").exists()


@QUIET
def test_a_plans_stops_given_as_the_load_draw_a_warning(folder):
    plan = gd.load_plan(folder)
    plan.summary.update(customers=300, capacity=50)
    with pytest.warns(gd.GeodistrictWarning, match="50 holds about 10 customers.*--capacity 250"):
        gd.size_fleet(plan, capacity=50, days=2)
    assert "--capacity" not in str(gd.size_fleet(plan, capacity=250, days=2).warnings)
