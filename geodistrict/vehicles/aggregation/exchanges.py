"""Pricing by trial, where tours are too many to list. It finds tours, and proves nothing."""

import math
from collections.abc import Iterator

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.vehicles.aggregation.program import Offer
from geodistrict.vehicles.aggregation.tours import (
    DEPOT,
    LONGEST,
    Kind,
    Tour,
    View,
    by_length,
    feasible_costs,
    from_depot_to_depot,
    trim,
)

TRIALS = 24
"""How many exchanges of each sort are costed for one tour in one draw."""

DRAWS = 5
"""So many draws without a gain end the search."""


def joins(leading: list[Tour], view: View) -> list[Tour]:
    """Each tour followed by one of the few others with which it saves the most distance."""
    firsts, lasts = (np.array([tour[end] for tour in leading]) for end in (0, -1))
    depot = np.array(DEPOT)
    savings = view.leg(depot, firsts) - view.leg(lasts[:, None], firsts)
    partners = np.argsort(-savings, axis=1)[:, :4].tolist()
    joined = (leading[one] + leading[other] for one, row in enumerate(partners) for other in row)
    return [tour for tour in joined if len(tour) <= LONGEST]


class Exchanges:
    """Changes the leading tours: adds a stop, replaces one, drops one, or joins two tours."""

    def __init__(self, kind: Kind, view: View, *, finite: bool) -> None:
        self._kind, self._view, self._finite = kind, view, finite
        stops = np.append(np.arange(len(view.spots) - 1), DEPOT)
        self._legs = view.leg(stops[:, None], stops)
        # Types that cannot follow each other on a tour of their own never can.
        pairs = np.stack(np.meshgrid(stops[:DEPOT], stops[:DEPOT], indexing="ij"), axis=-1)
        clash = np.array([kind.cost(view.tours(row)) == np.inf for row in pairs])
        self._legs[:DEPOT, :DEPOT][clash] = np.inf
        self._random = np.random.default_rng(0)

    def __call__(self, prices: Floats, counts: Floats, leading: list[Tour], /) -> Offer:
        most = counts if self._finite else np.where(counts, np.inf, 0)
        tours = joins(leading, self._view)
        for _ in range(DRAWS):
            if gainful := list(self._gainful(leading, prices, most)):
                break
        trimmed = [trim(tour, most) for tour in tours + gainful]
        return Offer(feasible_costs(trimmed, self._kind, self._view), -math.inf)

    def _gainful(self, leading: list[Tour], prices: Floats, most: Floats) -> Iterator[Tour]:
        for _, stops in by_length([tour for tour in leading if len(tour) < LONGEST]):
            for trials in self._trials(stops, prices, most):
                costs = self._kind.cost(self._view.tours(trials.reshape(-1, trials.shape[2])))
                profits = prices[trials].sum(axis=2) - costs.reshape(trials.shape[:2]) * (1 + 1e-6)
                best = trials[np.arange(len(trials)), profits.argmax(axis=1)]
                yield from map(tuple, best[profits.max(axis=1) > 0].tolist())

    def _trials(self, stops: Ints, prices: Floats, most: Floats) -> Iterator[Ints]:
        """Changed tours, of shape (tours, trials, stops): longer, as long, and shorter."""
        length = stops.shape[1]
        path = from_depot_to_depot(stops)
        legs = self._legs[path[:, :-1], path[:, 1:]]
        visits = np.array([np.bincount(tour, minlength=len(most)) for tour in stops])
        on_offer = np.where(visits < most, prices, -np.inf)[:, None]

        at, new = self._promising(path[:, :-1], path[:, 1:], on_offer, legs)
        order = np.arange(length + 1)
        shifted = np.take_along_axis(path[:, None], order + (order < at), axis=2)
        yield np.where(order == at, new, shifted)

        freed = legs[:, :-1] + legs[:, 1:] - prices[stops]
        at, new = self._promising(path[:, :-2], path[:, 2:], on_offer, freed)
        yield np.where(np.arange(length) == at, new, stops[:, None])

        if length > 1:
            yield np.stack([np.delete(stops, gone, axis=1) for gone in range(length)], axis=1)

    def _promising(
        self, before: Ints, after: Ints, prices: Floats, freed: Floats
    ) -> tuple[Ints, Ints]:
        """Positions, and types to put there, that would pay if the tour stayed feasible."""
        detours = self._legs[before, :DEPOT] + self._legs.T[after, :DEPOT]
        gains = (prices - detours + freed[..., None]).reshape(len(before), -1)
        # The largest gains mostly overload the vehicle, so take a sample of all that pay.
        draws = self._random.random(gains.shape) + (gains > 0)
        few = min(TRIALS, gains.shape[1])
        return np.divmod(np.argpartition(draws, -few, axis=1)[:, -few:, None], prices.shape[-1])
