"""The event loops: who serves which job, and when.

A loop takes the jobs still waiting and a block of new ones, in order of arrival, and decides all
that later arrivals cannot change. So memory follows the queue, however long the run.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from geodistrict.arrays import Floats, Ints
from geodistrict.compiled import compiled
from geodistrict.vehicles.dispatch.tours import opened, partitioned, short_tour

Records: TypeAlias = NDArray[Any]
Record: TypeAlias = Any

JOB = np.dtype(
    [
        ("number", np.intp),
        ("arrival", float),
        ("service", float),
        ("x", float),
        ("y", float),
        ("key", float),  # What the waiting jobs are sorted by: x, or the position on the curve.
        ("region", np.intp),  # Where its set forms.
        ("vehicle", np.intp),  # UNSERVED until one is sent.
        ("reached", float),
        ("driven", float),  # To this job, and back to the depot if it was a trip's last.
    ]
)
VEHICLE = np.dtype(
    [("free", float), ("x", float), ("y", float), ("key", float), ("carried", np.intp)]
)
UNSERVED = -1


@compiled
def serve_singly(
    jobs: Records, fleet: Records, speed: float, capacity: int, stretches: Floats
) -> None:
    """Send each vehicle that comes free to one waiting job: the nearest, or the next on the curve.

    Args:
        jobs: Updated in place.
        fleet: Updated in place.
        speed: The vehicles' speed.
        capacity: Jobs between visits to the depot, or 0 for no limit.
        stretches: Vehicle i sweeps the curve from `stretches[i]` to `stretches[i + 1]`. Empty
            for the nearest job.
    """
    waiting = np.empty(len(jobs), np.int32)  # Its first `count` are in the order of their keys.
    count = arrived = 0
    while True:
        v = _first_free(fleet)
        while arrived < len(jobs) and jobs[arrived].arrival <= fleet[v].free:
            slot = _slot(jobs, waiting, count, jobs[arrived].key)
            _make_room(waiting, slot, count)
            waiting[slot] = arrived
            count, arrived = count + 1, arrived + 1
        if arrived == len(jobs):
            return
        if count == 0:
            job, arrived = jobs[arrived], arrived + 1
            v = _nearest_idle(fleet, job.arrival, job.x, job.y)
        else:
            if len(stretches):
                slot = _next_on_curve(jobs, waiting, count, fleet[v].key, stretches[v : v + 2])
            else:
                slot = _nearest_job(jobs, waiting, count, fleet[v].x, fleet[v].y)
            job = jobs[waiting[slot]]
            _close_up(waiting, slot, count)
            count -= 1
        _visit(job, fleet, v, job.arrival, speed)
        if fleet[v].carried == capacity:
            _unload(job, fleet[v], speed)


@compiled
def serve_in_sets(
    jobs: Records, fleet: Records, speed: float, capacity: int, size: int, needed: Ints
) -> None:
    """Gather each region's jobs into sets, and tour the sets in the order in which they fill.

    `needed` is the size of each region's open set, and becomes `size` once that set is full.
    """
    members, filled = np.empty((len(needed), size), np.intp), np.zeros(len(needed), np.intp)
    for j in range(len(jobs)):
        region = jobs[j].region
        members[region, filled[region]] = j
        filled[region] += 1
        if filled[region] == needed[region]:
            _serve_set(jobs, members[region, : filled[region]], fleet, speed, capacity)
            filled[region], needed[region] = 0, size


@compiled
def _serve_set(jobs: Records, members: Ints, fleet: Records, speed: float, capacity: int) -> None:
    now = jobs[members[-1]].arrival
    members = members[np.argsort(jobs["key"][members], kind="mergesort")]
    members = members[short_tour(jobs["x"][members], jobs["y"][members])]
    x, y = jobs["x"][members], jobs["y"][members]
    if capacity:
        members = members[partitioned(x, y, capacity)]
        for first in range(0, len(members), capacity):
            v, trip = _first_free(fleet), members[first : first + capacity]
            for j in trip:
                _visit(jobs[j], fleet, v, now, speed)
            _unload(jobs[trip[-1]], fleet[v], speed)
    else:
        v = _nearest_idle(fleet, max(now, fleet[_first_free(fleet)].free), x.mean(), y.mean())
        for j in members[opened(x, y, fleet[v].x, fleet[v].y)]:
            _visit(jobs[j], fleet, v, now, speed)


@compiled
def _visit(job: Record, fleet: Records, v: int, not_before: float, speed: float) -> None:
    vehicle = fleet[v]
    job.vehicle = v
    job.driven = math.sqrt((job.x - vehicle.x) ** 2 + (job.y - vehicle.y) ** 2)
    job.reached = max(vehicle.free, not_before) + job.driven / speed
    vehicle.free = job.reached + job.service
    vehicle.x, vehicle.y, vehicle.key = job.x, job.y, job.key
    vehicle.carried += 1


@compiled
def _unload(job: Record, vehicle: Record, speed: float) -> None:
    home = math.hypot(vehicle.x, vehicle.y)
    job.driven += home
    vehicle.free += home / speed
    vehicle.x, vehicle.y, vehicle.carried = 0.0, 0.0, 0


@compiled
def _first_free(fleet: Records) -> int:
    first = 0
    for v in range(1, len(fleet)):
        if fleet[v].free < fleet[first].free:
            first = v
    return first


@compiled
def _nearest_idle(fleet: Records, now: float, x: float, y: float) -> int:
    nearest, least = 0, np.inf
    for v in range(len(fleet)):
        square = (fleet[v].x - x) ** 2 + (fleet[v].y - y) ** 2
        if fleet[v].free <= now and square < least:
            nearest, least = v, square
    return nearest


@compiled
def _nearest_job(jobs: Records, waiting: Records, count: int, x: float, y: float) -> int:
    """Look east, then west, until x alone differs by more than the best distance so far."""
    start = _slot(jobs, waiting, count, x)
    nearest, least = 0, np.inf
    for slot, end, step in (start, count, 1), (start - 1, -1, -1):
        while slot != end:
            job = jobs[waiting[slot]]
            across = (job.x - x) ** 2
            if across >= least:
                break
            square = across + (job.y - y) ** 2
            if square < least:
                nearest, least = slot, square
            slot += step
    return nearest


@compiled
def _next_on_curve(jobs: Records, waiting: Records, count: int, key: float, own: Floats) -> int:
    """The next job on the vehicle's own stretch, going round it; failing that, the next anywhere.

    Vehicles that all swept the whole curve would bunch like buses, and each drive all of it.
    """
    for start in max(key, own[0]), own[0]:
        slot = _slot(jobs, waiting, count, start)
        if slot < count and jobs[waiting[slot]].key < own[1]:
            return slot
    return _slot(jobs, waiting, count, key) % count


@compiled
def _slot(jobs: Records, waiting: Records, count: int, key: float) -> int:
    """How many waiting jobs have a smaller key."""
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        if jobs[waiting[middle]].key < key:
            low = middle + 1
        else:
            high = middle
    return low


# Unsigned indices need no test for a negative one, which lets these loops move whole blocks.
@compiled
def _make_room(waiting: Records, slot: int, count: int) -> None:
    for i in range(count - slot):
        waiting[np.uintp(count - i)] = waiting[np.uintp(count - i - 1)]


@compiled
def _close_up(waiting: Records, slot: int, count: int) -> None:
    for i in range(slot + 1, count):
        waiting[np.uintp(i - 1)] = waiting[np.uintp(i)]
