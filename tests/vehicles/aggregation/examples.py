"""Small problems of the six kinds, with their rules written out stop by stop."""

import math
from functools import cache
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from geodistrict import aggregation as agg

DEPOT = (0.5, -1.0)


def length(*points):
    return sum(math.dist(a, b) for a, b in pairwise([DEPOT, *points, DEPOT]))


def capacity(stops):
    return length(*(s["point"] for s in stops)) if sum(s["load"] for s in stops) <= 1 else math.inf


def time_windows(stops):
    now, here = 0.5, DEPOT
    for stop in stops:
        now = max(now + math.dist(here, stop["point"]) / 2, stop["opens"])
        if now > stop["closes"]:
            return math.inf
        now, here = now + stop["service"], stop["point"]
    return capacity(stops) if now + math.dist(here, DEPOT) / 2 <= 4.6 else math.inf


def pick_ups(stops):
    for served in range(len(stops) + 1):
        if sum(s["pickup"] for s in stops[:served]) + sum(s["load"] for s in stops[served:]) > 1:
            return math.inf
    return capacity(stops)


def inventory(stops):
    shortest, longest = max(s["interval"] for s in stops), 1 / sum(s["rate"] for s in stops)
    if shortest > longest:
        return math.inf
    driven = length(*(s["point"] for s in stops))

    def per_unit_of_time(interval):
        return driven / interval + sum(s["holding"] * s["rate"] * interval / 2 for s in stops)

    inside = minimize_scalar(per_unit_of_time, bounds=(shortest, longest), options={"xatol": 1e-9})
    return min(inside.fun, per_unit_of_time(shortest), per_unit_of_time(longest))


def arcs(stops):
    starts, ends = [s["point"] for s in stops], [s["end"] for s in stops]
    empty = sum(map(math.dist, [DEPOT, *ends], [*starts, DEPOT]))
    return empty if empty / 2 + sum(s["service"] for s in stops) <= 3.5 else math.inf


def many_to_many(stops):
    if len(stops) > 3:
        return math.inf
    orders = set(permutations(2 * list(range(len(stops)))))
    return min(
        drive(stops, calls)
        for calls in orders
        if sorted(set(calls), key=calls.index) == sorted(set(calls))
    )


def drive(jobs, calls):
    """The length of a many-to-many itinerary, in which each job is named twice."""
    on_board, points = set(), []
    for job in calls:
        points.append(jobs[job]["end" if job in on_board else "point"])
        on_board ^= {job}
        if sum(jobs[carried]["load"] for carried in on_board) > 1:
            return math.inf
    return length(*points)


class Example(NamedTuple):
    kind: agg.Kind
    rule: object
    ranges: dict
    has_ends: bool = False

    def draw(self, seed, count=6):
        """The customers, and the same as a dictionary each."""
        rng = np.random.default_rng(seed)
        points, ends = rng.random((2, count, 2))
        values = {name: rng.uniform(*span, count) for name, span in self.ranges.items()}
        if "closes" in values:
            values["closes"] += values["opens"]
        customers = agg.Customers(
            points, depot=DEPOT, ends=ends if self.has_ends else None, **values
        )
        columns = values | {"point": points, "end": ends}
        return customers, [{name: v[i] for name, v in columns.items()} for i in range(count)]

    def steps(self, share):
        return {name: share * (high - low) for name, (low, high) in self.ranges.items()}

    def optimum(self, stops):
        @cache
        def one_tour(numbers):
            return min(self.rule([stops[i] for i in order]) for order in permutations(numbers))

        @cache
        def best(numbers):
            return min(
                (
                    one_tour((numbers[0], *along))
                    + best(tuple(i for i in numbers[1:] if i not in along))
                    for count in range(len(numbers))
                    for along in combinations(numbers[1:], count)
                ),
                default=0.0,
            )

        return best(tuple(range(len(stops))))


LOAD = {"load": (0.15, 0.6)}
EXAMPLES = {
    "capacity": Example(agg.Capacity(capacity=1), capacity, LOAD),
    "time windows": Example(
        agg.TimeWindows(capacity=1, speed=2, start=0.5, end=4.6),
        time_windows,
        LOAD | {"opens": (1.5, 3), "closes": (0.1, 1), "service": (0.1, 0.5)},
    ),
    "pick-ups": Example(agg.PickUps(capacity=1), pick_ups, LOAD | {"pickup": (0, 0.7)}),
    "inventory": Example(
        agg.Inventory(capacity=1),
        inventory,
        {"rate": (0.1, 0.5), "holding": (0.5, 20), "interval": (0.5, 1.5)},
    ),
    "arcs": Example(agg.Arcs(duration=3.5, speed=2), arcs, {"service": (0.3, 0.9)}, True),
    "many-to-many": Example(agg.ManyToMany(capacity=1), many_to_many, {"load": (0.3, 0.8)}, True),
}


def two_squares(y, in_a=16, in_b=16, loads=(0.4, 0.6)):
    """The paper's Figure 1. Every 16 customers of a square cover it evenly."""
    centres = (np.indices((4, 4)).reshape(2, -1).T + 0.5) / 4
    points = np.vstack(
        [
            np.resize(centres, (count, 2)) + np.array([x, y])
            for x, count in [(-1.5, in_a), (0.5, in_b)]
        ]
    )
    return agg.Customers(points, depot=(0, 0), load=np.repeat(loads, [in_a, in_b]))
