import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodistrict as gd
from geodistrict.io import regions
from geodistrict.io.inputs.polygons import read_polygons
from tests.io.samples import (
    COUNTS,
    SOUTH,
    UTM,
    WEST,
    area,
    assert_is_town,
    saved,
    town,
    warned,
    written,
)

pytestmark = pytest.mark.filterwarnings("error::geodistrict.GeodistrictWarning")


def drawn(shapes, counts):
    """Shapes in kilometres from the town's corner."""
    shapes = shapely.transform(np.array(shapes), lambda xy: xy * 1000 + [WEST, SOUTH])
    return gpd.GeoDataFrame({"POP": counts}, geometry=shapes, crs=UTM)


def zipped(path, folder, prefix=""):
    with zipfile.ZipFile(path, "w") as archive:
        for part in folder.iterdir():
            archive.write(part, prefix + part.name)
        archive.writestr("README.txt", "About these files")
        archive.writestr("__MACOSX/._town.shp", "junk")
    return path


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson", "parquet", "fgb", "kml"])
def test_every_format_gives_the_same_demand(tmp_path, suffix):
    assert_is_town(gd.read_demand(saved(town().to_crs(4326), tmp_path / f"town.{suffix}")))


@pytest.mark.parametrize("prefix", ["", "tl_2020/tracts é/"])
def test_a_zipped_shapefile_is_read_from_any_folder(tmp_path, prefix):
    (tmp_path / "parts").mkdir()
    saved(town(), tmp_path / "parts/town.shp")
    assert_is_town(gd.read_demand(zipped(tmp_path / "town.zip", tmp_path / "parts", prefix)))


def test_a_table_of_wkt_polygons_is_read(tmp_path):
    town().to_wkt().to_csv(tmp_path / "town.csv")
    assert_is_town(gd.read_demand(tmp_path / "town.csv", crs=UTM))


@pytest.mark.parametrize("suffix", ["gpkg", "zip"])
def test_several_layers_are_named_and_one_is_asked_for(tmp_path, suffix):
    (tmp_path / "parts").mkdir()
    for name, frame in {"tracts": town(), "wards": town().head(2)}.items():
        saved(frame, tmp_path / "all.gpkg", layer=name)
        saved(frame, tmp_path / f"parts/{name}.shp")
    zipped(tmp_path / "all.zip", tmp_path / "parts")
    with pytest.raises(gd.InputError, match=r"layers: (tracts, wards|wards, tracts)\..* --layer"):
        gd.read_demand(tmp_path / f"all.{suffix}")
    assert_is_town(gd.read_demand(tmp_path / f"all.{suffix}", layer="Tracts"))


def test_a_bow_tie_keeps_both_halves(tmp_path):
    tie = drawn([shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])], [10])
    demand = warned("repaired 1 row", gd.read_demand, saved(tie, tmp_path / "tie.gpkg"))
    assert demand.region.area == pytest.approx(2e6)
    assert (demand.total, demand.source["repaired"]) == (10, 1)


def test_a_large_bow_tie_keeps_both_halves_through_reprojection():
    tie = drawn([shapely.Polygon([(0, 0), (20, 20), (20, 0), (0, 20)])], [10]).to_crs(4326)
    demand = warned("repaired 1 row", gd.read_demand, tie)
    assert demand.region.area == pytest.approx(200e6, rel=2e-3)


def test_islands_and_holes_are_kept():
    ring = shapely.box(0, 0, 3, 3) - shapely.box(1, 1, 2, 2)
    summary = gd.inspect(gd.read_demand(drawn([ring, shapely.box(5, 0, 6, 1)], [80, 10])))
    assert (summary["pieces"], summary["area_km2"]) == (2, pytest.approx(9))
    assert summary["mean_m"][0] - WEST == pytest.approx((80 * 1500 + 10 * 5500) / 90)


@pytest.mark.parametrize("shift", [0.05, -0.02], ids=["gaps", "overlaps"])
@pytest.mark.parametrize("patch", [2000, 4], ids=["at once", "in patches"])
def test_slivers_between_units_leave_one_region(shift, patch, monkeypatch):
    monkeypatch.setattr(regions, "_UNITS_IN_A_PATCH", patch)
    rough = town().set_geometry(town().buffer(-shift, join_style="mitre"))
    demand = gd.read_demand(rough)
    assert_is_town(demand, rel=1e-4)
    assert shapely.get_num_geometries(demand.region) == 1
    assert shapely.get_num_interior_rings(shapely.get_geometry(demand.region, 0)) == 0


def test_heights_are_ignored(tmp_path):
    hilly = town().set_geometry(town().force_3d(np.arange(9) * 100.0))
    assert_is_town(gd.read_demand(saved(hilly, tmp_path / "town.gpkg")))
    assert not gd.read_demand(hilly).region.has_z


