import json

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import geodistrict as gd
from geodistrict.districts.road_inspection import inspect_roads, road_lines
from tests.towns import CORNER, CRS, grid, points


def test_demand_that_is_far_from_a_road_or_cut_off():
    island = grid(5).set_geometry(grid(5).translate(5000, 0))
    roads = gd.read_roads(pd.concat([grid(), island]))
    squares = shapely.box(0, 0, 1000, 1000), shapely.box(0, 2000, 99, 2099)
    land = gpd.GeoSeries([*squares, shapely.box(5000, 0, 5500, 500)], crs=CRS).translate(*CORNER)
    demand = gd.read_demand(gpd.GeoDataFrame({"pop": [70, 10, 20]}, geometry=land))

    summary = json.loads(json.dumps(inspect_roads(roads, demand)))
    assert summary["far"]["share"] == pytest.approx(0.1, abs=0.01)
    assert summary["cut_off"]["share"] == pytest.approx(0.2, abs=0.01)
    place = summary["cut_off"]["places"][0]
    assert land.to_crs(4326)[2].contains(shapely.Point(place["lon"], place["lat"]))

    sites = points([(500, -600), (5100, 100)]).to_frame("geometry").assign(name=["Farm", "Isle"])
    summary = json.loads(json.dumps(inspect_roads(roads, demand, gd.read_depots(sites))))
    assert summary["cut_off"] == {"share": 0, "places": []}
    assert [depot["road_m"] for depot in summary["depots"]] == [600, 0]
    lines = dict(road_lines(summary))
    assert lines["Far from a road"].endswith("1 depot: Farm")
    assert lines["Cut off"] == "1 depot: Isle"
