"""What simulations with repeated runs share: intervals, a search and a progress bar."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from geodistrict.sweeps import Counter


def interval(values: ArrayLike, *, confidence: float = 0.95) -> tuple[float, float]:
    """Student's confidence interval for the mean of independent values. One value gives NaN.

    >>> np.round(interval([9.0, 10.0, 11.0]), 2).tolist()
    [7.52, 12.48]
    """
    values = np.asarray(values, dtype=float)
    if len(values) < 2:
        return np.nan, np.nan
    error = values.std(ddof=1) / np.sqrt(len(values))
    half = stdtrit(len(values) - 1, (1 + confidence) / 2) * error
    return float(values.mean() - half), float(values.mean() + half)


def fewest(enough: Callable[[int], bool], *, least: int, most: int) -> int | None:
    """The least count in a range that is enough, given that more never hurts. None if none is.

    >>> fewest(lambda count: count**2 >= 50, least=1, most=99)
    8
    """
    enough = cache(enough)
    short, ample = least - 1, least
    while not enough(ample):
        if ample >= most:
            return None
        short, ample = ample, min(2 * ample - least + 1, most)
    while ample - short > 1:
        middle = (short + ample) // 2
        short, ample = (short, middle) if enough(middle) else (middle, ample)
    return ample


def stages(progress: Counter | None, *sizes: int) -> list[Counter | None]:
    """A counter for each of several sweeps of these sizes, which together fill one bar."""
    if progress is None:
        return [None] * len(sizes)

    def stage(number: int) -> Counter:
        return lambda done, _: progress(sum(sizes[:number]) + done, sum(sizes))

    return [stage(number) for number in range(len(sizes))]
