import shutil
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest

from geodistrict import Plan, load_plan
from tests.records import HOSTILE_NAMES, make_record


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    Plan(**vars(make_record(HOSTILE_NAMES))).save(folder)
    return folder


@pytest.mark.parametrize(
    ("name", "signature"),
    [
        ("map.PNG", b"\x89PNG"),
        ("map.svg", b"<svg"),
        ("map.pdf", b"%PDF"),
        ("d.kml", b"<PolyStyle><color>99"),
        ("d.zip", b"d.shp"),
    ],
)
def test_export_writes_the_format_that_the_suffix_names(cli, folder, tmp_path, name, signature):
    run = cli("export", folder, "-o", tmp_path / "new" / name)
    assert (run.status, run.err) == (0, "")
    [path] = (tmp_path / "new").iterdir()
    assert path.name == name
    assert signature in path.read_bytes()


def test_a_plan_without_weights_exports_as_a_shapefile(tmp_path):
    plan = Plan(**vars(make_record()))
    plan.districts["weight_m2"] = np.nan
    plan.export(tmp_path / "d.shp")
    assert gpd.read_file(tmp_path / "d.shp")["weight_m2"].isna().tolist() == [True] * 4


def test_an_unknown_suffix_lists_the_formats(cli, folder, tmp_path):
    run = cli("export", folder, "-o", tmp_path / "d.dxf")
    assert run.status == 2
    assert all(word in run.err for word in ["d.dxf", ".shp", ".kml", ".png"])
    assert not list(tmp_path.iterdir())


def test_an_export_never_replaces_part_of_a_plan(cli, folder):
    run = cli("export", folder, "-o", folder / "districts.gpkg")
    assert (run.status, "is part of the plan" in run.err) == (2, True)
    assert len(load_plan(folder).depots) == 8


@pytest.mark.parametrize("name", ["new plan! #2 (50%)", "São Miguel?", "plans.zip", "a;b"])
def test_any_folder_name_will_do(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    Plan(**vars(make_record(worst_cases=False))).save(name)
    for suffix in ".shp", ".gpkg", ".zip":
        load_plan(name).export(Path(name, name + suffix))
        assert Path(name, name + suffix).stat().st_size > 500
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_a_folder_in_format_1_opens_whole(tmp_path):
    """The archive stands for the folders that users keep. Never write it anew."""
    shutil.unpack_archive(Path(__file__).with_name("plan_format_1.zip"), tmp_path / "old")
    plan = load_plan(tmp_path / "old")
    assert (plan.status, plan.workload_km, plan.lower_bound_km) == ("optimal", 8.0, 7.796)
    assert plan.summary["rounding"]["continuous_km"] == 7.8
    assert plan.summary["baseline"]["districts"][1]["workload_km"] == 9.5
    assert plan.districts["name"].tolist() == plan.depots["name"].tolist() == ["007", "=Zoë"]
    assert plan.districts["workload_km"].tolist() == [8.0, 7.5]
    assert plan.districts.area.sum() == pytest.approx(99 * 4e6)
    assert plan.nearest.area.sum() == pytest.approx(plan.demand.region.area)
    assert plan.demand.crs.to_epsg() == 26915
    assert plan.demand.total == 99 * 100 + 40 * (45 * 45 - 2 * 7)
    assert plan.demand.density.mean == pytest.approx(plan.demand.mean, abs=1e-6)
    assert plan.demand.warnings == ("2 invalid polygons were repaired.",)
    assert plan.worst_cases.groupby("district")["share"].sum().tolist() == pytest.approx([1, 1])
    assert plan.units.to_dict("list") == {"GEOID": ["01", "02"], "district": ["007", "=Zoë"]}
    plan.save(tmp_path / "new")
    assert load_plan(tmp_path / "new").summary == plan.summary


def test_a_plot_is_a_pyplot_figure_and_an_export_leaves_none(folder, tmp_path):
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    plan, before = load_plan(folder), plt.get_fignums()
    plan.export(tmp_path / "map.svg")
    figure = plan.plot().figure
    assert plt.get_fignums() == [*before, figure.number]
    plt.close(figure)


@pytest.mark.slow
def test_sentences_and_saving_import_only_what_they_need(tmp_path):
    script = f"""
import sys
import geodistrict.districts.pages.outcome
from geodistrict import Plan
from tests.records import make_record
assert not {{"folium", "PIL", "matplotlib"}} & set(sys.modules)
Plan(**vars(make_record())).save({str(tmp_path)!r})
assert "matplotlib" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2], check=True)
