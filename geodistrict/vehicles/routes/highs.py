"""Integer programs in HiGHS: quiet, exact, and open to Ctrl-C."""

import threading
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import highspy
import numpy as np

from geodistrict.arrays import Floats
from geodistrict.sweeps import result_of


class Minimisation:
    """A minimisation, written with highspy's variables and solved to the last digit."""

    def __init__(self) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.silent()
        self._stop = stop = threading.Event()
        self._highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
        self._highs.setOptionValue("mip_rel_gap", 1e-8)
        self._highs.setOptionValue("mip_abs_gap", 0.0)

    def choice(self, cost: float = 0.0) -> Any:
        """A new variable that is 0 or 1."""
        return self._highs.addBinary(obj=cost)

    def amount(self, least: float, most: float) -> Any:
        """A new continuous variable."""
        return self._highs.addVariable(least, most)

    def sum(self, terms: Iterable[Any]) -> Any:
        return self._highs.qsum(terms)

    def require(self, condition: Any) -> None:
        # Not addConstr, which raises when a coefficient cancels to rounding error.
        columns, factors = condition.unique_elements()
        self._highs.addRow(*condition.bounds, len(columns), columns, factors)

    def relax(self) -> float | None:
        """Solve without integrality. Return the value, or None if there is no solution."""
        self._highs.setOptionValue("solve_relaxation", True)
        self._highs.run()
        solved = self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return float(self._highs.getInfo().objective_function_value) if solved else None

    def solve(self, deadline: float, hint: Iterable[tuple[Any, bool]] = ()) -> tuple[bool, float]:
        """Branch until a time on `time.monotonic`'s clock, from some variables' hinted values.

        Returns whether there is a solution, and a lower bound: infinity if none can exist.
        """
        highs = self._highs
        highs.setOptionValue("solve_relaxation", False)
        highs.setOptionValue("time_limit", max(deadline - time.monotonic(), 0.1))
        highs.clearSolver()
        if known := {variable.index: float(value) for variable, value in hint}:
            highs.setSolution(len(known), np.array(list(known), np.int32), list(known.values()))
        # Python hears Ctrl-C only while it waits. Not `startSolve`, whose lock all solvers share.
        with ThreadPoolExecutor(1) as pool:
            try:
                result_of(pool.submit(self._run))
            except KeyboardInterrupt:
                self._stop.set()
                raise
        if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return False, np.inf
        info = highs.getInfo()
        return info.primal_solution_status == highspy.kSolutionStatusFeasible, info.mip_dual_bound

    def _run(self) -> None:
        self._highs.run()
        # A thread that ends with its scheduler alive can hang on Windows.
        highspy.Highs.resetGlobalScheduler(False)

    def values(self, variables: Iterable[Any]) -> Floats:
        """What the last solution gave to some variables."""
        every = np.array(self._highs.getSolution().col_value)
        return every[[variable.index for variable in variables]]
