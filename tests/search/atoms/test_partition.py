import numpy as np
import pytest
from scipy.optimize import linprog

from geodistrict.geometry.density import Density
from geodistrict.search.atoms.census import grid_table
from geodistrict.search.atoms.partition import best_workloads
from geodistrict.search.atoms.table import AtomTable
from geodistrict.workload.model import Rates
from tests.references import BETA, SQUARE


def least_maximum(costs):
    """The linear program itself, by HiGHS."""
    terms, depots, pieces = costs.shape
    loads = np.einsum("tik,ij->tijk", costs, np.eye(depots)).reshape(terms * depots, -1)
    return linprog(
        np.append(np.zeros(depots * pieces), 1),
        A_ub=np.c_[loads, -np.ones(len(loads))],
        b_ub=np.zeros(len(loads)),
        A_eq=np.c_[np.tile(np.eye(pieces), depots), np.zeros(pieces)],
        b_eq=np.ones(pieces),
    ).fun


@pytest.mark.parametrize("t", [1e-3, 0.3, 0.6, 1, 3, 1e3])
@pytest.mark.parametrize("depots", [1, 2, 5, 12])
def test_the_best_partition_matches_the_linear_program(depots, t):
    rng = np.random.default_rng(depots)
    spots, sites, mass = rng.random((150, 2)), rng.normal(0.5, 0.5, (depots, 1, 2)), rng.random(150)
    distance = np.linalg.norm(spots - sites, axis=2) / 75
    pieces = AtomTable(distance, np.full(150, 1 / 110), mass)
    vehicles = rng.integers(1, 3, depots) * 1.0
    costs = np.array([2 / t * distance * mass, np.tile(BETA * np.sqrt(mass) / 110, (depots, 1))])
    costs /= vehicles[:, None]
    exact = np.array([least_maximum(costs), least_maximum(costs.sum(axis=0)[None])])
    ratios = best_workloads(pieces, Rates.at(t), vehicles) / exact
    assert (ratios >= 1 - 1e-7).all()
    assert (ratios <= 1 + 1e-4).all()


def test_four_symmetric_depots_share_the_square_by_quarters():
    depots = np.array([[0.25, 0.25], [0.75, 0.25], [0.25, 0.75], [0.75, 0.75]])
    pieces = grid_table(Density.even([SQUARE], [1]), depots)
    radial = 2 * (np.sqrt(2) + np.arcsinh(1)) / 48
    exact = max(radial, BETA / 4), radial + BETA / 4
    assert best_workloads(pieces, Rates.at(1), np.ones(4)) == pytest.approx(exact, rel=3e-4)
