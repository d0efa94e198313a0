"""A policy's two constants in T = gamma^2 rate Xi(alpha) / (m v (1 - load))^2, from runs.

Gamma is its efficiency, and lower is better. Alpha is how well it uses uneven demand: 1/2 for a
policy that treats all places alike, and 2/3 for the best biased one.
"""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geodistrict.errors import InputError
from geodistrict.sweeps import Counter
from geodistrict.vehicles.dispatch.experiment import Experiment
from geodistrict.vehicles.dispatch.formulas import Space, effective_size, heavy_traffic_time
from geodistrict.vehicles.dispatch.measuring import measure
from geodistrict.vehicles.dispatch.system import System
from geodistrict.vehicles.territory import Territory

_LOADS = (0.5, 0.6, 0.7, 0.8)
_HOT_SHARES = (0.3, 0.6, 0.8, 0.9)
_ALPHAS = np.arange(0.005, 1, 0.005)
_LEAST_CONTRAST = 1.1


class Observation(NamedTuple):
    """A mean system time, from a simulation or from a real operation."""

    space: Territory | Space
    system: System
    system_time: float

    def scale(self, alpha: float) -> float:
        """The system time that a gamma of 1 would give."""
        return heavy_traffic_time(self.space, self.system, gamma=1, alpha=alpha)


class Fit(NamedTuple):
    """A policy's constants."""

    gamma: float
    alpha: float


def fit_gamma(observations: Sequence[Observation], *, alpha: float = 0.5) -> float:
    """The root of the slope of T on its scale. Alpha does not matter under even demand."""
    scales = [each.scale(alpha) for each in observations]
    if len(set(scales)) < 2:
        raise InputError("Fitting gamma needs observations at two or more loads.")
    slope = np.polyfit(scales, [each.system_time for each in observations], 1)[0]
    return math.sqrt(slope) if slope > 0 else math.nan


def fit_alpha(observations: Sequence[Observation]) -> float:
    """The alpha under which T is most nearly proportional to its scale, to within 0.0025.

    The observations should be at one load, under demand of differing evenness. Where they differ
    by under a tenth in Xi(1/2), noise would decide, and the result is NaN. So it is where no alpha
    between 0 and 1 fits.
    """
    even = [each.scale(0.5) / each.scale(0) for each in observations]
    if max(even) < _LEAST_CONTRAST * min(even):
        return math.nan
    misfit = [
        np.var([math.log(each.system_time / each.scale(alpha)) for each in observations])
        for alpha in _ALPHAS
    ]
    best = int(np.argmin(misfit))
    return round(float(_ALPHAS[best]), 3) if 0 < best < len(_ALPHAS) - 1 else math.nan


def fit_policy(
    experiment: Experiment, *, executor: Executor | None = None, progress: Counter | None = None
) -> Fit:
    """Repeat the paper's experiments on a territory, with this policy, seed and count of jobs.

    One vehicle crosses the territory in the time of ten jobs. Alpha comes from runs in which more
    and more of the demand moves to a hot spot, and gamma from the territory itself at four loads.
    """
    territory = experiment.territory
    speed = math.sqrt(effective_size(territory, 0.5)) / 10
    settings = [(territory, load) for load in _LOADS]
    settings += [(_with_hot_spot(territory, share), _LOADS[-1]) for share in _HOT_SHARES]
    experiments = [
        replace(
            experiment, territory=land, system=System(rate=load, service=1, speed=speed), sets=None
        )
        for land, load in settings
    ]
    seen = [
        Observation(each.experiment.territory, each.experiment.system, each.system_time)
        for each in measure(experiments, executor=executor, progress=progress)
    ]
    alpha = fit_alpha(seen[len(_LOADS) - 1 :])
    return Fit(fit_gamma(seen[: len(_LOADS)], alpha=0.5 if math.isnan(alpha) else alpha), alpha)


def _with_hot_spot(territory: Territory, share: float) -> Territory:
    """That share of demand moved to its mean, on a ten-thousandth of the effective size."""
    side = math.sqrt(2e-4 * effective_size(territory, 0.5))
    spot = territory.shares @ territory.corners.mean(axis=1) + side * np.eye(3, 2)
    corners = np.concatenate([territory.corners, [spot]])
    return Territory(corners, np.append((1 - share) * territory.shares, share))
