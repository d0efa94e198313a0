import geopandas as gpd
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely

import geodistrict as gd
from geodistrict.io.outputs.roads import load_roads, write_roads
from tests.towns import CORNER, points, river_town

STOPS = points(np.random.default_rng(0).uniform(0, 2000, (20, 2)))


@pytest.fixture
def saved(tmp_path):
    whole = gd.read_roads(river_town(block=777.7).drop(columns="speed").to_crs(4326), traffic=1.1)
    roads = whole.around(shapely.Point(CORNER), STOPS.crs)
    write_roads(roads, tmp_path / "roads.parquet")
    return roads, tmp_path / "roads.parquet"


def test_the_file_gives_the_same_times_and_opens_as_geoparquet(saved):
    roads, path = saved
    again = load_roads(path)
    assert (again.matrix(STOPS, STOPS) == roads.matrix(STOPS, STOPS)).all()
    assert (again.source, again.crs) == (roads.source, roads.crs)
    assert gpd.read_parquet(path).length.sum() / 1000 == pytest.approx(roads.source["km"], abs=1e-3)


def test_a_damaged_file_is_refused_or_unchanged_in_its_times(saved):
    roads, path = saved
    data, refused = path.read_bytes(), 0
    for at in range(0, len(data), len(data) // 150):
        path.write_bytes(data[:at] + bytes([data[at] ^ 0x10]) + data[at + 1 :])
        try:
            network = load_roads(path).network
        except ValueError:
            refused += 1
        else:
            assert all((vars(network)[key] == a).all() for key, a in vars(roads.network).items())
    assert refused


@pytest.mark.parametrize(
    ("title", "value"), [("tail", -1), ("head", 10**9), ("forward", np.nan), ("metres", -1.0)]
)
def test_impossible_links_are_refused(saved, title, value):
    table = pq.read_table(path := saved[1])
    column = pa.array([value] * len(table), table[title].type)
    pq.write_table(table.set_column(table.column_names.index(title), title, column), path)
    with pytest.raises(ValueError, match="impossible"):
        load_roads(path)
