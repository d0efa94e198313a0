"""From fractions of tours to whole ones."""

import math
import time
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from geodistrict.arrays import Floats
from geodistrict.vehicles.aggregation.bounds import Relaxation
from geodistrict.vehicles.aggregation.exchanges import joins
from geodistrict.vehicles.aggregation.program import Offer, TourProgram
from geodistrict.vehicles.aggregation.tours import Tour, feasible_costs, trim

_ALMOST = 1e-6
_ROUNDS = 4


def round_down(program: TourProgram, left: Floats) -> Counter[Tour]:
    """The whole part of the solution. Its customers are taken out of the counts in `left`."""
    whole: Counter[Tour] = Counter()
    for tour, usage in program.usage.items():
        if times := int(usage + _ALMOST):
            whole[tour] = times
            for stop in tour:
                left[stop] -= times
    return whole


def round_up(program: TourProgram, left: Floats) -> Counter[Tour]:
    """The paper's rounding: drive every fraction in full, past the stops that are not needed."""
    whole = round_down(program, left)
    whole.update(_take(tour, left) for tour in _largest_fractions(program))
    del whole[()]
    return whole


def dive(model: Relaxation, program: TourProgram, *, seconds: float = math.inf) -> Counter[Tour]:
    """Fix the whole tours, or else the largest fractions, and solve again for who is left.

    Rounding up spends a vehicle on each small fraction. Here it only ends a dive that runs late.
    """
    left, deadline = model.counts.copy(), time.monotonic() + seconds

    def drivable(tours: Iterable[Tour]) -> dict[Tour, float]:
        trimmed = dict.fromkeys(trim(tour, left) for tour in tours)
        return feasible_costs([tour for tour in trimmed if tour], model.kind, model.view)

    def pricer(prices: Floats, counts: Floats, leading: list[Tour], /) -> Offer:
        # The recursion may call at a type more often than it has customers left. Trimmed, such
        # tours leave room for each other.
        offered = model.pricer(prices, counts, leading).tours
        return Offer(drivable([*offered, *joins(leading, model.view)]), -math.inf)

    rest = replace(model, counts=left, pricer=pricer)
    whole = round_down(program, left)
    while left.any():
        program = rest.solve(start=drivable(program.costs), rounds=_ROUNDS)
        if time.monotonic() >= deadline:
            return whole + round_up(program, left)
        whole += round_down(program, left) or _largest(program, left)
    return whole


def _largest(program: TourProgram, left: Floats) -> Counter[Tour]:
    """The largest fraction, and those of the next largest that still find their customers."""
    fractions = _largest_fractions(program)
    leading = fractions[: 1 + len(fractions) // 8]
    return Counter(_take(tour, left) for tour in leading if trim(tour, left) == tour)


def _largest_fractions(program: TourProgram) -> list[Tour]:
    fractions = {tour: usage - int(usage + _ALMOST) for tour, usage in program.usage.items()}
    return sorted((tour for tour in fractions if fractions[tour] > 0), key=lambda t: -fractions[t])


def _take(tour: Tour, left: Floats) -> Tour:
    tour = trim(tour, left)
    for stop in tour:
        left[stop] -= 1
    return tour
