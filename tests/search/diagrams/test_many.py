"""The paths for hundreds of depots, with the count at which they start brought down."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

from geodistrict.geometry.power import PowerDiagrams
from geodistrict.search.diagrams.node import Node
from tests.references import SQUARE
from tests.search.diagrams.test_tree import SEARCH, overlap, problem

EVEN = np.random.default_rng(3).random((12, 2))


@pytest.fixture
def many(monkeypatch):
    def lower():
        for module in "ledger", "problem", "step":
            monkeypatch.setattr(f"geodistrict.search.diagrams.{module}.MANY", 5)

    return lower


def test_closing_in_on_a_depot_follows_the_shortest_paths():
    root = Node.root(PowerDiagrams(EVEN, SQUARE), free_depots=False)
    assert root.against(4) == pytest.approx(shortest_path(root.bounds, indices=4))


@pytest.mark.parametrize(("vehicles", "free"), [(1, True), (1, False), (0.05, False)])
def test_the_optimum_is_that_of_the_plain_search(many, vehicles, free):
    case = replace(problem(EVEN, free_depots=free), vehicles=np.r_[vehicles, np.ones(11)])
    plain = case.solve(**SEARCH)
    many()
    solution = case.solve(**SEARCH)
    assert solution.status == "optimal"
    assert solution.end.gap <= 1e-3
    assert overlap(solution, plain)
    if vehicles < 1:  # The first depot is the busiest even in its smallest cell.
        assert solution.end.evaluations < 3 * len(EVEN) < plain.end.evaluations


@pytest.mark.parametrize("free", [True, False])
def test_the_time_limit_cuts_the_first_diagram_short(many, free):
    case = problem(EVEN, free_depots=free)
    optimum = case.solve(**SEARCH).end
    many()
    stopped = case.solve(gap=1e-3, time_limit=0)
    assert (stopped.status, stopped.end.gap) == ("time_limit", 1)
    assert stopped.end.evaluations <= 5
    assert stopped.end.lower <= optimum.upper
    nearest = case.workloads(case.districts(stopped.weights), 1e-4).max()
    assert nearest * (1 - 1e-4) <= case.completed(stopped).end.upper <= nearest * 1.011
