"""Column generation against lists of all tours."""

from itertools import pairwise, product
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import linprog

from geodistrict import aggregation as agg
from geodistrict.vehicles.aggregation import enumeration
from geodistrict.vehicles.aggregation.bounds import lower_model, upper_model
from geodistrict.vehicles.aggregation.exchanges import Exchanges
from geodistrict.vehicles.aggregation.recursion import Recursion, whole_units
from tests.vehicles.aggregation.examples import EXAMPLES


def all_tours(pricer, counts):
    """Every tour that the recursion allows, with its length."""
    lone = np.bincount(pricer.places, counts) == 1
    room = min(pricer.room, counts @ pricer.loads) if pricer.finite else pricer.room
    for size in range(1, pricer.room // pricer.loads.min() + 1):
        for tour in product(np.flatnonzero(counts).tolist(), repeat=size):
            places = pricer.places[list(tour)].tolist()
            returns = any(lone[p] and p in places[i + 1 : i + 3] for i, p in enumerate(places))
            if pricer.loads[list(tour)].sum() <= room and not (returns and pricer.finite):
                yield tour, sum(pricer.distances[leg] for leg in pairwise([-1, *places, -1]))


@pytest.mark.parametrize("seed", range(60))
def test_the_recursion_finds_the_tour_that_enumeration_does(seed):
    rng = np.random.default_rng(seed)
    places, loads = np.array([0, 1, 2, 3, 3]), rng.integers(2, 6, 5)
    counts, prices = rng.choice([0.0, 1, 1, 1, 4], 5), rng.uniform(0, 3, 5)
    counts[0], prices[0] = 1, 3
    pricer = Recursion(places, rng.random((5, 5)), loads, room=11, finite=seed % 3 > 0)
    tours = dict(all_tours(pricer, counts))

    def profit_per_load(tour):
        return (prices[list(tour)].sum() - tours[tour]) / loads[list(tour)].sum()

    offer, best = pricer(prices, counts, []), max(map(profit_per_load, tours))
    assert offer.tours == pytest.approx({tour: tours[tour] for tour in offer.tours})
    assert max(map(profit_per_load, offer.tours)) == pytest.approx(best)
    assert offer.bound == pytest.approx(counts @ (prices - best * loads))


def few_types(seed):
    rng = np.random.default_rng(seed)
    customers = agg.Customers(
        rng.random((200, 2)) * [3, 1], depot=(0, -1), load=rng.choice([3, 4], 200)
    )
    return agg.classify(customers, cell=1.01)


@pytest.mark.parametrize("kind", [agg.Capacity(capacity=13), agg.PickUps(capacity=13)])
@pytest.mark.parametrize("seed", range(3))
def test_the_bound_holds_after_every_round_and_ends_at_the_full_program(kind, seed):
    types = few_types(seed)
    types.easiest.burdens["pickup"] = np.zeros(len(types))
    tours = dict(all_tours(lower_model(types, agg.Capacity(capacity=13)).pricer, types.counts))
    visits = np.array([np.bincount(tour, minlength=len(types)) for tour in tours]).T
    optimum = linprog(list(tours.values()), A_eq=visits, b_eq=types.counts).fun

    model = lower_model(types, kind)
    programs = [model.solve(rounds=rounds) for rounds in (1, 2, 3, 5, 1000)]
    assert all(p.bound - 1e-9 <= optimum <= p.value + 1e-9 for p in programs)
    assert programs[0].value > 1.5 * optimum
    assert (programs[0].finished, programs[-1].finished) == (False, True)
    assert (programs[-1].bound, programs[-1].value) == pytest.approx((optimum, optimum))


@pytest.mark.parametrize("name", ["time windows", "pick-ups", "inventory"])
def test_exchanges_come_close_to_the_listed_tours(name, monkeypatch):
    example = EXAMPLES[name]
    types = agg.classify(example.draw(seed=0, count=30)[0], cell=0)
    listed = upper_model(types, example.kind).solve().value
    monkeypatch.setattr(enumeration, "LIMIT", 0)
    model = upper_model(types, example.kind)
    assert isinstance(model.pricer, Exchanges)
    assert listed * (1 - 1e-9) <= model.solve().value <= listed * 1.02


@pytest.mark.parametrize("name", ["time windows", "pick-ups", "inventory", "arcs"])
@pytest.mark.parametrize("seed", range(3))
def test_dropping_dominated_orders_loses_no_tour(name, seed):
    example = EXAMPLES[name]
    types = agg.classify(example.draw(seed, count=7)[0], cell=0.5, steps=example.steps(0.5))
    pruned, full = (
        enumeration.Catalogue.of(kind, types.easiest, np.full(len(types), 2))
        for kind in (example.kind, SimpleNamespace(cost=example.kind.cost))
    )
    assert np.array_equal(pruned.visits.toarray(), full.visits.toarray())
    assert pruned.costs == pytest.approx(full.costs)


def test_a_tour_is_listed_whose_last_stop_is_a_short_cut_home():
    customers = agg.Customers(
        [(-0.8, 0), (0.8, 0), (0.4, 0)],
        depot=(0, 0),
        metric=lambda east, north: np.round(np.hypot(east, north)),
        slack=1,
        load=1,
        service=0,
        opens=[0, 2, 2.5],
        closes=[1, 3, 3],
    )
    model = lower_model(agg.classify(customers, cell=0), agg.TimeWindows(capacity=3, end=3))
    assert model.kind.cost(model.view.tours(np.array([[0, 2]]))) == np.inf
    assert [1, 1, 1] in model.pricer.visits.toarray().tolist()


@pytest.mark.parametrize("seed", range(20))
def test_whole_units_err_on_the_safe_side(seed):
    rng = np.random.default_rng(seed)
    capacity = rng.choice([1, 0.3, 17.5, 12_345])
    loads = np.round(rng.random(8) / 3, rng.integers(1, 6)) * capacity
    subsets = np.array(list(product([0, 1, 2], repeat=8)))
    fits = subsets @ loads <= capacity * (1 + 1e-9)
    down, room = whole_units(loads, capacity, round_up=False)
    assert (subsets[fits] @ down <= room).all()
    up, room = whole_units(loads, capacity, round_up=True)
    assert fits[subsets @ up <= room].all()
