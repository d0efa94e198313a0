"""`site` beside brute force, and with each kind of input that a plan in hours takes."""

from itertools import combinations, product

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodistrict as gd
from tests import towns
from tests.districts.hours.cases import FLEET, census, depots_at, log_of, squares
from tests.districts.sites.cases import STOPS, Timed, blocks, named, river

# A sliver of a cell goes whole to one unit, so a unit's share of the stops is off by some 3e-7.
SLIVERS = 1e-4


def hours(expected):
    return pytest.approx(expected, abs=SLIVERS)


@pytest.mark.parametrize(
    ("seed", "opening", "existing", "closing"),
    [(0, 1, 0, 0), (1, 3, 0, 0), (3, 1, 3, 1), (4, 0, 4, 2), (5, 2, 2, 2)],
)
def test_the_least_total_and_its_runners_up_are_those_of_brute_force(
    seed, opening, existing, closing
):
    town = Timed(seed, fixed_hours=np.random.default_rng(seed).uniform(0, 4, 7) * (seed % 2))
    plan = town.site(existing, open=opening, close=closing)
    facts, allowed = plan.summary["sites"], town.choices(opening, existing, closing)
    best = min(allowed, key=town.total)
    assert town.rows(facts["choices"]["least_total"], existing) == best
    assert facts["status"] == "optimal"
    assert town.total(best) * (1 - 2e-5) <= facts["lower_bound_hours"]
    assert facts["lower_bound_hours"] <= town.total(best) + SLIVERS
    for choice in facts["choices"].values():
        rows = town.rows(choice, existing)
        assert choice["total_hours"] == hours(town.total(rows))
        assert choice["farthest_minutes"] == pytest.approx(town.minutes[list(rows)].min(0).max())
        assert choice["balanced_total_hours"] >= choice["total_hours"] * (1 - 1e-9)

    ours = town.rows(facts["choices"][facts["adopted"]], existing)
    assert list(plan.depots["name"]) == [town.names[row] for row in ours]
    assert [row for row, site in enumerate(facts["candidates"]) if site["open"]] == list(ours)
    for row, site in enumerate(facts["candidates"]):
        trades = [rows for rows in allowed if len(swap := {*rows} ^ {*ours}) == 2 and row in swap]
        if trades and (site["open"] or site["existing"]):
            second = min(trades, key=town.total)
            assert {row, town.names.index(site["runner_up"])} == {*second} ^ {*ours}
            assert site["runner_up_hours"] == hours(town.total(second) - town.total(ours))
        else:
            assert site["runner_up"] is None


def lopsided():
    """S1 is next door to three units, and has no way to the rest. S2 could take half of them."""
    town = Timed(0, 3)
    town.minutes[:] = [[10], [np.nan], [11]]
    town.minutes[1, :3] = 1
    return town


def test_a_swap_is_adopted_where_no_districts_of_the_least_total_are_as_light():
    town = lopsided()
    plan = town.site(open=2, free_depots=True)
    facts = plan.summary["sites"]
    assert facts["choices"]["least_total"]["opens"] == ["S0", "S1"]
    assert (facts["adopted"], list(plan.depots["name"])) == ("swapped", ["S0", "S2"])

    def lightest(rows):
        labels = np.array(list(product([0, 1], repeat=16)))
        loads = [np.where(labels == k, town.costs[row], 0).sum(1) for k, row in enumerate(rows)]
        return np.max(loads, axis=0).min()

    assert lightest([0, 2]) - SLIVERS <= plan.hours <= 1.03 * lightest([0, 2])
    assert facts["choices"]["least_total"]["hours"] == hours(lightest([0, 1]))
    assert facts["lower_bound_hours"] == pytest.approx(town.total([0, 1]), rel=2e-5)


@pytest.mark.slow
def test_slack_keeps_the_least_total_unless_a_swap_saves_more_than_that():
    plan = lopsided().site(open=2, free_depots=True, slack=0.6)
    assert list(plan.depots["name"]) == ["S0", "S1"]