def test_a_null_geometry_is_dropped_and_its_demand_reported(tmp_path):
    rows = pd.concat([town(), gpd.GeoDataFrame({"POP": [70]}, geometry=[None], crs=UTM)])
    demand = warned("hold 70 of demand", gd.read_demand, saved(rows, tmp_path / "town.gpkg"))
    assert_is_town(demand)
    assert demand.source["dropped"] == 1


def test_two_years_of_the_same_units_are_not_counted_twice():
    both = pd.concat([town().assign(YEAR=year) for year in (2010, 2020)], ignore_index=True)
    with pytest.raises(gd.InputError, match=r"overlap on 50.00%.*--where"):
        gd.read_demand(both)
    assert_is_town(gd.read_demand(both, where="YEAR = 2020"))


def test_several_plausible_columns_are_listed():
    frame = town(TOTPOP20=COUNTS.ravel(), VAP20=np.ones(9))
    with pytest.raises(gd.InputError, match=r"TOTPOP20, VAP20\. Choose one with --value"):
        gd.read_demand(frame)
    assert_is_town(gd.read_demand(frame, value="totpop20"))


def test_the_one_obvious_column_is_taken_and_named():
    others = {title: np.arange(9) + 1 for title in ("OBJECTID", "ALAND", "POP_DENS", "INCOME")}
    demand = gd.read_demand(town(**others, Population=COUNTS.ravel()))
    assert_is_town(demand)
    assert demand.source["column"] == "Population"


def test_codes_and_areas_are_never_taken_for_demand():
    tiger = town(**{title: np.arange(9) for title in ("GEOID", "TRACTCE", "ALAND", "AWATER")})
    with pytest.raises(gd.InputError, match=r"no column that looks like demand.*--join"):
        gd.read_demand(tiger)


@pytest.mark.parametrize("separator", [",", " ", "\u00a0", "'"])
def test_numbers_stored_as_text_are_read(tmp_path, separator):
    text = [f"{count:,.0f}".replace(",", separator) for count in COUNTS.ravel()]
    assert_is_town(gd.read_demand(saved(town(POP=text), tmp_path / "town.gpkg")))


def test_sentinels_and_empty_values_count_as_missing(tmp_path):
    path = saved(town(POP=[-666666666, None, -9999, 1, 2, 3, 4, 5, 6]), tmp_path / "town.gpkg")
    demand = warned("missing-value code in 3 rows", gd.read_demand, path)
    assert (demand.total, demand.source["missing"]) == (21, 3)
    assert demand.region.area == pytest.approx(36e6)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("-3", "negative"),
        ("many", "not a number"),
        ("inf", "not finite"),
        ("\uff11", "not a number"),
    ],
)
def test_an_impossible_value_is_refused_by_row(cell, cause):
    with pytest.raises(gd.InputError, match=f"row 8.*{cause}"):
        gd.read_demand(town(POP=["1"] * 8 + [cell]))


def test_values_per_km2_become_counts():
    frame = town(POP_DENS=COUNTS.ravel() / 4)
    assert_is_town(gd.read_demand(frame, density=True))
    warned("add --density", gd.read_demand, frame, value="POP_DENS")


def test_a_unit_partly_in_the_region_gives_its_share_by_area():
    tract = drawn([shapely.box(0, 0, 1, 1)], [1000])
    demand = warned("900 of the 1,000", gd.read_demand, tract, region=area(0, 0, 100, 1000))
    assert (demand.total, demand.source["outside"]) == pytest.approx((100, 900))
    assert gd.read_demand(tract, region=area(0, 0, 100, 1000), coast=True).total == 1000


def test_a_region_that_the_census_covers_in_part_is_reported():
    demand = warned("covers only 50%", gd.read_demand, town(), region=area(0, 0, 12_000, 6000))
    assert (demand.total, demand.region.area) == pytest.approx((COUNTS.sum(), 72e6))


def test_the_convex_hull_widens_the_region_and_not_the_demand():
    demand = gd.read_demand(town().drop(index=2), convex_hull=True)
    assert (demand.total, demand.region.area) == pytest.approx((COUNTS.sum() - 300, 34e6))


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson", "parquet"])
def test_where_keeps_the_rows_that_pass(tmp_path, suffix):
    state = town().assign(COUNTYFP=["053"] * 3 + ["123"] * 6)
    path = saved(state, tmp_path / f"state.{suffix}")
    assert gd.read_demand(path, where="COUNTYFP = '053'").total == 600
    assert gd.read_demand(path, where="COUNTYFP = '123' AND POP < 700").total == 1000
    with pytest.raises(gd.InputError, match="No row"):
        gd.read_demand(path, where="COUNTYFP = '999'")
    with pytest.raises(gd.InputError, match=r"its columns: POP, .*COUNTYFP"):
        gd.read_demand(path, where="COUNTY = '053'")


