"""Barred legs, and exact solves that share a process."""

import _thread
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import highspy
import numpy as np
import pytest

from geodistrict.io.inputs.instances import _layout
from geodistrict.vehicles.routes.barred import longest_real_leg
from geodistrict.vehicles.routes.exact import prove
from geodistrict.vehicles.routes.solver import Solver
from tests.vehicles.routes.cases import optimum, random_problem


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("kind", ["loads", "windows"])
@pytest.mark.parametrize("bar", [99_999, 999_999_999, 2**63 - 1, 1e30])
def test_barred_legs_do_not_blur_the_real_ones(bar, kind, exact):
    problem = random_problem(kind, 3, size=7)
    if problem.windows is not None:
        problem.windows[:, 1] += 60
    matrix = problem.distances()
    matrix[1, 2] = matrix[2, 1] = matrix[4, 3] = bar
    problem = replace(problem, matrix=matrix)
    found = Solver(iterations=300, exact=exact)(problem)
    assert found.cost == pytest.approx(optimum(problem))
    assert (found.status == "optimal") == exact


def test_long_legs_between_clusters_are_real():
    x = np.array([0, 1, 2, 5000, 5001, 9000.0])
    assert longest_real_leg(np.abs(x - x[:, None])) == 9000


def test_a_barred_leg_leaves_the_drawing_to_scale():
    matrix = random_problem("loads", 0, size=20).distances()
    width = matrix.max()
    matrix[1, 2] = matrix[2, 1] = 999_999_999
    assert np.ptp(_layout(matrix)) < 2 * width


def test_exact_solves_run_side_by_side_on_threads(monkeypatch):
    both, run = threading.Barrier(2, timeout=20), highspy.Highs.__mro__[1].run
    problem = random_problem("loads", 0)

    def meet(highs):
        both.wait()
        return run(highs)

    monkeypatch.setattr(highspy.Highs.__mro__[1], "run", meet)
    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(lambda _: prove(problem, seconds=30), range(2)))
    assert [each.cost for each in found] == pytest.approx([optimum(problem)] * 2)


def test_ctrl_c_ends_a_proof_where_it_cannot_break_a_wait(monkeypatch):
    run, statuses = highspy.Highs.__mro__[1].run, []

    def interrupted(highs):
        if threading.current_thread() is threading.main_thread():
            return run(highs)
        time.sleep(0.1)  # Until the main thread waits.
        _thread.interrupt_main()  # As on Windows, this sets a flag and wakes nobody.
        run(highs)
        return statuses.append(highs.getModelStatus())

    monkeypatch.setattr(highspy.Highs.__mro__[1], "run", interrupted)
    with pytest.raises(KeyboardInterrupt):
        prove(random_problem("scenarios", 0, size=30), seconds=60)
    assert statuses == [highspy.HighsModelStatus.kInterrupt]
