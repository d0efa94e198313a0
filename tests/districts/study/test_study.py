import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import geodistrict as gd
from geodistrict.districts.example import example_folder
from geodistrict.districts.study import study as studies
from geodistrict.sweeps import open_executor, sweep
from tests.browser import DESKTOP, PHONE
from tests.districts.sites.cases import named, river
from tests.districts.test_design import depots
from tests.io.samples import saved, town
from tests.records import HOSTILE_NAMES

VALUES = [0.2, 0.6, 1, 3, 20]
BANDS = "best", "actual", "worst"


@pytest.fixture(scope="module")
def demand():
    return gd.read_demand(town())


@pytest.fixture(scope="module")
def result(demand):
    return gd.study(depots(name=HOSTILE_NAMES[:3]), demand, t=VALUES)


def assert_sound(table):
    lower, upper = (
        table[[f"{b}_{side}_km" for b in BANDS]].to_numpy() for side in ("lower", "upper")
    )
    assert (table["gap"] <= 1e-3).all()
    assert (np.diff(lower) >= 0).all()
    assert (np.diff(upper) >= 0).all()
    assert (lower <= upper).all()
    assert (upper <= 2 * lower).all()


def assert_agree(table, other):
    columns = ["t", "worst_upper_km", "best_lower_km", "best_upper_km"]
    pd.testing.assert_frame_equal(table[columns], other[columns], rtol=1e-3)


def test_each_row_matches_separate_plans_and_worst_cases(result, demand):
    assert_sound(result.table)
    for row in result.table.itertuples():
        assert row.worst_upper_km == pytest.approx(
            gd.plan(depots(), demand, t=row.t).workload_km, rel=1e-3
        )
        census = gd.plan(depots(), demand, t=row.t, model="census", free_depots=True)
        assert 0.95 * census.workload_km < row.best_upper_km <= census.workload_km * (1 + 1e-3)
        known = {"region": demand.region, "mean": demand.mean, "covariance": demand.covariance}
        lower = max(
            gd.worst_case(district, depot, **known, t=row.t, bound="lower").lower
            for district, depot in zip(
                result.districts(row.t).geometry, depots().geometry, strict=True
            )
        )
        assert row.worst_lower_km == pytest.approx(lower / 1000, rel=1e-3)


@pytest.mark.parametrize("model", ["support", "census", "near-census"])
def test_other_models_and_vehicles_keep_the_order(demand, model):
    assert_sound(gd.study(depots(vehicles=[1, 2, 1]), demand, t=VALUES, model=model).table)


def test_an_interrupted_study_resumes_from_its_neighbours(demand, result, tmp_path, monkeypatch):
    runs, solve = [], studies.solve_point
    monkeypatch.setattr(studies, "solve_point", lambda run: runs.append(run) or solve(run))

    def stop_after_two(done, total):
        if done == 2:
            raise KeyboardInterrupt

    options = {"t": VALUES, "checkpoint": tmp_path / "log"}
    with pytest.raises(KeyboardInterrupt):
        gd.study(depots(), demand, **options, progress=stop_after_two)
    with (tmp_path / "log").open("a") as log:
        log.write('\n["cut short by a cra')
    assert_agree(gd.study(depots(), demand, **options).table, result.table)
    assert [run.problem.t for run in runs] == VALUES
    assert [run.start is None for run in runs] == [True, False, False, False, False]

    gd.study(depots(), demand, **options)
    assert len(runs) == 5
    gd.study(depots(vehicles=[1, 1, 2]), demand, **options)
    assert len(runs) == 10


