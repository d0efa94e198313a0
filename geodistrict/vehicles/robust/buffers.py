"""Routes for the usual loads that keep part of each vehicle free."""

from dataclasses import replace

from geodistrict.vehicles.routes.problem import Infeasible, NotFound, Problem, Solution
from geodistrict.vehicles.routes.solver import Solver


def uneven_buffers(
    problem: Problem, buffer: float, solver: Solver, *, start: Solution | None = None
) -> Solution:
    """The shortest routes if any vehicle may keep another's buffer free as well as its own.

    Each number of such pairs is a fleet of its own to route. An unlimited fleet is taken to be
    as large as in `start`, since otherwise idle vehicles would hold every buffer.
    """
    vehicles = problem.vehicles or (len(start.routes) if start else problem.size)
    most = vehicles // 2 if 2 * buffer <= problem.capacity else 0
    share = replace(
        solver,
        iterations=solver.iterations // (most + 1),
        seconds=solver.seconds and solver.seconds / (most + 1),
    )
    found: list[Solution] = []
    failures: list[Infeasible | NotFound] = []
    for pairs in range(most + 1):
        reserves = (0.0, 2 * buffer) * pairs + (buffer,) * (vehicles - 2 * pairs)
        fleet = replace(problem, vehicles=vehicles, reserves=reserves)
        try:
            found.append(share(fleet, start=found[-1] if found else start))
        except (Infeasible, NotFound) as error:
            failures.append(error)
    unsettled = [error for error in failures if isinstance(error, NotFound)]
    if not found:
        raise (unsettled or failures)[-1]
    bounds = [option.lower_bound for option in found if option.lower_bound is not None]
    proved = len(bounds) == len(found) and not unsettled
    best = min(found, key=lambda option: option.cost)
    return replace(best, lower_bound=min(bounds) if proved else None)
