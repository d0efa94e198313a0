"""Causes for which no routes can exist. Each is a proof; finding none proves nothing."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from geodistrict.arrays import Floats, Ints
from geodistrict.vehicles.routes.check import exceeds
from geodistrict.vehicles.routes.problem import SLACK, Infeasible, Problem

_MOST_PAIRED = 1_000
"""Past this many stops, tests on every pair are left out."""


def diagnose(problem: Problem, *, clock: Callable[[float], str] = "{:g}".format) -> None:
    """Raise `Infeasible` for the first cause found. `clock` spells its times."""
    for cause in _overloads(problem):
        raise Infeasible(cause)
    if problem.windows is not None:
        for cause in _delays(problem, problem.windows, clock):
            raise Infeasible(cause)


def vehicles_needed(loads: Floats, capacity: float) -> int:
    """A lower bound on the vehicles that hold some loads, none of which may be split.

    >>> vehicles_needed(np.full(5, 4.0), 10)  # The sum alone would fit into two.
    3
    """
    room = capacity * (1 + SLACK)
    largest = np.sort(loads[loads > 0])[::-1]
    if not len(largest):
        return 0
    total = np.concatenate([[0], largest.cumsum()])
    # Of the k largest loads, a vehicle holds no more than it holds of their smallest.
    k = np.arange(1, len(total))
    together = np.maximum(k - np.searchsorted(total, total[1:] - room), 1)
    return max(math.ceil(total[-1] / room), int(np.ceil(k / together).max()))


def _overloads(problem: Problem) -> Iterator[str]:
    room = problem.capacity - min(problem.reserves, default=0)
    kinds = [("load", case) for case in problem.load_cases]
    kinds += [] if problem.pickups is None else [("pick-up", problem.pickups)]
    for kind, amounts in kinds:
        if len(heavy := np.flatnonzero(exceeds(amounts, room))):
            yield (
                f"{_first(heavy, problem)} has a {kind} of {amounts[heavy[0]]:,.10g}, and a "
                f"vehicle holds {room:,.10g}. Split it into several stops, or raise --capacity."
            )
        if problem.vehicles is None:
            continue
        fleet = f"{problem.vehicles:,} vehicle{'s' * (problem.vehicles > 1)}"
        held = problem.vehicles * problem.capacity - sum(problem.reserves)
        needed = max(vehicles_needed(amounts, room), problem.vehicles + 1)
        remedy = f"Allow at least {needed:,} --vehicles, or raise --capacity."
        if exceeds(amounts.sum(), held):
            yield (
                f"the {kind}s add up to {amounts.sum():,.10g}, and {fleet} can hold "
                f"{held:,.10g}. {remedy}"
            )
        elif vehicles_needed(amounts, room) > problem.vehicles:
            yield f"the {kind}s cannot be packed whole into {fleet} of {room:,.10g}. {remedy}"


def _delays(problem: Problem, windows: Floats, clock: Callable[[float], str]) -> Iterator[str]:
    opens, closes = windows.T
    service = problem.stays
    if len(backwards := np.flatnonzero(opens > closes)):
        at = backwards[0]
        yield (
            f"{_first(backwards, problem) if at else 'the depot'} opens at {clock(opens[at])}, "
            f"after it closes at {clock(closes[at])}. Correct its time window."
        )
    places = np.arange(len(opens))
    if problem.size <= _MOST_PAIRED:
        gap = _quickest(problem, service)
        out, home = gap[0], gap[:, 0]
    elif not problem.arbitrary and problem.rounding == "none":
        gap, out = None, service[0] + problem.distance(0, places) / problem.speed
        home = service + problem.distance(places, 0) / problem.speed
    else:
        return
    earliest = np.maximum(opens[0] + out, opens)
    if len(late := np.flatnonzero(exceeds(earliest, closes)[1:]) + 1):
        yield (
            f"{_first(late, problem)} closes at {clock(closes[late[0]])}, and no vehicle gets "
            f"there before {clock(earliest[late[0]])}. Widen its time window, or leave earlier."
        )
    back = earliest + home
    if len(late := np.flatnonzero(exceeds(back, closes[0])[1:]) + 1):
        yield (
            f"a vehicle that serves {_first(late, problem)} is back at {clock(back[late[0]])} at "
            f"best, and the depot closes at {clock(closes[0])}. Lengthen the day."
        )
    if problem.vehicles is None:
        return
    day = closes[0] - opens[0]
    if exceeds(service[1:].sum(), problem.vehicles * day):
        yield (
            f"the service times alone fill {service[1:].sum() / max(day, SLACK):,.2f} working "
            f"days, and the fleet has {problem.vehicles:,}. Allow more --vehicles."
        )
    if gap is not None:
        too_late = exceeds(earliest[:, None] + gap, closes)
        if len(apart := _clique(too_late & too_late.T)) > problem.vehicles:
            some = "; ".join(map(problem.label, apart[:4])) + ("; ..." if len(apart) > 4 else "")
            yield (
                f"the time windows of {len(apart):,} stops ({some}) let no two of them share a "
                f"vehicle, and the fleet has {problem.vehicles:,}. Allow at least {len(apart):,} "
                "--vehicles, or widen the windows."
            )


def _quickest(problem: Problem, service: Floats) -> Floats:
    """The least time from the start of one service to another place."""
    gap = service[:, None] + problem.distances() / problem.speed
    if problem.arbitrary or problem.rounding != "none":  # A detour may then be quicker.
        for via in range(1, len(gap)):
            np.minimum(gap, gap[:, via, None] + gap[via], out=gap)
    return gap


def _clique(clash: np.ndarray) -> list[int]:
    """Some stops that all clash with each other, chosen greedily."""
    chosen, left = [], np.arange(1, len(clash))
    while len(left):
        pick = left[clash[np.ix_(left, left)].sum(axis=1).argmax()]
        chosen.append(int(pick))
        left = left[clash[pick, left] & (left != pick)]
    return sorted(chosen)


def _first(stops: Ints, problem: Problem) -> str:
    return problem.label(int(stops[0])) + (
        f", like {len(stops) - 1:,} more," if len(stops) > 1 else ""
    )
