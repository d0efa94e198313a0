import datetime as dt

import numpy as np
import pandas as pd
import pytest

from geodistrict.errors import GeodistrictWarning, InputError
from geodistrict.io.inputs.stops import read_stops
from geodistrict.io.notes import Notes

pytestmark = pytest.mark.filterwarnings("error::geodistrict.errors.GeodistrictWarning")


@pytest.fixture
def read(tmp_path):
    def read_columns(header, *rows, **options):
        lines = [f"lon,lat,{header}", *(f"-93.{i},45,{row}" for i, row in enumerate(rows, 1))]
        (tmp_path / "stops.csv").write_text("\n".join(lines), encoding="utf-8")
        return read_stops(tmp_path / "stops.csv", notes=Notes(), **options)

    return read_columns


def test_every_column_is_found_and_the_rest_are_kept(read):
    stops = read(
        "Customer,Weight (kg),Pick-up,Ready time,Due date,Service time,Scenario 1,Phone",
        "007,2.5,,8:00,9:30,5,3,555",
        "NA,,4,,,,1,556",
    )
    assert stops.names == ["007", "NA"]
    assert (stops.loads.tolist(), stops.pickups.tolist()) == ([2.5, 0], [0, 4])
    assert stops.windows.tolist() == [[480, 570], [0, np.inf]]
    assert (stops.service.tolist(), stops.scenarios.tolist()) == ([5, 0], [[3], [1]])
    assert list(stops.others) == ["Phone"]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("opens,closes", "08:30,14:00"),
        ("tw_start,tw_end", "8:30 AM,2pm"),
        ("earliest,latest", "8h30,14h"),
        ("window from,window to", "8.30 a.m.,14:00:00"),
        ("start time,end time", "2026-03-02 08:30,2026-03-02T14:00:00"),
        ("opens (min),closes (min)", "510,840"),
        ("time window", "08:30-14:00"),
        ("slot", "8:30am to 2pm"),
    ],
)
def test_a_window_is_read_however_it_is_typed(read, header, row):
    assert read(header, row).windows.tolist() == [[510, 840]]


@pytest.mark.parametrize(
    ("header", "row"),
    [("service", "15"), ("service (s)", "900"), ("service_hours", "0.25"), ("dwell", "0:15")],
)
def test_a_service_time_becomes_minutes(read, header, row):
    assert read(header, row).service.tolist() == [15]


def test_a_workbooks_times_are_read(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["lon", "lat", "opens", "closes", "service"])
    book.active.append([-93.1, 45, dt.time(8, 30), dt.timedelta(hours=25), dt.time(0, 10)])
    book.save(tmp_path / "stops.xlsx")
    stops = read_stops(tmp_path / "stops.xlsx", notes=Notes())
    assert (stops.windows.tolist(), stops.service.tolist()) == ([[510, 1500]], [10])


def test_a_data_frames_times_are_read():
    when = pd.to_datetime(["2026-03-02 08:30", None])
    frame = pd.DataFrame({"lon": [-93.1, -93.2], "lat": 45, "opens": when, "closes": dt.time(9)})
    assert read_stops(frame, notes=Notes()).windows.tolist() == [[510, 540], [0, 540]]


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("load", ["1", "-2"], "row 3: load is negative"),
        ("load", ["1", ""], "row 3: load is blank"),
        ("load", ["1", "two"], "row 3, column load: 'two' is not a number"),
        ("weight,volume", ["1,2"], "could be the load: weight, volume. Choose one with --load"),
        ("opens", ["8:00", "soon"], "row 3: 'soon' in column opens is not a time"),
        ("opens", ["8:00", "9"], "row 3: '9' in column opens is not a time"),
        ("opens", ["8:75"], "'8:75' in column opens is not a time"),
        ("opens,closes", ["8,12.5"], "the unit of opens, closes is unclear"),
        ("opens,closes", ["800,1730"], "the unit of opens, closes is unclear"),
        ("opens,earliest", ["8:00,9:00"], "several columns for the start of the time window"),
        ("window", ["8:00"], "row 2: window is not a range"),
        ("opens", ["2026-03-02 08:00", "2026-03-03 08:00"], "on several dates"),
    ],
)
def test_what_is_wrong_or_unclear_is_refused(read, header, rows, message):
    with pytest.raises(InputError, match=message):
        read(header, *rows)


def test_a_guess_and_an_unused_time_are_told(read):
    with pytest.warns(GeodistrictWarning, match="as minutes after midnight"):
        assert read("opens,closes", "510,840").windows.tolist() == [[510, 840]]
    with pytest.warns(GeodistrictWarning, match="the times in von, bis were not used"):
        assert read("von,bis", "8:00,9:00").windows is None


def test_the_load_can_be_chosen(read):
    assert read("weight,volume", "1,2", load="VOLUME").loads.tolist() == [2]
    assert read("weight,volume", "1,2", load="1").loads is None
