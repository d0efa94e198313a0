"""Routes on roads and on plans in hours."""

import json
from itertools import pairwise, permutations

import numpy as np
import pandas as pd
import pytest

import geodistrict as gd
from geodistrict.travel.straight import DETOUR
from tests import towns
from tests.districts.hours.cases import FLEET, census, depots_at, squares
from tests.operations.cases import (
    HOMES,
    corners,
    depots,
    graph,
    junctions,
    layer,
    seconds,
    streets,
    town_plan,
)

WEST = HOMES["West"]
QUICK = {"time_limit": 0.05}


@pytest.mark.parametrize("exact", [False, True])
def test_the_route_is_the_quickest_of_all_orders_by_networkx(exact):
    stops, home = [(0, 600), (400, 600), (800, 1400), (400, 1000), (1200, 200), (600, 1400)], WEST
    routes = gd.route(layer(stops), depots=depots("West"), roads=streets(), exact=exact, service=5)
    best = min(seconds(home, *order, home) for order in permutations(stops))
    (order,) = [[stops[stop - 1] for stop in route] for route in routes.routes]
    assert seconds(home, *order, home) == best < seconds(home, *order[::-1], home)
    assert (routes.unit, 3600 * routes.cost) == ("hours", pytest.approx(best, rel=1e-3))
    assert routes.status == ("optimal" if exact else "feasible")
    assert routes.trips["km"][0] == pytest.approx(best / 100, rel=1e-3)
    assert routes.trips["minutes"][0] == pytest.approx(best / 60 + 30, abs=0.02)
    arrivals = [seconds(home, *order[: k + 1]) / 60 + 5 * k for k in range(6)]
    assert list(routes.stops["minute"]) == pytest.approx(arrivals, abs=0.02)


def test_lines_follow_the_streets_and_never_go_the_wrong_way():
    routes = gd.route(layer(junctions(20)), depots=depots(), roads=streets(), capacity=5, **QUICK)
    trips = routes.trips.to_crs(towns.CRS)
    for line, km in zip(trips.geometry, trips["km"], strict=True):
        steps = [(a, b) for a, b in pairwise(corners(line)) if a != b]
        assert all(graph().has_edge(*step) for step in steps)
        assert 0.2 * len(steps) == pytest.approx(km, rel=1e-3)


def test_a_stop_goes_to_the_depot_that_is_nearest_by_road():
    stop, homes = layer([(800, 1600)]), layer([(0, 1600), (1000, 1600)], name=["West", "East"])
    assert list(gd.route(stop, depots=homes).stops["depot"]) == ["East"]
    assert list(gd.route(stop, depots=homes, roads=streets()).stops["depot"]) == ["West"]


def test_a_window_that_only_a_straight_line_could_meet_is_refused():
    stop = layer([(1000, 1600)], opens="08:00", closes="08:03")
    day = {"depots": depots("West"), "shift": ("08:00", "12:00")}
    assert seconds(HOMES["West"], (1000, 1600)) > 180
    assert gd.route(stop, **day).routes == [[1]]
    with pytest.raises(gd.InputError, match="08:03"):
        gd.route(stop, **day, roads=streets())


def test_a_stop_on_an_island_is_named_and_on_no_route(tmp_path):
    isle = towns.streets([[(3000, 0), (3000, 1600)]], highway=["residential"], speed=36)
    stops = layer([(400, 400), (3000, 800)], name=["Near", "<b>Isle"])
    with pytest.warns(gd.GeodistrictWarning, match="left out 1 stop that no road reaches.*Isle"):
        routes = gd.route(stops, depots=depots("West"), roads=pd.concat([streets(), isle]))
    assert (routes.routes, routes.unreached) == ([[1]], [2])
    routes.save(tmp_path)
    assert json.loads((tmp_path / "routes.json").read_text())["unreached"] == [2]
    assert "On no route: &lt;b&gt;Isle" in (tmp_path / "stop_list.html").read_text("utf-8")


