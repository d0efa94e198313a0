"""Integer programs over sites in HiGHS: safe on threads, and open to Ctrl-C."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from geodistrict.arrays import Floats, Ints
from geodistrict.errors import GeodistrictError
from geodistrict.search.atoms.sites.problem import SiteProblem
from geodistrict.sweeps import result_of

_Status = highspy.HighsModelStatus


class SiteProgram:
    """A minimisation whose first variables say which of `rows` open, beside those `opened`.

    Any further variables are shares from 0 to 1. The quotas hold from the start.
    """

    def __init__(self, problem: SiteProblem, opened: Ints, rows: Ints, prices: Floats) -> None:
        self._opened, self._rows = opened, rows
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.silent()
        size, sites = len(prices), np.arange(len(rows), dtype=np.int32)
        self._highs.addVars(size, np.zeros(size), np.ones(size))
        self._highs.changeColsCost(size, np.arange(size, dtype=np.int32), prices)
        self._highs.changeColsIntegrality(len(rows), sites, np.ones(len(rows), np.uint8))
        taken = problem.tally(opened)
        members = problem.group[rows] == np.arange(len(taken))[:, None]
        self.require(problem.least - taken, members, problem.most - taken)

    def require(self, least: Any, factors: Any, most: Any) -> None:
        """Keep each row of `factors`, times the leading variables, between two limits."""
        matrix = sparse.csr_array(factors, dtype=np.float64)
        count = matrix.shape[0]
        limits = (np.full(count, limit, np.float64) for limit in (least, most))
        self._highs.addRows(count, *limits, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)

    def solve(self, deadline: float, offer: Callable[[Ints], object], **options: object) -> float:
        """Offer the best choice found, even on Ctrl-C. Return a bound: inf if there is none."""
        highs, stop = self._highs, False
        seconds = max(deadline - time.monotonic(), 0.0)
        for name, value in {"threads": 1, "time_limit": seconds, **options}.items():
            highs.setOptionValue(name, value)
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop))
        # Python hears Ctrl-C only while it waits. highspy's own `startSolve` will not do, since
        # all its solvers share one lock.
        with ThreadPoolExecutor(1) as pool:
            try:
                result_of(pool.submit(self._run))
            finally:
                stop = True
                pool.shutdown()
                if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
                    opens = np.array(highs.getSolution().col_value[: len(self._rows)]) > 0.5
                    offer(np.concatenate([self._opened, self._rows[opens]]))
        status = highs.getModelStatus()
        if status == _Status.kInfeasible:
            return np.inf
        if status not in (_Status.kOptimal, _Status.kTimeLimit):
            raise GeodistrictError(
                f"HiGHS ended a choice of sites as {highs.modelStatusToString(status)!r}."
            )
        return float(highs.getInfo().mip_dual_bound)

    def _run(self) -> None:
        self._highs.run()
        # A thread that ends with its scheduler alive can hang on Windows.
        highspy.Highs.resetGlobalScheduler(False)
