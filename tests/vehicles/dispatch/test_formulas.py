import math

import numpy as np
import pytest

from geodistrict import InputError
from geodistrict.dispatching import (
    Observation,
    Space,
    System,
    Territory,
    fit_alpha,
    fit_gamma,
    heavy_traffic_bound,
    heavy_traffic_estimate,
)
from geodistrict.vehicles.dispatch.formulas import bound_constant

GAMMA = 2 / (3 * math.sqrt(math.pi))
SYSTEM = System(rate=24, service=0.1, speed=2, vehicles=3)
SCALE = 24 / (3 * 2 * 0.2) ** 2
UNEVEN = Space(sizes=[1, 4], shares=[0.8, 0.2])


def test_the_planar_bounds_are_theorems_1_and_2():
    unbiased = (0.8**0.5 + 4 * 0.05**0.5) ** 2
    biased = (0.8 ** (2 / 3) + 4 * 0.05 ** (2 / 3)) ** 3
    assert biased < unbiased < 5
    found = [heavy_traffic_bound(UNEVEN, SYSTEM, biased=each) for each in (False, True)]
    assert found == pytest.approx(GAMMA**2 * SCALE * np.array([unbiased, biased]))


def test_a_territory_gives_the_same_bound_as_its_pieces():
    pieces = Space(sizes=[1e-4, 1 - 1e-4], shares=[0.7, 0.3])
    found = heavy_traffic_bound(Territory.dense_square(0.3), SYSTEM)
    assert found == pytest.approx(heavy_traffic_bound(pieces, SYSTEM))


@pytest.mark.parametrize(("beta", "ratio"), [(0.72, 1.8322), (None, 1.7937)])
@pytest.mark.parametrize("policy", ["unbiased", "biased"])
def test_the_tour_policies_are_within_the_paper_s_factor_of_their_bounds(policy, beta, ratio):
    estimate = heavy_traffic_estimate(UNEVEN, SYSTEM, policy=policy, beta=beta)
    bound = heavy_traffic_bound(UNEVEN, SYSTEM, biased=policy == "biased")
    assert estimate / bound == pytest.approx(ratio, abs=1e-4)


def test_a_capacity_gives_theorem_4_and_its_policy():
    system, space = System(rate=4, service=0.1, capacity=5), Space(mean_distance=0.25)
    scale = 4 / (1 - 0.4 - 2 * 4 * 0.25 / 5) ** 2
    assert heavy_traffic_bound(space, system) == pytest.approx(GAMMA**2 / 9 * 1.2**2 * scale)
    estimate = heavy_traffic_estimate(space, system, policy="unbiased", beta=0.72)
    assert estimate == pytest.approx(0.72**2 / 2 * 0.8**2 * scale)
    assert math.isnan(heavy_traffic_estimate(space, system, policy="nearest"))


def test_with_one_job_a_trip_the_bound_stays_below_the_exact_time():
    """Each job at distance 1/4 takes 0.6 in all, which makes an M/D/1 queue."""
    load = 0.999
    system = System(rate=load / 0.6, service=0.1, capacity=1)
    exact = 0.6 * load / (2 * (1 - load)) + 0.35
    assert heavy_traffic_bound(Space(mean_distance=0.25), system) <= exact


def test_three_dimensions_follow_theorems_6_and_7():
    assert bound_constant(3) == pytest.approx(0.4653, abs=1e-4)
    space, scale = Space(sizes=[1, 4], shares=[0.8, 0.2], dimension=3), 24**2 / 1.2**3
    unbiased = (0.8 ** (2 / 3) + 4 * 0.05 ** (2 / 3)) ** 3
    biased = (0.8**0.75 + 4 * 0.05**0.75) ** 4
    found = [heavy_traffic_bound(space, SYSTEM, biased=each) for each in (False, True)]
    assert found == pytest.approx(0.4653**3 * scale * np.array([unbiased, biased]), rel=1e-3)
    estimate = heavy_traffic_estimate(space, SYSTEM, policy="unbiased", beta=0.7)
    assert estimate == pytest.approx(0.7**3 / 2 * scale * unbiased)
    with pytest.raises(InputError, match="Give beta"):
        heavy_traffic_estimate(space, SYSTEM, policy="biased")


def test_the_constant_nears_that_of_tours_in_many_dimensions():
    assert bound_constant(5000) == pytest.approx(math.sqrt(5000 / (2 * math.pi * math.e)), rel=2e-3)


def test_an_unstable_load_is_refused_with_both_numbers():
    with pytest.raises(InputError, match=r"3\.50 vehicles busy.* fleet is 3 .*at least 4 vehicles"):
        heavy_traffic_bound(Space(), System(rate=35, service=0.1, vehicles=3))
    with pytest.raises(InputError, match=r"1\.40 vehicles busy on site and on trips"):
        heavy_traffic_bound(Space(mean_distance=0.25), System(rate=4, service=0.1, capacity=2))


def test_the_fits_recover_the_constants_of_exact_observations():
    def observed(share, load):
        size = (share**0.56 + 4 * ((1 - share) / 4) ** 0.56) ** (1 / 0.44)
        space = Space(sizes=[1, 4], shares=[share, 1 - share])
        time = 0.6**2 * load * size / (1 - load) ** 2
        return Observation(space, System(rate=load, service=1), time)

    assert fit_alpha([observed(share, 0.8) for share in (0.2, 0.6, 0.95)]) == 0.56
    assert fit_gamma([observed(0.9, load) for load in (0.5, 0.8)], alpha=0.56) == pytest.approx(0.6)
    assert math.isnan(fit_alpha([observed(share, 0.8) for share in (0.2, 0.25)]))
    with pytest.raises(InputError, match="two or more loads"):
        fit_gamma([observed(0.9, 0.8)])
