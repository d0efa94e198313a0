"""The paper's random instances: four clusters of equal loads, and four vehicles."""

from typing import Literal

import numpy as np

from geodistrict.vehicles.routes.problem import Problem

CLUSTER_RADIUS = 20.0
LOAD = 100.0


def clustered(
    family: Literal[1, 2, 3],
    separation: float,
    *,
    seed: int = 0,
    sizes: tuple[int, int, int, int] | None = None,
    capacity: float = 1500.0,
) -> Problem:
    """One instance of a family.

    Args:
        family: In 1, all four clusters lie on a circle around the depot. In 2, the smallest
            lies on the depot. In 3, that one has half the stops.
        separation: The circle's radius over a cluster's (theta).
        seed: For the clusters' bearings and the stops.
        sizes: The stops in each cluster, in place of the family's 49.
        capacity: What a vehicle holds.
    """
    rng = np.random.default_rng(seed)
    sizes = sizes or ((8, 8, 8, 25) if family == 3 else (13, 13, 13, 10))
    centres = separation * np.exp(2j * np.pi * rng.random(4)) * [1, 1, 1, family == 1]
    within = np.sqrt(rng.random(sum(sizes))) * np.exp(2j * np.pi * rng.random(sum(sizes)))
    places = np.append(0, CLUSTER_RADIUS * (np.repeat(centres, sizes) + within))
    return Problem(
        points=np.column_stack([places.real, places.imag]),
        loads=np.append(0, np.full(sum(sizes), LOAD)),
        capacity=capacity,
        vehicles=4,
    )
