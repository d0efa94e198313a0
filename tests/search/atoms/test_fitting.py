import numpy as np
import pytest
from scipy.spatial.distance import cdist

from geodistrict.search.atoms.fitting import fit
from geodistrict.search.atoms.goal import Goal
from geodistrict.search.atoms.keys import Keys


@pytest.mark.parametrize("seed", [6, 9])
def test_many_free_depots_come_out_level(seed):
    """Each atom weighs only its best few depots, and these fits would outrun that list."""
    rng, count = np.random.default_rng(seed), 60
    xy = rng.normal(0, 1, (50 * count, 2)) * rng.choice([0.3, 1], (50 * count, 1))
    depots = xy[:count] + 0.001
    trips = cdist(depots, xy)
    goal = Goal(1 + trips, np.ones(count))
    keys = Keys(trips, depots, xy, goal, np.full(count, -1))
    fit(keys, goal)
    loads = goal.sums(keys.labels())[0]
    assert loads.max() < 1.15 * loads.mean()
