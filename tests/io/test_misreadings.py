"""Files that are easily misread, or refused for the wrong reason."""

import shutil

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import rasterio
import shapely

import geodistrict as gd
from geodistrict.io.inputs.points import read_points
from geodistrict.io.inputs.stops import read_stops
from geodistrict.io.notes import Notes
from tests.io.samples import COUNTS, assert_is_town, raster, saved, town, warned, written

pytestmark = pytest.mark.filterwarnings("error::geodistrict.GeodistrictWarning")
SPOTS = [[-93.12, 44.97], [-93.05, 45.0], [-93.08, 45.02]]
TRACTS = [f"2712303010{at}" for at in range(9)]


def table(folder, title, *cells, encoding="utf-8"):
    rows = [f'{lon},{lat},"{cell}"' for (lon, lat), cell in zip(SPOTS, cells, strict=True)]
    return written(folder / "a.csv", "\n".join([f"lon,lat,{title}", *rows]), encoding)


def positions(frame):
    return frame.get_coordinates().to_numpy().tolist()


def joined(folder, rows, units=None, **options):
    units = town(GEOID=TRACTS) if units is None else units
    return gd.read_demand(units, join=written(folder / "counts.txt", rows), **options)


def test_plan_names_the_column_and_doubts_a_vague_one(tmp_path, cli):
    path = table(tmp_path, "total", 24.9, 30, 26.5)
    warned("took total as the demand.*price.*--value 1", gd.read_demand, path)
    depots = written(tmp_path / "depots.csv", "lon,lat\n-93.1,45\n")
    options = "--depots", depots, "--t", 1, "--model", "census", "-o", tmp_path / "out"
    run = cli("plan", "--demand", saved(town(), tmp_path / "town.gpkg"), *options)
    assert "Demand is column POP of town.gpkg." in run.out


def test_money_is_read_when_asked_for_and_not_otherwise(tmp_path):
    path = table(tmp_path, "total", "$1,200", "$ 900", "$1,000.50")
    assert gd.read_demand(path, value="total").total == 3100.5
    assert warned("each point counts once", gd.read_demand, path).total == 3
    with pytest.raises(gd.InputError, match=r"'5 kg' is not a number"):
        gd.read_demand(table(tmp_path, "demand", "5 kg", "7 lb", "6 kg"), value="demand")


@pytest.mark.parametrize("separator", "\t;,|")
def test_points_that_may_group_thousands_are_refused(tmp_path, separator):
    counts = zip(["GEOID", *TRACTS], ["pop", "4.598", "5.090", "856"], strict=False)
    with pytest.raises(gd.InputError, match=r"row 2.*may be thousands"):
        joined(tmp_path, "\n".join(map(separator.join, counts)), town(GEOID=TRACTS)[:3])


def test_a_raster_honours_both_its_mask_and_its_nodata(tmp_path):
    cells = np.array([[65535, 200, 300], [400, 500, 600]], dtype="uint16")
    path = raster(tmp_path / "a.tif", cells, nodata=65535)
    with rasterio.open(path, "r+") as file:
        file.write_mask(cells != 600)
    assert gd.read_demand(path).total == 1400


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        page.sheet_state = "hidden" if title == "Old" else "visible"
        for row in rows:
            page.append(row)
    return book, folder / "a.xlsx"


def test_hidden_rows_are_named(tmp_path):
    book, path = workbook(tmp_path, Depots=[["lon", "lat"], *SPOTS])
    book["Depots"].row_dimensions[3].hidden = book["Depots"].row_dimensions[9].hidden = True
    book.save(path)
    assert len(warned(r"1 hidden row .*: row 3\.", gd.read_depots, path)) == 3


def test_the_only_sheet_that_fits_is_taken(tmp_path):
    notes, old = [["Source", "Census"], ["Year", 2020]], [["lon", "lat"], SPOTS[0]]
    book, path = workbook(tmp_path, Notes=notes, Old=old, Now=[["lon", "lat"], *SPOTS])
    book.save(path)
    assert positions(warned("took sheet Now", gd.read_depots, path)) == SPOTS
    assert len(gd.read_depots(path, layer="Old")) == 1
    book, path = workbook(
        tmp_path, Notes=notes, Data=[["GEOID", "pop"], *zip(TRACTS, COUNTS.ravel(), strict=True)]
    )
    book.save(path)
    assert_is_town(warned("took sheet Data", gd.read_demand, town(GEOID=TRACTS), join=path))


def test_a_join_finds_zip_codes_and_says_how_much_it_loses(tmp_path):
    areas = town(ZCTA5CE20=[f"5510{at}" for at in range(9)])[:2]
    rows = "zip,orders\n55100,10\n55101,20\n55199,400\nTotal,430\n"
    assert warned("400 of 430 orders", joined, tmp_path, rows, areas).total == 30


