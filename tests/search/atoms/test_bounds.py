"""The bounds against every partition, beside trying every partition."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from geodistrict.search.atoms.bounds import lower_bound, whole_bound
from geodistrict.search.atoms.goal import Goal, Limit

DEPOTS, ATOMS = 3, 7
EVERY = np.array(list(itertools.product(range(DEPOTS), repeat=ATOMS)))


def small_goal(seed):
    rng = np.random.default_rng(seed)
    costs = rng.random(ATOMS) * (1 + rng.random((DEPOTS, ATOMS)))
    costs[rng.integers(DEPOTS, size=2), [0, 1]] = np.inf
    amounts = np.broadcast_to(rng.random(ATOMS), costs.shape)
    fair, spare = np.full(DEPOTS, amounts[0].sum() / DEPOTS), rng.uniform(0.02, 0.6)
    limits = [
        (),
        (Limit("revenue", amounts, fair * (1 - spare), fair * (1 + spare)),),
        (Limit("stops", amounts, 0 * fair, fair * rng.uniform(0.6, 1.6, DEPOTS)),),
    ]
    goal = Goal(costs, rng.integers(1, 3, DEPOTS) * 1.0, limits[seed % 3])
    return goal.capped(costs.min(axis=0).sum() * rng.uniform(0.2, 0.6)) if seed % 2 else goal


def brute_force(goal):
    mine = np.arange(DEPOTS)[:, None, None] == EVERY
    costs, *sums = (np.where(mine, table[:, None], 0).sum(axis=2).T for table in goal.tables)
    kept = np.ones(len(EVERY), dtype=bool)
    for limit, each in zip(goal.limits, sums, strict=True):
        kept &= ((limit.low <= each) & (each <= limit.high)).all(axis=1)
    values = costs.sum(axis=1) if goal.total else (costs / goal.vehicles).max(axis=1)
    return values[kept].min(initial=np.inf)


@pytest.mark.parametrize("seed", range(60))
def test_no_partition_beats_a_bound_and_branching_closes_it(seed):
    goal = small_goal(seed)
    best = brute_force(goal)
    assert lower_bound(goal, np.arange(ATOMS)) <= best
    assert best * (1 - 2e-3) <= whole_bound(goal, seconds=60) <= best


def test_the_cases_include_impossible_ones_that_the_relaxation_finds():
    found = [np.isinf(lower_bound(small_goal(seed), np.arange(ATOMS))) for seed in range(60)]
    assert 3 <= sum(found) <= 30


@pytest.mark.parametrize("limited", [False, True])
def test_on_many_atoms_the_bound_is_the_linear_programs_value(limited):
    rng = np.random.default_rng(0)
    x, sites = np.sort(rng.random(1500)), np.array([0.0, 0.1, 0.2, 0.9])
    costs = rng.random(1500) * (1 + abs(x - sites[:, None]))
    cap = np.array([np.inf, 150, np.inf, np.inf])
    goal = Goal(costs, np.ones(4), (Limit("hours", costs, np.zeros(4), cap),) * limited)
    loads = np.einsum("ik,ij->ijk", costs, np.eye(4)).reshape(4, -1)
    exact = linprog(
        np.append(np.zeros(6000), 1),
        A_ub=np.vstack([np.c_[loads, -np.ones(4)], np.append(loads[1], 0)]),
        b_ub=[0, 0, 0, 0, 150 if limited else 1e4],
        A_eq=np.c_[np.tile(np.eye(1500), 4), np.zeros(1500)],
        b_eq=np.ones(1500),
    ).fun
    assert exact * (1 - 1e-3) <= lower_bound(goal, np.arange(1500)) <= exact


@pytest.mark.parametrize("seed", [1, 2, 4, 8])
def test_a_stalled_interior_point_method_costs_no_bound(seed, monkeypatch):
    usual = lower_bound(small_goal(seed), np.arange(ATOMS))
    monkeypatch.setattr("geodistrict.search.atoms.bounds._INTERIOR_STEPS", 1)
    assert lower_bound(small_goal(seed), np.arange(ATOMS)) == pytest.approx(usual, rel=1e-6)
