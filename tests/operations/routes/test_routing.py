import json
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import geodistrict as gd
from geodistrict.operations.routes import routing
from geodistrict.sweeps import open_executor
from geodistrict.vehicles.routes.problem import Solution
from geodistrict.vehicles.routes.solver import Solver
from tests.io.inputs.test_instances import VRPLIB
from tests.records import make_record

DEPOT = pd.DataFrame({"name": ["Hub"], "lon": [-93.1], "lat": [45.0]})
TWO_DEPOTS = pd.DataFrame({"name": ["Hub", "East"], "lon": [-93.1, -92.8], "lat": 45.0})


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    monkeypatch.setattr(routing, "Solver", lambda **given: Solver(iterations=150, **given))


def day(count=8, **columns):
    rng = np.random.default_rng(0)
    places = {"lon": rng.uniform(-93.2, -92.7, count), "lat": rng.uniform(44.9, 45.1, count)}
    return pd.DataFrame({"name": [f"C{i}" for i in range(1, count + 1)], **places, **columns})


def saved(table, path):
    table.to_csv(path, index=False)
    return path


def test_the_command_writes_routes_that_a_reader_can_check(cli, tmp_path):
    stops = day(load=[3, 4, 5, 6] * 2, opens=["9:00", "13:00"] * 4, closes="15:00", service=10)
    depots = saved(TWO_DEPOTS, tmp_path / "depots.csv")
    run = cli(
        *["route", saved(stops, tmp_path / "stops.csv"), "--depots", depots, "--capacity", 12],
        *["--speed", 40, "--shift", "08:00", "17:00", "--workers", 1, "-o", tmp_path / "out"],
    )
    assert (run.status, run.err) == (0, "")
    assert "time windows from opens, closes" in run.out
    result = json.loads((tmp_path / "out" / "routes.json").read_text())
    assert (result["status"], result["lower_bound"], result["unit"]) == ("feasible", None, "km")
    assert sorted(np.concatenate(result["routes"])) == list(range(1, 9))

    listed, total = pd.read_csv(tmp_path / "out" / "stop_list.csv"), 0
    for route, trip in zip(result["routes"], result["trips"], strict=True):
        own, home = stops.iloc[np.array(route) - 1], TWO_DEPOTS.set_index("name").loc[trip["depot"]]
        assert own["load"].sum() == trip["load"] <= 12
        assert ((own["lon"] > -92.95) == (trip["depot"] == "East")).all()
        lon, lat = ([home[axis], *own[axis], home[axis]] for axis in ("lon", "lat"))
        km = np.array(pyproj.Geod(ellps="WGS84").line_lengths(lon, lat)) / 1000
        total += km.sum()
        rows = listed[listed["route"] == trip["route"]]
        assert list(rows["name"]) == list(own["name"])
        assert rows["time"].between(rows["opens"], rows["closes"]).all()
        times = [trip["leaves"], *rows["time"], trip["returns"]]
        gaps = [(pd.Timestamp(b) - pd.Timestamp(a)).seconds / 60 for a, b in pairwise(times)]
        assert (gaps >= km / 40 * 60 + np.r_[0, own["service"]] - 1.1).all()
        assert "08:00" <= times[0] < times[-1] <= "17:00"
    assert result["cost"] == pytest.approx(total, rel=0.002)
    assert len(gpd.read_file(tmp_path / "out" / "routes.gpkg", layer="stops")) == 8


def test_a_plan_splits_the_stops_and_lends_its_capacity():
    plan = gd.Plan(**vars(make_record(idle=True, capacity=4, customers=16)))
    points = np.vstack([plan.demand.density.sample(24, np.random.default_rng(0)), [479e3, 4975e3]])
    stops = gpd.GeoDataFrame(geometry=shapely.points(points), crs=plan.demand.crs).to_crs(4326)
    with pytest.warns(gd.GeodistrictWarning, match="1 stop outside the plan's region"):
        routes = gd.route(stops, plan=plan)
    away = np.array([routes.stops.distance(shape) for shape in plan.districts.geometry[:3]])
    assert list(routes.stops["depot"]) == list(plan.districts["name"][away.argmin(axis=0)])
    assert routes.trips["stops"].max() == 4