@pytest.mark.parametrize("title", ["ZCTA5CE20", "AFFGEOID20"])
def test_a_county_is_no_zip_area(tmp_path, title):
    prefix = "8600000US" * (title == "AFFGEOID20")
    areas = town(**{title: [f"{prefix}5510{at}" for at in range(9)]})[:2]
    rows = "GEO_ID,pop\n860Z200US55100,10\n0500000US55101,197727\n"
    key = f"{title}=GEO_ID"
    assert warned("0500000US55101", joined, tmp_path, rows, areas, join_key=key).total == 10


def test_the_only_column_of_text_names_the_depots(tmp_path):
    path = table(tmp_path, "Filiale", "Como", "Midway", "Payne")
    depots = warned("took the names from Filiale", gd.read_depots, path)
    assert list(depots["name"]) == ["Como", "Midway", "Payne"]


@pytest.mark.parametrize("title", ["Order Qty", "Total Weight (kg)", "cases", "No. of Pallets"])
def test_a_load_under_another_title_is_taken_and_named(tmp_path, title):
    path = table(tmp_path, title, 1, 2, 3)
    assert list(warned("as the load", read_stops, path, notes=Notes()).loads) == [1, 2, 3]


def test_durations_and_ranges_are_read_as_typed(tmp_path):
    path = table(tmp_path, "service", "5 min", "1 h 30", "7")
    assert list(read_stops(path, notes=Notes()).service) == [5, 90, 7]
    path = table(tmp_path, "window", "1-3pm", "11 - 1:30 PM", "9am to noon")
    assert (read_stops(path, notes=Notes()).windows / 60).tolist() == [
        [13, 15],
        [11, 13.5],
        [9, 12],
    ]
    path = table(tmp_path, "window", "1:30-3:00 pm", "", "")
    assert read_stops(path, notes=Notes()).windows[0, 0] == 13.5 * 60


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("delivery_latitude,delivery_longitude", "{1},{0}"),
        ("Facility Longitude,Facility Latitude", "{0},{1}"),
        ("custLng,custLat,flat", "{0},{1},3"),
        ("Breitengrad,Längengrad", "{1},{0}"),
        ("Location (lat),Location (lon)", "{1},{0}"),
        ("Lat/Long", '"{1}, {0}"'),
        ("lng_lat", "({0} {1})"),
    ],
)
def test_coordinates_are_found_under_longer_titles(tmp_path, header, row):
    rows = [f"id,{header}", *(f"{at}," + row.format(*spot) for at, spot in enumerate(SPOTS))]
    path = written(tmp_path / "a.csv", "\n".join(["Export of May", *rows]))
    assert positions(gd.read_depots(path)) == SPOTS


def test_an_untitled_order_of_coordinates_is_announced():
    frame = pd.DataFrame({"location": [f"{lat}, {lon}" for lon, lat in SPOTS]})
    assert positions(warned("as latitude, longitude", gd.read_depots, frame)) == SPOTS


def test_several_pairs_are_asked_about(tmp_path, cli):
    rows = [f"-93,44.9,{lon},{lat}" for lon, lat in SPOTS]
    path = written(tmp_path / "a.csv", "\n".join(["store_lon,store_lat,to_lon,to_lat", *rows]))
    assert "--coordinates LON LAT" in cli("inspect", "--demand", path).err
    depots = written(tmp_path / "depots.csv", "lon,lat\n-93.1,45\n")
    options = "--depots", depots, "--coordinates", "to_lon", "to_lat"
    assert cli("inspect", "--demand", path, *options).status == 0
    assert positions(gd.read_depots(path, coordinates=("TO_LAT", "to_lon"))) == SPOTS


@pytest.mark.parametrize("layers", [1, 2])
def test_a_drawing_gives_its_pins_as_depots_and_its_zone_as_region(tmp_path, layers):
    zone = shapely.box(-93.2, 44.95, -93, 45.05)
    frame = gpd.GeoDataFrame(
        {"Name": list("ZABC")}, geometry=[zone, *shapely.points(SPOTS)], crs=4326
    )
    path = saved(frame, tmp_path / "map.kml") if layers == 1 else tmp_path / "map.gpkg"
    if layers == 2:
        frame[:1].to_file(path, layer="zone")
        frame[1:].to_file(path, layer="pins")
    assert list(warned("points", gd.read_depots, path)["name"]) == list("ABC")
    assert warned("polygons", gd.read_demand, frame[1:], region=path).total == 3


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("suffix", ["gdb", "tab", "mif"])
def test_geodatabases_and_mapinfo_are_read(tmp_path, suffix, zipped):
    (folder := tmp_path / "data").mkdir()
    driver = "OpenFileGDB" if suffix == "gdb" else "MapInfo File"
    path = saved(town(), folder / f"town.{suffix}", driver=driver)
    path = shutil.make_archive(tmp_path / "town", "zip", folder) if zipped else path
    assert_is_town(gd.read_demand(path, where="POP > 0"), rel=1e-4)


