import math

import numpy as np
import pytest
import shapely

from geodistrict import InputError
from geodistrict.vehicles.replications import fewest, interval
from geodistrict.vehicles.territory import Territory

BOXES = [shapely.box(0, 0, 2, 1), shapely.box(5, 0, 6, 1)]


def test_mean_distances_match_their_closed_forms():
    assert Territory.square().mean_distance == pytest.approx((2**0.5 + math.asinh(1)) / 6)
    assert Territory.disk(3).mean_distance == pytest.approx(2, rel=1e-4)


def test_samples_and_the_lattice_follow_the_demand_and_count_from_the_depot():
    territory = Territory.of(BOXES, [1, 3], depot=(10, -1))
    mean = np.array([0.25 * 1 + 0.75 * 5.5 - 10, 1.5])
    drawn, triangle = territory.sample(40_000, np.random.default_rng(0))
    assert drawn.mean(axis=0) == pytest.approx(mean, abs=0.04)
    assert territory.heights[triangle] == pytest.approx(np.where(drawn[:, 0] < -6, 0.125, 0.75))
    even, _ = territory.lattice(4000)
    assert even.mean(axis=0) == pytest.approx(mean, abs=0.002)
    assert np.hypot(*even.T).mean() == pytest.approx(territory.mean_distance, rel=1e-3)


def test_sharpening_raises_the_density_to_a_power():
    territory = Territory.of(BOXES, [1, 3], depot=(0, 0))
    heights = territory.sharpened(2).heights
    assert heights.max() / heights.min() == pytest.approx(36)
    assert territory.sharpened(0).is_even
    assert not territory.is_even


def test_a_territory_without_demand_is_refused():
    with pytest.raises(InputError, match="area and demand"):
        Territory.of(BOXES, [0, 0], depot=(0, 0))


def test_intervals_cover_the_mean_nineteen_times_in_twenty():
    samples = np.random.default_rng(0).normal(3, 2, (4000, 5))
    assert np.mean([low < 3 < high for low, high in map(interval, samples)]) == pytest.approx(
        0.95, abs=0.012
    )


@pytest.mark.parametrize("answer", range(1, 24))
def test_the_search_finds_the_least_count_in_its_range(answer):
    expected = max(answer, 3) if answer <= 20 else None
    assert fewest(lambda count: count >= answer, least=3, most=20) == expected
