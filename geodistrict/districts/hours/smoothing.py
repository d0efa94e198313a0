"""Keep a sparse log from being fitted to its noise, by as much as held-out days ask for."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from geodistrict.arrays import Floats, Ints, sum_by

_FOLDS = 5
_REACHES = (7, 28, 112)
_AMOUNTS = np.array([0, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1])
# Whatever the rule, an order may turn up anywhere. Without this, one surprise would decide.
_SURPRISE = 1e-3


class Smoothing(NamedTuple):
    """The share of each order spread over its `reach` nearest atoms, and over the census."""

    spread: float = 0.0
    reach: int = 0
    census: float = 0.0


def smoothed(atom: Ints, day: Ints, xy: Floats, census: Floats | None) -> tuple[Floats, Smoothing]:
    """Each atom's share, by the mixture under which days left out of it are likeliest.

    A log of one day is taken as it is, unless there is a census: then its orders are held out.
    """
    fold = (day if day.any() or census is None else np.arange(len(day)))[atom >= 0]
    fold = np.unique(fold, return_inverse=True)[1] % _FOLDS
    held = np.array(
        [np.bincount(atom[atom >= 0][fold == k], minlength=len(xy)) for k in np.unique(fold)]
    )
    counts = held.sum(axis=0)
    if len(held) < 2:
        return counts / counts.sum(), Smoothing()
    # The last row is the whole log.
    known = np.vstack([counts - held, counts])
    known = known / known.sum(axis=1, keepdims=True)
    prior = 0 * known[0] if census is None or not census.any() else census / census.sum()
    near = KDTree(xy).query(xy, k=range(1, min(max(_REACHES), len(xy)) + 1))[1]
    folds, atoms = np.nonzero(held)

    best = -np.inf, known[-1], Smoothing()
    for reach in sorted({min(each, len(xy)) for each in _REACHES}):
        around = near[:, :reach].ravel()
        blurred = np.array([sum_by(around, row.repeat(reach), len(xy)) / reach for row in known])
        for blend in _AMOUNTS if prior.any() else [0.0]:
            for amount in _AMOUNTS:
                shares = (1 - blend) * ((1 - amount) * known + amount * blurred) + blend * prior
                score = held[folds, atoms] @ np.log(shares[folds, atoms] + _SURPRISE / len(xy))
                if score > best[0] + 1e-9:
                    chosen = Smoothing(float((1 - blend) * amount), reach, float(blend))
                    best = score, shares[-1], chosen
    return best[1:]
