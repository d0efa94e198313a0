"""The worst case under the census's own moments, on a district of atoms."""

import numpy as np

from geodistrict.workload.model import AtomCase, AtomDistrict
from geodistrict.workload.moments.conic import MOMENTS, Problems, as_matrix, features, solve
from geodistrict.workload.moments.frame import Frame

_ACCURACY = 1e-5
_ROUNDS, _ADDED = 12, 60


def worst_with_moments(district: AtomDistrict) -> AtomCase:
    """Atoms outside the district join the problem only where the dual's g dips below zero."""
    own, shares = district.own, district.shares
    scale = district.radial.max(initial=0) + float(np.linalg.norm(district.touring))
    if not scale:
        return AtomCase(0.0, shares[own])
    covariance = np.atleast_2d(np.cov(district.xy.T, aweights=shares, ddof=0))
    # Demand on a line or at a point gets a hair's breadth more room, which keeps the bound.
    covariance += np.eye(2) * 1e-6 * (district.xy.var(axis=0).sum() + 1)
    phi = features(Frame.of(shares @ district.xy, covariance).whiten(district.xy).T)
    others, rest = np.delete(phi, own, axis=1), np.delete(shares, own)
    # With the rest of the census as one column, some demand always has the moments.
    columns = [phi[:, own], others[:, :: len(rest) // _ADDED + 1]]
    columns += [others @ rest[:, None] / rest.sum()] if rest.any() else []
    if np.linalg.matrix_rank(phi[:3] @ phi[:3].T, hermitian=True, rtol=1e-9) < 3:
        # Atoms in one line leave the dual's slope across it free. Spots beside the mean hold it.
        columns.append(features(np.hstack([np.eye(2), -np.eye(2)])))
    reward, touring = district.radial / scale, (district.touring / scale) ** 2 / 4

    for _ in range(_ROUNDS):
        known = np.hstack(columns)
        rows = np.pad([reward, touring], ((0, 0), (0, known.shape[1] - len(own))))
        problem = Problems(
            known[None], rows[:1], rows[1:], np.ones_like(known[:1]), np.array([False])
        )
        found = solve(problem, np.zeros((1, 6)), np.array([_ACCURACY]), np.ones(1), 1.0)
        g = found.quadratic[0]
        outside = g @ others
        if outside.min(initial=0) > -_ACCURACY * (g @ MOMENTS):
            break
        dips = np.argsort(outside)[: (outside < 0).sum()]
        columns.append(others[:, dips[:: len(dips) // _ADDED + 1]])

    # Mend the dual point where it is not quite feasible, so that its value is a bound.
    g = g + max(-np.linalg.eigvalsh(as_matrix(g)[0, 1:, 1:])[0], 0) * MOMENTS
    slack = g @ phi[:, own] - reward
    lift = max(-(g @ others).min(initial=0), 1e-12 - slack.min())
    upper = g @ MOMENTS + lift + (touring / (slack + lift)).sum()
    return AtomCase(float(upper * scale), found.masses[0, : len(own)])
