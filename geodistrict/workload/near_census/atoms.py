"""The worst case near the census, on a district of atoms."""

import numpy as np

from geodistrict.arrays import Floats
from geodistrict.workload.model import AtomCase, AtomDistrict


def worst_near_census(district: AtomDistrict, radius: float) -> AtomCase:
    """Solve the dual for nu by bisection. For each nu, the best eta has a closed form."""
    census = district.shares[district.own]
    if radius == 0 or not len(census):
        return AtomCase(district.cost(census), census)
    # All other atoms earn nothing, so they act as one.
    root = np.sqrt(np.append(census, max(1 - census.sum(), 0)))
    touring, top = np.append(district.touring, 0), district.radial.max()
    below, affinity = top - np.append(district.radial, 0), 1 - radius**2

    def dual(excess: float) -> tuple[float, Floats]:
        """The value at nu = top + excess, and the demand that goes with it."""
        inverse = 1 / (2 * (below + excess))
        eta = max(affinity - inverse @ (touring * root), 0) / (inverse @ root**2)
        pull = touring + eta * root
        return top + excess + inverse @ pull**2 / 2 - eta * affinity, (inverse * pull) ** 2

    scale = top + np.linalg.norm(touring) + 1e-100
    low, high = np.log(scale * 1e-12), np.log(10 * scale / min(radius, 1))
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if dual(np.exp(middle))[1].sum() > 1 else (low, middle)
    upper, shares = dual(np.exp(high))
    shares[below.argmin()] += max(1 - shares.sum(), 0)
    return AtomCase(float(upper), shares[:-1])
