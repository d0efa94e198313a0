import numpy as np
import pytest

from geodistrict.search.diagrams.node import Node


def holds(node, weights):
    return (node.slack(weights) >= -1e-12).all()


@pytest.mark.parametrize("seed", range(5))
def test_children_and_halves_cover_their_node(seed):
    rng = np.random.default_rng(seed)
    node = Node(rng.uniform(0.2, 1, (4, 4)) * (1 - np.eye(4))).closed()
    at = node.project(rng.normal(size=4))
    halves = [node.half(1 - np.eye(4), side) for side in (0, 1)]
    assert holds(node, at)
    assert holds(node, node.centre())
    for weights in map(node.project, rng.normal(0, 0.5, (100, 4))):
        gains = weights - at
        inside = [holds(node.child(at, depot), weights) for depot in range(4)]
        assert inside == list(gains >= gains.max() - 1e-12)
        assert any(holds(half, weights) for half in halves)
        assert (weights[:, None] - weights >= node.least_leads() - 1e-12).all()


def test_a_blocked_depot_inherits_the_bound_of_the_one_that_blocks_it():
    node = Node(1 - np.eye(3))
    bounds = node.child_bounds(np.array([1.0, 0, 0.5]), np.array([2.0, 7, 3]))
    assert bounds.tolist() == [7, 7, 3]
