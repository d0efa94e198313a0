"""A plan in hours is saved whole, and a folder of format 2 keeps opening."""

import shutil
from dataclasses import fields
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import geodistrict as gd
from tests.towns import points, river_town

KEPT = Path(__file__).parents[1] / "plan_format_2.zip"


def small_plan():
    """With every part that a folder can hold, from a generated log. `KEPT` was saved from it."""
    columns = {"date": pd.date_range("2024-01-01", periods=4).repeat(15), "kg": 2.0, "price": 5.0}
    homes = points(np.random.default_rng(0).uniform(0, 600, (60, 2)))
    orders = gd.read_orders(gpd.GeoDataFrame(columns, geometry=homes), load="kg")
    depots = gpd.GeoDataFrame({"name": ["Zoë", "=007"]}, geometry=points([(90, 90), (500, 400)]))
    return gd.plan(
        gd.read_depots(depots), orders, roads=river_town(6), capacity=10, territories=2, workday=8,
        balance="price:0.3", check_days=1,
    )  # fmt: skip


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    plan, folder = small_plan(), tmp_path_factory.mktemp("plan")
    plan.save(folder)
    return plan, folder


def assert_same(ours, theirs):
    assert ours.summary == theirs.summary
    for name in "districts", "nearest", "territories":
        first, second = getattr(ours, name).to_wkb(), getattr(theirs, name).to_wkb()
        pd.testing.assert_frame_equal(first, second, check_like=True, check_dtype=False)
    ours, theirs = ours.in_hours, theirs.in_hours
    for field in fields(ours.survey):
        first, second = (getattr(each.survey, field.name) for each in (ours, theirs))
        assert np.array_equal(first, second) or np.allclose(first, second, rtol=1e-6)
    for name in "ids", "labels", "locks", "territory", "attributes", "daily":
        assert np.array_equal(getattr(ours, name), getattr(theirs, name))
    for name in "xy", "day", "dates", "loads":
        assert np.array_equal(getattr(ours.orders, name), getattr(theirs.orders, name))
    spots = points([(50, 550), (550, 550)])
    assert np.array_equal(ours.roads.matrix(spots, spots), theirs.roads.matrix(spots, spots))


def test_a_folder_holds_the_whole_plan(saved):
    plan, folder = saved
    assert_same(gd.load_plan(folder), plan)


@pytest.mark.parametrize("name", ["atoms.parquet", "roads.parquet", "orders.parquet"])
@pytest.mark.parametrize("harm", ["gone", "cut", "changed"])
def test_a_harmed_file_is_named(saved, tmp_path, name, harm):
    path = shutil.copytree(saved[1], tmp_path / "plan") / name
    content = path.read_bytes()
    path.unlink()
    if harm != "gone":
        path.write_bytes(content[:100] + (harm == "changed") * (bytes(20) + content[120:]))
    with pytest.raises(gd.InputError, match=name):
        gd.load_plan(path.parent)


def test_a_folder_kept_in_format_2_opens_whole_and_serves_later_commands(tmp_path):
    shutil.unpack_archive(KEPT, tmp_path / "old")
    plan = gd.load_plan(tmp_path / "old")
    assert plan.territories["name"].tolist() == ["Zoë-1", "Zoë-2", "=007-1", "=007-2"]
    record = plan.in_hours
    costs = record.survey.table.costs[record.labels, np.arange(len(record.labels))]
    assert np.bincount(record.labels, costs) == pytest.approx(plan.districts["hours"], rel=1e-5)
    assert record.daily["stops"].sum() == len(record.orders.xy) == 60
    homes = gpd.GeoDataFrame(geometry=gpd.points_from_xy(*record.orders.xy.T), crs=plan.demand.crs)
    counts = gd.assign(plan, homes)["district"].value_counts()
    assert counts[plan.districts["name"]].tolist() == plan.districts["demand"].tolist()
    plan.save(tmp_path / "new")
    assert_same(gd.load_plan(tmp_path / "new"), plan)
