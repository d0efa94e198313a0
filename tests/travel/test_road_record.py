import pickle

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely

import geodistrict as gd
from tests.towns import CORNER, CRS, grid, points, river_town

ENDS = points([(0, 0), (1000, 1000)])


@pytest.fixture(scope="module")
def roads():
    return gd.read_roads(grid())


@pytest.mark.parametrize("crs", [CRS, 4326, 3857])
def test_matrix_takes_points_in_any_crs(roads, crs):
    expected = np.array([[0, 200], [200, 0]])
    assert roads.matrix(ENDS.to_crs(crs), ENDS) == pytest.approx(expected, abs=1e-3)


def test_travel_in_another_plane(roads):
    plane = pyproj.CRS(32614)
    travel = roads.travel(plane)
    spots = travel.locate(ENDS.to_crs(plane).get_coordinates().to_numpy())
    assert travel.matrix(spots, spots).seconds[0, 1] == pytest.approx(200)
    assert roads.travel(pyproj.CRS(32614)) is travel
    assert pickle.loads(pickle.dumps(roads)).matrix(ENDS, ENDS)[0, 1] == 200


def test_points_that_are_far_off_or_no_points(roads):
    stray = gpd.GeoSeries([*ENDS.to_crs(4326), shapely.Point(0, 0)], crs=4326)
    with pytest.warns(gd.GeodistrictWarning, match="1 of the 3 origins lie over 25 km"):
        assert np.isinf(roads.matrix(stray, ENDS)).tolist() == [[0, 0], [0, 0], [1, 1]]
    for bad, cause in (stray[2:], "25 km"), (ENDS.buffer(1), "not points"), ([(0, 0)], "GeoSeries"):
        with pytest.raises(gd.InputError, match=cause):
            roads.matrix(ENDS, bad)


def test_around_keeps_a_margin():
    roads = gd.read_roads(grid(10, 4000))
    near = roads.around(shapely.Point(CORNER).buffer(100), roads.crs)
    assert (near.network.xy - CORNER).max() == 12_000
    assert near.source["km"] == 72
    assert near.matrix(ENDS[:1], points([(8000, 8000)])) == 1600
    with pytest.raises(gd.InputError, match=r"no road near the region.*longitude -93\.00"):
        roads.around(shapely.box(10, 50, 11, 51), pyproj.CRS(4326))


@pytest.mark.parametrize("most", [2, 100, 10_000])
def test_main_lines_take_the_most_important_roads_first(most):
    town = river_town()
    lines, ranks = gd.read_roads(town).main_lines(pyproj.CRS(CRS), most)
    assert shapely.get_num_coordinates(lines).sum() <= most
    assert shapely.length(lines[ranks == ranks.min()]).tolist() == [2000]
    assert (shapely.length(lines).sum() == town.length.sum()) == (most == 10_000)


def test_main_lines_draw_a_whole_rank_coarsely_before_they_leave_gaps_in_it():
    streets = grid(20)
    crooked = streets.segmentize(50).transform(lambda xy: xy + 0.8 * (xy[:, ::-1] % 100 > 1))
    roads = gd.read_roads(streets.set_geometry(crooked))
    fine = roads.main_lines(pyproj.CRS(CRS), 10_000)[0]
    most = shapely.get_num_coordinates(fine).sum() - 100
    lines = roads.main_lines(pyproj.CRS(CRS), most)[0]
    assert shapely.get_num_coordinates(lines).sum() <= most
    assert shapely.length(lines).sum() == pytest.approx(streets.length.sum(), rel=1e-3)


def test_main_lines_leave_out_a_rank_of_which_only_a_scatter_would_fit(monkeypatch):
    roads = gd.read_roads(river_town())
    assert len(set(roads.main_lines(pyproj.CRS(CRS), 20)[1])) > 1
    monkeypatch.setattr("geodistrict.travel.outline._QUICK_LINKS", 0)
    assert len(set(roads.main_lines(pyproj.CRS(CRS), 20)[1])) == 1