def test_the_command_writes_its_files_with_local_processes(cli, result, tmp_path):
    inputs = "--demand", saved(town(), tmp_path / "t.gpkg"), "--depots", tmp_path / "d.gpkg"
    saved(depots(), inputs[-1])
    run = cli("study", *inputs, "--t-range", 0, 3, 15, "--jobs", 2, "-o", tmp_path / "out")
    table = pd.read_csv(tmp_path / "out/study.csv")
    assert run.status == 0
    assert table["t"].tolist() == pytest.approx(np.arange(1, 16) / 5)
    assert_agree(table.iloc[[0, 2, 4, 14]].reset_index(), result.table[:4])
    assert (tmp_path / "out/study.png").read_bytes().startswith(b"\x89PNG")
    for flags, cause in ("--t-range 2 1 5", "FROM <= TO"), ("--t-range 1 2 5 --jobs 0", "least 1"):
        run = cli("study", *inputs, *flags.split(), "-o", tmp_path / "bad")
        assert run.status == 2
        assert cause in run.err


@pytest.mark.parametrize("viewport", [DESKTOP, PHONE])
def test_the_slider_moves_the_districts_and_the_figures(result, open_page, tmp_path, viewport):
    result.save(tmp_path / "out")
    page = open_page((tmp_path / "out/study.html").read_text("utf-8"), viewport=viewport)
    assert page.inner_text("[data-show=t]") == "1"
    before = page.get_attribute("path.shown", "d")
    page.fill("#t", "4")
    assert page.inner_text("[data-show=t]") == "20"
    assert page.get_attribute("path.shown", "d") != before
    assert page.locator("path.shown title").all_text_contents() == HOSTILE_NAMES[:3]
    shown = float(page.inner_text("[data-show=worst_upper_km]"))
    assert shown == pytest.approx(result.table["worst_upper_km"].iloc[-1], abs=1e-3)
    assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]


def test_a_sweep_keeps_the_order_on_any_executor():
    with ThreadPoolExecutor(3) as threads:
        assert sweep(abs, range(0, -20, -1), executor=threads) == list(range(20))


def test_a_dead_worker_process_gets_a_clear_error():
    with pytest.raises(gd.GeodistrictError, match="worker"), open_executor(workers=2) as pool:
        sweep(os._exit, [1], executor=pool)


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_local_numbers(demand, tmp_path):
    from distributed import LocalCluster

    values, town = np.linspace(0.2, 8, 40), river(check_days=1)
    sites = named(A=(300, 300), B=(500, 1500), C=(1500, 400), D=(1700, 1600))
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:

        def stop_a_worker(done, total):
            if done == 6:
                nanny = next(iter(cluster.workers.values()))
                cluster.sync(nanny.close)

        with open_executor(scheduler=cluster.scheduler_address) as executor:
            remote = gd.study(depots(), demand, t=values, executor=executor, progress=stop_a_worker)
            sited = gd.site(sites, open="1:3", executor=executor, **town)
        assert len(cluster.scheduler.workers) == 1
    assert_agree(remote.table, gd.study(depots(), demand, t=values).table)
    local = gd.site(sites, open="1:3", **town)
    assert sited.summary["sites"] == local.summary["sites"]
    assert list(sited.districts["routed_hours"]) == list(local.districts["routed_hours"])


@pytest.mark.slow
def test_the_papers_experiment_on_the_bundled_example():
    data = example_folder()
    hull = gd.read_demand(
        data / "population.tif", region=data / "ramsey_county.shp", convex_hull=True
    )
    sites = gd.read_depots(data / "depots.csv")
    assert_sound(gd.study(sites, hull, t=np.linspace(0.2, 20, 100), free_depots=True).table)


def test_ramseys_hull_has_its_reference_optima(real_data):
    hull = gd.read_demand(real_data / "ramsey/tracts2020.gpkg", convex_hull=True)
    sites = gd.read_depots(real_data / "ramsey/depots_4.csv")
    table = gd.study(sites, hull, t=[0.2, 1, 5, 20], free_depots=True).table
    assert_sound(table)
    assert table["worst_upper_km"].tolist() == pytest.approx([77.31, 17.102, 6.92, 5.609], rel=1e-3)
