from itertools import permutations

import numpy as np
import pytest
import shapely

from geodistrict.vehicles.dispatch.curve import curve_position
from geodistrict.vehicles.dispatch.regions import patches, wedges
from geodistrict.vehicles.dispatch.tours import partitioned, short_tour
from geodistrict.vehicles.territory import Territory

UNIT = np.array([[0.0, 0.0], [1.0, 1.0]])


def length(points):
    return np.linalg.norm(points - np.roll(points, 1, axis=-2), axis=-1).sum(axis=-1)


def along_curve(points):
    return points[np.argsort(curve_position(points, UNIT))]


def toured(points):
    points = along_curve(points)
    order = short_tour(*points.T.copy())
    assert sorted(order) == list(range(len(points)))
    return points[order]


def test_the_curve_fills_the_square_evenly_and_has_the_known_tour_length():
    points = np.random.default_rng(0).random((100_000, 2))
    counts, _ = np.histogram(curve_position(points, UNIT), 10, (0, 1))
    assert counts == pytest.approx(10_000, abs=400)
    assert length(along_curve(points)) / 100_000**0.5 == pytest.approx(0.957, abs=0.01)


def test_small_tours_are_on_average_within_half_a_per_cent_of_brute_force():
    orders = np.array([(0, *rest) for rest in permutations(range(1, 8))])
    sets = np.random.default_rng(0).random((100, 8, 2))
    assert np.mean([length(toured(each)) / length(each[orders]).min() for each in sets]) < 1.005


def test_large_tours_are_within_a_tenth_of_the_mean_optimum():
    """Optimal tours of 1,000 points in a unit square average about 23.1."""
    sets = np.random.default_rng(0).random((10, 1000, 2))
    assert 23.1 < np.mean([length(toured(each)) for each in sets]) < 25.4


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 9, 40])
def test_repeated_and_collinear_points_never_lengthen_a_tour(count):
    for points in np.random.default_rng(count).integers(0, 3, (50, count, 2)) / 2:
        assert length(toured(points)) <= length(along_curve(points)) + 1e-9


@pytest.mark.parametrize(("count", "capacity"), [(12, 4), (11, 4), (3, 5), (6, 1)])
def test_partitioning_cuts_the_tour_at_the_best_place(count, capacity):
    def driven(points):
        trips = np.split(points, range(capacity, count, capacity))
        return sum(length(np.vstack([[0, 0], trip])) for trip in trips)

    points = toured(np.random.default_rng(0).random((count, 2)))
    best = min(driven(np.roll(points, turn, axis=0)) for turn in range(count))
    assert driven(points[partitioned(*points.T.copy(), capacity)]) == pytest.approx(best)


def test_wedges_fill_equally_fast_and_patches_by_the_cube_root_of_density():
    halves = [shapely.box(0, 0, 1, 1), shapely.box(1, 0, 2, 1)]
    territory = Territory.of(halves, [27, 1], depot=(0, 0))
    jobs = territory.sample(280_000, np.random.default_rng(0))
    assert np.bincount(wedges(territory, 10)(*jobs)) == pytest.approx(28_000, rel=0.03)
    # f^(2/3) is 9 to 1, so the dense half has nine regions, each of which fills thrice as fast.
    counts = np.bincount(patches(territory, 10)(*jobs))
    assert counts == pytest.approx([30_000] * 9 + [10_000], rel=0.03)
