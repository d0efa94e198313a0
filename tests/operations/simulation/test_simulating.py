import json
from concurrent.futures import ThreadPoolExecutor

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from scipy import stats

import geodistrict as gd
from geodistrict.operations.simulation import lines
from geodistrict.operations.simulation.report import findings
from tests.records import grid_demand, make_record


@pytest.fixture(scope="module")
def plan():
    spots = shapely.points([[484e3, 4974e3], [496e3, 4984e3]])
    depots = gpd.GeoDataFrame({"name": ["West", "East"]}, geometry=spots, crs=26915)
    return gd.plan(depots, grid_demand(), customers=200, capacity=10, gap=0.01)


@pytest.fixture(scope="module")
def result(plan):
    return gd.simulate(plan, days=4, iterations=60)


def test_routed_kilometres_lie_in_the_predicted_range(plan, result):
    table = result.districts
    for prefix, districts in ("", plan.districts), ("nearest_", plan.nearest):
        high = table[f"{prefix}predicted_high_km"]
        assert list(high) == pytest.approx(list(districts["census_workload_km"] * 200**0.5))
        assert table[f"{prefix}routed_km"].between(table[f"{prefix}predicted_low_km"], high).all()
        share = districts["demand"] / plan.demand.total
        assert list(table[f"{prefix}customers"] / 200) == pytest.approx(list(share), abs=0.05)


def test_intervals_are_students_and_the_saving_is_paired(result):
    days = result.days
    assert (days.groupby(["day", "plan"])["customers"].sum() == 200).all()
    km = days.query("plan == 'plan' and name == 'East'")["routed_km"]
    ends = result.districts.loc[1, ["low_km", "high_km"]]
    assert tuple(ends) == pytest.approx(stats.ttest_1samp(km, 0).confidence_interval())
    busiest = days.groupby(["plan", "day"])["routed_km"].max()
    paired = stats.ttest_rel(busiest["nearest"], busiest["plan"]).confidence_interval()
    saving = result.summary["busiest"]
    assert (saving["low_km"], saving["high_km"]) == pytest.approx(paired)


def test_one_customer_a_trip_drives_twice_the_distance(plan):
    with pytest.warns(gd.GeodistrictWarning, match="districts were drawn for t = 0.707"):
        result = gd.simulate(plan, days=20, customers=100, capacity=1, iterations=0)
    error = (result.districts["high_km"] - result.districts["low_km"]) / 4
    assert (abs(result.districts.eval("routed_km - predicted_low_km")) < 3 * error).all()


def test_worst_case_days_bear_out_the_worst_case_workload(plan, result):
    worst = gd.simulate(plan, days=4, iterations=60, worst_case=True)
    row = worst.districts.set_index("name").loc[worst.summary["worst_case_of"]]
    assert row["predicted_high_km"] == pytest.approx(plan.workload_km * 200**0.5, rel=0.01)
    assert row["predicted_low_km"] < row["routed_km"] < 1.1 * row["predicted_high_km"]
    assert row["routed_km"] > result.districts["routed_km"].max()
    assert worst.districts["predicted_high_km"].isna().sum() == 1
    assert "has its own worst case" in findings(worst.summary)[-1]


def test_the_seed_alone_decides(plan):
    given, told = {"days": 2, "iterations": 5}, []
    here = gd.simulate(plan, **given, progress=lambda *counts: told.append(counts))
    with ThreadPoolExecutor(2) as executor:
        assert gd.simulate(plan, **given, executor=executor).days.equals(here.days)
    assert not gd.simulate(plan, **given, seed=1).days.equals(here.days)
    assert told[-1] == (8, 8)


def test_searches_in_threads_share_no_state(plan):
    alone = gd.simulate(plan, days=6, iterations=100)
    with ThreadPoolExecutor(4) as threads:
        assert gd.simulate(plan, days=6, iterations=100, executor=threads).days.equals(alone.days)


@pytest.mark.slow
def test_districts_too_large_to_search_are_aggregated(plan, result, monkeypatch):
    monkeypatch.setattr(lines, "MOST_STOPS", 50)
    large = gd.simulate(plan, days=1, iterations=60)
    assert large.summary["method"] == "aggregate"
    searched = result.days.query("day == 1")["routed_km"]
    assert list(large.days["routed_km"]) == pytest.approx(list(searched), rel=0.1)


def test_a_large_day_is_annealed_and_no_longer_than_the_searchs(plan, result, monkeypatch):
    monkeypatch.setattr(lines, "_MOST_SEARCHED", 100)
    large = gd.simulate(plan, days=4)
    assert (large.summary["method"], result.summary["method"]) == ("annealing", "search")
    assert large.days["routed_km"].sum() <= result.days["routed_km"].sum()
    assert gd.simulate(plan, days=1, iterations=0).summary["method"] == "search"


def test_the_command_copes_with_one_day_an_idle_depot_and_a_bare_t(cli, tmp_path):
    gd.Plan(**vars(make_record(["A", "[red]B", "=C"], idle=True))).save(tmp_path / "plan")
    given = ["simulate", tmp_path / "plan", "--workers", 1, "-o", tmp_path / "out"]
    assert "Give --customers and --capacity" in cli(*given).err
    run = cli(*given, "--days", 1, "--customers", 25, "--capacity", 5)
    assert (run.status, run.err) == (0, "")
    assert "[red]B" in run.out
    assert "One day gives no confidence interval" in " ".join(run.out.split())
    idle = json.loads((tmp_path / "out" / "simulation.json").read_text())["districts"][2]
    assert (idle["routed_km"], idle["low_km"], idle["predicted_high_km"]) == (0, None, 0)
    assert pd.read_csv(tmp_path / "out" / "days.csv")["name"][2] == "'=C"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"days": 0}, "days must be a whole number"),
        ({"capacity": 0}, "capacity must be a whole number"),
        ({"iterations": -1}, "iterations must be"),
        ({"days": 10**6}, "Give fewer --days"),
    ],
)
def test_bad_arguments_are_refused(plan, options, message):
    with pytest.raises(gd.InputError, match=message):
        gd.simulate(plan, **options)


def test_a_plan_without_a_census_points_to_the_worst_case():
    record = make_record(demand=grid_demand(census=False), customers=25, capacity=5)
    with pytest.raises(gd.InputError, match="Add --worst-case"):
        gd.simulate(gd.Plan(**vars(record)))


def test_a_loss_and_a_doubt_are_said_plainly(result):
    loss = {"routed_km": 110, "nearest_km": 100, "saving_km": -10, "low_km": -25, "high_km": 5}
    sentence = findings(result.summary | {"busiest": loss})[1].replace("\xa0", " ")
    assert "10 % more than" in sentence
    assert "-5.00 to 25.0 km, so this may be chance" in sentence
