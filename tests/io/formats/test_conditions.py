"""One condition gives the same rows in every format."""

import pandas as pd
import pytest

import geodistrict as gd
from geodistrict.io.formats.layers import read_layer
from geodistrict.io.notes import Notes
from tests.io.samples import saved, town

SUFFIXES = "shp", "gpkg", "geojson", "fgb", "parquet", "csv", "xlsx"


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    frame = town(
        n=range(9),
        ALAND20=[0, 5, 9, 10, 20, 100, 0, 3, 4],
        name=["Ramsey", "RAMSEY", "Évry", "Anoka", "", None, "O'Hara", "a/b", "x"],
        county=["053"] * 4 + ["123"] * 5,
        size=list(map(str, [9, 10, 11, 100, 2, 3, 4, 5, 6])),
        active=[True] * 2 + [False] * 7,
    ).to_crs(4326)
    table = pd.DataFrame(frame.to_wkt())
    table.to_csv(folder / "a.csv", index=False)
    table.to_excel(folder / "a.xlsx", index=False)
    for suffix in SUFFIXES[:5]:
        saved(frame, folder / f"a.{suffix}")
    return [frame, *(folder / f"a.{suffix}" for suffix in SUFFIXES)]


@pytest.mark.filterwarnings("ignore:.*names no CRS")
@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ('"aland20" > 9', [3, 4, 5]),
        ("name = 'ramsey'", [0, 1]),
        ("name = \"Anoka\" OR name IN ('évry', 'O''Hara', 'a/b')", [2, 3, 6, 7]),
        ("name LIKE 'ram%' AND name ILIKE '%Y'", [0, 1]),
        ("name IS NULL", [4, 5]),
        ("county = '053'", [0, 1, 2, 3]),
        ("county = 123 AND size = '2'", [4]),
        ("size > 9", [1, 2, 3]),
        ("ALAND20 / 10 = 0.5", [1]),
        ("active = 1 AND active = 'true'", [0, 1]),
    ],
)
def test_formats_agree(sources, where, rows):
    for source in sources:
        found = read_layer(source, where=where, notes=Notes()).table["n"]
        assert sorted(map(int, found)) == rows, source


@pytest.mark.parametrize("where", ['"ALAND" > 0', "ALAND > 0", '0 < "ALAND"'])
def test_an_unknown_column_is_named(sources, where):
    for source in sources:
        with pytest.raises(gd.InputError, match=r"has no column ALAND\..*ALAND20"):
            gd.read_demand(source, where=where)
