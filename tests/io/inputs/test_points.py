"""Tables and layers of points: as depots, and as demand."""

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

import geodistrict as gd
from geodistrict.io.formats.tables import read_table
from geodistrict.io.inputs.depots import place_depots
from geodistrict.io.inputs.points import read_points
from tests.io.samples import (
    CENTRES,
    COUNTS,
    UTM,
    area,
    assert_is_town,
    saved,
    town,
    warned,
    written,
)

pytestmark = pytest.mark.filterwarnings("error::geodistrict.GeodistrictWarning")

NAMES, SPOTS = ["007", "NA", "Zoë"], [[-93.125, 44.98], [-93.1, 45.0], [-93.075, 45.025]]
CLEAN = "name,lon,lat\n007,-93.125,44.98\nNA,-93.1,45\nZoë,-93.075,45.025\n"
ROWS = CLEAN.partition("\n")[2]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def retyped(header, template):
    rows = (template.format(name, *spot) for name, spot in zip(NAMES, SPOTS, strict=True))
    return "\n".join([header, *rows])


def assert_is_clean(depots):
    assert list(depots["name"]) == NAMES
    assert shapely.get_coordinates(depots.geometry) == pytest.approx(np.array(SPOTS), abs=1e-9)
    assert depots.crs == "EPSG:4326"


def centres(**columns):
    return gpd.GeoDataFrame(columns, geometry=shapely.points(CENTRES), crs=UTM)


FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons and decimal commas": EUROPEAN,
    "quoted decimal commas": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "a separator hint": "sep=;\n" + EUROPEAN,
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "a title": "Our depots, as of May\n\n" + CLEAN,
    "a padded title": "Our depots,,\nMay,2024,\n,,\n" + CLEAN,
    "a title of two lines": '"Our\ndepots",,\n' + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "spaces": CLEAN.replace(",", " , "),
    "a repeated header": CLEAN.replace("NA,", "name,lon,lat\nNA,"),
    "an unnamed index": retyped(",name,lon,lat", "0,{},{},{}"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "lng": "Name,LNG,Lat\n" + ROWS,
    "long": "NAME,Long,LAT\n" + ROWS,
    "units in titles": "Depot name,Longitude (deg),Latitude (deg)\n" + ROWS,
    "latitude first": retyped("Latitude,Longitude,Name", "{2},{1},{0}"),
    "hemispheres": retyped("name,lon,lat", "{},{} W,{} N").replace("-", ""),
    "minutes": CLEAN.replace("-93.125,44.98", "93°7'30''W,44°58.8'N"),
    "a typographic minus": CLEAN.replace("-", "\u2212"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_gives_the_clean_result_however_it_was_typed(tmp_path, form):
    assert_is_clean(gd.read_depots(written(tmp_path / "depots.csv", FORMS[form])))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_any_unicode_encoding_is_read(tmp_path, encoding):
    assert_is_clean(gd.read_depots(written(tmp_path / "depots.tsv", FORMS["tabs"], encoding)))


def test_windows_1252_is_read_with_a_warning(tmp_path):
    path = written(tmp_path / "depots.csv", EUROPEAN, "cp1252")
    assert_is_clean(warned("Windows-1252", gd.read_depots, path))


@pytest.mark.parametrize(
    "text", [retyped("Y,X,name", "{2},{1},{0}"), retyped("name,WKT", "{},POINT ({} {})")]
)
def test_x_and_y_or_wkt_need_a_crs_or_get_a_warning(tmp_path, text):
    path = written(tmp_path / "depots.csv", text)
    assert_is_clean(gd.read_depots(path, crs="EPSG:4326"))
    assert_is_clean(warned("names no CRS", gd.read_depots, path))


def test_longitude_and_latitude_ignore_the_crs_meant_for_another_file(tmp_path):
    assert_is_clean(gd.read_depots(written(tmp_path / "depots.csv", CLEAN), crs=UTM))


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    book = openpyxl.Workbook()
    for row in ["Depots"], [], ["name", "lon", "lat"], [7, *SPOTS[0]], [], ["NA", *SPOTS[1]]:
        book.active.append(row)
    book.active.append(["Zoë", "-93.075", "45.025"])
    book.active["A4"].number_format = "000"
    book.create_sheet("Empty")
    book.save(tmp_path / "depots.xlsx")
    assert_is_clean(gd.read_depots(tmp_path / "depots.xlsx"))
    book["Empty"].append(["lon", "lat"])
    book["Empty"].append(SPOTS[0])
    book.save(tmp_path / "depots.xlsx")
    with pytest.raises(gd.InputError, match=r"sheets: Sheet, Empty.*--depots-layer"):
        gd.read_depots(tmp_path / "depots.xlsx")
    assert_is_clean(gd.read_depots(tmp_path / "depots.xlsx", layer="Sheet"))


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson", "parquet", "kml"])
def test_depots_come_from_any_point_layer(tmp_path, suffix):
    frame = gpd.GeoDataFrame({"name": NAMES}, geometry=shapely.points(SPOTS), crs=4326)
    assert_is_clean(gd.read_depots(saved(frame, tmp_path / f"depots.{suffix}")))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("D,,45", "row 5: a coordinate is blank"),
        ("D,0,0", "row 5: the position is 0, 0"),
        ("D,45.01,-93.11", "row 5: .*swapped"),
        ("D,45 N,93 W", "row 5, column lon: .*other axis"),
        ("D,#REF!,45", "row 5, column lon: '#REF!' is not a"),
        ("D, Inc,-93.11,45", "row 5: 4 cells under a header of 3"),
        ('"D,-93.11,45\nE,-93.12,45', "row 5: a quotation mark is not closed"),
        ('"D,-93.11,45\n"E,-93.12,45', "row 5: a quotation mark is not closed"),
    ],
)
def test_a_bad_row_is_refused_by_its_number(tmp_path, row, message):
    with pytest.raises(gd.InputError, match=f"depots.csv[,:] {message}"):
        gd.read_depots(written(tmp_path / "depots.csv", f"{CLEAN}{row}\n"))


