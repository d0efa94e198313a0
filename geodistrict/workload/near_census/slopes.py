"""How fast a worst case grows as each side of its cell moves out.

A side gains the dual integrand along its length, and carries the point mass if it has it.
"""

from typing import NamedTuple

import numpy as np

from geodistrict.arrays import Bools, Floats, Ints
from geodistrict.geometry.density import Density
from geodistrict.geometry.polygons import Edges
from geodistrict.geometry.power import Cells
from geodistrict.workload.census import Outlines
from geodistrict.workload.model import Rates
from geodistrict.workload.near_census.rings import RingBracket


class Solved(NamedTuple):
    """Districts with their solution. `farthest` is the edge of `land` that starts farthest from
    each depot, or -1."""

    land: Edges
    units: Outlines
    farthest: Ints
    radii: Floats
    solution: RingBracket


def side_slopes(
    solved: Solved, cells: Cells, depots: Floats, rates: Rates, census: Density | None
) -> Floats:
    """The slope of each cell's workload in each of its levels."""
    rate, b = rates
    _, upper, nu, eta, _, atom = solved.solution
    slopes = np.zeros(cells.levels.shape)

    def mean_reciprocal(outline: Edges, edge: Ints) -> tuple[Ints, Floats]:
        start, end, cell = outline.take(edge)
        spokes = np.linspace(start, end, 5) - depots[cell]
        h = nu[cell] - rate * np.hypot(spokes[..., 0], spokes[..., 1])
        h = np.maximum(h, 1e-4 * upper[cell] + 1e-300)
        growth = np.abs(np.diff(h, axis=0)) / (least := np.minimum(h[1:], h[:-1])) + 1e-100
        return cell, (np.log1p(growth) / growth / least).mean(axis=0)

    land = solved.land
    edge, side, swept = cells.sides_under(land, land.shape)
    cell, reciprocal = mean_reciprocal(land, edge)
    np.add.at(slopes, (cell, side), swept * b * b / 4 * reciprocal)

    # The farthest corner slides along the other edge that meets there.
    corner = land.start[solved.farthest[cell]]
    for k in np.flatnonzero(_meets(land, edge, corner)):
        own = np.flatnonzero(land.shape == cell[k])
        other = own[_meets(land, own, corner[k]) & (own != edge[k])][0]
        track, spoke = land.end[other] - land.start[other], corner[k] - depots[cell[k]]
        if across := track @ cells.normals[cell[k], side[k]]:
            speed = track @ spoke / np.hypot(*spoke) / across
            slopes[cell[k], side[k]] += atom[cell[k]] * rate * max(speed, 0)

    if census:
        edge, side, swept = solved.units.along(cells)
        cell, reciprocal = mean_reciprocal(solved.units.edges, edge)
        unit = solved.units.unit[edge]
        gain = 2 * b * census.root_height[unit] * reciprocal
        gain += eta[cell] * census.height[unit] * (reciprocal - 1 / nu[cell])
        np.add.at(slopes, (cell, side), swept * eta[cell] * gain.clip(0) / 4)
    return slopes


def _meets(outline: Edges, edge: Ints, corner: Floats) -> Bools:
    """Whether each edge starts or ends at the corner."""
    ends = np.array([outline.start[edge], outline.end[edge]])
    meets: Bools = (ends == corner).all(axis=2).any(axis=0)
    return meets
