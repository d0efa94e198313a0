import json
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pytest
import shapely

from geodistrict.errors import OutputError
from geodistrict.io.outputs.exports import export_districts
from tests.disk import disk_of
from tests.records import HOSTILE_NAMES, across_180, make_record


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["d.shp", "d.zip", "d.shp.zip", "d.kml", "d.gpkg", "d.GeoJSON"])
def test_gdal_reads_back_the_names_and_shapes(tmp_path, name):
    record = make_record(HOSTILE_NAMES, idle=True)
    export_districts(record, tmp_path / name, colours=lambda _: ["#112233"] * 8)
    layer = "districts" if name == "d.kml" else None
    read = gpd.read_file(tmp_path / name, layer=layer).rename(columns={"Name": "name"})
    assert read["name"].tolist() == HOSTILE_NAMES
    shapes = read.to_crs(record.demand.crs).geometry
    assert shapes[:7].symmetric_difference(record.districts.geometry[:7]).area.max() < 50
    assert shapes[7] is None or shapes[7].is_empty


def test_a_shapefile_has_readable_short_columns_and_no_stale_index(tmp_path):
    record = make_record()
    (tmp_path / "d.qix").write_text("old")
    export_districts(record, tmp_path / "d.shp")
    read = gpd.read_file(tmp_path / "d.shp")
    assert np.allclose(read["work_km"], record.districts["workload_km"])
    assert np.allclose(read["census_km"], record.districts["census_workload_km"])
    assert np.allclose(read["weight_m2"], record.districts["weight_m2"], rtol=0, atol=0.5)
    assert {path.suffix for path in tmp_path.iterdir()} == {".shp", ".shx", ".dbf", ".prj", ".cpg"}


def test_kml_has_colours_in_its_own_byte_order_and_the_depots(tmp_path):
    record = make_record(["A\x07"])
    export_districts(record, tmp_path / "d.kml", colours=lambda _: ["#112233"])
    assert ElementTree.parse(tmp_path / "d.kml").findtext(".//{*}color") == "99332211"
    depots = gpd.read_file(tmp_path / "d.kml", layer="depots").to_crs(record.demand.crs)
    assert depots.distance(record.depots)[0] < 0.01


def test_geojson_is_cut_at_longitude_180_and_wound_by_the_right_hand(tmp_path):
    record = make_record(["A"], demand=across_180())
    export_districts(record, tmp_path / "d.geojson")
    content = json.loads((tmp_path / "d.geojson").read_text())
    assert "crs" not in content
    shape = shapely.geometry.shape(content["features"][0]["geometry"])
    assert shape.is_valid
    assert (shape.bounds[0], shape.bounds[2]) == (-180, 180)
    assert [piece.bounds[2] - piece.bounds[0] < 0.2 for piece in shape.geoms] == [True, True]
    assert all(piece.exterior.is_ccw for piece in shape.geoms)
    assert [hole.is_ccw for piece in shape.geoms for hole in piece.interiors] == [False]
    area = gpd.GeoSeries([shape], crs=4326).to_crs(record.demand.crs).area[0]
    assert area == pytest.approx(99 * 4e6, rel=1e-4)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", ["d.shp", "d.zip", "d.kml", "d.gpkg", "d.geojson", "d.csv"])
def test_a_full_disk_leaves_the_earlier_export(tmp_path, name):
    record = make_record()
    export_districts(record, tmp_path / name)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for share in 0.05, 0.3, 0.7, 0.95:
        size = int(share * max(map(len, before.values())))
        with pytest.raises(OutputError, match="Free some space"), disk_of(size):
            export_districts(record, tmp_path / name)
        assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
