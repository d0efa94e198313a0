"""A second try at balancing, for demand that lies almost on a line.

A workload then leaps where its cell meets the line, and the linear model holds only for steps as
short as the line is wide. So demand is first blurred, and then narrowed by degrees, each balance
starting from the last. Only the final one is of the true problem, and only it moves the bounds.
"""

from dataclasses import replace

import numpy as np

from geodistrict.arrays import Floats
from geodistrict.search.diagrams.balance import balance
from geodistrict.search.diagrams.ledger import Ledger
from geodistrict.workload.model import Setting

_THIN, _ROUGH_GAP = 1 / 30, 0.05


def balance_by_narrowing(ledger: Ledger, setting: Setting, weights: Floats) -> None:
    """Balance the root again, if demand is thin enough for that to help."""
    across, along = np.sqrt(np.abs(np.linalg.eigvalsh(setting.covariance)))
    if setting.kind.needs_census or not 0 < across < _THIN * along:
        return
    blur, stride = along / 4, None
    while blur > across:
        model = replace(setting, covariance=setting.covariance + blur**2 * np.eye(2)).model()
        blurred = replace(
            ledger, model=model, gap=_ROUGH_GAP, listener=None, lower=0.0, upper=np.inf, history=[]
        )
        try:
            balance(blurred, ledger.root, weights, 0.0, stride)
        finally:
            ledger.evaluations = blurred.evaluations
        assert blurred.best is not None
        weights, blur = blurred.best[0], blur / 3
        stride = max(blur, across) / 2
        ledger.raise_lower(0.0)  # The listener hears that work goes on.
    balance(ledger, ledger.root, weights, ledger.lower, stride)
