"""Each model's worst case on a district of atoms, beside a conic solver's."""

import cvxpy as cp
import numpy as np
import pytest

from geodistrict.workload import MODELS, model_kind
from geodistrict.workload.model import AtomDistrict


def district(seed, atoms=80):
    rng = np.random.default_rng(seed)
    xy, shares = rng.random((atoms, 2)) * [9000, 4000], rng.dirichlet(np.ones(atoms))
    shares[::7] = 0
    own = np.flatnonzero(xy[:, 0] < rng.uniform(2000, 9500))
    radial = rng.choice([0, 50]) + np.hypot(*(xy[own] - xy[own[0]]).T) / 300
    return AtomDistrict(own, radial, rng.uniform(0.1, 2, len(own)), xy, shares / shares.sum())


def conic(given, model, radius):
    f = cp.Variable(len(given.xy), nonneg=True)
    z = (given.xy - given.shares @ given.xy) / 1000
    second = [[(z[:, i] * z[:, j]) @ (given.shares - f) for j in (0, 1)] for i in (0, 1)]
    allowed = {
        "census": [f == given.shares],
        "support": [],
        "near-census": [np.sqrt(given.shares) @ cp.sqrt(f) >= 1 - radius**2],
        "moments": [z.T @ f == 0, cp.bmat(second) >> 0],
    }
    cost = given.radial @ f[given.own] + given.touring @ cp.sqrt(f[given.own])
    return cp.Problem(cp.Maximize(cost), [cp.sum(f) == 1, *allowed[model]]).solve(cp.CLARABEL)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("model", MODELS)
def test_the_worst_case_is_the_conic_solvers(model, seed):
    given, radius = district(seed, 400 if seed == 4 else 80), [0.02, 0.1, 0.3, 0.9, 0.1][seed]
    case = model_kind(model).on_atoms(given, radius)
    assert case.upper == pytest.approx(conic(given, model, radius), rel=2e-4)
    assert given.cost(case.shares) == pytest.approx(case.upper, rel=1e-3)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("populated", [slice(1), slice(None)], ids=["a point", "a line"])
def test_demand_without_spread_is_still_bounded(model, populated):
    xy, shares = np.column_stack([np.arange(20.0) * 100, np.zeros(20)]), np.zeros(20)
    shares[populated] = 1
    given = AtomDistrict(np.arange(5), np.arange(5.0) + 1, np.ones(5), xy, shares / shares.sum())
    upper = model_kind(model).on_atoms(given, 0.1).upper
    assert given.cost(given.shares[:5]) * (1 - 1e-9) <= upper <= 5 + 5**0.5