def test_row_numbers_count_titles_and_blank_rows(tmp_path):
    with pytest.raises(gd.InputError, match="row 8"):
        gd.read_depots(written(tmp_path / "depots.csv", f"Depots\n\n{CLEAN}\nD,0,0"))


@pytest.mark.parametrize(
    ("spot", "remedy"),
    [((50.5, 7.1), "swapped"), ((-7.1, 50.5), "longitude.*wrong sign"), ((30, 10), "--crs")],
)
def test_a_depot_far_from_the_region_is_refused_with_the_likely_slip(spot, remedy):
    ahr = gpd.GeoDataFrame({"POP": [1]}, geometry=[shapely.box(7, 50.4, 7.2, 50.6)], crs=4326)
    depots = gd.read_depots(pd.DataFrame([spot], columns=["lon", "lat"]))
    with pytest.raises(gd.InputError, match=f"depot 1 .*{remedy}"):
        place_depots(depots, gd.read_demand(ahr))


def test_a_depot_outside_the_region_is_allowed_with_a_warning():
    depots = centres(name=list("ABCDEFGHI")).to_crs(4326).iloc[[0, 2]]
    demand = gd.read_demand(town().drop(index=2))
    placed, warnings = warned(
        r"1 depot outside .*C \(1.00 km\)", place_depots, gd.read_depots(depots), demand
    )
    assert shapely.get_coordinates(placed.geometry) == pytest.approx(CENTRES[[0, 2]], abs=1e-3)
    assert len(warnings) == 1


def test_blank_and_repeated_names_become_unique(tmp_path):
    path = written(tmp_path / "a.csv", CLEAN.replace("NA", "").replace("Zoë", "007"))
    assert list(warned("names", gd.read_depots, path)["name"]) == ["007", "Depot 2", "007 (3)"]


def test_of_two_name_columns_the_exact_one_names_the_depots(tmp_path):
    depots = gd.read_depots(written(tmp_path / "a.csv", retyped("NAME,name,lon,lat", "x,{},{},{}")))
    assert_is_clean(depots)
    assert list(depots["NAME"]) == ["x"] * 3


