import numpy as np
import pytest
import shapely

from geodistrict.report.colours import DEMAND_SHADES, classify, district_colours
from geodistrict.report.maps.layers import Shading


@pytest.mark.parametrize("seed", range(5))
def test_neighbours_never_share_a_colour(seed):
    spots = np.random.default_rng(seed).random((200, 2))
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(spots)))
    colours = np.array(district_colours(np.append(cells, shapely.MultiPolygon())))[:-1]
    touching = shapely.touches(cells[:, None].copy(), cells)
    assert touching.sum() > 1000
    assert not (touching & (colours[:, None] == colours)).any()


@pytest.mark.parametrize("seed", range(5))
def test_each_value_lies_within_its_class_s_label(seed):
    rng = np.random.default_rng(seed)
    values = rng.lognormal(2 * seed - 4, 2, 50)
    level, key = classify(values, rng.random(50) ** 20, DEMAND_SHADES)
    for value, i in zip(values, level, strict=True):
        match key[i][1].replace(",", "").split():
            case ["under", high]:
                assert value < float(high)
            case [low, "or", "more"]:
                assert value >= float(low)
            case [low, _, high]:
                assert float(low) <= value < float(high)


def test_even_demand_is_one_class():
    level, key = classify(np.array([250.0, 250.0000001]), np.ones(2), DEMAND_SHADES)
    assert (level.tolist(), key[0][1], len(key)) == ([0, 0], "250", 1)


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_shading_keeps_holes_and_the_units_inside_them(order):
    island, lake = shapely.box(1, 1, 3, 3), shapely.box(6, 6, 8, 8)
    land = shapely.box(0, 0, 10, 10) - island - lake
    shading = Shading(np.array([land, island])[order], np.array(order), DEMAND_SHADES)
    image, corners = shading.picture(100)
    assert corners.tolist() == [[0, 0], [10, 10]]
    assert [image.getpixel(spot) for spot in [(50, 50), (20, 80), (70, 30)]] == [1, 2, 0]


def test_very_many_small_shapes_give_nearly_the_picture_of_their_outlines(monkeypatch):
    sites = np.random.default_rng(0).random((3000, 2))
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(sites), ordered=True))
    level = (sites[:, 0] > 0.5) + 2 * (sites[:, 1] > 0.3)
    shading = Shading(cells & shapely.box(0, 0, 1, 1), level, DEMAND_SHADES)
    exact, corners = shading.picture(400)
    monkeypatch.setattr("geodistrict.report.maps.layers._MANY_SHAPES", 1000)
    quick, quick_corners = shading.picture(400)
    assert quick_corners == pytest.approx(corners)
    assert 0.97 < np.mean(np.array(quick) == np.array(exact)) < 1
