"""The linear program over tours of customer types, solved by column generation.

    minimise  sum_j cost_j y_j   such that   sum_j visits_ij y_j = count_i,   y >= 0

This is the paper's (5), with equations for its inequalities. Real routes visit no customer twice,
and the gaps between cells break the triangle inequality, so the equations give a better bound.
"""

import math
import time
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import highspy
import numpy as np

from geodistrict.arrays import Floats
from geodistrict.errors import GeodistrictError
from geodistrict.vehicles.aggregation.tours import Tour

SMOOTHING = 0.8
"""Prices swing wildly at first, so tours are sought this much of the way to the best so far."""

TOLERANCE = 1e-7
"""HiGHS's own, on costs scaled to about 1."""


class Offer(NamedTuple):
    """Tours that are worth much at given prices, with their costs.

    Attributes:
        bound: What these prices prove about the program over all tours.
    """

    tours: dict[Tour, float]
    bound: float


class Pricer(Protocol):
    """Finds tours worth adding, given each type's price and count, and the best tours so far."""

    def __call__(self, prices: Floats, counts: Floats, leading: list[Tour], /) -> Offer: ...


@dataclass(frozen=True)
class TourProgram:
    """A program as far as it was solved. Its optimum lies between `bound` and `value`.

    Attributes:
        usage: How often each tour is driven, at a total cost of `value`.
        costs: The cost of those tours, and of others that were kept at hand.
        prices: The dual value of each type.
        finished: Whether pricing ran out of better tours, rather than out of time.
    """

    value: float
    bound: float
    usage: dict[Tour, float]
    costs: dict[Tour, float]
    prices: Floats
    finished: bool


def generate(
    counts: Floats,
    start: dict[Tour, float],
    pricer: Pricer,
    *,
    seconds: float = math.inf,
    rounds: float = math.inf,
) -> TourProgram:
    """Add tours to `start`, which must be able to serve `counts`, until none is better.

    Stops early after so many `seconds` or `rounds`. The first round, which may have code to
    compile, is always run and is not timed.
    """
    if not counts.any():
        return TourProgram(0.0, 0.0, {}, {}, np.zeros(len(counts)), finished=True)
    master = _Master(counts, start)
    bound, centre, done, deadline = -math.inf, None, 0, math.inf
    while True:
        value, prices = master.solve()
        leading = master.leading()
        trials = [prices] if centre is None else [prices + SMOOTHING * (centre - prices), prices]
        for trial in trials:
            offer = pricer(trial, counts, leading)
            if offer.bound > bound:
                bound, centre = offer.bound, trial
            if better := master.improving(offer.tours, prices):
                break
        done, deadline = done + 1, min(deadline, time.monotonic() + seconds)
        finished = not better or bound >= value * (1 - 1e-9)
        if finished or done >= rounds or time.monotonic() >= deadline:
            bound = min(max(bound, 0.0), value)
            return TourProgram(value, bound, master.usage(), master.costs, prices, finished)
        master.forget()
        master.add(better)


class _Master:
    """The program over the tours found so far. HiGHS keeps its basis from round to round."""

    def __init__(self, counts: Floats, start: dict[Tour, float]) -> None:
        self.costs: dict[Tour, float] = {}
        self._counts, self._rows = counts, len(counts)
        self._unit = float(max(start.values())) or 1.0
        self._forgot_at = math.inf
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.silent()
        self._highs.setOptionValue("simplex_strategy", 4)  # Primal: new columns leave it feasible.
        self._highs.setOptionValue("presolve", "off")
        empty = np.empty(0, np.int32)
        self._highs.addRows(len(counts), counts, counts, 0, empty, empty, np.empty(0))
        self.add(start)

    def add(self, tours: dict[Tour, float]) -> None:
        visits = [Counter(tour) for tour in tours]
        starts = np.cumsum([0, *map(len, visits)], dtype=np.int32)
        self._highs.addCols(
            len(tours),
            np.array(list(tours.values())) / self._unit,
            np.zeros(len(tours)),
            np.full(len(tours), np.inf),
            int(starts[-1]),
            starts[:-1],
            np.array([row for column in visits for row in column], np.int32),
            np.array([times for column in visits for times in column.values()], float),
        )
        self.costs.update(tours)

    def solve(self) -> tuple[float, Floats]:
        self._highs.run()
        if (status := self._highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise GeodistrictError(
                f"HiGHS ended a program over tours as {self._highs.modelStatusToString(status)!r}. "
                "Try another cell size."
            )
        prices = np.array(self._highs.getSolution().row_dual)
        return self._highs.getObjectiveValue() * self._unit, prices * self._unit

    def improving(self, tours: dict[Tour, float], prices: Floats) -> dict[Tour, float]:
        price = prices.tolist().__getitem__
        return {
            tour: cost
            for tour, cost in tours.items()
            if sum(map(price, tour)) - cost > TOLERANCE * self._unit and tour not in self.costs
        }

    def forget(self) -> None:
        """Drop the least promising tours, which only slow the simplex method down."""
        value = self._highs.getObjectiveValue()
        # Forgetting only after progress rules out going round in circles.
        if len(self.costs) < 6 * self._rows or value >= self._forgot_at:
            return
        self._forgot_at = value
        excess = np.array(self._highs.getSolution().col_dual)
        dropped = np.flatnonzero(excess > max(np.sort(excess)[3 * self._rows], TOLERANCE))
        self._highs.deleteCols(len(dropped), dropped.astype(np.int32))
        tours = list(self.costs)
        for column in dropped:
            del self.costs[tours[column]]

    def leading(self) -> list[Tour]:
        """The tours in use, and those nearest to being used: one for each type that is served."""
        solution, tours = self._highs.getSolution(), list(self.costs)
        order = np.argsort(np.array(solution.col_dual) - solution.col_value)
        return [tours[column] for column in order[: np.count_nonzero(self._counts)]]

    def usage(self) -> dict[Tour, float]:
        times = self._highs.getSolution().col_value
        return {tour: y for tour, y in zip(self.costs, times, strict=True) if y > TOLERANCE}
