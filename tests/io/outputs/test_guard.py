"""No command or save changes an input, or a file that no earlier save listed."""

import json
import os
import random
import re
import shlex
import shutil
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import typer

import geodistrict as gd
from geodistrict.cli import app
from tests.records import grid_demand

pytestmark = pytest.mark.filterwarnings("ignore")

READ = "--demand in/cells.shp --depots in/depots.csv --model census"
ROUTE = "route in/stops.csv --depots in/depots.csv --capacity 9 --workers 1"
# Each command that writes needs a quick run here. Its output goes last.
RUNS = {
    "plan": f"plan {READ} --t 1 --gap 0.05 -o out",
    "plan units": f"plan {READ} --t 1 --gap 0.05 --units in/cells.shp -o out",
    "evaluate": f"evaluate {READ} --t 1 --districts in/halves.gpkg -o out",
    "edit": "edit in/whole in/edits.csv -o out",
    "site": "site --demand in/cells.shp --candidates in/depots.csv --open 1 --speed 30 "
    "--customers 20 --capacity 5 --check-days 0 --workers 1 -o out",
    "demo": "demo -o out",
    "study": f"study {READ} --t-range 1 1 1 --gap 0.05 --workers 1 -o out",
    "route": f"{ROUTE} -o out",
    "route robust": f"{ROUTE} --deviation 0.1 -o out",
    "simulate": "simulate in/plan --days 1 --customers 8 --capacity 4 --workers 1 -o out",
    "dispatch": "dispatch in/plan --rate 1 --jobs 100 --workers 1 -o out",
    "fleet": "fleet in/plan --days 2 --customers 60 --workers 1 -o out",
    "windows": "windows -o out",
    "assign": "assign in/plan in/stops.csv -o out/stop_list.csv",
    "assign shapefile": "assign in/plan in/stops.csv -o out/districts.shp",
    "export": "export in/plan -o out/districts.gpkg",
    "export shapefile": "export in/plan -o out/districts.shp",
}
READ_ONLY = {"inspect"}
QUICK = ["evaluate", "route", "windows", "assign", "export shapefile"]
EVERY = [pytest.param(name, marks=[pytest.mark.slow] * (name not in QUICK)) for name in RUNS]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder, demand = tmp_path_factory.mktemp("in"), grid_demand()
    shapes = gpd.GeoSeries(demand.density.units, crs=demand.crs)
    gpd.GeoDataFrame({"pop": demand.density.counts}, geometry=shapes).to_file(folder / "cells.shp")
    depots = pd.DataFrame({"name": ["West", "East"], "lon": [-93.2, -93.05], "lat": 44.95})
    depots.to_csv(folder / "depots.csv", index=False)
    depots.assign(lat=44.92, load=1).to_csv(folder / "stops.csv", index=False)
    plan = gd.plan(gd.read_depots(folder / "depots.csv"), demand, t=1, model="census", gap=0.05)
    plan.save(folder / "plan")
    plan.export(folder / "halves.gpkg")
    whole = gd.evaluate(plan.depots, demand, plan, t=1, model="census", units=folder / "cells.shp")
    whole.save(folder / "whole")
    whole.units[:1].assign(district="East").to_csv(folder / "edits.csv", index=False)
    return folder


@pytest.fixture
def run(cli, inputs, tmp_path, monkeypatch):
    shutil.copytree(inputs, tmp_path / "in")
    (tmp_path / "out").mkdir()
    monkeypatch.chdir(tmp_path)
    return lambda line: cli(*shlex.split(RUNS.get(line, line)))


def on_disk():
    """Each file's content and identity, so that a replacement by the same bytes shows too."""
    files = (path for path in Path().rglob("*") if path.is_file())
    return {path: (path.read_bytes(), path.lstat().st_ino) for path in files}


def changed(before):
    after = on_disk()
    return {path for path in before if before[path] != after.get(path)}


def assert_refused(run, line, message=""):
    before, result = on_disk(), run(line)
    assert (result.status, result.out) == (2, ""), line
    assert message in result.err
    assert on_disk() == before


def test_every_command_is_tried_here():
    commands = typer.main.get_command(app).commands
    assert {line.split()[0] for line in RUNS.values()} == set(commands) - READ_ONLY
    assert not any(p.name == "output" for name in READ_ONLY for p in commands[name].params)


