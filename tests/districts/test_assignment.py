import datetime
from dataclasses import replace

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyogrio
import pytest
import shapely

import geodistrict as gd
from tests.io.samples import saved, warned, written
from tests.records import across_180, make_record

pytestmark = pytest.mark.filterwarnings(r"ignore:.*(points? |no position)")

CORNER = np.array([480_000, 4_970_000])
# In the halves of the 20 km square that `make_record` plans, and beyond it.
WEST, EAST, BEYOND = "-93.2,44.92", "-93.05,44.95", "-92.9,44.95"


def plan_of(shapes, depots, names=("West", "East")):
    """A plan of the square, with districts and depots in kilometres from its corner."""
    record = make_record(names)
    shapes = shapely.transform(np.array(shapes), lambda xy: xy * 1000 + CORNER)
    crs = record.demand.crs
    return gd.Plan(
        **vars(
            replace(
                record,
                districts=record.districts.set_geometry(shapes, crs=crs),
                depots=record.depots.set_geometry(spots(depots).geometry),
            )
        )
    )


def spots(km):
    return gpd.GeoDataFrame(geometry=shapely.points(np.array(km) * 1000 + CORNER), crs=26915)


def labels(frame):
    return list(zip(frame["district"], frame["district_note"], strict=True))


@pytest.fixture(scope="module")
def halves():
    return plan_of([shapely.box(0, 0, 10, 20), shapely.box(10, 0, 20, 20)], [(2, 10), (12, 10)])


@pytest.mark.parametrize("demand", [None, across_180()], ids=["Minnesota", "Fiji"])
def test_labels_are_those_of_a_spatial_join(demand):
    plan = gd.Plan(**vars(make_record("ABCDEFG", demand=demand, idle=True)))
    west, south, east, north = plan.demand.region.buffer(2000).bounds
    xy = np.random.default_rng(0).uniform([west, south], [east, north], (2000, 2))
    points = gpd.GeoDataFrame(geometry=shapely.points(xy), crs=plan.demand.crs)
    points = points[points.distance(plan.demand.region.boundary) > 1]
    joined = points.sjoin(plan.districts, how="left")["name"].fillna("")
    labelled = gd.assign(plan, points.to_crs(4326))
    assert list(labelled["district"]) == list(joined)
    assert list(labelled["district_note"] == "outside the region") == list(joined == "")
    nearest = points.sjoin_nearest(plan.districts[:-1], distance_col="metres")
    chosen = plan.districts.set_index("name").geometry[
        gd.assign(plan, points, nearest=True).district
    ]
    metres = shapely.distance(chosen.to_numpy(), points.geometry.to_numpy())
    assert metres == pytest.approx(nearest.groupby(level=0)["metres"].min().to_numpy())


def test_every_point_on_a_border_gets_one_district():
    plan = gd.Plan(**vars(make_record("ABCDEFG")))
    corners = plan.districts.segmentize(300).get_coordinates()
    points = gpd.points_from_xy(corners.x, corners.y, crs=plan.demand.crs).to_crs(4326)
    labelled = gd.assign(plan, pd.DataFrame({"lon": points.x.round(6), "lat": points.y.round(6)}))
    assert len(labelled) == len(corners)
    assert set(labelled["district"]) == set("ABCDEFG")
    assert set(labelled["district_note"]) == {""}


def test_a_shared_border_goes_to_the_nearer_depot(halves):
    assert labels(gd.assign(halves, spots([(10, 3), (9.9999, 3)]))) == [("East", ""), ("West", "")]


def test_gaps_and_overlaps_are_flagged():
    plan = plan_of([shapely.box(0, 0, 12, 10), shapely.box(8, 0, 20, 12)], [(2, 5), (18, 5)])
    points = spots([(1, 1), (9, 1), (11, 1), (2, 11), (25, 1)])
    overlaps = [("West", ""), ("West", "in several districts"), ("East", "in several districts")]
    labelled = warned("1 point between districts", gd.assign, plan, points)
    assert labels(labelled) == [*overlaps, ("", "between districts"), ("", "outside the region")]
    assert labels(gd.assign(plan, points, nearest=True)) == [
        *overlaps,
        ("West", "between districts"),
        ("East", "outside the region"),
    ]


def test_a_csv_is_kept_as_typed(halves, tmp_path):
    lines = [
        ("Customers, May", ""),
        ("", ""),
        ("zip,lon,lat,note,note,", ",district,district_note"),
        (f'007,{EAST}000, NA ,"a ""b"",\nc",', ",East,"),
        (",,,,,", ""),
        (f'"1E5",{WEST},=1+1,+44 20,', ",West,"),
        ("008,,,,,", ",,no position"),
        ("009,0,0,,,", ",,no position"),
        (f"010,{BEYOND},,,", ",,outside the region"),
        ("", ""),
    ]
    source = written(tmp_path / "in.csv", "".join(f"{line}\r\n" for line, _ in lines))
    labelled = gd.assign(halves, source, output=tmp_path / "out.csv")
    expected = "".join(f"{line}{tail}\r\n" for line, tail in lines)
    assert (tmp_path / "out.csv").read_bytes() == expected.encode()
    assert list(labelled["zip"]) == ["007", "1E5", "008", "009", "010"]


