import geopandas as gpd
import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from rasterio import Affine

import geodistrict as gd
from geodistrict.geometry.coverage import Coverage
from geodistrict.io.inputs import cells
from tests.io.samples import (
    COUNTS,
    SIDE,
    SOUTH,
    WEST,
    area,
    assert_is_town,
    national_raster,
    raster,
    town,
    warned,
)

pytestmark = pytest.mark.filterwarnings("error::geodistrict.GeodistrictWarning")

EARTH = pyproj.Geod(ellps="WGS84")


def with_margin(filler, dtype):
    """The town, with a column of filler to its east."""
    return np.column_stack([COUNTS, np.full(3, filler)]).astype(dtype)


def outline(shape, crs=4326):
    return gpd.GeoDataFrame(geometry=[shape], crs=crs)


@pytest.mark.parametrize(("name", "driver"), [("town.tif", "GTiff"), ("town.asc", "AAIGrid")])
def test_cells_are_read_as_the_polygons_that_they_are(tmp_path, name, driver):
    assert_is_town(gd.read_demand(raster(tmp_path / name, driver=driver)))


@pytest.mark.parametrize(
    ("crs", "transform"),
    [
        ("EPSG:4326", Affine(1 / 120, 0, -25.9, 0, -1 / 120, 37.9)),
        ("ESRI:54009", Affine(1000, 0, -7_560_000, 0, -1000, 5_340_000)),
    ],
    ids=["degrees", "Mollweide"],
)
def test_the_total_and_the_mean_survive_reprojection(tmp_path, crs, transform):
    counts = np.random.default_rng(0).exponential(50, (20, 30))
    demand = gd.read_demand(raster(tmp_path / "a.tif", counts, crs=crs, transform=transform))
    row, column = np.mgrid[:20, :30].reshape(2, -1) + 0.5
    flat = pyproj.Transformer.from_crs(crs, demand.crs, always_xy=True).transform
    centres = flat(*rasterio.transform.xy(transform, row, column, offset="ul"))
    assert demand.total == pytest.approx(counts.sum(), rel=1e-9)
    assert demand.mean == pytest.approx(np.average(centres, 1, counts.ravel()), abs=0.1)


def test_people_per_km2_give_the_density_that_the_counts_give(tmp_path):
    grid = {"crs": "EPSG:4326", "transform": Affine(0.1, 0, 10, 0, -0.1, 60)}
    rows = [shapely.box(10, 59.9 - row / 10, 10.1, 60 - row / 10) for row in range(3)]
    km2 = np.array([[abs(EARTH.geometry_area_perimeter(cell)[0]) / 1e6] for cell in rows])
    counted = gd.read_demand(raster(tmp_path / "a.tif", **grid))
    rated = gd.read_demand(raster(tmp_path / "b.tif", COUNTS / km2, **grid), density=True)
    assert rated.density.counts == pytest.approx(counted.density.counts, rel=1e-5)


def test_a_density_whose_shore_is_unknown_gets_a_warning(tmp_path):
    path = raster(tmp_path / "a.tif", with_margin(np.nan, "float32") / 4)
    warned("shore.*--region", gd.read_demand, path, density=True)
    on_the_ground = COUNTS.sum() / 0.9996**2  # UTM's scale near its central meridian
    assert gd.read_demand(path, density=True, region=town()).total == pytest.approx(
        on_the_ground, rel=1e-5
    )


def test_a_name_or_a_tag_that_says_density_gets_a_warning(tmp_path):
    warned("add --density", gd.read_demand, raster(tmp_path / "gpw_density_2020.tif"))
    with rasterio.open(raster(tmp_path / "a.tif"), "r+") as file:
        file.update_tags(units="persons per square km")
    warned("add --density", gd.read_demand, tmp_path / "a.tif")


FILLERS = [(-3.4e38, "float32"), (-99999, "int32"), (65535, "uint16"), (3.4e38, "float32")]


@pytest.mark.parametrize(("filler", "dtype"), [*FILLERS, (np.nan, "float32"), (9999, "int16")])
def test_tagged_nodata_is_never_counted(tmp_path, filler, dtype):
    path = raster(tmp_path / "a.tif", with_margin(filler, dtype), nodata=filler)
    assert_is_town(gd.read_demand(path))


@pytest.mark.parametrize(("filler", "dtype"), FILLERS)
def test_untagged_nodata_is_never_counted(tmp_path, filler, dtype):
    path = raster(tmp_path / "a.tif", with_margin(filler, dtype))
    assert_is_town(warned("filler values", gd.read_demand, path))


def test_untagged_nan_is_never_counted(tmp_path):
    assert_is_town(gd.read_demand(raster(tmp_path / "a.tif", with_margin(np.nan, "float32"))))


def test_scale_and_offset_are_honoured(tmp_path):
    stored = ((with_margin(50, "int16") - 50) / 10).astype("int16")
    with rasterio.open(raster(tmp_path / "a.tif", stored, nodata=0), "r+") as file:
        file.scales, file.offsets = [10], [50]
    assert_is_town(gd.read_demand(tmp_path / "a.tif"))


