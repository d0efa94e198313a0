"""A primal-dual interior-point method for many small moment problems at once.

Each problem spreads masses m_k >= 0 over columns, to maximise

    sum_k  reward_k * m_k + 2 * sqrt(touring_k * m_k)

subject to  sum_k m_k * features_k + (the entries of a matrix Z >= 0) = MOMENTS.  The features of
a point are (1, x, y, xx, xy, yy). The dual's six unknowns are the coefficients of a quadratic g:

    minimise  g . MOMENTS + sum_k touring_k / h_k,   where h_k = g . features_k - reward_k >= 0.

If a problem is *free*, Z is the moment matrix of one more mass that may sit anywhere in the
plane and earns nothing, and g must be non-negative everywhere. Otherwise Z is only the unused
covariance, and g must only be convex.
"""

from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Bools, Floats

MOMENTS = np.array([1.0, 0, 0, 1, 0, 1])
"""Mass 1, mean 0, covariance I. As a quadratic, it is 1 + |x|^2."""

_ENTRY = np.array([0, 1, 2, 1, 3, 4, 2, 4, 5])
_TO_MATRIX = (np.arange(6)[:, None] == _ENTRY) / np.bincount(_ENTRY)[:, None]
_CORNER = np.diag([1.0, 0, 0])
_ITERATIONS = 80


class Problems(NamedTuple):
    """Problems along the first axis, columns along the last. Padding has `real` 0."""

    features: Floats
    reward: Floats
    touring: Floats
    real: Floats
    free: Bools


class DualPoint(NamedTuple):
    """A strictly feasible dual point, and masses that meet the moments almost exactly."""

    quadratic: Floats
    masses: Floats
    spare: Floats
    """The matrix Z."""


def features(points: Floats) -> Floats:
    """The six features of points whose first axis is (x, y)."""
    x, y = points
    return np.array([np.ones_like(x), x, y, x * x, x * y, y * y])


def as_matrix(quadratic: Floats) -> Floats:
    """The symmetric G with g(x) = (1, x)' G (1, x), for each row of coefficients."""
    matrices: Floats = (quadratic @ _TO_MATRIX).reshape(-1, 3, 3)
    return matrices


