import numpy as np
import pytest

from geodistrict.search.atoms.sites.problem import Quota, pose_sites
from geodistrict.search.atoms.sites.swaps import runners_up, swap_costs
from tests.search.atoms.sites.tables import KINDS, score, table


@pytest.mark.parametrize("kind", KINDS)
def test_every_swap_costs_what_a_fresh_sum_does(kind):
    rng = np.random.default_rng(0)
    costs, fixed, chosen = table(kind, rng), rng.random(11), np.array([0, 2, 3, 6, 7, 9])
    costs = costs[:, np.isfinite(costs[chosen]).any(axis=0)]
    quotas = [Quota(range(5), 3, 3), Quota(range(5, 11), 3, 3)]
    problem = pose_sites(costs, quotas, keep=[2], fixed_costs=fixed)
    expected = np.full((6, 11), np.inf)
    for place, closes in enumerate(chosen):
        for opens in set(range(11)) - set(chosen):
            if closes != 2 and (closes < 5) == (opens < 5):
                expected[place, opens] = score(costs, {*chosen, opens} - {closes}, fixed)
    assert swap_costs(problem, chosen) == pytest.approx(expected, rel=1e-12)


def test_runners_up_on_a_line():
    places = np.array([0, 1, 3, 20, 21, 25])
    problem = pose_sites(abs(places[:, None] - places), 2)
    assert runners_up(problem, np.array([1, 4])) == [(1, 0, 9), (4, 3, 9)]


def test_a_lone_site_has_a_runner_up_and_a_kept_one_has_none():
    costs, chosen = [[1, 1], [5, 5], [2, 3]], np.array([0])
    assert runners_up(pose_sites(costs, 1), chosen) == [(0, 2, 5)]
    assert runners_up(pose_sites(costs, 1, keep=[0]), chosen) == []