def test_stops_without_loads_make_one_tour():
    assert len(gd.route(day(), depots=DEPOT).routes) == 1


def test_pick_ups_come_after_the_deliveries_that_make_room():
    stops = day(2, load=[0, 10], pickup=[10, 0])
    routes = gd.route(stops, depots=DEPOT, capacity=10, vehicles=1)
    assert (routes.routes, list(routes.stops["aboard"])) == ([[2, 1]], [0, 10])


def test_a_benchmark_is_proved_in_its_own_unit(cli, tmp_path):
    (tmp_path / "tiny.vrp").write_text(VRPLIB)
    run = cli("route", tmp_path / "tiny.vrp", "--exact", "-o", tmp_path / "out")
    result = json.loads((tmp_path / "out" / "routes.json").read_text())
    assert (result["cost"], result["lower_bound"], result["status"]) == (12, 12, "optimal")
    assert "proved optimal" in run.out
    assert gd.route(tmp_path / "tiny.vrp", capacity=11).cost == 10


def test_aggregation_bounds_the_optimum():
    given = {"depots": TWO_DEPOTS, "capacity": 10}
    best = gd.route(day(load=[4, 6] * 4), exact=True, **given)
    ours = gd.route(day(load=[4, 6] * 4), method="aggregate", **given)
    assert best.status == "optimal"
    assert 0.5 * best.cost < ours.lower_bound <= best.cost <= ours.cost + 1e-9


@pytest.mark.slow
def test_worker_processes_give_the_same_routes_and_errors():
    given = {"depots": TWO_DEPOTS, "capacity": 10}
    with open_executor(workers=2) as executor:
        far = gd.route(day(load=4), executor=executor, **given)
        robust = gd.robust_routes(day(load=3), deviation=0.3, executor=executor, **given)
        with pytest.raises(gd.InputError, match="depot Hub: --exact takes at most"):
            gd.route(day(250, load=1).assign(lon=-93.1), exact=True, executor=executor, **given)
    assert far.routes == gd.route(day(load=4), **given).routes
    assert robust.table.equals(gd.robust_routes(day(load=3), deviation=0.3, **given).table)


def test_routes_that_fail_the_check_are_never_written(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(Solver, "__call__", lambda _, problem: Solution.of(problem, [(1, 2)]))
    (tmp_path / "tiny.vrp").write_text(VRPLIB)
    run = cli("route", tmp_path / "tiny.vrp", "-o", tmp_path / "out")
    assert run.status == 2
    assert "failed their final check, and were not kept: route 1 carries 11" in run.err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"load": [1, 1, 99, 1]}, "--capacity 9", "stops.csv: row 4 (C3) has a load of 99"),
        ({"load": 5}, "--capacity 9 --vehicles 2", "add up to 20, and 2 vehicles can hold 18"),
        (
            {"closes": "8:01"},
            "--shift 8:00 17:00",
            "(C1), like 3 more, closes at 08:01, and no vehicle",
        ),
        ({"opens": "22:00", "closes": "2:00"}, "", "opens at 22:00, after it closes at 02:00"),
        ({"load": 1}, "", "has loads in load. Give --capacity"),
        ({"lat": -45}, "", "hundreds of km from every depot"),
        ({}, "--shift 17:00 8:00", "is not a working day"),
        ({}, "--capacity nan", "capacity must be a positive number"),
        ({}, "--vehicles 0", "vehicles must be a whole number"),
        ({}, "--time-limit 0", "time limit must be a positive number"),
        ({}, "--method fast", "--method takes search"),
        ({}, "--method aggregate --exact", "without --exact"),
        ({}, "--method aggregate --robust box", "--robust cannot go with --method"),
        ({}, "--robust hull", "Draw some with --deviation"),
        ({}, "--robust cube --deviation 0.1", "hull, box or ellipsoid"),
        ({}, "--deviation 10", "such as 0.1 for 10 %"),
        ({}, "--deviation 0.1 --risk 1", "--risk must lie between"),
        ({}, "--deviation 0.1 --capacity 2 --buffer 2", "below the capacity"),
        ({"pickup": 1}, "--deviation 0.1 --capacity 2", "for deliveries alone"),
    ],
)
def test_bad_input_names_its_cause(cli, tmp_path, columns, options, message):
    stops, depots = saved(day(4, **columns), tmp_path / "stops.csv"), tmp_path / "depots.csv"
    given = ["--depots", saved(DEPOT, depots), "--workers", 1, *options.split()]
    run = cli("route", stops, *given, "-o", tmp_path / "out")
    assert (run.status, run.out) == (2, "")
    assert message in run.err
    assert not (tmp_path / "out").exists()