@pytest.mark.parametrize("name", EVERY)
def test_a_users_file_of_any_name_that_a_command_writes_stops_it_before_any_work(run, name):
    before = on_disk()
    assert run(name).status == 0
    written = set(on_disk()) - set(before)
    assert run(name).status == 0  # Its own files are replaced.
    assert not changed(before)
    # With no inputs, any work would end in another message.
    shutil.rmtree("in")
    for path in written - {Path(RUNS[name].split()[-1])}:
        shutil.rmtree("out")
        path.parent.mkdir()
        path.write_text("mine")
        assert_refused(run, name, path.name)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_commands_in_any_order_change_only_what_their_like_wrote(run, seed):
    rng, owner, statuses = random.Random(seed), {}, set()
    names = [name for name in RUNS if name != "demo"]
    mine = ["units.csv", "comparison.csv", "report.html", "study.png", "fleet.json", "days.csv"]
    for name in rng.sample(mine, 2):
        Path("out", name).write_text("mine")
    for name in rng.sample(names * 2, 2 * len(names)):
        before, target = on_disk(), Path(RUNS[name].split()[-1])
        kind = "named" if target.suffix else re.sub("evaluate|edit|site", "plan", name.split()[0])
        statuses.add(status := run(name).status)
        assert {path for path in changed(before) if status or owner.get(path) != kind} == set()
        after = on_disk()
        owner = {path: owner.get(path) if path in before else kind for path in after}
    assert statuses == {0, 2}


def aliases(path):
    yield path
    yield f"in/../{path}"
    yield Path(path).absolute().as_posix()
    if os.name == "posix":
        suffix = Path(path).suffix
        Path(f"soft{suffix}").symlink_to(path)
        Path(f"hard{suffix}").hardlink_to(path)
        Path("linked").symlink_to(Path(path).parent)
        yield from (f"soft{suffix}", f"hard{suffix}", f"linked/{Path(path).name}")


def test_an_input_is_spared_under_any_name_though_a_save_lists_it(run):
    for alias in [*aliases("in/plan/districts.gpkg"), "in/plan"]:
        assert_refused(run, f"evaluate {READ} --t 1 --districts {alias} -o in/plan", "is an input")
    assert_refused(run, f"plan {READ} --t 1 --against in/plan -o in/plan/.", "is an input")
    assert run("route").status == 0
    assert_refused(run, "route out/stop_list.csv --plan in/plan -o out", "is an input")


def test_a_named_file_is_no_part_of_a_save_and_no_input(run):
    for alias in [*aliases("in/plan/districts.gpkg"), "in/plan/Districts.GPKG"]:
        assert_refused(run, f"assign in/plan in/stops.csv -o {alias}")
    assert_refused(run, "assign in/plan in/stops.csv -o in/plan/../stops.csv", "is an input")
    assert run("route").status == 0
    assert_refused(run, "export in/plan -o out/routes.gpkg", "part of the routes")


def test_files_are_told_apart_on_a_drive_that_does_not_number_them(run, monkeypatch):
    def unnumbered(path, **options):
        mode, _, *rest = os.stat(path, **options)  # noqa: PTH116
        return os.stat_result((mode, 0, *rest))

    monkeypatch.setattr(Path, "stat", unnumbered)
    assert [run("assign").status, run("assign").status] == [0, 0]
    assert_refused(run, "assign in/plan in/stops.csv -o out/../in/stops.csv", "is an input")


def test_the_parts_of_an_input_shapefile_are_spared(run):
    assert run("assign shapefile").status == 0
    line = "assign in/plan out/districts.shp --column again -o out/districts.SHP"
    assert_refused(run, line, "is an input")


def test_python_saves_are_guarded_too(run):
    gd.route("in/stops.csv", depots="in/depots.csv", capacity=9).save("out")
    again = gd.route("out/stop_list.csv", depots="in/depots.csv", load="load", capacity=9)
    plan, before = gd.load_plan("in/plan"), on_disk()
    refused = {
        "is an input": lambda: again.save("out"),
        "holds routes.json": lambda: plan.save("out"),
        "part of the plan": lambda: gd.assign(plan, "in/stops.csv", output="in/plan/districts.csv"),
        "part of the routes": lambda: plan.export("out/routes.gpkg"),
    }
    for message, save in refused.items():
        with pytest.raises(gd.OutputError, match=message):
            save()
    assert on_disk() == before
    Path("in/report.html").write_text("mine")
    with pytest.raises(gd.OutputError, match="no earlier save lists it"):
        plan.save("in")
    plan.save("in/plan")
    assert gd.load_plan("in/plan").summary == plan.summary


@pytest.mark.parametrize(
    "name",
    [run for run in EVERY if run.values[0].startswith(("route", "simulate", "dispatch", "fleet"))],
)
def test_a_save_that_lists_nothing_is_replaced_but_for_files_it_cannot_have_written(run, name):
    assert run(name).status == 0
    (record,) = Path("out").glob("*.json")
    content = json.loads(record.read_text())
    del content["files"]
    record.write_text(json.dumps(content))
    ours = {path for path in on_disk() if path.parent.name == "out"}
    if not (other := Path("out/comparison.csv")).exists():
        other.write_text("mine")
    before = on_disk()
    assert run(name).status == 0
    assert changed(before) == ours


def test_what_a_gis_left_beside_an_export_goes_with_it(run):
    assert run("export").status == 0
    Path("out/districts.gpkg-wal").write_text("would ruin the new file")
    assert run("export").status == 0
    assert [path.name for path in Path("out").iterdir()] == ["districts.gpkg"]