def test_vehicles_are_positive_numbers(tmp_path):
    text = "lon;lat;Vehicles\n-93,1;45;2\n-93,2;45;{}"
    depots = gd.read_depots(written(tmp_path / "a.csv", text.format("1,5")))
    assert list(depots["vehicles"]) == [2, 1.5]
    for bad in "0", "-1", "", "two":
        with pytest.raises(gd.InputError, match=r"row 3.*Vehicles"):
            gd.read_depots(written(tmp_path / "a.csv", text.format(bad)))


def test_rows_without_a_position_may_be_kept(tmp_path):
    path = written(tmp_path / "a.csv", f"{CLEAN}D,,\nE,0,0")
    points = warned("in 2 rows", read_points, path, missing_ok=True)
    assert np.isnan(points.xy).all(axis=1).tolist() == [False] * 3 + [True] * 2


def test_cells_may_hold_separators_quotes_and_line_breaks(tmp_path):
    table = read_table(written(tmp_path / "a.csv", 'a,b\n"1,\n2","say ""hi"""\n5" pipe,\n'))
    assert table.to_dict("index") == {
        2: {"a": "1,\n2", "b": 'say "hi"'},
        3: {"a": '5" pipe', "b": ""},
    }


def test_each_point_is_spread_over_its_nearest_point_cell():
    assert_is_town(gd.read_demand(centres(POP=COUNTS.ravel())))
    assert_is_town(gd.read_demand(centres(POP=COUNTS.ravel()), region=town()))


def test_points_without_values_count_once_and_duplicates_merge():
    customers = centres().loc[np.repeat(range(9), COUNTS.ravel().astype(int))]
    demand = gd.read_demand(customers)
    assert_is_town(demand)
    assert demand.source["merged_points"] == COUNTS.sum() - 9


def test_customer_numbers_are_not_taken_for_demand():
    assert gd.read_demand(centres(customer_no=range(9), phone=range(9))).total == 9
    assert warned("counts once", gd.read_demand, centres(customer=range(9))).total == 9


def test_an_empty_column_of_demand_does_not_pass_unnoticed():
    warned("counts once.*population", gd.read_demand, centres(population=[""] * 9))


def test_points_outside_the_region_are_reported():
    points = centres(POP=COUNTS.ravel())
    demand = warned("600 of the 8,500", gd.read_demand, points, region=area(0, 0, 6000, 4000))
    assert demand.total == 7900


def test_points_on_a_grid_in_degrees_tile_the_region():
    lon, lat = np.mgrid[:40, :40].reshape(2, -1) / 1200 + [[-93.1], [45]]
    demand = gd.read_demand(pd.DataFrame({"lon": lon, "lat": lat}))
    assert demand.total == 1600
    assert demand.density.spread.area.sum() == pytest.approx(demand.region.area)


def test_a_single_point_needs_a_region():
    with pytest.raises(gd.InputError, match=r"single point.*--region"):
        gd.read_demand(centres().head(1))
    assert gd.read_demand(centres().head(1), region=town()).density.spread.area == [36e6]


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("lon;lat;pop\n-93,1;45,01;1.200\n-93,2;45,02;3.400", 4600),
        ("lon;lat;pop\n-93,1;45,01;1,200\n-93,2;45,02;3,400", 4.6),
        ("lon;lat;pop\n-93.1;45.01;1,200\n-93.2;45.02;3,400", 4600),
        ('lon,lat,pop\n-93.1,45.01,"1,200"\n-93.2,45.02,34', 1234),
        ("lon,lat,pop\n-93.1,45.01,1.200\n-93.2,45.02,3.400", 4.6),
    ],
)
def test_the_rest_of_the_table_settles_a_thousands_mark(tmp_path, text, total):
    assert gd.read_demand(written(tmp_path / "a.csv", text)).total == pytest.approx(total)


def test_a_mark_that_nothing_settles_is_refused(tmp_path):
    path = written(tmp_path / "a.csv", "lon;lat;pop\n-93;45;1.200\n-94;45;3.400")
    with pytest.raises(gd.InputError, match=r"row 2, column pop: '1.200' may be thousands"):
        gd.read_demand(path)
