"""The day's one decision: who serves the customers that are left when all zones are done."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Floats
from geodistrict.vehicles.sharing.land import TURN


class Overflow(NamedTuple):
    """The customers that a full vehicle left in its zone.

    Attributes:
        angle: Their mean angle (phi).
        customers: Their numbers, the farthest first.
        loads: What each is thought to have.
    """

    angle: float
    customers: list[int]
    loads: list[float]


def assign_overflows(
    angles: Floats, room: Floats, overflows: Sequence[Overflow]
) -> tuple[list[list[int]], Floats]:
    """Algorithm 1: send nearby vehicles to each overflow, from the side that has room to spare.

    Args:
        angles: Where the vehicles wait on the threshold (xi), in rising order.
        room: What each can still carry.
        overflows: In any order.

    Returns:
        Each vehicle's new customers, and the room that it will then have. A customer who fits in
        no vehicle is in no list.
    """
    given: list[list[int]] = [[] for _ in room]
    left = room.tolist()
    overflows = sorted(overflows)
    # Net room so far round the circle (y_R), against an even spread of it.
    behind = np.searchsorted(angles, [each.angle for each in overflows], "right").tolist()
    wanted = np.cumsum([0, *(sum(each.loads) for each in overflows)])
    net = np.cumsum([0, *room])[behind] - wanted[1:]
    even = (room.sum() - wanted[-1]) * np.array([each.angle for each in overflows]) / TURN
    forward, backward = np.flatnonzero(net >= even), np.flatnonzero(net < even)[::-1]

    for i in [*forward, *backward]:
        _, customers, loads = overflows[i]
        first, way = (behind[i] - 1, -1) if net[i] >= even[i] else (behind[i], 1)
        placed = 0
        for step in range(len(left)):
            vehicle, before = (first + way * step) % len(left), placed
            while placed < len(loads) and loads[placed] <= left[vehicle]:
                left[vehicle] -= loads[placed]
                placed += 1
            given[vehicle] += customers[before:placed]
            if placed == len(loads):
                break
            if placed > before:
                left[vehicle] = 0.0
    return given, np.array(left)


def sweep_out(customers: Sequence[int], room: Floats) -> list[Sequence[int]]:
    """Algorithm 2: deal customers, in order of angle, to the vehicles in proportion to their room.

    The paper rounds each count and leaves the errors to the last vehicle. Rounding up the largest
    remainders makes the counts add up.

    >>> sweep_out([10, 11, 12, 13, 14], np.array([1.0, 0.0, 2.0]))
    [[10, 11], [], [12, 13, 14]]
    """
    if not room.any():
        return [[] for _ in room]
    due = len(customers) * room / room.sum()
    counts = due.astype(int)
    counts[np.argsort(counts - due, kind="stable")[: len(customers) - counts.sum()]] += 1
    ends = np.cumsum(counts).tolist()
    return [customers[start:end] for start, end in zip([0, *ends], ends, strict=False)]