def test_a_mapinfo_view_of_other_files_is_refused(tmp_path):
    path = written(tmp_path / "a.tab", '!Table\n!Version 100\nOpen Table "other" Hide\nType NATIVE')
    with pytest.raises(gd.InputError, match="does not hold MapInfo data"):
        gd.read_demand(path)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Москва", "Склад 2", "ЛИПЕЦК"]),
        ("gbk", ["北京仓库", "上海", "广州南站"]),
        ("big5", ["台北倉庫", "高雄", "新竹站"]),
        ("cp932", ["東京", "大阪センター", "さいたま"]),
        ("cp1252", ["Größe", "Évry à côté", "Jo\u2019s São João"]),
    ],
)
def test_a_code_page_is_guessed_and_named(tmp_path, encoding, names):
    path = table(tmp_path, "name", *names, encoding=encoding)
    assert list(warned("was read as .*--encoding", gd.read_depots, path)["name"]) == names


def test_encoding_settles_a_code_page_and_leaves_unicode_alone(tmp_path, cli):
    names = ["Łódź", "Kraków", "Gdańsk"]
    for encoding in "utf-8", "cp1250":
        path = table(tmp_path, "name", *names, encoding=encoding)
        assert list(gd.read_depots(path, encoding="cp1250")["name"]) == names
    assert "Łódź" in cli("inspect", "--demand", path, "--depots", path, "--encoding", "1250").out
    assert "no known code page" in cli("inspect", "--demand", path, "--encoding", "hex").err
    saved(gd.read_depots(path, encoding="cp1250"), tmp_path / "a.shp", encoding="cp1250")
    (tmp_path / "a.cpg").unlink()
    assert list(gd.read_depots(tmp_path / "a.shp", encoding="cp1250")["name"]) == names


def test_blank_customers_may_be_left_out_but_no_depot(tmp_path, cli):
    path = written(tmp_path / "a.csv", "id,lon,lat\na,-93.1,45\nb,,\nc,0,0\nd,-93.05,45.01\n")
    with pytest.raises(gd.InputError, match=r"row 3.*--skip-blank"):
        gd.read_demand(path)
    assert warned("2 rows.*row 3, row 4", gd.read_demand, path, skip_blank=True).total == 2
    depots = written(tmp_path / "depots.csv", "lon,lat\n-93.1,45.01\n")
    run = cli("route", path, "--depots", depots, "-o", tmp_path / "out")
    assert "--skip-blank" in run.err
    run = cli("inspect", "--demand", path, "--depots", path, "--skip-blank")
    assert "blank. Fill it in, or remove the row" in run.err


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A;-93.160.125;45.000.125\nB;-93.040.125;45.000.125", "row 2, column lon: .* mangled"),
        ("A;-93.16;45.1\nB;-93.040.125;45.0", "row 3, column lon: .* mangled"),
        ("A;-93160125;45000125\nB;-93040125;45000125", "row 2 .* lost their decimal point"),
        ("A;-93.16;45.1\nB;-93040125;45.0", "row 3: .* decimal point is lost"),
        ("Total;-93.1;45\nB;-93.2;45\nGrand total;-186.3;90", "row 4: this is a row of totals"),
        ("A;-93.1;45\nB;-93.2;45\nSumme;;", "row 4: this is a row of totals"),
        ("A;8.1;5\nB;8.2;5\nC;8.3;5\n;24.6;15", "row 5: this is a row of totals"),
    ],
)
def test_the_row_and_its_real_cause_are_named(tmp_path, rows, message):
    with pytest.raises(gd.InputError, match=message):
        gd.read_depots(written(tmp_path / "a.csv", f"name;lon;lat\n{rows}"))


def test_a_suppressed_count_is_named(tmp_path):
    with pytest.raises(gd.InputError, match=r"row 2, column pop: '<5' is a suppressed count"):
        joined(tmp_path, f"GEOID,pop\n{TRACTS[0]},<5\n{TRACTS[1]},20", town(GEOID=TRACTS)[:2])


def test_a_total_without_a_position_is_only_a_blank_where_those_are_allowed(tmp_path):
    path = written(tmp_path / "a.csv", "name,lon,lat\nA,-93.1,45\nTotal,,\n")
    assert len(warned("no position", read_points, path, missing_ok=True).xy) == 2
