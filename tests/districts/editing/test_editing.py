import numpy as np
import pandas as pd
import pytest

import geodistrict as gd
from tests.districts.editing.plans import (
    SPOTS,
    edits,
    from_orders,
    given,
    holders,
    in_hours,
    in_lines,
    on_roads,
    units,
)
from tests.districts.hours.cases import FLEET, census, depots_at, squares

SOUTH_WEST = ["000", "001", "010", "011", "020", "021", "030", "031", "040", "041", "050", "051"]
NORTH_EAST = [f"0{x}{y}" for x in range(6, 10) for y in (8, 9)]
KINDS = pytest.mark.parametrize("make", [in_hours, in_lines])


def busiest(plan):
    return plan.hours or plan.workload_km


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "options"), [(in_hours, FLEET), (in_lines, {"t": 1, "model": "near-census"})]
)
def test_an_edit_scores_as_evaluate_scores_the_same_units(make, options):
    before = make()
    after = gd.edit(before, edits(SOUTH_WEST, district="B"))
    wanted = holders(before).mask(holders(before).index.isin(SOUTH_WEST), "B")
    assert holders(after).tolist() == wanted.tolist() != holders(before).tolist()
    scored = gd.evaluate(before.depots, census(), wanted.reset_index(), units=units(), **options)
    for column in ("hours", "worst_hours", "km") if before.hours else ("workload_km", "demand"):
        assert np.allclose(after.districts[column], scored.districts[column], rtol=1e-3)
    assert after.summary["edits"]["moved"] == (wanted != holders(before)).sum()
    assert after.summary["baseline"]["moved_share"] == pytest.approx(
        squares()["people"][(wanted != holders(before)).to_numpy()].sum() / census().total, rel=1e-4
    )


@pytest.mark.slow
@pytest.mark.parametrize("make", [in_hours, in_lines, from_orders, on_roads])
def test_a_folder_is_enough_and_an_edit_that_moves_nothing_changes_no_figure(make, tmp_path, cli):
    before = make()
    before.save(tmp_path / "plan")
    (tmp_path / "edits.csv").write_text(
        f"id,locked\n{'1' if before.units is None else '035'},yes\n"
    )
    run = cli("edit", tmp_path / "plan", tmp_path / "edits.csv", "-o", tmp_path / "new")
    assert run.status == 0, run.err
    after = gd.load_plan(tmp_path / "new")
    assert after.summary["edits"] == {"moved": 0, "locked": 1, "rebalanced": None}
    for column in before.districts.select_dtypes("number").columns.difference(["weight_m2"]):
        assert np.allclose(
            after.districts[column], before.districts[column], rtol=1e-3, equal_nan=True
        ), column


@KINDS
def test_rebalancing_levels_the_rest_around_moved_and_locked_units(make):
    before = make()
    border = [name for name in holders(before).index[holders(before) == "B"] if name[1] in "67"]
    table = pd.concat([edits(SOUTH_WEST, district="B"), edits(border, locked="yes")])
    plain, level = gd.edit(before, table), gd.edit(before, table, rebalance=True)
    moved = [name for name in SOUTH_WEST if holders(before)[name] != "B"]
    assert set(holders(level)[moved + border]) == {"B"}
    assert busiest(level) - busiest(before) < 0.7 * (busiest(plain) - busiest(before))
    assert level.summary["edits"]["rebalanced"] == (holders(level) != holders(plain)).sum() > 0


@pytest.mark.slow
@KINDS
def test_locks_last_through_a_folder_until_they_are_lifted(make, tmp_path):
    gd.edit(make(), edits(NORTH_EAST + SOUTH_WEST, district="C", locked="yes")).save(tmp_path)
    kept = gd.edit(tmp_path, edits(["035"], locked="no"), rebalance=True)
    assert set(holders(kept)[NORTH_EAST + SOUTH_WEST]) == {"C"}
    freed = gd.edit(tmp_path, edits(SOUTH_WEST, locked="no"), rebalance=True)
    assert freed.summary["edits"]["locked"] == len(NORTH_EAST)
    assert set(holders(freed)[SOUTH_WEST]) != {"C"}


def test_a_unit_moves_between_territories_or_joins_a_district_s_nearest():
    before = in_hours(territories=2)
    was = holders(before, "territory")
    other = {"A-1": "A-2", "A-2": "A-1"}[was["000"]]
    after = gd.edit(before, edits(["000", "009"], territory=[other, ""], district=["", "C"]))
    of_c = squares().set_index("id")[holders(before) == "C"].centroid
    nearest = of_c.distance(squares().centroid[9]).idxmin()
    assert holders(after, "territory").to_dict() == {**was, "000": other, "009": was[nearest]}
    stops = squares()["people"].groupby(after.units["territory"]).sum() * 300 / census().total
    assert np.allclose(after.territories["stops"], stops[after.territories["name"]])


