"""What balance costs: the least total hours, when the busiest depot may exceed its least."""

from collections.abc import Callable, Sequence

from geodistrict.arrays import Ints
from geodistrict.search.atoms.drawing import draw, joined
from geodistrict.search.atoms.goal import Goal
from geodistrict.search.atoms.keys import ROUNDNESS, Keys
from geodistrict.search.atoms.labelling import Board
from geodistrict.search.atoms.polish import polish
from geodistrict.search.clock import Clock


def least_totals(
    board: Board,
    goal: Goal,
    keys: Callable[[float], Keys],
    known: Sequence[Ints],
    caps: Sequence[float],
    clock: Clock,
) -> list[Ints]:
    """For each cap on the busiest load, the labels with the least total that were found.

    Args:
        keys: Fresh keys with a given roundness.
        known: Labels to choose from as well. The first keeps to every cap.
    """
    found = [*known, joined(board, goal.costs.argmin(axis=0), goal)]

    def best(capped: Goal) -> Ints:
        return min(found, key=lambda labels: (capped.breach(labels), capped.value(labels)))

    # The squares in the key bend districts away from the nearest depot, which costs hours.
    flat = keys(ROUNDNESS / 3)
    for cap in sorted(caps, reverse=True):
        capped = goal.capped(cap)
        found.append(draw(board, flat, capped, clock))
        found.append(polish(board, best(capped), capped, clock))
    return [best(goal.capped(cap)) for cap in caps]