def test_several_bands_ask_for_one(tmp_path):
    path = raster(tmp_path / "a.tif", np.array([COUNTS.T * 2, COUNTS]))
    with pytest.raises(gd.InputError, match=r"several bands. Give --band one of: 1, 2"):
        gd.read_demand(path)
    assert_is_town(gd.read_demand(path, band=2))


@pytest.mark.parametrize("region", [None, area(0, 0, 6000, 6000)], ids=["footprint", "region"])
@pytest.mark.parametrize(
    ("counts", "transform"),
    [
        (COUNTS[::-1], Affine(SIDE, 0, WEST, 0, SIDE, SOUTH)),
        (COUNTS[::-1].T, Affine(0, SIDE, WEST, SIDE, 0, SOUTH)),
    ],
    ids=["south-up", "turned"],
)
def test_any_orientation_is_honoured(tmp_path, counts, transform, region):
    path = raster(tmp_path / "a.tif", counts, transform=transform)
    assert_is_town(gd.read_demand(path, region=region))


def test_people_in_cells_that_a_coast_cuts_are_reported_or_kept(tmp_path):
    path, island = raster(tmp_path / "a.tif"), area(0, 0, 4500, 6000)
    demand = warned("2,100 of the 8,500.*--coast", gd.read_demand, path, region=island)
    assert (demand.total, demand.source["outside"]) == pytest.approx((6400, 2100))
    ashore = gd.read_demand(path, region=island, coast=True)
    assert ashore.total == pytest.approx(8500)
    assert shapely.area(ashore.density.units).sum() == pytest.approx(27e6)


def test_a_county_is_cut_from_a_billion_cells(tmp_path):
    path = national_raster(tmp_path / "nation.tif")
    assert gd.read_demand(path, region=town()).total == pytest.approx(3600)
    with pytest.raises(gd.InputError, match=r"1,007,681,536 cells to read.*--region"):
        gd.read_demand(path)


def test_where_chooses_the_region_of_a_raster(tmp_path):
    path = raster(tmp_path / "a.tif")
    demand = warned("outside the region", gd.read_demand, path, region=town(), where="POP < 400")
    assert demand.total == pytest.approx(600)


@pytest.mark.parametrize("west", [-180, 0])
def test_a_global_raster_is_read_on_both_sides_of_longitude_180(tmp_path, west):
    grid = {"crs": "EPSG:4326", "transform": Affine(0.25, 0, west, 0, -0.25, -16)}
    path = raster(tmp_path / "a.tif", np.ones((8, 1440)), **grid)
    fiji = outline(shapely.box(179.5, -17, 180.25, -16.5))
    demand = warned("outside the region", gd.read_demand, path, region=fiji)
    assert demand.total == pytest.approx(6, rel=1e-3)


def test_merged_cells_keep_the_total_and_the_root_integral(tmp_path, monkeypatch):
    counts = np.random.default_rng(0).exponential(5, (60, 60)) * (np.arange(60) % 7 > 0)
    path = raster(tmp_path / "a.tif", counts, transform=Affine(100, 0, WEST, 0, -100, SOUTH + 6000))
    fine = gd.read_demand(path).density
    monkeypatch.setattr(cells, "MOST_UNITS", 100)
    merged = gd.read_demand(path).density
    assert len(merged.units) <= 110
    assert merged.total == pytest.approx(counts.sum())
    assert merged.mean == pytest.approx(fine.mean, abs=15)
    assert merged.root_height @ merged.spread.area == pytest.approx(
        np.sqrt(counts / counts.sum() * 1e4).sum()
    )


def test_a_footprint_of_scattered_cells_asks_for_a_region(tmp_path):
    villages = np.full((40, 40), np.nan)
    villages[::2, ::2] = 1
    path = raster(tmp_path / "a.tif", villages)
    assert warned("400 separate pieces.*--region", gd.read_demand, path).total == 400
    assert gd.read_demand(path, convex_hull=True).region.area == pytest.approx((39 * SIDE) ** 2)


def test_a_raster_elsewhere_or_without_demand_is_refused(tmp_path):
    with pytest.raises(gd.InputError, match=r"does not overlap.*CRS"):
        gd.read_demand(raster(tmp_path / "a.tif"), region=area(9000, 0, 9900, 900))
    with pytest.raises(gd.InputError, match="no demand in the region"):
        gd.read_demand(raster(tmp_path / "b.tif", COUNTS * 0))


@pytest.mark.parametrize("seed", range(5))
def test_cell_shares_are_those_of_polygon_clipping(seed):
    spots = shapely.multipoints(np.random.default_rng(seed).uniform(2, 10, (12, 2)))
    shape = spots.buffer(1.9, quad_segs=2) - spots.buffer(0.4, quad_segs=1)
    y, x = np.mgrid[:12, :12]
    clipped = shapely.area(shapely.box(x, y, x + 1, y + 1) & shape)
    coverage = Coverage(shape, 12)
    shares = np.vstack([coverage.rows(0, 5), coverage.rows(5, 7)])
    assert shares == pytest.approx(clipped, abs=1e-6)
