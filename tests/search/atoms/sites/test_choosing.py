import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest

import geodistrict as gd
from geodistrict.search.atoms.sites import highs, median, starting
from geodistrict.search.atoms.sites.choosing import solve_sites
from geodistrict.search.atoms.sites.problem import Quota, pose_sites
from tests.search.atoms.sites.orlib import pmed
from tests.search.atoms.sites.tables import KINDS, brute_force, score, table

OBJECTIVES = ["median", "center"]


@pytest.fixture(params=["whole search", "branching alone", "HiGHS alone"])
def route(request, monkeypatch):
    """Swaps solve most small tables, which would hide a bound that cuts off the optimum."""
    if request.param != "whole search":
        monkeypatch.setattr(median, "descend", lambda *_: None)
        monkeypatch.setattr(median, "_STEPS", 2)
    if request.param == "HiGHS alone":
        monkeypatch.setattr(median, "_FEW_SITES", 0)
        monkeypatch.setattr(median, "_ROOT_PACES", (1.0, 1.0))


def check(costs, count, *, keep=(), fixed=None, objective="median", gap=0.0):
    optimum = brute_force(costs, count, keep, fixed, objective)
    seen = []
    options = {"keep": keep, "fixed_costs": fixed, "objective": objective, "gap": gap}
    if optimum == np.inf:
        with pytest.raises(gd.InputError, match="can serve every customer"):
            gd.choose_sites(costs, count, **options)
        return
    best = gd.choose_sites(costs, count, progress=seen.append, **options)
    assert best.status == "optimal"
    assert best.gap <= gap + 1.001e-9
    assert np.array_equal(costs[best.served_by, range(costs.shape[1])], costs[best.chosen].min(0))
    for choice in [*seen, best]:
        assert len(set(choice.chosen)) == count
        assert set(keep) <= set(choice.chosen)
        assert choice.cost == score(costs, choice.chosen, fixed, objective)
        assert choice.lower_bound <= optimum * (1 + 1e-15)
    assert all(b.cost <= a.cost and b.lower_bound >= a.lower_bound for a, b in pairwise(seen))


@pytest.mark.parametrize("kind", KINDS)
def test_the_median_matches_brute_force(kind, route):
    for seed in range(16):
        rng = np.random.default_rng(seed)
        costs, count = table(kind, rng), int(rng.integers(2, 7))
        keep = rng.choice(len(costs), seed % 3, replace=False)
        fixed = costs[costs < 1e30].mean() * 4 * rng.random(len(costs)) if seed % 2 else None
        if seed % 4 == 1:
            fixed = np.round(fixed)
        check(costs, count, keep=keep, fixed=fixed, gap=0.1 if seed % 5 == 4 else 0)


@pytest.mark.parametrize("kind", KINDS)
def test_the_center_matches_brute_force(kind):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        costs, count = table(kind, rng), int(rng.integers(2, 7))
        keep = rng.choice(len(costs), seed % 3, replace=False)
        check(costs, count, keep=keep, objective="center", gap=0.2 if seed == 7 else 0)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_extremes(objective):
    costs = table("plane", np.random.default_rng(0), rows=5)
    check(costs, 1, objective=objective)
    check(costs, 5, objective=objective)
    check(costs, 2, keep=[0, 3], objective=objective)
    check(costs[:, :1], 3, objective=objective)
    check(np.zeros((4, 3)), 2, objective=objective)
    check(np.array([[7.0]]), 1, objective=objective)


@pytest.mark.parametrize("kind", ["plane", "whole", "holes"])
@pytest.mark.parametrize("stay", [(2, 2), (1, 4), (0, 3)])
def test_two_quotas_match_brute_force(kind, stay, route):
    old, new = range(0, 8, 2), [1, 3, 5, 7, 8, 9]
    allowed = [
        sorted(kept + added)
        for number in range(stay[0], stay[1] + 1)
        for kept in combinations(old, number)
        for added in combinations(new, 3)
    ]
    for seed in range(6):
        rng = np.random.default_rng(seed)
        costs, keep = table(kind, rng, rows=10, columns=14), [2][: seed % 2]
        objective = "center" if seed == 0 else "median"
        fixed = rng.random(10) * costs[costs < np.inf].mean() * 3 if seed > 1 else None
        choices = [rows for rows in allowed if set(keep) <= set(rows)]
        optimum = min(score(costs, rows, fixed, objective) for rows in choices)
        quotas = [Quota(old, *stay), Quota(new, 3, 3)]
        problem = pose_sites(costs, quotas, keep=keep, fixed_costs=fixed)
        best = solve_sites(problem, objective=objective, gap=0)
        assert best.chosen.tolist() in choices
        assert best.cost == pytest.approx(optimum, rel=1e-9)
        assert optimum * (1 - 2e-9) <= best.lower_bound <= optimum


def test_a_cover_that_the_greedy_choice_misses_is_found():
    reaches = np.array([[0, 1, 1, 1, 1, 0], [1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1]])
    best = gd.choose_sites(np.where(reaches, 1, np.inf), 2)
    assert (best.chosen.tolist(), best.cost) == ([1, 2], 6)


