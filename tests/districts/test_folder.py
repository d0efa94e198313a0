import csv
import json
import multiprocessing
import os
import shutil
import signal
import sqlite3
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from geodistrict.districts.folder import read_plan, write_plan
from geodistrict.errors import InputError, OutputError
from tests.disk import disk_of
from tests.records import HOSTILE_NAMES, ROUNDING, grid_demand, make_record

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    write_plan(make_record(), folder, pages={"map.html": "<p>Zoë</p>"})
    return folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "plan")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def assert_same(read, written):
    assert read.summary == written.summary
    for name in "districts", "depots", "nearest", "worst_cases":
        ours, theirs = getattr(read, name), getattr(written, name)
        assert (ours is None) == (theirs is None)
        if ours is not None:
            assert ours.crs == theirs.crs
            pd.testing.assert_frame_equal(
                ours.to_wkb(), theirs.to_wkb()[ours.columns], check_exact=True
            )
            assert set(ours.columns) == set(theirs.columns)
    assert (read.units is None) == (written.units is None)
    if written.units is not None:
        pd.testing.assert_frame_equal(read.units, written.units)
    ours, theirs = read.demand, written.demand
    assert ours.region.wkb == theirs.region.wkb
    assert (ours.crs, ours.source, ours.warnings) == (theirs.crs, theirs.source, theirs.warnings)
    assert np.array_equal(ours.mean, theirs.mean)
    assert np.array_equal(ours.covariance, theirs.covariance)
    assert ours.total == theirs.total
    if theirs.density is not None:
        for part in "units", "counts", "evenness":
            assert np.array_equal(getattr(ours.density, part), getattr(theirs.density, part))


def test_a_plan_comes_back_exactly_with_unknown_keys_and_awkward_columns(tmp_path):
    demand = grid_demand(crs="+proj=tmerc +lat_0=1.234 +lon_0=5.678 +datum=WGS84")
    density = replace(demand.density, evenness=np.linspace(0.5, 1, 99))
    record = make_record(HOSTILE_NAMES, demand=replace(demand, density=density), idle=True, x=[{}])
    record.districts["vehicles"] = np.arange(1, 9)
    record.depots["fid"] = ["a"] * 8
    record.depots["Name"] = ["NA", None, "", *"bcdef"]
    record.depots["geom"] = pd.array([1, None, *range(6)], dtype="Int64")
    record.depots["open"] = [True, False] * 4
    record.depots["since"] = pd.date_range("2020-01-01", periods=8)
    write_plan(record, tmp_path, pages={})
    assert_same(read_plan(tmp_path), record)


def test_a_plan_without_a_census_has_null_figures(tmp_path):
    record = make_record(["Only"], demand=grid_demand(census=False), worst_cases=False)
    write_plan(record, tmp_path, pages={})
    assert_same(read_plan(tmp_path), record)
    content = json.loads((tmp_path / "plan.json").read_text(), parse_constant=pytest.fail)
    assert content["districts"][0]["census_workload_km"] is None


@pytest.mark.parametrize("column", ["GEOID", "fid", "District", "geometry", "=id"])
def test_whole_units_come_back_exactly(tmp_path, column):
    identifiers = ["01001", "1e5", "NA", "", " a,\n", "'=1", "-5", "2020-01-01", "=1"]
    units = pd.DataFrame({column: identifiers, "district": [*HOSTILE_NAMES, None]})
    record = replace(make_record(HOSTILE_NAMES, rounding=ROUNDING), units=units)
    record.districts["weight_m2"] = np.nan
    write_plan(record, tmp_path, pages={})
    assert_same(read_plan(tmp_path), record)
    with (tmp_path / "units.csv").open(newline="", encoding="utf-8-sig") as file:
        _, *rows = csv.reader(file)
    assert [row[0] for row in rows] == [*identifiers[:-1], "'=1"]
    assert [row[1].removeprefix("'") for row in rows] == [*HOSTILE_NAMES, ""]

    write_plan(make_record(), tmp_path, pages={})
    assert not (tmp_path / "units.csv").exists()


def test_other_programs_read_the_same_districts_from_every_file(original):
    record = make_record()
    content = json.loads((original / "plan.json").read_text())
    assert content["format_version"] == 1
    tables = [
        pd.DataFrame(content["districts"]),
        pd.read_csv(original / "districts.csv"),
        gpd.read_file(original / "districts.geojson"),
        gpd.read_file(original / "districts.gpkg", layer="districts"),
    ]
    for table in tables:
        assert table["name"].tolist() == ["North", "East", "South", "West"]
        assert np.allclose(table["workload_km"], record.districts["workload_km"], rtol=1e-12)
    assert gpd.read_file(original / "districts.gpkg", layer="region").area[0] == 99 * 4e6
    assert gpd.read_parquet(original / "demand.parquet")["demand"].sum() == record.demand.total
    assert (original / "map.html").read_text(encoding="utf-8") == "<p>Zoë</p>"


