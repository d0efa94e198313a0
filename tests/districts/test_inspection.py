import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import geodistrict as gd
from geodistrict.districts.example import example_folder
from tests.io.samples import COVARIANCE, MEAN, area, saved, town, written


def test_json_holds_the_exact_moments(tmp_path, cli):
    run = cli("inspect", "--demand", saved(town(), tmp_path / "town.gpkg"), "--json")
    summary = json.loads(run.out)
    assert (run.status, run.err, summary["crs"]) == (0, "", "EPSG:32615")
    assert (summary["total_demand"], summary["area_km2"]) == pytest.approx((8500, 36))
    assert summary["mean_m"] == pytest.approx(MEAN, abs=1e-6)
    assert np.array(summary["covariance_m2"]) == pytest.approx(COVARIANCE)


def test_it_says_what_it_took_and_what_it_left(tmp_path, cli):
    census = saved(town().to_crs(26851), tmp_path / "census.gpkg", layer="tracts")
    region = saved(area(0, 0, 6000, 4000), tmp_path / "south.shp")
    depots = written(tmp_path / "a.csv", "name,lon,lat\n[red]\x1b[2J,-93.1,45.1")
    run = cli("inspect", "--demand", census, "--region", region, "--depots", depots)
    shown = {line[:18].strip(): line[19:] for line in run.out.splitlines()}
    assert shown["Demand"] == "census.gpkg, layer tracts (polygons)"
    assert shown["Values"] == "column POP, as counts"
    assert shown["File's CRS"].endswith("(US survey foot)")
    assert (shown["Total demand"], shown["Outside the region"]) == ("7,900", "600")
    assert shown["Depot"] == "[red] [2J at -93.10000, 45.10000, outside the region"
    assert run.err.count("Warning:") == 2
    assert "\x1b" not in run.err


def test_moments_alone_can_be_inspected(tmp_path, cli):
    region = saved(town(), tmp_path / "town.gpkg")
    run = cli("inspect", "--region", region, "--mean", -93.1, 45, "--covariance", 2, 0, 3)
    assert "longitude -93.10000, latitude 45.00000" in run.out
    assert "Total demand" not in run.out


def test_bad_input_exits_2_with_one_line(tmp_path, cli):
    run = cli("inspect", "--demand", saved(town(), tmp_path / "town.gpkg"), "--value", "HOMES")
    assert run == (2, "", "Error: town.gpkg has no column 'HOMES'. Give --value one of: POP.\n")


@pytest.mark.filterwarnings("error::geodistrict.GeodistrictWarning")
def test_the_example_raster_holds_the_people_of_its_zip_areas():
    data = example_folder()
    demand = gd.read_demand(data / "population.tif", region=data / "ramsey_county.shp")
    summary = gd.inspect(demand, depots=gd.read_depots(data / "depots.csv"))
    assert pd.read_csv(data / "zip_areas.csv")["population"].sum() == 547_154
    assert summary["total_demand"] == pytest.approx(547_154)
    assert [depot["in_region"] for depot in summary["depots"]] == [True] * 4


def test_a_vector_file_needs_no_heavy_import():
    program = (
        "import sys, geodistrict as gd\n"
        "gd.read_demand(sys.argv[1], value='1')\n"
        "print(*{'rasterio', 'scipy', 'openpyxl', 'matplotlib', 'folium'} & set(sys.modules))"
    )
    county = example_folder() / "ramsey_county.shp"
    assert subprocess.check_output([sys.executable, "-c", program, county]).strip() == b""


@pytest.mark.parametrize("title", ["vehicles", "No. of vehicles", "Trucks"])
def test_a_fleet_column_is_shown_or_else_warned_of_once(tmp_path, cli, title):
    depots = written(tmp_path / "a.csv", f"lon,lat,{title}\n-93.1,45,3")
    run = cli("inspect", "--demand", saved(town(), tmp_path / "t.gpkg"), "--depots", depots)
    assert ("vehicles 3" in run.out) == (title != "Trucks")
    assert run.err.count("was not used") == (title == "Trucks")
