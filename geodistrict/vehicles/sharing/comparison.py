"""The two schemes at equal service, with the threshold tuned by simulation."""

import math
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from scipy.special import pdtrc

from geodistrict.errors import require_count
from geodistrict.sweeps import Counter
from geodistrict.vehicles.replications import fewest, stages
from geodistrict.vehicles.sharing.formulas import best_threshold, sharing_fleet
from geodistrict.vehicles.sharing.operation import Operation
from geodistrict.vehicles.sharing.simulation import DAYS_A_RUN, Days, Scheme, simulate_days
from geodistrict.vehicles.sharing.zones import MOST_ZONES

# The shares of customers inside the thresholds that are tried: even steps of a disk's radius.
_SHARES = (np.arange(1, 13) / 13) ** 2
_FEWEST_TRIAL_DAYS = 20
_FLAT = 0.03


class Comparison(NamedTuple):
    """Both schemes on the same days.

    Attributes:
        sharing: At the threshold with the fewest late customers, among those within 3 % of the
            shortest distance.
        detour: With the fewest vehicles that are expected to leave no more customers late.
        trials: The thresholds that were tried, in rising order, on other days.
    """

    sharing: Days
    detour: Days
    trials: list[Days]


def compare_schemes(
    operations: Iterable[Operation],
    *,
    safety: float = 3.0,
    days: int = 100,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Counter | None = None,
) -> list[Comparison]:
    """Size both fleets for each operation, and simulate them.

    The threshold is chosen on days of its own, so that luck in choosing does not flatter it.
    """
    require_count(days=days)
    candidates = [_candidates(operation, safety) for operation in operations]
    tried = [scheme for schemes in candidates for scheme in schemes]
    trial_days = max(days // 4, _FEWEST_TRIAL_DAYS)
    runs = len(candidates) * math.ceil(days / DAYS_A_RUN)
    bars = iter(stages(progress, len(tried) * math.ceil(trial_days / DAYS_A_RUN), runs, runs))

    def simulate(schemes: list[Scheme], days: int, first: int = 0) -> list[Days]:
        return simulate_days(
            schemes, days=days, seed=seed, first_day=first, executor=executor, progress=next(bars)
        )

    results = iter(simulate(tried, trial_days, first=days))
    trials = [[next(results) for _ in schemes] for schemes in candidates]
    best = [_best(each) for each in trials]
    sharing = simulate(best, days)
    detour = simulate([_equal_service(each) for each in sharing], days)
    return list(map(Comparison, sharing, detour, trials))


def detour_late_share(operation: Operation, *, vehicles: int) -> float:
    """The expected share of customers served after a detour. Exact for gamma loads.

    A zone's k-th customer is late if there is one, and the first k loads exceed the capacity.
    Equation 51 counts only the load above the capacity, as if a load could be split.
    """
    mean = operation.customers / vehicles
    counts = np.arange(2, mean + 10 * math.sqrt(mean) + 20).astype(float)
    return float(pdtrc(counts - 1, mean) @ operation.overflow_chance(counts) / mean)


def _candidates(operation: Operation, safety: float) -> list[Scheme]:
    vehicles = sharing_fleet(operation, safety=safety)
    thresholds = [operation.profile.radius_holding(share) for share in _SHARES]
    thresholds.append(best_threshold(operation, vehicles=vehicles))
    return [Scheme(operation, vehicles=vehicles, threshold=each) for each in sorted(thresholds)]


def _best(trials: list[Days]) -> Scheme:
    """Distance is flat near its least, while a wider threshold there can halve the late share."""
    shortest = min(trial.distance for trial in trials)
    close = [trial for trial in trials if trial.distance <= (1 + _FLAT) * shortest]
    return min(close, key=lambda trial: (trial.late_share, trial.distance)).scheme


def _equal_service(sharing: Days) -> Scheme:
    operation = sharing.scheme.operation
    # Days without a late customer show a small share, not that it is zero.
    late = max(sharing.late_share, 1 / max(sharing.customers.sum(), 1))
    vehicles = fewest(
        lambda vehicles: detour_late_share(operation, vehicles=vehicles) <= late,
        least=1,
        most=MOST_ZONES,
    )
    return Scheme(operation, vehicles=vehicles or MOST_ZONES + 1)