def test_a_new_plan_removes_the_old_plans_files_but_not_the_users(folder):
    (folder / "units.csv").write_text("mine")
    (folder / "districts.gpkg-wal").write_text("left by a GIS")
    write_plan(make_record(demand=grid_demand(census=False)), folder, pages={})
    ours = {"plan.json", "districts.gpkg", "districts.geojson", "districts.csv"}
    assert set(contents(folder)) == ours | {"units.csv"}


def edit_json(folder, **changes):
    content = json.loads((folder / "plan.json").read_text())
    (folder / "plan.json").write_text(json.dumps(content | changes))


def test_an_edited_file_list_cannot_remove_files_elsewhere(folder):
    (folder.parent / "thesis").write_text("mine")
    own = [path.name for path in folder.iterdir()]
    edit_json(folder, files=[*own, "../thesis", str(folder.parent / "thesis"), ".."])
    write_plan(make_record(), folder, pages={})
    assert (folder.parent / "thesis").read_text() == "mine"


def test_a_newer_format_asks_for_an_upgrade(folder):
    (folder / "plan.json").write_text('{"format_version": 3}')
    with pytest.raises(InputError, match=r"format version 3.*Upgrade"):
        read_plan(folder)


def test_a_path_that_is_no_plan_is_named(tmp_path):
    with pytest.raises(InputError, match=r"has no plan\.json"):
        read_plan(tmp_path)
    with pytest.raises(InputError, match="nowhere is not a folder"):
        read_plan(tmp_path / "nowhere")


@pytest.mark.parametrize("name", ["districts.gpkg", "demand.parquet"])
def test_a_missing_file_is_named(folder, name):
    (folder / name).unlink()
    with pytest.raises(InputError, match=f"{name} is missing"):
        read_plan(folder)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("kept", [0, 0.5])
@pytest.mark.parametrize("name", ["plan.json", "districts.gpkg", "demand.parquet"])
def test_a_truncated_file_is_named(folder, name, kept):
    os.truncate(folder / name, int(kept * (folder / name).stat().st_size))
    with pytest.raises(InputError, match=f"{name} is damaged"):
        read_plan(folder)


@pytest.mark.parametrize(
    "change", [{"format_version": "1"}, {"input": None}, {"districts": [{}]}, {"model": None}]
)
def test_a_wrongly_edited_summary_is_refused(folder, change):
    edit_json(folder, **change)
    with pytest.raises(InputError, match=r"plan\.json is damaged"):
        read_plan(folder)


@pytest.mark.filterwarnings("error")
def test_a_plan_loads_with_no_room_on_disk_and_after_a_gis_has_opened_it(folder):
    with closing(sqlite3.connect(folder / "districts.gpkg")) as database:
        database.execute("PRAGMA journal_mode = WAL")
    with disk_of(1000):
        loaded = read_plan(folder)
    assert_same(loaded, make_record())


def test_a_district_deleted_in_a_gis_is_noticed(folder):
    with closing(sqlite3.connect(folder / "districts.gpkg")) as database, database:
        database.execute("DELETE FROM districts WHERE name = 'East'")
    with pytest.raises(InputError, match=r"does not match plan\.json"):
        read_plan(folder)


@posix_only
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("share", [0.01, 0.3, 0.6, 0.9, 0.99])
def test_running_out_of_space_leaves_the_earlier_plan(folder, share):
    before, record = contents(folder), make_record(["N", "E", "S", "W"])
    size = int(share * len(before["districts.gpkg"]))
    with pytest.raises(OutputError, match="Free some space"), disk_of(size):
        write_plan(record, folder, pages={})
    assert contents(folder) == before


def die_while_saving(folder):
    rename = Path.replace

    def rename_and_die(source, target):
        rename(source, target)
        if target == folder / "districts.gpkg":
            os.kill(os.getpid(), signal.SIGKILL)

    Path.replace = rename_and_die
    write_plan(make_record(["A", "B"]), folder, pages={})


@pytest.mark.slow
@posix_only
def test_a_process_killed_between_renames_leaves_the_earlier_plan_to_load(folder):
    child = multiprocessing.get_context("spawn").Process(target=die_while_saving, args=[folder])
    child.start()
    child.join()
    assert child.exitcode == -signal.SIGKILL
    assert len(gpd.read_file(folder / "districts.gpkg", layer="districts")) == 2
    assert_same(read_plan(folder), make_record())

    write_plan(make_record(["C"]), folder, pages={})
    assert read_plan(folder).districts["name"].tolist() == ["C"]
    assert not [path for path in folder.iterdir() if path.name.startswith((".", "map"))]
