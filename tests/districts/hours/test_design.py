"""`plan` and `evaluate` in hours, beside closed forms, plain reason and each other."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodistrict as gd
from geodistrict.search.atoms.hours import LEG_FACTOR, TRIP_FACTOR
from geodistrict.travel.straight import DETOUR
from geodistrict.workload import MODELS
from tests.districts.hours.cases import CORNER, CRS, FLEET, census, depots_at, squares

HUDDLE = (1, 1), (2, 1.5), (1.5, 3), (8, 8)


@pytest.fixture(scope="module")
def plan():
    return gd.plan(depots_at(*HUDDLE), census(), **FLEET | {"check_days": None})


def test_on_even_land_the_estimate_is_the_straight_line_formula():
    stops, trip, kmh, side = 4000, 200, 30, 10
    plan = gd.plan(
        depots_at((5, 5)), census(even=True), customers=stops, capacity=trip, speed=kmh, service=2,
        check_days=0,
    )  # fmt: skip
    mean_distance = side * (2**0.5 + np.arcsinh(1)) / 6
    trips = (TRIP_FACTOR + (1 - TRIP_FACTOR) / trip) * 2 * mean_distance * stops / trip
    legs = LEG_FACTOR * 0.75 * side * stops**0.5 * (1 - 1 / trip)
    row = plan.districts.iloc[0]
    assert row["km"] == pytest.approx(DETOUR * (trips + legs), rel=0.02)
    assert row["hours"] == pytest.approx(row["km"] / kmh + stops * 2 / 60)


def test_one_stop_a_trip_is_out_and_back():
    plan = gd.plan(depots_at((5, 5)), census(even=True), **FLEET | {"capacity": 1, "check_days": 1})
    km = 300 * 2 * DETOUR * 10 * (2**0.5 + np.arcsinh(1)) / 6
    assert plan.districts["km"][0] == pytest.approx(km, rel=2e-3)
    assert plan.districts["routed_hours"][0] == pytest.approx(plan.hours)


def test_districts_tile_the_region_in_one_piece_each_around_their_depots(plan):
    table, region = plan.districts, plan.demand.region
    assert table.is_valid.all()
    assert table.area.sum() == pytest.approx(region.area)
    assert (table.union_all() ^ region).area < 1e-6 * region.area
    assert table["pieces"].tolist() == [1] * 4
    assert table.contains(plan.depots).all()
    assert table["stops"].sum() == pytest.approx(300)
    assert table["demand"].sum() == pytest.approx(plan.demand.total)


def test_the_plan_is_near_its_bound_and_routes_confirm_it(plan):
    assert plan.lower_bound_hours <= plan.hours <= 1.03 * plan.lower_bound_hours
    assert plan.hours < 0.6 * plan.nearest["hours"].max()
    assert plan.total_hours >= plan.nearest["hours"].sum()
    table = plan.districts
    assert table["routed_hours"].to_numpy() == pytest.approx(table["hours"], rel=0.05)
    assert (table["routed_hours"] != table["hours"]).all()
    assert (table["worst_hours"] > table["hours"]).all()


def test_the_same_inputs_give_the_same_plan(plan):
    again = gd.plan(depots_at(*HUDDLE), census(), **FLEET | {"check_days": None})
    pd.testing.assert_frame_equal(again.districts, plan.districts, check_exact=True)


def test_exported_districts_evaluate_to_the_plans_hours(plan, tmp_path):
    plan.export(tmp_path / "out.geojson")
    fleet = FLEET | {"check_days": None}
    scored = gd.evaluate(depots_at(*HUDDLE), census(), tmp_path / "out.geojson", **fleet)
    assert scored.status == "evaluated"
    assert scored.districts["hours"].to_numpy() == pytest.approx(plan.districts["hours"], rel=0.01)


def test_given_districts_are_cut_exactly_and_gaps_and_overlaps_are_told():
    west, south = CORNER
    strips = shapely.box(
        west + np.array([0, 3000]), south, west + np.array([4500, 8250]), south + 1e4
    )
    given = gpd.GeoDataFrame({"name": ["A", "B"]}, geometry=strips, crs=CRS)
    with pytest.warns(gd.GeodistrictWarning) as said:
        scored = gd.evaluate(depots_at((1, 5), (6, 5)), census(even=True), given, **FLEET)
    assert "18\N{NO-BREAK SPACE}% of demand no depot" in str(said[0].message)
    assert "overlap" in str(said[1].message)
    assert scored.districts["stops"].sum() == pytest.approx(300 * 0.825, rel=1e-4)
    assert scored.districts["stops"][0] == pytest.approx(300 * 0.35, rel=0.02)


def test_vehicles_share_the_hours_in_proportion():
    plan = gd.plan(depots_at((2, 5), (8, 5), vehicles=[3, 1]), census(), **FLEET)
    first, second = plan.districts["hours"]
    assert first == pytest.approx(3 * second, rel=0.01)
    assert plan.hours == pytest.approx(max(first / 3, second))


def test_depots_at_one_address_share_the_work_and_both_reach_it():
    plan = gd.plan(depots_at((3, 3), (3, 3), (3, 3)), census(), **FLEET)
    assert plan.gap < 0.01
    assert plan.districts["pieces"].tolist() == [1, 1, 1]
    assert (plan.districts.distance(plan.depots) < 0.01).all()


def test_the_cost_of_keeping_depots_inside_is_what_freeing_them_saves():
    """Of four units, the south and the north are as heavy. Both depots stand in the south."""
    depots, demand = depots_at((2, 2), (8, 2)), census(2)
    kept, free = (
        gd.plan(depots, demand, units=squares(2), free_depots=f, **FLEET) for f in (False, True)
    )
    assert kept.hours > 1.15 * free.hours
    assert free.districts["demand"].tolist() == pytest.approx([350, 350])
    assert kept.summary["kept_inside"]["cost"] == pytest.approx(kept.hours / free.hours - 1)


@pytest.mark.slow
@pytest.mark.parametrize("model", [name for name in MODELS if name != "census"])
def test_a_cautious_plan_has_the_lighter_worst_case_and_a_bound_below_it(model):
    depots, demand = depots_at((1, 1), (4, 3), (8, 8)), census()
    plain = gd.plan(depots, demand, **FLEET)
    careful = gd.plan(depots, demand, model=model, **FLEET)
    exposed = gd.evaluate(depots, demand, plain, model=model, **FLEET)
    assert careful.summary["worst_lower_bound_hours"] <= careful.worst_hours < exposed.worst_hours
    assert careful.summary["worst_gap"] < 0.02
    assert careful.hours >= plain.lower_bound_hours


def test_whole_units_keep_their_locks_and_are_listed():
    units = squares().assign(lock=["B" if k == 35 else "" for k in range(100)])
    plan = gd.plan(depots_at((2, 2), (8, 8)), census(), units=gd.Units(units, lock="lock"), **FLEET)
    assert plan.units["district"][35] == "B"
    for name, district in zip("AB", plan.districts.geometry, strict=True):
        assert (units[plan.units["district"] == name].union_all() ^ district).area < 1
    assert plan.districts["pieces"].tolist() == [1, 1]
    assert plan.gap < 0.02


def test_a_table_of_times_rules_and_an_empty_cell_bars():
    units = squares(4, even=True)
    times = pd.DataFrame({"id": units["id"], "A": 10.0, "B": 40.0})
    times.loc[8:, "A"] = np.nan
    times.loc[:7, "B"] = np.nan
    fleet = FLEET | {"capacity": 1, "speed": None, "check_days": None}
    plan = gd.plan(
        depots_at((2, 5), (8, 5)), census(4, even=True), units=units, times=times, **fleet
    )
    assert plan.units["district"].tolist() == ["A"] * 8 + ["B"] * 8
    assert plan.districts["hours"].tolist() == pytest.approx([150 * 23 / 60, 150 * 83 / 60])
    assert plan.districts["routed_hours"].isna().all()


@pytest.mark.parametrize("units", [None, squares()], ids=["atoms", "units"])
def test_realigning_moves_no_more_than_is_allowed(units):
    depots, demand = depots_at((1, 5), (5, 5)), census()
    halves = shapely.box(
        CORNER[0] + np.array([0, 3000]),
        CORNER[1],
        CORNER[0] + np.array([3000, 1e4]),
        CORNER[1] + 1e4,
    )
    today = gpd.GeoDataFrame({"name": ["A", "B"]}, geometry=halves, crs=CRS)
    plan = gd.evaluate(depots, demand, today, max_move=0.1, units=units, **FLEET)
    gained = demand.density.within(plan.districts.geometry[0] - halves[0]).total / demand.total
    assert 0.085 < gained <= 0.1 + 1e-6
    assert plan.summary["baseline"]["moved_share"] == pytest.approx(gained, rel=1e-3)
    assert plan.hours < 0.92 * plan.summary["baseline"]["hours"]


def test_against_scores_the_plan_in_force_as_evaluate_does(plan):
    depots, demand = depots_at(*HUDDLE), census()
    ours = gd.plan(depots, demand, against=plan.nearest, **FLEET)
    theirs = gd.evaluate(depots, demand, plan.nearest, **FLEET)
    assert ours.summary["baseline"]["hours"] == pytest.approx(theirs.hours)


@pytest.mark.parametrize("stage", ["Drawing districts", "Routing days", "Routing fresh days"])
def test_ctrl_c_leaves_a_whole_plan_with_a_true_gap(stage):
    seen = []

    def interrupt(now):
        seen.append(now.stage)
        if seen.count(stage) == 3 and now.stage == stage:
            raise KeyboardInterrupt

    plan = gd.plan(depots_at(*HUDDLE), census(), progress=interrupt, **FLEET | {"check_days": 2})
    assert plan.status == "interrupted"
    assert plan.districts.area.sum() == pytest.approx(1e8)
    assert plan.gap == pytest.approx(1 - plan.lower_bound_hours / plan.hours)
    assert plan.districts["routed_hours"].isna().all()


def test_at_the_time_limit_no_day_is_routed(monkeypatch):
    monkeypatch.setattr("geodistrict.districts.hours.draft.route_days", None)
    plan = gd.plan(depots_at(*HUDDLE), census(), time_limit=0, **FLEET | {"check_days": 2})
    assert plan.status == "time_limit"
    assert plan.lower_bound_hours < plan.hours
    assert plan.districts.contains(plan.depots).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"t": 1}, "in place of --t"),
        ({"customers": None}, "needs --customers"),
        ({"capacity": 0.5}, "at least 1"),
        ({"service": -1}, "--service must lie between"),
        ({"speed": float("nan")}, "speed must be a positive"),
        ({"slack": 5}, "0.05 means 5 %"),
        ({"slack": 0.05, "model": "moments"}, "needs --model census"),
        ({"territories": 0}, "--territories takes"),
        ({"model": "auto"}, "--orders"),
        ({"balance": "revenue:5"}, "tolerance"),
        ({"balance": "profit"}, "profit"),
        ({"times": "times.csv"}, "--units"),
        ({"roads": "roads.pbf"}, "leave out --times and --speed"),
        ({"speed": None, "service": None}, "--check-days is for plans in hours"),
    ],
)
def test_bad_options_name_their_cause(options, words):
    with pytest.raises(gd.InputError, match=words):
        gd.plan(depots_at((1, 1), (8, 8)), census(), **FLEET | options)
