import itertools

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodistrict as gd
from geodistrict.search.atoms import whole_units as unit_search
from tests.io.samples import saved
from tests.territories import blocks, boxes, census_costs, pieces, sites

DEPOTS = sites((0.5, 0.5), (5.5, 1.5), (2.5, 4.5))


def uneven(shape=(6, 6), seed=0, **columns):
    return blocks(np.random.default_rng(seed).integers(50, 1000, shape), **columns)


def whole(units, depots=DEPOTS, *, spec=None, model="census", **options):
    demand = gd.read_demand(units, value="POP")
    return gd.plan(depots, demand, t=1, model=model, units=spec or units, **options)


@pytest.mark.parametrize("seed", range(4))
def test_the_search_comes_close_to_brute_force(seed):
    units, depots = uneven((3, 4), seed), sites((0.5, 0.5), (2.5, 1.5))
    costs = census_costs(units, depots, t=1)
    labels = np.array(list(itertools.product([0, 1], repeat=12)))
    labels = labels[(labels[:, 0] == 0) & (labels[:, 6] == 1)]
    busiest = np.maximum((1 - labels) @ costs[:, 0], labels @ costs[:, 1])
    joined = (k for k in busiest.argsort() if max(pieces(units, labels[k]).values()) == 1)
    best = busiest[next(joined)]
    # The search gives up a little workload for tidy borders.
    assert best * (1 - 1e-4) <= whole(units, depots).workload_km <= best * 1.02


@pytest.mark.parametrize("seed", range(2))
def test_their_own_bound_meets_the_best_assignment_of_any_shape(seed):
    units, depots = uneven((3, 4), seed), sites((0.5, 0.5), (2.5, 1.5))
    costs, summary = census_costs(units, depots, t=1), whole(units, depots).summary
    labels = np.array(list(itertools.product([0, 1], repeat=12)))
    best = np.maximum((1 - labels) @ costs[:, 0], labels @ costs[:, 1]).min()
    assert best * (1 - 3e-3) <= summary["units_lower_bound_km"] <= best * (1 + 1e-4)


@pytest.mark.slow
def test_ramseys_tracts_come_within_three_per_cent_of_their_own_bound(real_data):
    tracts = real_data / "ramsey/tracts2020.gpkg"
    depots = gd.read_depots(real_data / "ramsey/depots_10.csv")
    plan = gd.plan(depots, gd.read_demand(tracts), t=1, model="census", units=tracts)
    assert 0 < plan.summary["units_gap"] <= 0.03


@pytest.mark.parametrize("model", ["census", "near-census", "moments", "support"])
def test_districts_are_whole_joined_and_scored_by_the_same_model(model):
    units = uneven((5, 6))
    plan = whole(units, model=model)
    assert plan.units["GEOID"].tolist() == units["GEOID"].tolist()
    assert pieces(units, plan.units["district"]) == {"A": 1, "B": 1, "C": 1}
    drawn = units.dissolve(plan.units["district"].to_numpy()).reset_index(drop=True)
    assert drawn.symmetric_difference(plan.districts).area.max() < 1
    assert drawn.contains(DEPOTS).all()
    moments = {"mean": plan.demand.mean, "covariance": plan.demand.covariance}
    if model in ("moments", "support"):
        options = {"region": plan.demand.region, **(moments if model == "moments" else {})}
        case = gd.worst_case(drawn.geometry[1], DEPOTS.geometry[1], t=1, **options)
        assert 1000 * plan.districts["workload_km"][1] == pytest.approx(case.upper, rel=1e-3)
    straight = gd.plan(DEPOTS, plan.demand, t=1, model=model).workload_km
    rounding = plan.summary["rounding"]
    assert rounding["cost"] == pytest.approx(plan.workload_km / straight - 1, abs=1e-3)
    assert rounding["contiguous"]


def test_vehicles_share_the_units():
    depots = sites((0.5, 0.5), (5.5, 5.5), vehicles=[1, 3])
    units = blocks(np.ones((6, 6)))
    plan = gd.plan(depots, gd.read_demand(units), t=1e6, model="census", units=units)
    assert plan.units["district"].value_counts().to_dict() == {"A": 9, "B": 27}


def test_an_island_goes_with_its_nearest_shore():
    units = boxes((0, 0, 1, 1), (1, 0, 2, 1), (2, 0, 3, 1), (3.5, 0, 4, 1), POP=[9, 9, 9, 1])
    plan = whole(units.assign(ID=list("wxyz")), sites((0.5, 0.5), (2.5, 0.5)))
    assert plan.units["district"].tolist()[2:] == ["B", "B"]
    assert plan.summary["rounding"]["contiguous"]


@pytest.mark.parametrize("seed", range(6))
def test_locks_are_never_broken_and_a_split_is_reported(seed):
    rng, locks = np.random.default_rng(seed), np.full(36, "")
    locks[rng.choice(36, 2 + 2 * seed, replace=False)] = rng.choice(list("ABC"), 2 + 2 * seed)
    units = uneven(seed=seed, keep=locks)
    plan = whole(units, spec=gd.Units(units, lock="keep"))
    labels = plan.units["district"].to_numpy()
    assert (labels == locks)[locks != ""].all()
    joined = max(pieces(units, labels).values()) == 1
    assert plan.summary["rounding"]["contiguous"] == joined
    assert any("one piece" in warning for warning in plan.summary["warnings"]) != joined


