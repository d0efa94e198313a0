import json

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import geodistrict as gd
from geodistrict.districts.example import example_folder
from tests.towns import CORNER, CRS, grid, points, streets

ENDS = points([(0, 0), (1000, 0)])


def there_and_back(columns=None, speeds=None, **cells):
    """The seconds over a kilometre with some cells. The way round is 3 km, and as fast."""
    rows = [[(0, 0), (1000, 0)], [(0, 0), (0, 1000), (1000, 1000), (1000, 0)]]
    cells = {title: cell if isinstance(cell, list) else [cell] * 2 for title, cell in cells.items()}
    roads = gd.read_roads(streets(rows, **cells), columns=columns, speeds=speeds)
    return pytest.approx(roads.matrix(ENDS, ENDS)[[0, 1], [1, 0]].tolist(), rel=1e-4)


def test_known_and_named_columns():
    assert there_and_back(fclass="primary", oneway=["F", "B"], maxspeed=0) == [60, 180]
    assert there_and_back(fclass="primary", oneway=["T", "B"], maxspeed=45) == [300, 100]
    assert there_and_back(MTFCC=["S1710", "S1200"]) == [180, 180]
    assert there_and_back(highway="primary", oneway=[True, False]) == [60, 180]
    assert there_and_back(highway=[["primary", "tertiary"], "primary"]) == [60, 60]
    assert there_and_back(speed_mph=25) == [89.477] * 2
    assert there_and_back(SpeedLimitMPH=25) == [111.847] * 2
    named = {"speed": "v", "direction": "Richtung"}
    assert there_and_back(named, v="36", richtung=["TF", None]) == [300, 100]
    assert there_and_back({"class": "kind"}, {"Main Road": 72}, kind="main road") == [50, 50]


def test_the_user_s_speeds_yield_only_to_a_lower_limit():
    assert there_and_back(speeds={"primary": 18}, highway="primary", maxspeed=90) == [200, 200]
    assert there_and_back(speeds={"primary": 90}, highway="primary", maxspeed=45) == [100, 100]


def test_what_is_assumed_is_said():
    with pytest.warns(gd.GeodistrictWarning, match="no known column"):
        assert there_and_back(name="High Street") == [144, 144]
    with pytest.warns(gd.GeodistrictWarning, match="classes are unknown.*lane"):
        assert there_and_back(highway="Lane") == [144, 144]
    with pytest.warns(gd.GeodistrictWarning, match="not used: primery"):
        assert there_and_back(speeds={"primery": 30}, highway="primary") == [60, 60]


def test_lines_join_at_shared_vertices_and_not_where_they_cross():
    assert gd.read_roads(grid(4)).source["nodes"] == 25
    with pytest.warns(gd.GeodistrictWarning, match="share a vertex"):
        crossing = gd.read_roads(grid(4).assign(geometry=lambda town: town.simplify(1)))
    assert crossing.source["nodes"] == 16


@pytest.mark.parametrize("copies", [1, 2])
def test_a_junction_delays_only_the_roads_that_do_not_outrank_it(copies):
    town = pd.concat([grid().drop(columns="speed")] * copies, ignore_index=True)
    ends = points([(50, 500), (950, 500)])
    assert gd.read_roads(town).matrix(ends, ends)[0, 1] == pytest.approx(129.6 + 9 * 2)
    town.loc[town.index % 22 == 5, "highway"] = "primary"
    assert gd.read_roads(town, traffic=1.5).matrix(ends, ends)[0, 1] == pytest.approx(1.5 * 54)


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.fgb"])
def test_files_in_degrees_with_multiple_lines(tmp_path, name):
    grid().dissolve().to_crs(4326).to_file(tmp_path / name)
    roads = gd.read_roads(tmp_path / name)
    assert roads.matrix(ENDS, ENDS)[0, 1] == pytest.approx(100, rel=1e-3)
    facts = json.loads(json.dumps(roads.source))
    assert (facts["file"], facts["links"], facts["one_way_share"]) == (name, 220, 0)


def test_near_keeps_the_roads_around_a_region_and_its_depots():
    rows = [[(x, 0), (x + 5000, 0)] for x in range(0, 200_000, 5000)]
    region = gpd.GeoDataFrame({"pop": [1]}, geometry=[shapely.Point(CORNER).buffer(900)], crs=CRS)
    road, demand = streets(rows, speed=[50] * 40).to_crs(4326), gd.read_demand(region)
    assert gd.read_roads(road, near=demand).source["km"] == pytest.approx(15)
    depots = points([(61_000, 0)]).to_crs(3857)
    assert gd.read_roads(road, near=[demand, depots]).source["km"] == pytest.approx(80)
    with pytest.raises(gd.InputError, match="no road near the region"):
        gd.read_roads(road.set_geometry(road.translate(100, 0)), near=demand)


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (ENDS, {}, "has no lines"),
        (grid(1).assign(speed="quick"), {}, "row 0 .*'quick' is not a speed"),
        (grid(1).assign(d="up"), {"columns": {"direction": "d"}}, "'up' is not a direction"),
        (grid(1), {"columns": {"class": "kind"}}, "no column 'kind'"),
        (grid(1), {"columns": {"colour": "speed"}}, "not colour"),
        (grid(1).assign(highway="steps"), {}, "no road that a van may drive"),
        (streets([[(1, 1), (1, 1)]], speed=[9]), {}, "no road that a van may drive"),
        (grid(1), {"traffic": 0}, "traffic"),
        (grid(1), {"speeds": {"primary": -3}}, "'primary'.* not a speed"),
        (grid(1), {"near": shapely.Point(0, 0)}, "near must be"),
    ],
)
def test_refusals(source, options, cause):
    with pytest.raises(gd.InputError, match=cause):
        gd.read_roads(source, **options)


@pytest.mark.parametrize(
    ("text", "result"),
    [
        ("class,kmh\nresidential,18\nservice,0\n", {"residential": 18, "service": 0}),
        ("Speeds\n\nRoad class;Speed (mph)\nLiving street;12,5\n", {"living_street": 20.1168}),
        ("class,kmh\nservice,9\nservice,8\n", "row 3: service has two speeds"),
        ("class,kmh\nservice,\n", "row 2: a class or its speed is missing"),
        ("class,minutes\nservice,9\n", "needs one column"),
    ],
)
def test_a_table_of_speeds(tmp_path, text, result):
    (path := tmp_path / "speeds.csv").write_text(text)
    town = grid(1).drop(columns="speed")
    if isinstance(result, str):
        with pytest.raises(gd.InputError, match=result):
            gd.read_roads(town, speeds=path)
    else:
        assert gd.read_roads(town, speeds=path).source["speeds"] == pytest.approx(result)


def test_the_bundled_streets():
    folder = example_folder() / "coquimbo"
    demand = gd.read_demand(folder / "zones.parquet")
    roads = gd.read_roads(folder / "roads.parquet", near=demand)
    depots = gd.read_depots(folder / "depots.csv")
    assert (round(demand.total), roads.source["links"], roads.warnings) == (451_834, 19_846, ())
    assert roads.matrix(depots, depots).max() < 1800
    assert sum(path.stat().st_size for path in folder.iterdir()) < 1.5e6


def test_tiger_lines_that_are_not_split_at_junctions(real_data):
    roads = gd.read_roads(real_data / "virginia_beach/VB_Roads.zip")
    assert roads.source["largest_part_share"] > 0.9
