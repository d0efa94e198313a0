"""What `site` refuses, and what it warns of."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import geodistrict as gd
from tests import towns
from tests.districts.hours.cases import FLEET, census, depots_at, squares
from tests.districts.sites.cases import Timed, blocks, named, river

SITES = depots_at((2, 5), (5, 5), (8, 5))
OLD = depots_at((1, 1)).assign(name="Old")


def site(candidates=SITES, **options):
    return gd.site(candidates, census(4), **{"open": 1, "units": squares(4)} | FLEET | options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"open": 4}, "--open 4 needs more than the 3 candidates"),
        ({"open": "2:9"}, "--open 9 needs more than the 3 candidates"),
        ({"open": 10**9, "candidates": None}, "needs more than the .* candidates"),
        ({"open": 0}, "leave no depot"),
        ({"open": 0, "candidates": None}, "leave no depot"),
        ({"open": 0, "close": 1, "depots": OLD}, "leave no depot"),
        ({"open": -1}, "open must be"),
        ({"open": 1.5}, "open must be"),
        ({"open": None}, "open must be"),
        ({"open": "3:2"}, "rising range"),
        ({"open": "two"}, "rising range"),
        ({"open": []}, "1 to 100 numbers"),
        ({"open": "1:999999999"}, "1 to 100 numbers"),
        ({"open": range(10**12)}, "1 to 100 numbers"),
        ({"close": 1}, "none were given with --depots"),
        ({"close": 2, "depots": OLD}, "there are only 1"),
        ({"close": -1, "depots": OLD}, "close must be"),
        ({"depots": OLD.assign(name="B")}, "each have a site called B, in different places"),
        ({"depots": SITES}, "more than the 0 candidates"),
        ({"against": squares(4)}, "--against"),
        ({"t": 1}, "in place of --t"),
        ({"customers": None}, "--customers"),
        ({"gap": 2}, "gap"),
        ({"candidates": None, "times": pd.DataFrame()}, "Give --candidates"),
        ({"candidates": SITES.assign(fixed_hours=[1, -1, 1])}, "fixed_hours of B must be 0 or"),
        ({"candidates": SITES.assign(fixed_hours=[1, "dear", 1])}, "dear"),
        ({"candidates": SITES.assign(max_hours=[1, -1, 1])}, "max_hours"),
        ({"candidates": SITES.assign(max_minutes=1)}, "beyond every depot's max_minutes"),
    ],
)
@pytest.mark.filterwarnings("ignore::geodistrict.GeodistrictWarning")
def test_bad_input_is_refused_with_its_cause(options, message):
    with pytest.raises(gd.InputError, match=message):
        site(**options)


def test_a_list_that_holds_the_depots_too_does_not_open_them_twice():
    with pytest.warns(gd.GeodistrictWarning, match="left out 2 candidates .*: A, B"):
        plan = site(depots=SITES[:2])
    assert list(plan.depots["name"]) == ["A", "B", "C"]


def test_two_files_without_names_do_not_clash():
    plan = site(SITES[2:].drop(columns="name"), depots=OLD.drop(columns="name"))
    assert list(plan.depots["name"]) == ["Depot 1", "Candidate 1"]


def test_a_cost_in_money_is_not_taken_for_hours():
    with pytest.warns(gd.GeodistrictWarning, match="rent was not used"):
        plan = site(SITES.assign(rent=[0, 9000, 0]))
    assert list(plan.depots["name"]) == ["B"]


def test_closing_needs_no_candidates():
    plan = site(None, open=0, close=2, depots=SITES)
    assert list(plan.depots["name"]) == ["B"]
    assert len(plan.summary["sites"]["candidates"]) == 3


def test_a_candidate_without_times_is_named():
    town = Timed(0)
    town.minutes[3] = np.nan
    with pytest.raises(gd.InputError, match="no time for S3"):
        town.site(open=2)


def test_candidates_on_an_island_or_off_the_roads_are_named_and_lose():
    island = towns.grid()
    island.geometry = island.translate(4000, 0)
    roads = gd.read_roads(gpd.GeoDataFrame(pd.concat([towns.river_town(), island])))
    sites = named(isle=(4500, 500), moor=(1000, 4000), corner=(0, 0))
    with pytest.warns(gd.GeodistrictWarning):
        plan = gd.site(sites, open=1, units=blocks(across=4), **river(roads=roads))
    assert list(plan.depots["name"]) == ["corner"]
    assert {
        "1 candidate with no way to most of the demand: isle.",
        "1 candidate over 1 km from any road: moor.",
    } <= set(plan.summary["warnings"])
    with pytest.warns(gd.GeodistrictWarning), pytest.raises(gd.InputError, match="cut off"):
        gd.site(sites[:1], open=1, **river(roads=roads))