def test_rebalancing_levels_the_territories_too():
    before = in_hours(territories=2)
    was = holders(before, "territory")
    taken = list(was.index[was == "A-1"][:8])
    table = edits(taken, territory="A-2")
    plain, level = gd.edit(before, table), gd.edit(before, table, rebalance=True)
    assert set(holders(level, "territory")[taken]) == {"A-2"}
    assert np.ptp(level.territories["hours"][:2]) < np.ptp(plain.territories["hours"][:2]) / 3


@pytest.mark.slow
def test_a_driver_whose_land_all_goes_to_other_depots_in_rebalancing_gets_other_land():
    before = in_hours(territories=2)
    was = holders(before, "territory")
    # A gets so much of the east that it must give up all the west that A-1 has left.
    east = [name for name in was.index if name[1] >= "4" and name[2] in "3456"]
    rest = [name for name in was.index[was == "A-1"] if name not in east]
    crumb = max(rest, key=lambda name: (abs(int(name[2]) - 4.5), name))
    given_away = edits([name for name in rest + east if name != crumb], territory="A-2")
    start = gd.edit(before, given_away)
    after = gd.edit(start, edits(east, locked="yes"), rebalance=True)
    assert holders(after)[crumb] != "A"
    assert after.territories["stops"][0] > 0


def test_an_emptied_territory_or_district_leaves_the_others_their_names(tmp_path):
    before = in_hours(territories=2)
    was = holders(before, "territory")
    gone = list(was.index[was.isin(["A-1", "B-1", "B-2"])])
    gd.edit(before, edits(gone, territory="A-2")).save(tmp_path)
    after = gd.load_plan(tmp_path)
    assert holders(after, "territory").to_dict() == {**was, **dict.fromkeys(gone, "A-2")}
    back = gd.edit(after, edits(["072"], district="B"))
    assert holders(back, "territory")["072"] == "B-1"


def test_a_changed_units_csv_is_a_table_of_edits(tmp_path):
    in_lines().save(tmp_path / "plan")
    text = (tmp_path / "plan" / "units.csv").read_text("utf-8-sig")
    (tmp_path / "mine.csv").write_text(text.replace("000,A", "0,b").replace("id,", "tract,"))
    after = gd.edit(tmp_path / "plan", tmp_path / "mine.csv")
    assert (holders(after)["000"], after.summary["edits"]["moved"]) == ("B", 1)


def test_routed_days_check_the_edited_plan_and_leave_its_estimates():
    table = edits([str(k) for k in range(1, 30)], district="B")
    unchecked, checked = (gd.edit(on_roads(), table, check_days=days) for days in (0, 1))
    assert checked.districts["hours"].tolist() == unchecked.districts["hours"].tolist()
    assert np.allclose(checked.districts["routed_hours"], checked.districts["hours"], rtol=0.2)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,district\n999,A", "'999' is none of the plan's areas"),
        ("id,district\n,A", "none of the plan's areas"),
        ("id,district\n000,Z", "'Z' is none of the plan's depots"),
        ("id,territory\n000,A-9", "'A-9' is none of the plan's territories"),
        ("id,district,territory\n000,B,A-1", "belongs to another district"),
        ("id,locked\n000,perhaps", "locked must be yes, no or empty"),
        ("id,district\n000,B\n000,C", "an earlier row edits this area otherwise"),
        ("id,district,plan\n000,B,plan-0123456789", "made for another plan"),
        ("id,colour\n000,red", "is no table of edits"),
        ("", "edits.csv"),
    ],
)
def test_a_bad_table_is_refused_by_its_cause_and_nothing_is_written(text, words, tmp_path, cli):
    in_hours(territories=2).save(tmp_path / "plan")
    (tmp_path / "edits.csv").write_text(text)
    run = cli("edit", tmp_path / "plan", tmp_path / "edits.csv", "-o", tmp_path / "new")
    assert run.status == 2
    assert words in " ".join(run.err.split())
    assert not (tmp_path / "new").exists()


def test_a_unit_cannot_go_to_a_depot_that_has_no_way_to_it():
    times = pd.DataFrame({"id": squares()["id"], "A": 10.0, "B": 10.0, "C": 10.0})
    times.loc[0, "B"] = np.nan
    plan = given(times=times, **FLEET)
    with pytest.raises(gd.InputError, match="no way from B to 000"):
        gd.edit(plan, edits(["000"], district="B"))
    assert holders(gd.edit(plan, edits(["001"], district="B")))["001"] == "B"


def test_what_cannot_be_edited_says_what_to_do():
    plan = gd.plan(depots_at(*SPOTS), census(), t=1, model="census")
    with pytest.raises(gd.InputError, match="Make it again with --units"):
        gd.edit(plan, edits(["000"], district="B"))
    with pytest.raises(gd.InputError, match="--check-days is for plans in hours"):
        gd.edit(in_lines(), edits(["000"], district="B"), check_days=1)