def test_of_a_large_file_only_the_part_near_the_region_is_read(tmp_path):
    x, y = np.mgrid[:150, :150].reshape(2, -1)
    state = drawn(shapely.box(x, y, x + 1, y + 1), np.ones(len(x)))
    path = saved(state, tmp_path / "state.fgb")
    county = area(10_000, 10_000, 20_000, 15_000).to_crs(4326)
    demand = warned("around the region", gd.read_demand, path, region=county)
    assert demand.total == pytest.approx(50)
    assert demand.source["rows"] <= 12 * 7


def test_units_on_the_far_side_of_the_earth_do_not_disturb_a_region():
    far = gpd.GeoDataFrame({"POP": [1500]}, geometry=[shapely.box(-4, -1, -2, 1)], crs=4326)
    world = pd.concat([town().to_crs(4326), far])
    demand = warned("1,500 of the 10,000", gd.read_demand, world, region=area(0, 0, 6000, 6000))
    assert_is_town(demand)


def test_read_polygons_keeps_every_row_in_order(tmp_path):
    frame = town(ZIP=[f"0{n}" for n in range(9)]).to_crs(4326)
    frame.loc[4, "geometry"] = None
    path = saved(frame, tmp_path / "zips.gpkg")
    read = warned("1 row without area", read_polygons, path, to_crs=town().crs)
    assert list(read["ZIP"]) == list(frame["ZIP"])
    assert list(read.area) == pytest.approx([4e6] * 4 + [0] + [4e6] * 4)


class TestJoin:
    GEOIDS = tuple(f"0100102{n:02}00" for n in range(9))

    @pytest.fixture
    def tiger(self, tmp_path):
        shapes = town(GEOID=self.GEOIDS, NAME=list("abcdefghi"), ALAND=np.full(9, 4_000_000))
        return saved(shapes.to_crs(4269), tmp_path / "tl_2020_01_tract.shp")

    def rows(self, template):
        pairs = list(zip(self.GEOIDS, COUNTS.ravel().astype(int), strict=True))[::-1]
        return [template.format(key=key, bare=int(key), count=count) for key, count in pairs]

    def test_a_census_table_works_as_downloaded(self, tmp_path, tiger):
        lines = [
            '\ufeff"GEO_ID","NAME","B01003_001E","B01003_001M",',
            '"Geography","Geographic Area Name","Estimate!!Total","Margin of Error!!Total",',
            *self.rows('"1400000US{key}","Census Tract 2; Autauga County","{count}","12",'),
        ]
        with zipfile.ZipFile(tmp_path / "acs.zip", "w") as archive:
            archive.writestr("ACSDT5Y2022.B01003-Data.csv", "\r\n".join(lines))
            archive.writestr("ACSDT5Y2022.B01003-Column-Metadata.csv", "Column Name,Label\na,b")
            archive.writestr("ACSDT5Y2022.B01003-Table-Notes.txt", "Notes")
        demand = gd.read_demand(tiger, join=tmp_path / "acs.zip")
        assert_is_town(demand)
        assert demand.source["column"] == "B01003_001E"

    def test_lost_leading_zeros_are_restored(self, tmp_path, tiger):
        lines = ["geoid,people", *self.rows("{bare},{count}")]
        table = written(tmp_path / "a.csv", "\n".join(lines))
        assert_is_town(gd.read_demand(tiger, join=table))
        assert_is_town(gd.read_demand(tiger, join=pd.read_csv(table)))

    def test_unmatched_rows_on_both_sides_are_reported(self, tmp_path, tiger):
        lines = ["GEOID,POP", *self.rows("{key},{count}")[1:], "01001999900,5"]
        table = written(tmp_path / "a.csv", "\n".join(lines))
        both = "1 shape.*01001020800(?s:.*)1 row.*01001999900"
        demand = warned(both, gd.read_demand, tiger, join=table)
        assert demand.total == COUNTS.sum() - 1900

    def test_a_repeated_key_is_refused(self, tmp_path, tiger):
        lines = ["GEOID,POP", *self.rows("{key},{count}") * 2]
        with pytest.raises(gd.InputError, match="row 11: GEOID 01001020800 appears twice"):
            gd.read_demand(tiger, join=written(tmp_path / "a.csv", "\n".join(lines)))

    def test_keys_of_other_names_are_asked_for(self, tmp_path, tiger):
        lines = ["unit,POP", *self.rows("{key},{count}")]
        table = written(tmp_path / "a.csv", "\n".join(lines))
        with pytest.raises(gd.InputError, match="--join-key"):
            gd.read_demand(tiger, join=table)
        assert_is_town(gd.read_demand(tiger, join=table, join_key="GEOID=unit"))

    def test_keys_that_a_spreadsheet_rounded_are_refused(self, tmp_path, tiger):
        lines = ["GEOID,POP", *self.rows("1.001E+09,{count}")]
        with pytest.raises(gd.InputError, match=r"such as 1.001E\+09"):
            gd.read_demand(tiger, join=written(tmp_path / "a.csv", "\n".join(lines)))
