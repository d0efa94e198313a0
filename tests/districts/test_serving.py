"""`assign` and `export` on plans in hours. The logs of orders are generated."""

import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest

import geodistrict as gd
from tests.districts.hours.cases import FLEET, census, depots_at, log_of, squares

DEPOTS = (2.5, 5), (7.5, 5)


@pytest.fixture(scope="module")
def plan():
    return gd.plan(depots_at(*DEPOTS), census(), **FLEET, territories=2, workday=8)


def test_territories_are_those_of_a_spatial_join(plan):
    points = log_of([np.random.default_rng(0).uniform(0, 10, (500, 2))])
    labelled = gd.assign(plan, points)
    joined = points.to_crs(plan.demand.crs).sjoin(plan.territories).sort_index()
    assert list(labelled["territory"]) == list(joined["name"])
    assert list(labelled["district"]) == list(joined["depot"])
    assert "zone_territory" in gd.assign(plan, points, column="zone")


@pytest.mark.filterwarnings("ignore:.*outside the region")
def test_a_point_outside_has_a_territory_only_with_a_district(plan):
    points = log_of([[(5, 5), (11, 9)]])
    assert gd.assign(plan, points)["territory"][1] == ""
    assert gd.assign(plan, points, nearest=True)["territory"][1].startswith("B-")


@pytest.mark.parametrize("units", [None, squares()], ids=["atoms", "units"])
def test_a_plans_stops_agree_with_assign_even_on_borders(units):
    # Rounded as they are, many addresses lie on the units' edges and corners.
    days = np.random.default_rng(1).uniform(0.3, 9.7, (5, 80, 2))
    log = log_of(list(np.round(2 * days) / 2))
    fleet = FLEET | {"customers": None, "model": "census", "territories": 2}
    plan = gd.plan(depots_at(*DEPOTS), gd.read_orders(log, region=squares()), units=units, **fleet)
    labelled = gd.assign(plan, log)
    for column, table in ("district", plan.districts), ("territory", plan.territories):
        counted = labelled[column].value_counts()[table["name"]]
        assert list(5 * table["stops"]) == pytest.approx(list(counted))


@pytest.mark.parametrize("suffix", ["shp", "zip", "kml", "gpkg", "geojson", "csv"])
@pytest.mark.parametrize("layer", ["districts", "territories"])
def test_every_format_gives_back_the_names_and_hours(plan, tmp_path, suffix, layer):
    plan.export(path := tmp_path / f"out.{suffix}", territories=layer == "territories")
    table, back = getattr(plan, layer), pyogrio.read_dataframe(path, layer=0)
    assert list(back.rename(columns=str.lower)["name"]) == list(table["name"])
    if suffix == "kml":  # Not every GDAL reads a placemark's data.
        back = pd.read_xml(path, xpath=".//*[@name='hours']", parser="etree")[: len(table)]
        back["hours"] = back["value"]
    assert list(back["hours"].astype(float)) == pytest.approx(list(table["hours"]))
    if isinstance(back, gpd.GeoDataFrame):
        assert list(back.to_crs(table.crs).area) == pytest.approx(list(table.area), rel=1e-3)
        assert len(back.columns) == len(table.columns)


@pytest.mark.parametrize("suffix", ["gpkg", "kml"])
def test_a_format_with_layers_holds_both(plan, tmp_path, suffix):
    plan.export(path := tmp_path / f"out.{suffix}")
    assert len(gpd.read_file(path, layer="districts")) == 2
    assert len(gpd.read_file(path, layer="territories")) == 4


def test_the_picture_shows_the_territories(plan, tmp_path):
    plan.export(path := tmp_path / "map.svg")
    assert "Territories" in path.read_text("utf-8")


def test_the_command_writes_territories_or_says_that_there_are_none(plan, cli, tmp_path):
    plan.save(tmp_path / "plan")
    given = "export", tmp_path / "plan", "--territories", "-o", tmp_path / "t.zip"
    assert cli(*given).status == 0
    assert b"B-2" in zipfile.ZipFile(tmp_path / "t.zip").read("t.dbf")
    gd.plan(depots_at(*DEPOTS), census(), **FLEET).save(tmp_path / "plan")
    assert "no territories" in cli(*given).err