def test_labels_line_up_in_ragged_rows(halves, tmp_path):
    source = written(tmp_path / "in.csv", f"lon,lat,note\n{WEST}\n{EAST},x,,")
    gd.assign(halves, source, output=tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().splitlines()[1:] == [
        f"{WEST},,West,",
        f"{EAST},x,East,",
    ]


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-8"])
def test_a_european_csv_keeps_its_marks_and_names_stay_text(halves, tmp_path, encoding):
    plan = replace(halves, districts=halves.districts.assign(name=["=1+1", 'Łódź; "B"']))
    source = written(
        tmp_path / "in.csv", "wer;lon;lat\nZoë;-93,2;44,92\nA;-93,05;44,95\n", encoding
    )
    gd.assign(plan, source, output=tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text("utf-8").splitlines() == [
        "\ufeffwer;lon;lat;district;district_note",
        "Zoë;-93,2;44,92;'=1+1;",
        'A;-93,05;44,95;"Łódź; ""B""";',
    ]


def test_a_workbook_keeps_its_cells_formats_and_other_sheets(halves, tmp_path):
    day = datetime.datetime(2024, 5, 1)
    book = openpyxl.Workbook()
    for row in ["Customers"], ["zip", "since", "lon", "lat"], [7, day, -93.2, 44.92]:
        book.active.append(row)
    book.active["A3"].number_format = "00000"
    book.create_sheet("Remarks").append(["Keep me"])
    book.save(tmp_path / "in.xlsx")
    plan = replace(halves, districts=halves.districts.assign(name=["=1+1", "B"]))
    gd.assign(plan, tmp_path / "in.xlsx", output=tmp_path / "out.xlsx", layer="Sheet")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert list(book["Sheet"].values)[1:] == [
        ("zip", "since", "lon", "lat", "district", "district_note"),
        (7, day, -93.2, 44.92, "=1+1", None),
    ]
    assert (book["Sheet"]["A3"].number_format, book["Sheet"]["E3"].data_type) == ("00000", "s")
    assert book["Remarks"]["A1"].value == "Keep me"


@pytest.mark.filterwarnings("ignore:Normalized/laundered")
@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "parquet"])
def test_a_layer_keeps_its_rows_types_and_shapes(halves, tmp_path, suffix):
    columns = {
        "zip": pa.array(["007", None, "NA"]),
        "account": pa.array([2**53 + 1, None, 3]),
        "since": pa.array([datetime.date(2024, 5, 1), None, None]),
    }
    shapes = [shapely.Point(-93.05, 44.95, 250), None, shapely.Point(-93.2, 44.92, 260)]
    frame = pa.table(columns).to_pandas(types_mapper=pd.ArrowDtype)
    source, output = tmp_path / f"in.{suffix}", tmp_path / f"out.{suffix}"
    saved(gpd.GeoDataFrame(frame, geometry=shapes, crs=4326), source, use_arrow=True)
    gd.assign(halves, source, output=output)
    if suffix == "parquet":
        table, layer = pa.parquet.read_table(output), gpd.read_parquet(output)
    else:
        table, layer = pyogrio.read_arrow(output)[1], gpd.read_file(output)
    assert table.select(list(columns)).to_pydict() == pa.table(columns).to_pydict()
    assert list(layer["district"].fillna("")) == ["East", "", "West"]
    assert list(layer.geometry) == shapes


def test_a_geopackage_keeps_its_own_key(halves, tmp_path):
    frame = spots([(1, 1), (19, 1)]).assign(customer=[10, 70])
    source = saved(frame, tmp_path / "in.gpkg", FID="customer")
    assert list(gd.assign(halves, source)["customer"]) == [10, 70]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "gpkg", "geojson", "parquet"])
@pytest.mark.parametrize("kind", ["table", "layer"])
def test_any_source_can_be_written_in_any_format(halves, tmp_path, kind, suffix):
    source = written(tmp_path / "in.csv", f"name,lon,lat\n007,{WEST}\nNA,{EAST}\n")
    if kind == "layer":
        depots = gd.read_depots(source)[["name", "geometry"]]
        source = saved(depots.to_crs(26915), tmp_path / "in.shp")
    gd.assign(halves, source, output=tmp_path / f"out.{suffix}")
    back = gd.read_depots(tmp_path / f"out.{suffix}").to_crs(4326)
    assert back[["name", "district"]].to_numpy().tolist() == [["007", "West"], ["NA", "East"]]
    assert list(back.geometry.x) == pytest.approx([-93.2, -93.05], abs=1e-7)


