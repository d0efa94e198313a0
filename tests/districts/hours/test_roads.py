"""Plans on generated streets: what reason gives, what is refused, and the command line."""

import json

import geopandas as gpd
import numpy as np
import pytest
import shapely

import geodistrict as gd
from tests.towns import CORNER, CRS, grid, points, river_town

FLEET = {"customers": 200, "capacity": 10, "service": 1, "check_days": 0}
RIVER = CORNER[0] + 1050


def town(east=2000):
    land = shapely.box(*CORNER, *CORNER + np.array([east, 2000]))
    return gpd.GeoDataFrame({"people": [1000]}, geometry=[land], crs=CRS)


def depots(*xy):
    return gpd.GeoDataFrame({"name": list("ABC"[: len(xy)])}, geometry=points(xy))


def planned(spots, land, roads, **options):
    return gd.plan(gd.read_depots(spots), gd.read_demand(land), roads=roads, **FLEET | options)


def test_districts_keep_to_their_banks_and_cross_only_at_the_bridge():
    """A is in the far north and B in the south, so a straight border would run west to east."""
    plan = planned(depots((900, 1900), (1200, 700)), town(), river_town())
    west = shapely.box(*CORNER, RIVER, CORNER[1] + 2000)
    first, second = plan.districts.geometry
    assert (first - west).area < 0.02 * first.area
    crossed = second & west
    assert crossed.area < 0.2 * second.area
    assert crossed.centroid.y < CORNER[1] + 500
    assert plan.districts["pieces"].tolist() == [1, 1]
    assert plan.gap < 0.02


def test_on_a_fine_grid_trips_are_as_long_as_its_streets_make_them():
    plan = planned(depots((1000, 1000)), town(), grid(100, 20.0), capacity=1)
    # From the middle of a square, the mean way along a grid is half its side.
    assert plan.districts["km"][0] == pytest.approx(200 * 2 * 1.0, rel=0.02)


def test_a_one_way_ring_makes_a_trip_go_all_the_way_round():
    corners = CORNER + np.array([(0, 0), (2000, 0), (2000, 2000), (0, 2000), (0, 0)])
    ring = gpd.GeoDataFrame(
        {"speed": [36], "oneway": "yes"}, geometry=[shapely.LineString(corners)], crs=CRS
    )
    verge = gpd.GeoDataFrame({"people": [1]}, geometry=ring.buffer(5))
    plan = planned(depots((1000, 0)), verge, ring, customers=10, check_days=2)
    assert plan.districts["km"][0] == pytest.approx(8, rel=0.03)


def test_demand_far_from_the_roads_is_told_and_most_of_it_is_refused():
    with pytest.warns(gd.GeodistrictWarning, match=r"25.% of demand lies over 1 km from a road"):
        planned(depots((1000, 1000)), town(4000), grid(20))
    with pytest.raises(gd.InputError, match=r"6\d.% of demand is cut off .* or over 2 km"):
        planned(depots((1000, 1000)), town(11_000), grid(20))


def test_roads_from_elsewhere_are_refused():
    with pytest.raises(gd.InputError, match=r"no road near the region.*longitude 15.00"):
        planned(depots((1000, 1000)), town(), grid(20).set_crs("EPSG:32633", allow_override=True))


def test_the_command_leads_with_hours_and_evaluate_agrees(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    layers = {"demand": town(), "depots": depots((500, 500), (1500, 900)), "roads": river_town()}
    for name, layer in layers.items():
        layer.to_file(f"{name}.gpkg")
    inputs = [word for name in layers for word in (f"--{name}", f"{name}.gpkg")]
    inputs += ["--customers", 100, "--capacity", 10, "--check-days", 0]
    made = cli("plan", *inputs, "-o", "made")
    scored = cli("evaluate", *inputs, "--districts", "made/districts.geojson", "-o", "scored")
    assert (made.status, scored.status) == (0, 0)
    assert "3 minutes at a stop" in " ".join(made.out.split())
    first, second = (
        json.loads((tmp_path / d / "plan.json").read_bytes()) for d in ("made", "scored")
    )
    assert (first["format_version"], first["model"]) == (2, "census")
    assert second["hours"] == pytest.approx(first["hours"], rel=1e-3)
    assert f"{first['hours']:.2f}" in made.out
