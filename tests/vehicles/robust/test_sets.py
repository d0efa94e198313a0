from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize

from geodistrict.vehicles.robust import unmet
from geodistrict.vehicles.robust.compare import fair_buffer, likely_loads
from geodistrict.vehicles.robust.sets import LoadSet
from geodistrict.vehicles.robust.unmet import worst_unmet

SHAPES = ["hull", "box", "ellipsoid"]


def random_set(shape, seed, stops=12, scenarios=3):
    rng = np.random.default_rng(seed)
    usual = np.append(0, rng.uniform(8, 10.5, stops))
    deviations = rng.uniform(-1, 1.5, (stops + 1, scenarios)) * (usual > 0)[:, None]
    return LoadSet(usual, deviations, shape)


def alone(count):
    return [(stop,) for stop in range(1, count + 1)]


@pytest.mark.parametrize(("shape", "peak"), [("hull", 11), ("box", 12), ("ellipsoid", 10 + 2**0.5)])
def test_two_stops_whose_worst_days_differ(shape, peak):
    loads = LoadSet(np.array([0.0, 5, 5]), np.array([[0.0, 0], [1, 0], [0, 1]]), shape)
    assert loads.peaks([(1, 2)]) == pytest.approx([peak], abs=1e-9)
    assert loads.inflated.sum() == 12


@pytest.mark.parametrize("shape", SHAPES)
def test_the_surge_is_what_a_general_optimiser_finds(shape):
    rng = np.random.default_rng(0)
    root = rng.normal(size=(3, 3))
    q = root @ root.T + np.eye(3)
    inside = {
        "hull": lambda y: np.append(y, 1 - y.sum()),
        "box": lambda y: np.append(1 - y, 1 + y),
        "ellipsoid": lambda y: 1 - y @ q @ y,
    }[shape]
    rows = np.vstack([rng.normal(size=(10, 3)), -np.ones(3), np.zeros(3)])
    limit = {"type": "ineq", "fun": inside}
    found = [
        -minimize(lambda y, g=g: -g @ y, np.zeros(3), constraints=limit, tol=1e-12).fun
        for g in rows
    ]
    assert LoadSet(np.zeros(12), rows, shape, q).inflated == pytest.approx(found, abs=1e-7)


@pytest.mark.parametrize(("shape", "seed"), list(product(SHAPES, range(6))))
def test_unmet_demand_is_the_best_of_all_sets_of_routes(shape, seed, monkeypatch):
    loads = random_set(shape, seed)
    chosen = np.array(list(product([0, 1], repeat=12)))
    best = (chosen @ (loads.usual[1:] - 10) + loads.surge(chosen @ loads.deviations[1:])).max()
    assert worst_unmet(alone(12), loads, 10) == pytest.approx(best)
    assert best < np.maximum(loads.inflated - 10, 0).sum()
    # The search must be exact by itself, without corners and without a good first guess.
    monkeypatch.setattr(LoadSet, "corners", lambda *_: None)
    monkeypatch.setattr(unmet, "_climb", lambda *_: 0.0)
    assert worst_unmet(alone(12), loads, 10) == pytest.approx(best)


def test_unmet_demand_of_many_routes_is_the_worst_on_a_fine_circle():
    loads = random_set("ellipsoid", 0, stops=120, scenarios=2)
    angle = np.linspace(0, 2 * np.pi, 20_000)
    days = loads.usual + np.column_stack([np.cos(angle), np.sin(angle)]) @ loads.deviations.T
    worst = np.maximum(days - 10, 0).sum(axis=1).max()
    assert worst_unmet(alone(120), loads, 10) == pytest.approx(worst, rel=1e-6)


def test_unmet_demand_is_zero_with_room_and_unknown_past_the_limit(monkeypatch):
    loads = random_set("ellipsoid", 0)
    assert worst_unmet(alone(12), loads, 99) == 0
    monkeypatch.setattr(unmet, "_MOST_NUMBERS", 1)
    assert np.isnan(worst_unmet(alone(12), loads, 10))


def test_the_chance_constraint_covers_all_but_the_risk():
    loads = LoadSet.drawn(np.array([100.0]), 0.2, count=4000)
    for likely in likely_loads(loads, 0.1), likely_loads(loads, 0.1, rise=0.2):
        assert (loads.scenarios <= likely).mean() == pytest.approx(0.9, abs=0.015)


def test_a_fair_buffer_just_holds_an_even_rise():
    loads = LoadSet(np.array([0.0, 40, 40]), np.array([[0.0], [10], [10]]))
    assert fair_buffer(loads, 100) == 20