def test_a_saved_plan_brings_its_roads_service_capacity_and_territories(cli, tmp_path):
    plan, stops = town_plan(territories=2), junctions(50)
    plan.save(tmp_path / "plan")
    layer(stops).to_file(file := tmp_path / "stops.gpkg")
    given = "--plan", tmp_path / "plan", "--time-limit", 0.05, "--workers", 1
    run = cli("route", file, *given, "-o", tmp_path / "out")
    assert (run.status, run.out.split()[0]) == (0, "Territory")
    saved = json.loads((tmp_path / "out" / "routes.json").read_text())
    labels = gd.assign(plan, layer(stops))
    for route, trip in zip(saved["routes"], saved["trips"], strict=True):
        home, own = HOMES[trip["depot"]], np.array(route) - 1
        driving = seconds(home, *(stops[k] for k in own), home) / 60
        assert trip["minutes"] == pytest.approx(driving + 2 * len(own), abs=0.02)
        assert set(labels["territory"][own]) == {trip["territory"]}
    assert max(map(len, saved["routes"])) == saved["capacity"] == 10


def test_the_command_reads_roads_and_slows_them(cli, tmp_path):
    files = {"stops": layer([(1400, 1600)]), "depots": depots("West"), "roads": streets()}
    for name, frame in files.items():
        frame.to_file(tmp_path / f"{name}.gpkg")
    given = [tmp_path / "stops.gpkg", "--depots", tmp_path / "depots.gpkg", "-o", tmp_path / "out"]
    assert "only with --roads" in cli("route", *given, "--traffic", 2).err
    assert cli("route", *given, "--roads", tmp_path / "roads.gpkg", "--traffic", 2).status == 0
    cost = json.loads((tmp_path / "out" / "routes.json").read_text())["cost"]
    home = HOMES["West"]
    assert 3600 * cost == pytest.approx(2 * seconds(home, (1400, 1600), home), rel=1e-3)


def test_robust_routes_on_roads_cost_hours():
    stops, home = junctions(2), HOMES["West"]
    table = layer(stops, load=5, **{"scenario 1": 6})
    result = gd.robust_routes(table, depots=depots("West"), roads=streets(), capacity=10)
    cost = 3600 * result.table.set_index("method")["cost"]
    together = min(seconds(home, *order, home) for order in permutations(stops))
    apart = sum(seconds(home, stop, home) for stop in stops)
    assert [cost["usual loads"], cost["robust"]] == pytest.approx([together, apart], rel=1e-3)


def test_a_plan_at_a_speed_brings_its_detour_and_warns_of_a_long_route():
    plan = gd.plan(depots_at((1, 1)), census(), **FLEET, workday=1.5)
    stop = depots_at((4, 5))
    routes = gd.route(stop, plan=plan)
    assert routes.trips["km"][0] == pytest.approx(10 * DETOUR, rel=1e-3)
    assert routes.trips["minutes"][0] == pytest.approx(20 * DETOUR + 3, rel=1e-3)
    with pytest.warns(gd.GeodistrictWarning, match="1.5 hours is too short for 1 route"):
        assert gd.route(stop, plan=plan, speed=6).cost == pytest.approx(5 * routes.cost)


def test_a_table_of_times_cannot_be_routed_until_travel_is_given():
    units, homes = squares(4, even=True), depots_at((2, 5), (8, 5))
    times = pd.DataFrame({"id": units["id"], "A": 10.0, "B": 12.0})
    plan = gd.plan(homes, census(4, even=True), units=units, times=times, **FLEET)
    stops = units.centroid.to_frame("geometry")
    with pytest.raises(gd.InputError, match=r"table of times.*--roads FILE, or --speed"):
        gd.route(stops, plan=plan)
    with pytest.raises(gd.InputError, match=r"table of times.*`evaluate`"):
        gd.simulate(plan)
    assert len(gd.route(stops, plan=plan, speed=30, **QUICK).stops) == 16


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"speed": 20}, "leave out --speed"),
        ({"method": "aggregate"}, "would not hold on roads"),
        ({"service": -1}, "--service takes"),
    ],
)
def test_options_that_do_not_suit_roads_are_refused(options, message):
    with pytest.raises(gd.InputError, match=message):
        gd.route(layer(junctions(2)), depots=depots(), roads=streets(), **options)