def solve(
    problems: Problems, start: Floats, accuracy: Floats, doubt: Floats, leeway: float
) -> DualPoint:
    """Solve each problem to a relative duality gap of `accuracy`.

    `start` is a guess at the quadratic, and `doubt` its relative error: 1 for a guess of zero.
    The moments may miss by `leeway` times the accuracy.
    """
    phi, reward, touring, real, free = problems
    # For a problem that is not free, a constant 1 stands in for the first row and column of G.
    basis = np.where(free[:, None, None], _TO_MATRIX, _TO_MATRIX * (np.arange(6) > 2)[:, None])
    filler = ~free[:, None, None] * _CORNER
    # The cone's barrier must hold its own among the columns', or the steps jam against it.
    emphasis = np.maximum(real.sum(axis=1) / 10, 1)
    barriers = real.sum(axis=1) + 3 * emphasis
    root_touring = np.sqrt(touring)

    def matrix(quadratic: Floats) -> Floats:
        moments: Floats = (quadratic[:, None] @ basis).reshape(-1, 3, 3)
        return moments

    def entries(matrices: Floats) -> Floats:
        values: Floats = (basis @ matrices.reshape(-1, 9, 1))[..., 0]
        return values

    def along_columns(quadratic: Floats) -> Floats:
        return (quadratic[:, None] @ phi)[:, 0]

    # Add a multiple of 1 + |x|^2 to the guess, to move it well inside the feasible set.
    bowl = np.maximum(MOMENTS @ phi, 1)
    scale = (reward / bowl).max(axis=1).clip(0) + 2 * np.sqrt((touring / bowl).sum(axis=1))
    deficit = np.maximum(
        ((reward - along_columns(start)) / bowl).max(axis=1),
        -np.linalg.eigvalsh(matrix(start))[:, 0],
    ).clip(0)
    useless = deficit + np.abs(start @ MOMENTS) > 100 * scale
    start = start * ~useless[:, None]
    deficit = np.where(useless, scale, deficit)
    margin = np.maximum(doubt * scale, np.minimum(deficit, scale))
    quadratic = start + (deficit + margin)[:, None] * MOMENTS
    filler = filler * scale[:, None, None]
    slack = along_columns(quadratic) - reward
    mu = margin / barriers
    masses = (touring / slack + mu[:, None]) / slack
    cones = np.empty((2, len(free), 3, 3))
    cones[0] = matrix(quadratic) + filler
    cones[1] = margin[:, None, None] / 4 * np.linalg.inv(cones[0])
    centring, live = np.full(len(free), 0.5), np.arange(len(free))
    found = DualPoint(np.empty_like(quadratic), np.empty_like(masses), np.empty_like(cones[1]))

    def record() -> None:
        found.quadratic[live], found.masses[live] = quadratic, masses * real
        found.spare[live] = cones[1]

    for _ in range(_ITERATIONS):
        inverse = 1 / slack
        root_masses = np.sqrt(masses)
        natural = root_touring * inverse
        gap = (real * slack * (root_masses - natural) ** 2).sum(axis=1)
        gap += (cones[0] * cones[1]).sum(axis=(1, 2))
        residual = (phi @ masses[..., None])[..., 0] + entries(cones[1]) - MOMENTS
        value = quadratic @ MOMENTS + (root_touring * natural).sum(axis=1)
        going = (gap > accuracy * value) | (np.abs(residual).max(axis=1) > accuracy * leeway)
        if not going.any():
            break
        if going.mean() <= 0.75:  # A few stragglers must not keep the whole batch at work.
            record()
            phi, real, root_touring, basis = (a[going] for a in (phi, real, root_touring, basis))
            emphasis, barriers, accuracy = emphasis[going], barriers[going], accuracy[going]
            quadratic, slack, masses = quadratic[going], slack[going], masses[going]
            inverse, root_masses, natural = inverse[going], root_masses[going], natural[going]
            gap, value, centring = gap[going], value[going], centring[going]
            cones, live, going = cones[:, going], live[going], going[going]

        mu = np.maximum(centring * gap, accuracy * value / 4) / barriers
        eigenvalues, vectors = np.linalg.eigh(cones)
        roots = vectors / np.sqrt(np.maximum(eigenvalues, 1e-16 * eigenvalues[..., 2:]))[:, :, None]
        cone_inverse = roots[0] @ roots[0].mT
        wanted = natural * natural + mu[:, None] * inverse
        wanted_spare = (emphasis * mu)[:, None, None] * cone_inverse
        curvature = (masses + root_masses * natural) * inverse
        pairs = cones[1][:, :, None, :, None] * cone_inverse[:, None, :, None, :]
        hessian = (phi * curvature[:, None]) @ phi.mT + basis @ pairs.reshape(-1, 9, 9) @ basis.mT
        hessian.reshape(-1, 36)[:, ::7] *= 1 + 1e-15
        descent = (phi @ wanted[..., None])[..., 0] + entries(wanted_spare) - MOMENTS
        step = np.linalg.solve(hessian, descent[..., None])[..., 0]

        slack_step = along_columns(step)
        mass_step = wanted - masses - curvature * slack_step
        changes = np.empty_like(cones)
        changes[0] = matrix(step)
        coupling = cones[1] @ changes[0] @ cone_inverse
        changes[1] = wanted_spare - cones[1] - (coupling + coupling.mT) / 2
        shrink = np.linalg.eigvalsh(roots.mT @ changes @ roots)[..., 0]
        shrink[0] = np.minimum(shrink[0], (slack_step * inverse).min(axis=1))
        shrink[1] = np.minimum(shrink[1], (real * mass_step / masses).min(axis=1))
        lengths = going / np.maximum(1, shrink / -0.97)

        quadratic += lengths[0, :, None] * step
        slack += lengths[0, :, None] * slack_step
        masses += real * lengths[1, :, None] * mass_step
        cones += lengths[..., None, None] * changes
        centring = np.clip((1 - lengths.min(axis=0)) ** 2, 0.05, 0.8)

    record()
    return found
