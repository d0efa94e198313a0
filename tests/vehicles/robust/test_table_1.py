"""The paper's Table 1, on Augerat's instances."""

import numpy as np
import pytest

from scripts.papers.robust_routes import PAPER, RISES, augerat, scenarios, tightness, unmet_percent


@pytest.fixture(scope="module")
def instances(real_data):
    return {name: augerat(real_data, name) for name in PAPER}


def test_the_tightness_matches_for_every_instance(instances):
    assert len(instances) == 74
    ours = {name: tightness(problem) for name, (problem, _) in instances.items()}
    assert ours == {name: int(cells[0]) for name, cells in PAPER.items()}


@pytest.mark.parametrize(("rise", "paper"), list(zip(RISES, [0.90, 2.67, 4.80, 7.12], strict=True)))
def test_the_mean_unmet_demand_is_near_the_papers(instances, rise, paper):
    unmet = [
        unmet_percent(problem, best, scenarios(name, problem, rise))
        for name, (problem, best) in instances.items()
    ]
    assert np.mean(unmet) == pytest.approx(paper, abs=0.6)