def test_depots_come_from_exactly_one_place(tmp_path):
    (tmp_path / "tiny.vrp").write_text(VRPLIB)
    with pytest.raises(gd.InputError, match="either --depots or --plan"):
        gd.route(day())
    with pytest.raises(gd.InputError, match="Leave out --depots"):
        gd.route(tmp_path / "tiny.vrp", depots=DEPOT)


def test_a_depots_own_hours_hold():
    depot = DEPOT.assign(opens="10:00", closes="18:00")
    assert gd.route(day(2), depots=depot).trips["leaves"].tolist() == ["10:00"]


def test_a_plans_map_is_not_overwritten(tmp_path):
    gd.Plan(**vars(make_record())).save(tmp_path)
    with pytest.raises(gd.OutputError, match=r"holds plan\.json"):
        gd.route(day(2), depots=DEPOT).save(tmp_path)


def by_turns(**more):
    """Two stops of 5 at each depot. In each scenario, one stop of all four needs 7."""
    places = {"lon": [-93.2, -92.7, -93.201, -92.701], "lat": 45.0, "load": 5}
    turns = {f"scenario {k + 1}": 5 + 2 * (np.arange(4) == k) for k in range(4)}
    return pd.DataFrame(places | turns | more)


def test_one_scenario_holds_for_all_depots_at_once():
    result = gd.robust_routes(by_turns(), depots=TWO_DEPOTS, capacity=11, exact=True)
    table = result.table.set_index("method")
    assert set(table["status"]) == {"optimal"}
    assert tuple(table.loc["usual loads", ["vehicles", "unmet", "unmet_share"]]) == (2, 1, 0.05)
    assert tuple(table.loc["robust", ["vehicles", "unmet"]]) == (4, 0)
    assert table.loc["robust", "cost_ratio"] == pytest.approx(1, abs=0.02)
    assert table.loc["recourse", "cost_ratio"] == pytest.approx(0.5, abs=0.02)
    assert result.robust.cost == pytest.approx(table.loc["robust", "cost"])


def test_the_comparison_is_saved_even_without_robust_routes(cli, tmp_path):
    stops, out = saved(by_turns(), tmp_path / "stops.csv"), tmp_path / "out"
    given = ["--depots", saved(TWO_DEPOTS, tmp_path / "d.csv"), "--workers", 1, "-o", out]
    run = cli("route", stops, "--robust", "hull", "--capacity", 12, *given)
    assert "Robust routes: 2 routes for 4 stops" in run.out
    assert (out / "map.html").exists()

    run = cli("route", stops, "--robust", "hull", "--capacity", 6, *given)
    assert "depot Hub: row 2, like 1 more, has a load of 7" in run.err
    assert sorted(path.name for path in out.iterdir()) == ["comparison.csv", "routes.json"]
    result = json.loads((out / "routes.json").read_text())
    assert (result["status"], result["cost"], result["routes"]) == ("infeasible", None, [])
    assert pd.read_csv(out / "comparison.csv")["status"][0] == "feasible"


def test_robust_routes_keep_time_windows():
    stops = by_turns(opens="9:00", closes="9:00", service=30)
    with pytest.warns(gd.GeodistrictWarning, match="recourse method is left out.*time windows"):
        result = gd.robust_routes(stops, depots=TWO_DEPOTS, capacity=99)
    assert len(result.robust.routes) == 4
    assert "recourse" not in list(result.table["method"])


def test_exact_proves_augerats_smallest_instance(real_data):
    routes = gd.route(real_data / "cvrplib" / "P" / "P-n16-k8.vrp", exact=True)
    assert (routes.cost, routes.lower_bound, routes.status) == (450, 450, "optimal")
