import numpy as np
import pandas as pd
import pytest

import geodistrict as gd
from tests.io.samples import saved, written
from tests.territories import blocks, boxes, census_costs, pieces, sites

UNITS = blocks(np.random.default_rng(0).integers(50, 1000, (4, 6)))
PEOPLE = UNITS["POP"].to_numpy()
COLUMN = np.arange(24) % 6
DEPOTS = sites((0.5, 1.5), (5.5, 2.5))
COSTS = census_costs(UNITS, DEPOTS, t=1)


def halves(cut, **columns):
    return boxes((0, 0, cut, 4), (cut, 0, 6, 4), **(columns or {"name": ["A", "B"]}))


def table(cut):
    return pd.DataFrame({"GEOID": UNITS["GEOID"], "depot": np.where(cut > COLUMN, "A", "B")})


def workloads(cut):
    return [COSTS[cut > COLUMN, 0].sum(), COSTS[cut <= COLUMN, 1].sum()]


def evaluate(districts, model="census", **options):
    return gd.evaluate(DEPOTS, gd.read_demand(UNITS), districts, t=1, model=model, **options)


FORMS = {
    "named": halves(2),
    "in another order": halves(2).iloc[::-1],
    "in degrees": halves(2).set_geometry(halves(2).segmentize(20)).to_crs(4326),
    "in another case": halves(2, Territory=["a", "b"]),
    "by containment": halves(2, zone=["west", "east"]).iloc[::-1],
    "a polygon a unit": UNITS.assign(zone=np.where(COLUMN < 2, "west", "east")),
    "a table": table(2),
    "a table that lost its zeros": table(2).astype({"GEOID": int}).iloc[::-1],
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_districts_gets_the_right_workloads(form):
    plan = evaluate(FORMS[form], units=UNITS if "table" in form else None)
    assert plan.districts["workload_km"].tolist() == pytest.approx(workloads(2), rel=1e-4)
    assert (plan.status, plan.gap, plan.lower_bound_km) == ("evaluated", None, None)
    assert max(plan.summary["coverage"].values()) < 1e-3


@pytest.mark.parametrize(
    ("separator", "encoding", "title"),
    [(",", "utf-8-sig", ""), (";", "cp1252", "Territories, 2026\n\n"), ("\t", "utf-16", "")],
)
def test_a_table_may_be_saved_as_spreadsheets_do(tmp_path, separator, encoding, title):
    text = title + table(2).to_csv(index=False, sep=separator)
    plan = evaluate(written(tmp_path / "today.csv", text, encoding), units=UNITS)
    assert plan.units["district"].tolist() == table(2)["depot"].tolist()


def test_an_accent_matches_however_it_is_encoded():
    depots = DEPOTS.assign(name=["Zo\N{LATIN SMALL LETTER E WITH DIAERESIS}", "B"])
    districts = halves(2, name=["B", "Zoe\N{COMBINING DIAERESIS}"])
    plan = gd.evaluate(depots, gd.read_demand(UNITS), districts, t=1, model="census")
    assert plan.districts["area_km2"].tolist() == pytest.approx([16, 8])


def test_gaps_and_overlaps_are_measured():
    plan = evaluate(boxes((-1, 0, 3, 4), (2, 0, 5, 4), name=["A", "B"]))
    assert plan.summary["coverage"] == pytest.approx({
        "outside_km2": 4,
        "gap_km2": 4,
        "gap_demand": PEOPLE[COLUMN == 5].sum(),
        "overlap_km2": 4,
        "overlap_demand": PEOPLE[COLUMN == 2].sum(),
    })  # fmt: skip


def test_no_saving_is_claimed_without_the_demand_that_is_left_out():
    plan = evaluate(boxes((0, 0, 2, 4), (4, 0, 6, 4), name=["A", "B"]))
    share = PEOPLE[np.isin(COLUMN, [2, 3])].sum() / PEOPLE.sum()
    said = " ".join(plan._repr_html_().split())
    assert f"nearest-depot plan, but {100 * share:.0f} % of demand has no depot" in said


def test_two_plans_are_compared():
    baseline = evaluate(halves(3), against=halves(1)).summary["baseline"]
    before = [district["workload_km"] for district in baseline["districts"]]
    assert before == pytest.approx(workloads(1), rel=1e-4)
    moved = PEOPLE[np.isin(COLUMN, [1, 2])].sum() / PEOPLE.sum()
    assert baseline["moved_share"] == pytest.approx(moved)


def test_a_plan_scores_as_it_was_made():
    plan = gd.plan(DEPOTS, gd.read_demand(UNITS), t=1)
    again = evaluate(plan, "moments", against=plan)
    assert again.workload_km == pytest.approx(plan.workload_km, rel=1e-3)
    assert again.summary["baseline"]["moved_share"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("model", ["census", "moments"])
def test_realigning_gains_more_the_more_may_move_and_never_moves_more(model):
    today, results = table(1), []
    for share in 0, 0.1, 0.25:
        plan = evaluate(today, model, units=UNITS, max_move=share)
        labels = plan.units["district"].to_numpy()
        moved = PEOPLE[labels != today["depot"].to_numpy()].sum() / PEOPLE.sum()
        assert moved <= share
        assert plan.summary["baseline"]["moved_share"] == pytest.approx(moved)
        assert pieces(UNITS, labels) == {"A": 1, "B": 1}
        results.append(plan.workload_km)
    assert results[0] > results[1] > results[2]


def test_locks_hold_in_a_realignment_and_count_as_moves():
    units = gd.Units(UNITS.assign(keep=["", "B"] + [""] * 22), lock="keep")
    assert evaluate(table(1), units=units, max_move=1).units["district"][1] == "B"
    with pytest.raises(gd.InputError, match="Raise --max-move"):
        evaluate(table(2), units=units, max_move=0)
    warnings = evaluate(table(2), units=units).summary["warnings"]
    assert any("breaks the lock of 1 unit" in warning for warning in warnings)


def test_units_that_a_table_leaves_out_or_invents_are_reported():
    rows = table(2)
    rows.loc[3, "GEOID"] = "99999"
    plan = evaluate(rows, units=UNITS)
    assert plan.summary["coverage"]["gap_demand"] == pytest.approx(PEOPLE[3])
    said = " ".join(plan.summary["warnings"])
    assert "99999" in said
    assert "no depot for 1 unit: 00004" in said


@pytest.mark.parametrize(
    ("districts", "options", "cause"),
    [
        (table(2), {}, "--units FILE"),
        (halves(2), {"max_move": 0.1}, "Give --units"),
        (halves(2), {"max_move": 5, "units": UNITS}, "share from 0 to 1"),
        (halves(2, name=["A", "Z"]), {}, "'Z', which is none of the depots"),
        (boxes((0, 0, 6, 4)), {}, "holds 2 depots"),
        (boxes((9, 9, 10, 10), name=["A"]), {}, "lies in the region"),
        (pd.concat([table(2), table(3)]), {"units": UNITS}, "to another depot"),
        (table(2).assign(GEOID="x"), {"units": UNITS}, "--unit-id"),
    ],
)
def test_unusable_districts_are_refused(districts, options, cause):
    with pytest.raises(gd.InputError, match=cause):
        evaluate(districts, **options)


def test_the_command_realigns_and_says_what_moved(tmp_path, cli):
    census, depots = saved(UNITS, tmp_path / "u.gpkg"), saved(DEPOTS, tmp_path / "d.gpkg")
    today = saved(halves(1), tmp_path / "today.shp")
    run = cli(
        "evaluate", "--demand", census, "--depots", depots, "--t", 1, "--model", "census",
        "--districts", today, "--units", census, "--max-move", 0.2, "-o", tmp_path / "out",
    )  # fmt: skip
    assert run.status == 0, run.err
    plan = gd.load_plan(tmp_path / "out")
    assert plan.summary["max_move"] == 0.2
    said = " ".join(run.out.split())
    assert f"{100 * plan.summary['baseline']['moved_share']:.0f} % of demand changes" in said