def test_a_far_lock_gets_a_corridor():
    units = uneven(keep=[""] * 35 + ["A"])
    plan = whole(units, spec=gd.Units(units, lock="keep"))
    assert pieces(units, plan.units["district"]) == {"A": 1, "B": 1, "C": 1}


def test_units_may_cut_across_the_census_and_leave_the_region():
    census = uneven()
    strips = boxes(*[(x, -1, x + 1.5, 7) for x in (0, 1.5, 3, 4.5, 6)], ZIP=list("12345"))
    plan = gd.plan(DEPOTS, gd.read_demand(census), t=1, model="census", units=strips)
    assert plan.units["district"].tolist()[:2] == ["A", "C"]
    assert plan.units["district"].tolist()[3:] == ["B", ""]
    assert plan.districts["demand"].sum() == pytest.approx(census["POP"].sum())
    assert any("1 unit outside the region" in warning for warning in plan.summary["warnings"])


def test_ctrl_c_keeps_the_best_units_so_far(monkeypatch):
    seen = []

    def interrupted(*arguments, anneal=unit_search.anneal, **options):
        seen.append(next(anneal(*arguments, **options)))
        yield seen[0]
        raise KeyboardInterrupt

    monkeypatch.setattr(unit_search, "anneal", interrupted)
    plan = whole(uneven())
    assert plan.status == "interrupted"
    assert plan.units["district"].tolist() == ["ABC"[label] for label in seen[0]]


def test_a_time_limit_ends_the_search_with_whole_joined_districts():
    plan = whole(uneven(), time_limit=1e-9)
    assert plan.status == "time_limit"
    assert any("ended early" in warning for warning in plan.summary["warnings"])
    assert pieces(uneven(), plan.units["district"]) == {"A": 1, "B": 1, "C": 1}


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        (gd.Units(uneven(keep=["Z"] + [""] * 35), lock="keep"), "'Z', which is none of the depots"),
        (gd.Units(uneven(), lock="keep"), "keep"),
        (gd.Units(uneven(code=[1] * 36), id="code"), "empty or repeated"),
        (gd.Units(boxes((9, 9, 10, 10))), "lies in the region"),
        (gd.Units(boxes((0, 0, 4, 6), (2, 0, 6, 6))), "overlap"),
    ],
)
def test_unusable_units_are_refused(spec, cause):
    with pytest.raises(gd.InputError, match=cause):
        whole(uneven(), spec=spec)


def test_the_command_writes_units_that_evaluate_reads_back(tmp_path, cli):
    names = ["007", "=1+1", "NA"]
    census = saved(uneven(), tmp_path / "blocks.gpkg")
    depots = saved(DEPOTS.assign(name=names), tmp_path / "depots.gpkg")
    shared = (
        "--demand",
        census,
        "--depots",
        depots,
        "--units",
        census,
        "--t",
        1,
        "--model",
        "census",
    )
    assert cli("plan", *shared, "-o", tmp_path / "plan").status == 0
    plan = gd.load_plan(tmp_path / "plan")
    listed = pd.read_csv(tmp_path / "plan/units.csv", dtype=str)
    assert listed["GEOID"].tolist() == uneven()["GEOID"].tolist()
    for source in "units.csv", "districts.gpkg", "districts.geojson", ".":
        run = cli(
            "evaluate", *shared, "--districts", tmp_path / "plan" / source, "-o", tmp_path / "e"
        )
        assert run.status == 0, run.err
        again = gd.load_plan(tmp_path / "e")
        assert again.units.equals(plan.units)
        assert again.workload_km == pytest.approx(plan.workload_km, rel=1e-4)


@pytest.mark.parametrize(("count", "optimum", "allowed"), [(4, 5.681, 0.02), (10, 1.906, 0.05)])
def test_whole_ramsey_tracts_cost_little(real_data, count, optimum, allowed):
    tracts = real_data / "ramsey/tracts2020.gpkg"
    depots = gd.read_depots(real_data / f"ramsey/depots_{count}.csv")
    plan = gd.plan(depots, gd.read_demand(tracts), t=1, model="census", units=tracts)
    assert plan.workload_km <= optimum * (1 + allowed)
    assert list(pieces(gpd.read_file(tracts), plan.units["district"]).values()) == [1] * count


@pytest.mark.slow
def test_whole_denver_blocks_cost_little(real_data):
    path = real_data / "denver/DenverCo_blocks.zip"
    demand = gd.read_demand(path, value="TOTPOP20")
    spots = shapely.points(demand.density.sample(20, np.random.default_rng(0)))
    depots = gd.read_depots(gpd.GeoDataFrame(geometry=spots, crs=demand.crs))
    plan = gd.plan(depots, demand, t=1, model="census", units=path)
    assert plan.summary["rounding"]["cost"] <= 0.02
    assert plan.summary["rounding"]["contiguous"]
    assert len(plan.units) == 10_149
