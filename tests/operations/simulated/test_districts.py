"""The commands that work in straight lines alone."""

import pytest

import geodistrict as gd
from tests.districts.hours.cases import census, depots_at, log_of
from tests.operations.cases import town_plan


@pytest.mark.parametrize(
    ("command", "options"), [("dispatch", "--rate 2 --jobs 300"), ("fleet", "--days 2")]
)
def test_a_plan_in_hours_is_taken_with_a_warning(cli, tmp_path, command, options):
    town_plan().save(tmp_path / "plan")
    run = cli(command, tmp_path / "plan", *options.split(), "--workers", 1, "-o", tmp_path / "out")
    assert run.status == 0
    for text in run.err, (tmp_path / "out" / f"{command}.html").read_text("utf-8"):
        assert "It works in straight lines" in " ".join(text.split())


@pytest.mark.parametrize("flag", ["--roads", "--orders"])
def test_a_study_refuses_the_options_of_plans_in_hours(cli, tmp_path, flag):
    run = cli("study", flag, "file", "--t-range", 1, 2, 2, "-o", tmp_path)
    assert run.status == 2
    assert f"straight lines on a census, and cannot take {flag}" in " ".join(run.err.split())


def test_a_study_refuses_a_log():
    orders = gd.read_orders(log_of([[(1, 1), (9, 2), (5, 9)]]))
    with pytest.raises(gd.InputError, match="cannot take a log of orders"):
        gd.study(depots_at((5, 5)), orders, t=[1])


@pytest.mark.filterwarnings("ignore:.*rely on the simulation")
def test_a_fleets_capacity_is_load_and_a_count_of_stops_is_questioned():
    plan = gd.plan(depots_at((5, 5)), census(), customers=200, capacity=20)
    with pytest.warns(gd.GeodistrictWarning, match="load here, not stops.*give --capacity 100"):
        gd.size_fleet(plan, capacity=20, days=2)
    assert gd.size_fleet(plan, days=2).settings["capacity"] == 100