@pytest.mark.slow
def test_a_range_has_each_optimum_and_plans_the_number_that_pays():
    town = Timed(6, fixed_hours=[3.3] * 7)
    plan = town.site(1, open="0:3")
    totals = [min(map(town.total, town.choices(count, 1))) for count in range(4)]
    rows = pd.DataFrame(plan.summary["sites"]["range"])
    assert list(rows["depots"]) == [1, 2, 3, 4]
    assert list(rows["total_hours"]) == hours(totals)
    assert list(rows["saves_hours"][1:]) == hours(-np.diff(totals))
    assert 0 < plan.summary["sites"]["open"] == len(plan.depots) - 1 == np.argmin(totals) < 3


def test_max_minutes_rules_out_choices_and_numbers():
    town = Timed(1)
    radius = {rows: town.minutes[list(rows)].min(0).max() for rows in town.choices(2)}
    limit = min(radius.values()) + 0.01
    assert radius[min(radius, key=town.total)] > limit
    town.sites["max_minutes"] = limit
    facts = town.site(open=[1, 2]).summary["sites"]
    assert [row["status"] for row in facts["range"]] == ["impossible", "optimal"]
    assert town.rows(facts["choices"][facts["adopted"]]) == min(radius, key=radius.get)
    with pytest.raises(gd.InputError, match=r"No choice of 1 depot .* max_minutes"):
        town.site(open=1)


def test_a_locked_site_opens_or_stays():
    town = Timed(1)
    allowed = town.choices(1, 3, 2)
    old, new = worst = max(allowed, key=town.total)
    town.units["owner"] = [town.names[old], *[None] * 14, town.names[new]]
    plan = town.site(3, open=1, close=2, units=gd.Units(town.units, lock="owner"))
    assert list(plan.depots["name"]) == [town.names[row] for row in worst]
    assert list(plan.units["district"].iloc[[0, -1]]) == list(plan.depots["name"])


@pytest.mark.slow
def test_a_site_with_room_replaces_one_that_is_too_small():
    town = Timed(1)
    roomy = max(range(7), key=lambda row: town.total([row]))
    town.sites["max_stops"] = np.where(np.arange(7) == roomy, 110, 40)
    plan = town.site(open=2)
    assert plan.summary["sites"]["choices"]["least_total"]["breach"] > 0
    assert town.names[roomy] in set(plan.depots["name"])
    assert (plan.districts["stops"] <= plan.depots["max_stops"]).all()
    town.sites["max_stops"] = 40
    with pytest.raises(gd.InputError, match=r"allow 80\.00 stops a day .* 120"):
        town.site(open=2)


def test_a_site_gains_nothing_by_reaching_few():
    town = Timed(0, 3)
    town.minutes[:] = [[30], [np.nan], [20]]
    town.minutes[1, 0] = 1
    assert list(town.site(open=1).depots["name"]) == ["S2"]


def test_no_swap_lightens_the_busiest_depot_by_giving_customers_up():
    town = Timed(0, 3)
    town.minutes[:] = np.nan
    town.minutes[0, :14], town.minutes[1, 14:], town.minutes[2, :10] = 10, 10, 11
    plan = town.site(open=2, free_depots=True)
    assert plan.districts["stops"].sum() == pytest.approx(STOPS)


def test_the_choice_follows_the_roads_and_not_the_crow():
    sites = named(
        bank=(1000, 1400), bridge=(1000, 200), west=(500, 1300), east=(1500, 1300), far=(0, 2000)
    )
    given, homes = river(), blocks(across=20)
    roads, middles = given["roads"], homes.centroid
    trips = roads.matrix(sites.geometry, middles) + roads.matrix(middles, sites.geometry).T
    crow = shapely.distance(sites.geometry.to_numpy()[:, None], middles.to_numpy())

    def best(table, count):
        choices = map(list, combinations(range(5), count))
        rows = min(choices, key=lambda rows: table[rows].min(axis=0) @ homes["people"])
        return list(sites["name"][rows])

    assert best(trips, 1) != best(crow, 1)
    plan = gd.site(sites, open="1:2", **given)
    rows = plan.summary["sites"]["range"]
    assert [row["opens"] for row in rows] == [best(trips, 1), best(trips, 2)]
    assert rows[1]["total_hours"] == pytest.approx(plan.summary["nearest_total_hours"], rel=0.01)
    assert plan.hours == gd.plan(plan.depots, **given).hours