def test_a_data_frame_keeps_its_index_and_is_not_changed(halves):
    frame = pd.DataFrame({"lon": [-93.05, -93.2], "lat": 44.95}, index=["b", "b"])
    labelled = gd.assign(halves, frame, column="zone")
    assert list(labelled["zone"].items()) == [("b", "East"), ("b", "West")]
    assert list(frame.columns) == ["lon", "lat"]


@pytest.mark.parametrize(
    ("text", "output", "message"),
    [
        (f"lon,lat,District\n{WEST},old", "out.csv", "column District already.*--column"),
        ("lon,lat\n44.9,-83.1", "out.csv", "no point anywhere near.*swapped"),
        (f"lon,lat\n{WEST}", "out.pdf", "End the name in one of"),
        (f"lon,lat\n{WEST}", "in.csv", "the file of points itself"),
    ],
)
def test_a_refusal_writes_nothing(halves, tmp_path, text, output, message):
    source = written(tmp_path / "in.csv", text)
    with pytest.raises(gd.InputError, match=message):
        gd.assign(halves, source, output=tmp_path / output)
    assert (list(tmp_path.iterdir()), source.read_text()) == ([source], text)


def test_the_command_counts_the_points_of_each_district(halves, tmp_path, cli):
    halves.save(tmp_path / "plan")
    source = written(tmp_path / "in.csv", f"lon,lat\n{EAST}\n{EAST}\n{BEYOND}\n")
    run = cli("assign", tmp_path / "plan", source, "-o", tmp_path / "out.csv")
    rows = [line.split() for line in run.out.splitlines()[2:5]]
    assert (run.status, rows) == (0, [["West", "0"], ["East", "2"], ["(none)", "1"]])
    assert run.err == "Warning: in.csv: 1 point outside the region.\n"
    assert list(pd.read_csv(tmp_path / "out.csv")["district"].fillna("")) == ["East", "East", ""]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "gpkg"])
def test_the_command_takes_the_options_of_every_table(halves, tmp_path, cli, suffix):
    halves.save(tmp_path / "plan")
    source, output = tmp_path / "in.csv", tmp_path / f"out.{suffix}"
    source.write_text(f"name,a,b\nЯ,{EAST}\nБ,,\nЮ,{WEST}\nЖ,0,0\n", "cp1251")
    given = "assign", tmp_path / "plan", source, "-o", output, "--encoding", "cp1251"
    run = cli(*given, "--coordinates", "a", "b", "--skip-blank")
    assert "left out 2 rows with no position" in " ".join(run.err.split())
    back = {"csv": pd.read_csv, "xlsx": pd.read_excel, "gpkg": gpd.read_file}[suffix](output)
    assert back[["name", "district"]].to_numpy().tolist() == [["Я", "East"], ["Ю", "West"]]


@pytest.mark.filterwarnings("ignore:.*Non-conformant content")
@pytest.mark.parametrize("suffix", [".gpkg", ".geojson"])
@pytest.mark.parametrize("zones", [("", ""), ("Z", "Z"), ("-06:00", "-05:00"), ("", "+02:00")])
def test_times_keep_their_zone_or_their_lack_of_one(halves, tmp_path, zones, suffix):
    times = [f"2024-03-05T08:30:00{zone}" for zone in zones]
    rows = spots([(1, 1), (15, 1), (2, 2)])
    rows["due"] = pd.Series([*map(pd.Timestamp, times), None], dtype=object)
    pyogrio.write_dataframe(rows, tmp_path / "in.gpkg")
    gd.assign(halves, tmp_path / "in.gpkg", output=(path := tmp_path / f"out{suffix}"))
    assert "OFTDateTime" in pyogrio.read_info(path)["ogr_types"]
    stored = pyogrio.read_dataframe(path, datetime_as_string=True)["due"]
    assert stored.fillna("").tolist() == [*times, ""]


def test_a_csvs_numbers_become_numbers_and_its_identifiers_stay_text(halves, tmp_path):
    head = "lon,lat,kg,boxes,zip,Order No,bay,card,note"
    rows = f"{WEST},2.5,3,55101,1001,07,12345678901234567,1e5\n{EAST},4,,55102,1002,8,1,x\n"
    source = written(tmp_path / "in.csv", f"{head}\n{rows}")
    gd.assign(halves, source, output=tmp_path / "out.xlsx")
    _, first, second = openpyxl.load_workbook(tmp_path / "out.xlsx").active.values
    assert first[:9] == (-93.2, 44.92, 2.5, 3, "55101", "1001", "07", "12345678901234567", "1e5")
    assert second[2:4] == (4, None)
    gd.assign(halves, source, output=tmp_path / "out.gpkg")
    layer = gpd.read_file(tmp_path / "out.gpkg")
    assert (layer["kg"].tolist(), layer["zip"].tolist()) == ([2.5, 4], ["55101", "55102"])
