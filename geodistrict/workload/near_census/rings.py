"""The worst case of districts that are cut into rings around their depots.

Within a ring the worst density is a multiple of (b + eta * sqrt(f0))^2, so a ring matters only
through its integrals of 1, sqrt(f0) and f0. Every array here has a row for each district.
"""

from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Floats
from geodistrict.workload.census import ROUNDING
from geodistrict.workload.model import Rates


class Rings(NamedTuple):
    """The rings between `radii`, and their integrals of the three weights, along the first axis.

    Attributes:
        plain: The integrals of each weight.
        radial: Those of each weight times the distance.
    """

    radii: Floats
    plain: Floats
    radial: Floats


class RingBracket(NamedTuple):
    """A bracket, the dual point behind its upper value, and the demand behind its lower one.

    That demand is (`scale` * (b + eta * sqrt(f0)))^2 in each ring and (eta / (2 nu))^2 * f0 outside
    the district, with the mass `atom` at the district's farthest point.
    """

    lower: Floats
    upper: Floats
    nu: Floats
    eta: Floats
    scale: Floats
    atom: Floats


def solve(rings: Rings, rates: Rates, radius: float, clearance: float) -> RingBracket:
    """Bracket the worst case. The upper value keeps nu `clearance` times W above every reward."""
    b, affinity = rates.touring, 1 - radius**2
    plain = rings.plain.clip(0)
    area, root, mass = plain
    rewards = rates.radial * rings.radii
    inner, outer, top = rewards[:, :-1], rewards[:, 1:], rewards[:, -1]
    radial = np.clip(rates.radial * rings.radial, inner * plain, outer * plain)
    elsewhere = (1 - mass.sum(axis=1)).clip(0)
    depth = top[:, None] - (inner + outer) / 2

    def squared(integrals: Floats, eta: Floats) -> Floats:
        one, root, mass = integrals
        total: Floats = b * b * one + eta[:, None] * (2 * b * root + eta[:, None] * mass)
        return total

    def demand(excess: Floats) -> tuple[Floats, Floats, Floats]:
        """For nu = top + excess: the eta that just keeps to the radius, the scales and the mass."""
        scale, away = 0.5 / (excess[:, None] + depth), 0.5 / (excess + top)
        wanted = affinity - b * (scale * root).sum(axis=1)
        eta = wanted.clip(0) / ((scale * mass).sum(axis=1) + away * elsewhere)
        total = (scale**2 * squared(plain, eta)).sum(axis=1) + (away * eta) ** 2 * elsewhere
        return eta, scale, total

    # The mass falls as nu rises. If it is short of 1 even at the top reward, an atom has the rest.
    size = np.maximum(top + b * np.sqrt(area.sum(axis=1)), 1e-100)
    low, high = np.log(size * 1e-14), np.log(size * 1e7)
    for _ in range(34):
        middle = (low + high) / 2
        heavy = demand(np.exp(middle))[2] > 1
        low, high = np.where(heavy, middle, low), np.where(heavy, high, middle)
    excess = np.exp(high)
    eta, scale, total = demand(excess)
    atom = (1 - total).clip(0)
    value = (scale**2 * squared(radial, eta) + b * scale * (b * area + eta[:, None] * root)).sum(1)
    census = (radial[2] + b * root).sum(axis=1)
    lower = np.maximum(census, (value + atom * top) * (total <= 1))

    # 1 / (nu - reward) is convex in the reward, so it lies under its chord across each ring.
    nu = top + np.maximum(excess, clearance * lower + 1e-14 * size)
    outward = (radial - inner * plain) / np.maximum(outer - inner, 1e-300)
    chords = (plain - outward) / (nu[:, None] - inner) + outward / (nu[:, None] - outer)
    chords = chords.sum(axis=2, keepdims=True)
    chords[2, :, 0] += elsewhere / nu
    best_eta = (2 * affinity - b * chords[1, :, 0]).clip(0) / chords[2, :, 0]
    upper = squared(chords, best_eta)[:, 0] / 4 + nu - best_eta * affinity + 1e-14 * nu
    land = area.any(axis=1)
    return RingBracket(
        land * lower * (1 - ROUNDING), land * upper * (1 + ROUNDING), top + excess, eta, scale, atom
    )