def test_time_that_ends_before_any_cover_is_not_called_infeasibility(monkeypatch):
    monkeypatch.setattr(starting, "_GRACE", 0)
    reaches = np.random.default_rng(0).random((100, 300)) < 0.1
    with pytest.raises(gd.GeodistrictError, match="Raise the time limit"):
        gd.choose_sites(np.where(reaches, 1, np.inf), 22, time_limit=0)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_no_time_still_gives_a_choice_and_a_true_bound(objective):
    costs = table("whole", np.random.default_rng(1))
    best = gd.choose_sites(costs, 3, keep=[4], objective=objective, time_limit=0)
    assert best.status == "time_limit"
    assert len(best.chosen) == 3
    assert best.lower_bound < brute_force(costs, 3, [4], objective=objective) <= best.cost
    assert best.gap == 1 - best.lower_bound / best.cost


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_ctrl_c_returns_the_best_so_far(objective):
    costs, seen = table("whole", np.random.default_rng(1)), []

    def interrupt(choice):
        seen.append(choice)
        if len(seen) == 2:
            raise KeyboardInterrupt

    best = gd.choose_sites(costs, 3, objective=objective, progress=interrupt)
    assert (best.status, best.cost) == ("interrupted", seen[-1].cost)
    assert best.lower_bound <= brute_force(costs, 3, objective=objective)


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_stops_highs(monkeypatch, request):
    # A process that was started in the background ignores the signal.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    run, statuses = highs.SiteProgram._run, []

    def interrupted(program):
        main = threading.main_thread().ident
        timer = threading.Timer(0.05, signal.pthread_kill, [main, signal.SIGINT])
        timer.start()
        run(program)
        timer.cancel()
        statuses.append(program._highs.getModelStatus().name)

    monkeypatch.setattr(highs.SiteProgram, "_run", interrupted)
    best = gd.choose_sites(np.random.default_rng(0).random((120, 120)), 14)
    assert (best.status, statuses) == ("interrupted", ["kInterrupt"])


def test_threads_agree_with_one_another():
    costs = table("whole", np.random.default_rng(2), rows=25, columns=40)

    def solve(_):
        best = gd.choose_sites(costs, 5, objective="center")
        return best.chosen.tolist(), best.cost, best.lower_bound

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, range(4))) == [solve(0)] * 4


def test_lists_and_data_frames_count_rows_from_zero_and_stay_untouched():
    costs = table("whole", np.random.default_rng(3))
    frame = pd.DataFrame(costs.copy(), index=range(100, 111))
    expected = gd.choose_sites(costs, 3, keep=[9]).chosen
    for given in costs.tolist(), frame, frame.astype("Int64"), costs.astype(np.uint8):
        assert np.array_equal(gd.choose_sites(given, 3, keep={9}).chosen, expected)
    assert np.array_equal(frame, costs)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"costs": [1, 2]}, "a row for each candidate"),
        ({"costs": [[]]}, "a row for each candidate"),
        ({"costs": [[1, 2], [3]]}, "rows of one length"),
        ({"costs": [["north", 2]]}, "only numbers"),
        ({"costs": [[1, 2], [np.nan, 1]]}, r"costs\[1, 0\] is missing"),
        ({"costs": np.ma.masked_equal([[1, 9]], 9)}, r"costs\[0, 1\] is missing"),
        ({"costs": [[1, -2]]}, "negative"),
        ({"costs": [[1, np.inf], [2, np.inf]]}, "column 1"),
        ({"costs": np.nan_to_num([[1, np.inf]])}, "too large to add up"),
        ({"count": 0}, "count must be a whole number"),
        ({"count": 1.5}, "count must be a whole number"),
        ({"count": 3}, "Cannot open 3 of 2"),
        ({"keep": [0, 1]}, "2 sites are kept, but only 1"),
        ({"keep": [-1]}, "from 0 to 1"),
        ({"keep": ["north"]}, "row numbers"),
        ({"keep": np.array([True, False])}, "row numbers"),
        ({"fixed_costs": [1]}, "2 finite numbers"),
        ({"fixed_costs": [1, np.inf]}, "2 finite numbers"),
        ({"fixed_costs": [1, 2], "objective": "center"}, "Fixed costs"),
        ({"objective": "mean"}, "objective must be"),
        ({"gap": 1}, "gap must be"),
        ({"time_limit": np.nan}, "time limit must be"),
    ],
)
def test_bad_input_is_refused(change, message):
    with pytest.raises(gd.InputError, match=message):
        gd.choose_sites(**{"costs": [[1, 2], [2, 1]], "count": 1} | change)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("number", [2, 6, 10, 18])
def test_or_library_optima_are_proved(real_data, number, objective):
    costs, count, optima = pmed(real_data, number)
    best = gd.choose_sites(costs, count, objective=objective)
    assert best.cost == best.lower_bound == optima[objective]
