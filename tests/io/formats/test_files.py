"""Files that cannot be used get one clear refusal, and none opens a connection."""

import json
import socket
import zipfile

import pytest

import geodistrict as gd
from geodistrict.io import limits
from tests.io.samples import assert_is_town, raster, saved, town, written


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.gpkg", None, "does not exist"),
        ("a.gpkg", "", "is empty"),
        ("a.docx", "text", "not in a format"),
        ("a.tif", "<html>Not found</html>", "does not hold GeoTIFF"),
        ("a.zip", "<html>Not found</html>", "cannot be unpacked"),
        ("a.xlsx", "PK and no more", "not a readable workbook"),
        ("a.geojson", '{"type": "FeatureCollection", "features": []}', "has no rows"),
        ("a.geojson", '{"type": "FeatureColl', "cannot be read"),
        ("a.csv", "lon,lat\n", "no rows below its header"),
        ("a.csv", "GEOID,POP\n1,2", "no coordinates.*--join"),
    ],
)
def test_an_unusable_file_is_named_with_the_cause(tmp_path, name, content, message):
    if content is not None:
        written(tmp_path / name, content)
    with pytest.raises(gd.InputError, match=f"{name}.* {message}"):
        gd.read_demand(tmp_path / name)


@pytest.mark.parametrize(
    "name", ["a.shp", "a.dbf", "a.shx", "a.gpkg", "a.geojson", "a.fgb", "a.parquet", "a.tif"]
)
@pytest.mark.parametrize("kept", [0.5, 0.9])
def test_a_download_that_was_cut_short_is_refused(tmp_path, name, kept):
    part = tmp_path / name
    path = part.with_suffix(".shp") if part.suffix in (".dbf", ".shx") else part
    raster(path) if name == "a.tif" else saved(town(), path)
    part.write_bytes(part.read_bytes()[: int(kept * part.stat().st_size)])
    with pytest.raises(gd.InputError, match=rf"{path.name}.* again"):
        gd.read_demand(path)


@pytest.mark.parametrize("part", [".dbf", ".shx"])
def test_a_shapefile_without_its_other_parts_is_refused(tmp_path, part):
    path = saved(town(), tmp_path / "a.shp")
    path.with_suffix(part).unlink()
    with pytest.raises(gd.InputError, match=part):
        gd.read_demand(path)


@pytest.mark.parametrize("name", ["Bevölkerung 2020 (neu)", "a!b", "a#1;b?c", "50% {new}"])
def test_any_file_name_works(tmp_path, name):
    folder = tmp_path / name
    folder.mkdir()
    assert_is_town(gd.read_demand(raster(tmp_path / "a.tif").rename(folder / f"{name}.TIF")))
    assert_is_town(
        gd.read_demand(saved(town(), tmp_path / "a.gpkg").rename(folder / f"{name}.gpkg"))
    )
    saved(town(), tmp_path / "a.shp")
    for suffix in ".shp", ".shx", ".dbf", ".prj":
        (tmp_path / f"a{suffix}").rename(folder / f"{name}{suffix}")
    assert_is_town(gd.read_demand(folder / f"{name}.shp"))


def test_each_limit_is_refused_with_both_numbers(tmp_path, monkeypatch):
    table = written(tmp_path / "a.csv", "lon,lat\n1,1\n2,2\n3,3\n")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(table, "a.csv")
    for limit, read, path, size in [
        ("DEPOTS", gd.read_depots, table, "3 depots"),
        ("TABLE_BYTES", gd.read_depots, table, "20 bytes"),
        ("UNPACKED_BYTES", gd.read_depots, tmp_path / "a.zip", "20 bytes when unpacked"),
        ("UNITS", gd.read_demand, table, "3 points"),
        ("UNITS", gd.read_demand, saved(town(), tmp_path / "a.gpkg"), "9 features"),
        ("UNITS", gd.read_demand, saved(town(), tmp_path / "a.parquet"), "9 polygons"),
        ("WINDOW_CELLS", gd.read_demand, raster(tmp_path / "a.tif"), "9 cells to read"),
    ]:
        with monkeypatch.context() as patch:
            patch.setattr(limits, limit, 2)
            with pytest.raises(gd.InputError, match=f"has {size}, and the limit is 2"):
                read(path)


@pytest.fixture
def address(monkeypatch):
    """The address of a socket of our own, which nothing may have called by the test's end."""
    monkeypatch.setenv("GDAL_HTTP_TIMEOUT", "1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"http://127.0.0.1:{server.getsockname()[1]}/a.tif"
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def virtual_raster(address):
    return (
        '<VRTDataset rasterXSize="3" rasterYSize="3">'
        '<Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>'
        '<VRTRasterBand dataType="Byte" band="1"><SimpleSource>'
        f"<SourceFilename>/vsicurl/{address}</SourceFilename>"
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )


def test_a_web_address_is_refused(address):
    with pytest.raises(gd.InputError, match="not a local file"):
        gd.read_demand(address)


@pytest.mark.parametrize("name", ["a.vrt", "a.tif", "a.gpkg", "a.kml"])
def test_a_file_that_points_elsewhere_is_refused(tmp_path, address, name):
    with pytest.raises(gd.InputError, match=name):
        gd.read_demand(written(tmp_path / name, virtual_raster(address)))


def test_a_mask_file_that_points_elsewhere_is_ignored(tmp_path, address):
    written(tmp_path / "a.tif.msk", virtual_raster(address))
    assert_is_town(gd.read_demand(raster(tmp_path / "b.tif").rename(tmp_path / "a.tif")))


def test_a_linked_crs_is_not_fetched(tmp_path, address):
    linked = {"crs": {"type": "link", "properties": {"href": address}}}
    path = written(tmp_path / "a.geojson", json.dumps(json.loads(town().to_json()) | linked))
    with pytest.raises(gd.InputError, match="web link"):
        gd.read_demand(path)
