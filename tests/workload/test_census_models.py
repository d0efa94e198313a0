from itertools import pairwise

import numpy as np
import pytest
import shapely
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

import geodistrict as gd
from geodistrict.geometry.density import Density
from geodistrict.geometry.power import PowerDiagrams
from geodistrict.search.diagrams.problem import DiagramProblem
from geodistrict.workload.model import Precision
from tests.references import BETA, DEPOTS, NOTCHED, SQUARE, conic_workload, grid

_x, _y = np.mgrid[:4, :4].reshape(2, -1) / 4
# The cell at the origin is empty land.
CENSUS = Density.even(shapely.box(_x, _y, _x + 0.25, _y + 0.25), _x + 3 * _y**2)
DISTRICT = shapely.box(0, 0, 0.625, 0.75)


def problem(name, radius=None, t=1.0, region=SQUARE):
    census = CENSUS.within(region)
    moments = census.mean, census.covariance
    return DiagramProblem(DEPOTS, np.ones(4), region, *moments, t, census, name, radius)


def case_of(name, radius=None, t=1.0, tolerance=1e-4):
    model = problem(name, radius, t).model()
    return model.worst_cases(np.array([DISTRICT]), tolerance, np.arange(1))[0]


def on_grid(across, t):
    points, area = grid(SQUARE, across)
    masses = np.append(CENSUS.height, 0)[CENSUS.unit_at(points)] * area
    reward = 2 / t * np.hypot(*(points - DEPOTS[0]).T)
    return points, area, masses, reward, shapely.contains_xy(DISTRICT, points)


def test_the_census_workload_is_the_sum_over_a_fine_grid():
    _, area, masses, reward, served = on_grid(400, 0.7)
    total = (reward * masses + BETA * np.sqrt(masses * area)) @ served
    assert case_of("census", t=0.7).upper == pytest.approx(total, rel=1e-5)


@pytest.mark.parametrize(("radius", "t"), [(0.03, 1), (0.1, 2), (0.3, 5), (0.6, 10)])
def test_near_census_agrees_with_a_conic_solver(radius, t):
    import cvxpy as cp

    points, area, census, reward, served = on_grid(48, t)
    value = conic_workload(
        points, area, reward, served, lambda m: [np.sqrt(census) @ cp.sqrt(m) >= 1 - radius**2]
    )
    assert case_of("near-census", radius, t).upper == pytest.approx(value, rel=3e-4)


@pytest.mark.parametrize("t", [0.01, 1, 100])
def test_near_census_grows_from_the_census_to_the_support(t):
    radii = [1e-9, 1e-3, 0.01, 0.1, 0.3, 0.6, 1 - 1e-9]
    cases = [case_of("near-census", radius, t) for radius in radii]
    assert all(a.upper < b.lower for a, b in pairwise(cases[:6]))
    assert all(case.lower <= case.upper <= case.lower * (1 + 1e-4) for case in cases)
    census, support = case_of("census", t=t), case_of("support", t=t)
    assert cases[0].upper == pytest.approx(census.upper, rel=1e-4)
    assert case_of("near-census", 0, t).upper == census.upper
    assert cases[-1].upper == pytest.approx(support.upper, rel=1e-4)
    assert case_of("near-census", 1, t).upper == support.upper


@pytest.mark.parametrize("t", [0.5, 2, 20])
def test_support_on_a_disc_matches_quadrature(t):
    def dual(log_excess):
        excess = np.exp(log_excess)
        integral = quad(lambda r: r / (excess + 2 / t * (1 - r)), 0, 1, limit=200)[0]
        return BETA**2 / 4 * 2 * np.pi * integral + 2 / t + excess

    exact = minimize_scalar(dual, bounds=(-8, 2), method="bounded").fun
    case = gd.worst_case(shapely.Point(0, 0).buffer(1, 500), (0, 0), t=t, tolerance=1e-4)
    assert case.lower <= exact <= case.upper * (1 + 1e-5)


def test_support_puts_a_point_mass_on_the_farthest_corner():
    case = gd.worst_case(SQUARE, (0, 0), t=0.5)
    ((x, y, share),) = case.point_masses
    # The grid narrows towards the corner, where the density has a spike.
    lines = 1 - np.linspace(1, 0, 401) ** 4
    middles, widths = (lines[1:] + lines[:-1]) / 2, np.diff(lines)
    spread = widths @ case.density(np.dstack(np.meshgrid(middles, middles))) @ widths
    assert (x, y) == (1, 1)
    assert share + spread == pytest.approx(1, abs=0.003)
    assert (case.sample(20_000, seed=0) == 1).all(axis=1).mean() == pytest.approx(share, abs=0.01)


def test_the_near_census_demand_lies_at_the_radius_and_attains_the_value():
    case = case_of("near-census", 0.2, t=2, tolerance=1e-3)
    points, area, census, reward, served = on_grid(400, 2)
    masses = case.density(points) * area
    assert masses.sum() + case.point_masses[:, 2].sum() == pytest.approx(1, abs=1e-4)
    assert np.sqrt(masses * census).sum() == pytest.approx(1 - 0.2**2, abs=1e-4)
    value = (reward * masses + BETA * np.sqrt(masses * area)) @ served
    assert value == pytest.approx(case.lower, rel=1e-4)
    assert case.sample(100_000, seed=0).mean(axis=0) == pytest.approx(masses @ points, abs=3e-3)


@pytest.mark.parametrize("t", [0.1, 3])
@pytest.mark.parametrize(
    ("name", "radius"),
    [("moments", None), ("census", None), ("support", None), ("near-census", 0.2)],
)
def test_slopes_match_finite_differences(name, radius, t):
    model, diagrams = problem(name, radius, t, NOTCHED).model(), PowerDiagrams(DEPOTS, NOTCHED)
    weights, precision = np.array([0.02, -0.03, 0.01, 0]), Precision(2e-5)
    leads = weights[:, None] - weights
    _, slopes = model.measure(diagrams.cells(np.arange(4), leads), precision)
    more, less = (
        np.mean(model.measure(diagrams.cells(np.arange(4), leads + step), precision)[0], axis=0)
        for step in (2e-3, -2e-3)
    )
    differences = (more - less) / 4e-3
    assert slopes.sum(axis=1) == pytest.approx(differences, abs=0.02 * differences.max())
