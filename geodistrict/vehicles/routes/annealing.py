"""Routes in straight lines that only loads limit, by ruin and repair under annealing.

A step takes strings of stops out of neighbouring routes, and puts each stop back where it adds
least: a plain form of Christiaens and Vanden Berghe's string removals. It tries only the places
beside near stops and beside the depot, so it needs no matrix.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from geodistrict.arrays import Floats, Ints
from geodistrict.compiled import compiled
from geodistrict.vehicles.routes.problem import SLACK, Problem, Route, Solution

_STEPS_PER_STOP = 80
_NEAR, _TRIED = 64, 16
_MOST_TAKEN, _LONGEST_STRING = 16, 10
_HOT, _COLD = 3.0, 0.05
"""The temperatures, in mean distances from a stop to its few nearest."""


class _Rings(NamedTuple):
    """Each route is a ring through its own copy of the depot. The copies follow the stops.

    Attributes:
        route: Each place's copy of the depot, or -1 for a stop that is out.
        room: At a copy of the depot, the load that its route can still take.
    """

    xy: Floats
    loads: Floats
    after: Ints
    before: Ints
    route: Ints
    room: Floats


def annealed(problem: Problem, *, seed: int = 0) -> Solution:
    """The same seed gives the same routes. No load may exceed the capacity."""
    if not (size := problem.size):
        return Solution((), 0.0, 0.0)
    stops, loads = problem.points[1:], problem.loads[1:].astype(float)
    offsets = stops - problem.points[0]
    away, wedge = np.hypot(*offsets.T), _wedges(offsets, loads, problem.capacity)
    fleet = int(1.1 * wedge.max()) + 3
    places = np.arange(size + fleet)
    rings = _Rings(
        np.vstack([offsets, np.zeros((fleet, 2))]), loads, places.copy(), places.copy(),
        places.copy(), np.full(len(places), problem.capacity * (1 + SLACK / 2)),
    )  # fmt: skip
    for stop in np.argsort(-away, kind="stable").tolist():
        _put(rings, stop, size + int(wedge[stop]))
    lengths, near = KDTree(stops).query(stops, k=np.arange(min(_NEAR, size)) + 1)
    _anneal(rings, near, away, float(lengths[:, :6].mean()), _STEPS_PER_STOP * size, seed % 2**32)
    after = rings.after.tolist()
    return Solution.of(problem, [_walk(after, depot) for depot in range(size, size + fleet)])


def _wedges(offsets: Floats, loads: Floats, capacity: float) -> Ints:
    """Each stop's first route: vehicles fill in turn around the depot, from its emptiest side."""
    angles = np.arctan2(*offsets.T)
    around = np.argsort(angles, kind="stable")
    gaps = np.diff(angles[around], prepend=angles.max() - 2 * np.pi)
    wedge, route, aboard = np.empty(len(loads), np.intp), 0, 0.0
    for stop in np.roll(around, -gaps.argmax()).tolist():
        if aboard + loads[stop] > capacity:
            route, aboard = route + 1, 0.0
        wedge[stop], aboard = route, aboard + loads[stop]
    return wedge


def _walk(after: list[int], depot: int) -> Route:
    route, at = [], after[depot]
    while at != depot:
        route.append(at + 1)
        at = after[at]
    return tuple(route)


@compiled
def _anneal(rings: _Rings, near: Ints, away: Floats, spacing: float, steps: int, seed: int) -> None:
    np.random.seed(seed)  # noqa: NPY002 (Numba keeps a generator for each thread)
    size = len(near)
    taken = np.empty((3, _MOST_TAKEN + _LONGEST_STRING), np.intp)
    out, was_after, order = taken[0], taken[1], taken[2]
    for step in range(steps):
        count, change = _ruin(rings, near[_below(size)], out, was_after)
        limit = -spacing * _HOT * (_COLD / _HOT) ** (step / steps) * math.log(1 - _chance())
        _arrange(out[:count], order, away)
        done = 0
        while done < count and change <= limit:
            place, extra = _best_place(rings, near, order[done])
            change += extra
            if place >= 0:
                _put(rings, order[done], place)
                done += 1
        if change > limit:
            for k in range(done):
                _take(rings, order[k])
            for k in range(count - 1, -1, -1):
                _put(rings, out[k], was_after[k])


@compiled
def _ruin(rings: _Rings, around: Ints, out: Ints, was_after: Ints) -> tuple[int, float]:
    """Take a string from each of a few routes. Gives how many stops, and the change in length."""
    size, count, change = len(rings.loads), 0, 0.0
    wanted = 1 + _below(_MOST_TAKEN)
    for stop in around:
        ruined = rings.route[stop] < 0
        for k in range(count):
            ruined = ruined or rings.route[was_after[k]] == rings.route[stop]
        if ruined:
            continue
        length, start = 1 + _below(_LONGEST_STRING), rings.before[stop]
        for _ in range(_below(length)):
            start = rings.before[start] if start < size else start
        for _ in range(length):
            leaving = rings.after[start]
            if leaving < size:
                _take(rings, leaving)
                change -= _detour(rings.xy, start, leaving, rings.after[start])
                out[count], was_after[count] = leaving, start
                count += 1
        if count >= wanted:
            break
    return count, change


@compiled
def _arrange(out: Ints, order: Ints, away: Floats) -> None:
    """At random, or half of the time the farthest from the depot first."""
    by_distance = _chance() < 0.5
    for k in range(len(out)):
        at = k
        if by_distance:
            while at and away[order[at - 1]] < away[out[k]]:
                order[at] = order[at - 1]
                at -= 1
        else:
            at = _below(k + 1)
            order[k] = order[at]
        order[at] = out[k]


@compiled
def _best_place(rings: _Rings, near: Ints, stop: int) -> tuple[int, float]:
    """What to put a stop after, and the length that adds: beside a near stop, or the depot."""
    xy, loads, after, before, route, room = rings
    size, tried = len(near), min(_TRIED, near.shape[1])
    best, least = -1, np.inf
    for k in range(tried + len(xy) - size):
        other = near[stop, k] if k < tried else size + k - tried
        if route[other] >= 0 and room[route[other]] >= loads[stop]:
            for place in other, before[other]:
                extra = _detour(xy, place, stop, after[place])
                if extra < least:
                    best, least = place, extra
    return best, least


@compiled
def _put(rings: _Rings, stop: int, place: int) -> None:
    following = rings.after[place]
    rings.before[stop], rings.after[stop] = place, following
    rings.after[place] = rings.before[following] = stop
    rings.route[stop] = rings.route[place]
    rings.room[rings.route[stop]] -= rings.loads[stop]


@compiled
def _take(rings: _Rings, stop: int) -> None:
    previous, following = rings.before[stop], rings.after[stop]
    rings.after[previous], rings.before[following] = following, previous
    rings.room[rings.route[stop]] += rings.loads[stop]
    rings.route[stop] = -1


@compiled
def _detour(xy: Floats, start: int, via: int, end: int) -> float:
    return _leg(xy, start, via) + _leg(xy, via, end) - _leg(xy, start, end)


@compiled
def _leg(xy: Floats, a: int, b: int) -> float:
    return math.sqrt((xy[a, 0] - xy[b, 0]) ** 2 + (xy[a, 1] - xy[b, 1]) ** 2)


@compiled
def _chance() -> float:
    return np.random.random()  # noqa: NPY002


@compiled
def _below(count: int) -> int:
    return int(count * _chance())