def test_proposed_places_lie_on_roads_and_serve_the_bank_without_a_depot():
    plan = gd.site(None, open=1, depots=named(**{"Place 1": (500, 1200)}), **river())
    table = pd.DataFrame(plan.summary["sites"]["candidates"])
    assert table["name"].is_unique
    assert len(table) > 100
    spots = gpd.GeoSeries.from_xy(table["lon"], table["lat"], crs=4326).to_crs(towns.CRS)
    assert spots.distance(towns.river_town().union_all()).max() < 0.2
    assert spots[table["open"] & ~table["existing"]].x.item() > towns.CORNER[0] + 1100


def test_one_depot_for_an_even_square_goes_to_its_middle():
    plan = gd.site(None, census(even=True), open=1, **FLEET)
    assert plan.depots.distance(plan.demand.region.centroid).item() < 600


def test_orders_choose_the_sites_and_the_plan_has_its_territories_and_vehicles():
    rng = np.random.default_rng(0)
    days = [np.vstack(rng.normal([[[2, 2]], [[8, 7]]], 0.6, (2, 30, 2))) for _ in range(4)]
    sites = depots_at((2, 2), (5, 5), (8, 7), (8, 2))
    plan = gd.site(
        sites, gd.read_orders(log_of(days), region=census()), open=2, speed=30, capacity=10,
        territories=2, workday=8, model="census", check_days=0,
    )  # fmt: skip
    assert list(plan.territories["depot"]) == ["A", "A", "C", "C"]
    assert plan.districts["vehicles_needed"].min() >= 1
    assert plan.in_hours.daily is not None


@pytest.mark.parametrize("whole", [False, True])
def test_districts_in_force_are_compared(whole):
    everyone, units = depots_at((2, 5), (4, 5), (8, 5), (1, 1)), squares(4)
    current = units.assign(name=["A"] * 4 + ["B"] * 12).dissolve("name").reset_index()
    plan = gd.site(
        everyone[2:], census(4), open=1, depots=everyone[:2], against=current[["name", "geometry"]],
        units=units if whole else None, **FLEET,
    )  # fmt: skip
    before = pd.DataFrame(plan.summary["baseline"]["districts"])
    assert list(before["name"]) == ["A", "B", "C"]
    west = units["people"][:4].sum() / units["people"].sum()
    assert list(before["stops"]) == pytest.approx([300 * west, 300 * (1 - west), 0], abs=0.5)


@pytest.mark.slow
def test_balance_and_a_cautious_model_shape_the_districts():
    sites = depots_at((2, 5), (5, 2), (8, 5), (5, 8))
    plan = gd.site(
        sites, census(6), open=2, units=squares(6), balance="revenue:0.1", model="near-census",
        **FLEET,
    )  # fmt: skip
    revenue = plan.districts["total_revenue"]
    assert abs(revenue / revenue.mean() - 1).max() <= 0.1
    assert plan.summary["model"] == "near-census"


def test_candidates_without_vehicles_get_the_depots_median():
    town = Timed(2, 4)
    plan = town.site(3, open=1, depots=town.sites[:3].assign(vehicles=[1, 4, 9]))
    assert list(plan.depots["vehicles"]) == [1, 4, 9, 4]
    assert any(each.startswith("4 vehicles") for each in plan.summary["assumed"])


@pytest.mark.parametrize("stage", ["Choosing sites", "Screening swaps", "Drawing districts for"])
def test_ctrl_c_leaves_a_plan_with_a_true_bound(stage):
    town, struck = Timed(1), []

    def strike(now):
        if f"Opening 3: {stage}" in now.stage and not struck:
            struck.append(now)
            raise KeyboardInterrupt

    plan = town.site(open="2:4", progress=strike)
    facts = plan.summary["sites"]
    assert plan.status == "interrupted"
    assert (facts["range"][0]["status"], facts["range"][2]["status"]) == ("optimal", "skipped")
    assert len(plan.depots) == facts["open"]
    least = min(map(town.total, town.choices(facts["open"])))
    assert facts["lower_bound_hours"] <= least + SLIVERS


def test_a_time_limit_leaves_a_plan_with_a_true_bound():
    town = Timed(1)
    plan = town.site(open=3, time_limit=1e-6)
    facts = plan.summary["sites"]
    assert (len(plan.depots), facts["swaps"]["status"]) == (3, "time_limit")
    assert facts["lower_bound_hours"] <= min(map(town.total, town.choices(3))) + SLIVERS
