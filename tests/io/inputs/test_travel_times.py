import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodistrict as gd
from geodistrict.io.inputs.travel_times import read_times
from geodistrict.io.inputs.units import read_units
from geodistrict.io.notes import Notes
from tests.towns import CORNER, CRS

MINUTES = np.array([[2, 4, np.inf], [6, 8, 10]])
"""The round trips that every table here describes."""


def unit_map(ids):
    """Three units in the region, and one outside it."""
    squares = gpd.GeoSeries([shapely.box(x, 0, x + 100, 100) for x in range(0, 400, 100)], crs=CRS)
    columns = {"GEOID": ids, "label": list("pqrs"), "pop": 1}
    units = gpd.GeoDataFrame(columns, geometry=squares.translate(*CORNER))
    with pytest.warns(gd.GeodistrictWarning, match="outside the region"):
        return read_units(units, gd.read_demand(units[:3]), [], Notes())


@pytest.fixture
def read(tmp_path):
    def minutes(text, depots=("N", "S"), ids=("01", "02", "03", "04")):
        (path := tmp_path / "times.csv").write_text(text.replace(" / ", "\n"))
        return read_times(path, list(depots), unit_map(ids), Notes()) / 60

    return minutes


@pytest.mark.parametrize(
    "text",
    [
        "depot,unit,minutes / N,01,1 / N,02,2 / N,03, / S,01,3 / S,02,4 / S,03,5 / S,04,9",
        "time (s),GEOID,km,site / 60,1,3,n / 120,2,1,n / 180,1,2,s / 240,2,3,s / 300,3,1,s",
        "label;depot;time in minutes / p;N;1,0 / q;N;2 / p;S;3 / q;S;4 / r;S;5",
        "depot,unit,duration / N,1,0:01 / N,2,0:02 / S,1,0:03 / S,2,0:04 / S,3,0:05:00",
        "depot,unit,round trip minutes / N,1,2 / N,2,4 / N,3,inf / S,1,6 / S,2,8 / S,3,10",
        "depot,unit,out,back / N,1,0.5,1.5 / N,2,3,1 / N,3,1, / S,1,3,3 / S,2,4,4 / S,3,1,9",
        "from,to,minutes / N,1,0.5 / 1,N,1.5 / N,2,2 / 1,S,3 / S,2,1 / 2,S,7 / S,3,5 / N,S,9",
        "depot,unit,direction,min / N,1,out,2 / N,1,back,0 / N,2,out,2 / S,1,out,3 / S,2,back,4 / "
        "S,3,out,5",
        "Trip,,Values / depot,unit,minutes / N,1,1 / N,2,2 / S,1,3 / S,2,4 / S,3,5",
        "unit,N,S / 01,1,3 / 02,2,4 / 03,,5",
        "unit,name,S (seconds),N (min) / 01,a,180,1 / 02,b,240,2 / 03,c,300,-",
        "Times in seconds /  / ,N,S / 01,60,180 / 02,120,240 / 03,,300",
        "unit (round trip seconds),N,S / 1,120,360 / 2,240,480 / 3,,600",
        "depot,01,02,03 / N,1,2, / S,3,4,5",
        ",N,S,1,2,3 / N,0,9,2,3,1 / S,9,0,3,4,5 / 1,0,3,0,7,7 / 2,1,4,7,0,7 / 3,,5,7,7,0",
    ],
)
def test_layouts(read, text):
    assert read(text) == pytest.approx(MINUTES)


def test_depots_and_units_that_are_numbered_alike(read):
    for text in (
        ",1,2 / 1,1,3 / 2,2,4 / 3,,5",
        ",1,2,3 / 1,1,2, / 2,3,4,5",
        "to,from,minutes / 1,1,1 / 2,1,2 / 1,2,3 / 2,2,4 / 3,2,5",
    ):
        assert read(text, depots="12") == pytest.approx(MINUTES)
    with pytest.raises(gd.InputError, match="same names"):
        read(",1,2,3 / 1,1,2,3 / 2,4,5,6 / 3,7,8,9", depots="123")
    square = read("unit,1,2,3 / 1,1,2,3 / 2,4,5,6 / 3,7,8,9", depots="123")
    assert square[0].tolist() == [2, 8, 14]


def test_a_data_frame():
    frame = pd.DataFrame(MINUTES / 2, index=["N", "S"], columns=[1, 2, 3])
    for table in frame, frame.T:
        assert (
            read_times(table, ["N", "S"], unit_map(list("1234")), Notes()) == 60 * MINUTES
        ).all()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("depot,unit,minutes / N,1,1 / S,1,1 / W,1,1", "depot file lacks: 'W'"),
        ("unit,N,S,W / 1,1,1,1", "depot file lacks: 'W'"),
        ("depot,unit,minutes / N,1,1 / S,4,1", "no time for S"),
        ("depot,unit,minutes / N,x,1 / S,y,1", "does not pair a depot with a unit"),
        ("depot,unit,minutes / N,1,1 / S,1,1 / N,1,2", "row 2: a later row"),
        ("unit,N,S / 1,1,1 / 1,2,2", "twice"),
        ("unit,N,S / 1,1,1 / 2,1,soon", "row 3, column S: 'soon'"),
        ("unit,N,S / 1,1,-1", "row 2: a time is negative"),
        ("unit,N,S / 1,1,99999", "over 48 hours"),
        ("depot,unit,minutes,seconds / N,1,1,60", "several columns of times"),
        ("a,b,c / N,1,1", "not a table of times"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(gd.InputError, match=f"times.csv.*{cause}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("unit,N,S / 1,1,1 / 2,1,1", "no depot has a time for 1 unit: 03"),
        ("unit,N,S / 1,1,1 / 2,1,1 / 3,1,1 / 77,1,1", "1 unknown unit: 77"),
        ("unit,N,S / 1,600,700 / 2,800,900 / 3,500,500", "If they are in seconds"),
    ],
)
def test_warnings(read, text, doubt):
    with pytest.warns(gd.GeodistrictWarning, match=doubt):
        read(text)
