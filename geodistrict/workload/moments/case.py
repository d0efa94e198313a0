"""Turn the solver's masses into a worst case that a user can look at."""

import numpy as np
import shapely

from geodistrict.arrays import Floats
from geodistrict.geometry.density import Density
from geodistrict.geometry.mesh import select
from geodistrict.geometry.polygons import spread, triangulate
from geodistrict.workload.cases import WorstCase
from geodistrict.workload.moments.bracket import Closed
from geodistrict.workload.moments.conic import features
from geodistrict.workload.moments.frame import Frame
from geodistrict.workload.moments.tiles import Tiler, Tiles


def worst_case_of(
    closed: Closed, k: int, district: shapely.Geometry, frame: Frame, tiler: Tiler
) -> WorstCase:
    """The worst case of district k of a closed batch."""
    demands, own = closed.demands, closed.tiles.district == k
    tiles, tile_masses = select(closed.tiles, own), demands.tile_masses[own]
    served, atom = tiles.served, demands.atom_district == k
    atoms, masses, rewards = (
        demands.atoms[:, atom],
        demands.atom_masses[atom],
        demands.atom_reward[atom],
    )
    lower, upper = float(closed.lower[k]), float(closed.upper[k])
    total = masses.sum() + tile_masses.sum()

    def joined_by(spots: Floats, sizes: Floats, earned: Floats, *, least: float) -> Floats:
        """The solver's point masses and some more, gathered on at most seven spots."""
        spots, reward = np.hstack([atoms, spots]), np.append(rewards, earned) / upper
        sizes = _few_masses(np.vstack([features(spots), reward]), np.append(masses, sizes) / total)
        largest = np.argsort(-sizes)[: (sizes > least).sum()]
        return np.column_stack([frame.restore(spots.T[largest]), sizes[largest]])

    def point_masses() -> Floats:
        # What the solver left on unserved tiles is its rounding. It goes to their sites.
        sizes = np.tile(tile_masses[~served] / 3, 3)
        return joined_by(tiles.sites[..., ~served].reshape(2, -1), sizes, 0 * sizes, least=1e-6)

    def density() -> Density:
        shapes, rough = shapely.polygons(frame.restore(tiles.corners.T)), tiles.patch >= 0
        land = tiler.tree.patches.land[tiles.patch[rough]]
        shapes[rough] = shapely.transform(land, frame.restore)
        # Whether a sliver has area must be judged by the sum that `Density` will divide by.
        return Density.even(shapes, tile_masses / total * served * (spread(shapes).area > 0))

    def point_masses_alone() -> Floats:
        return joined_by(*_midpoints(tiles, tile_masses, tiler, k), least=1e-12)

    if not tiler.rates.touring:  # Then spreading out gains nothing: Proposition 13.
        return WorstCase(district, lower, upper, point_masses_alone)
    return WorstCase(district, lower, upper, point_masses, density)


def _midpoints(tiles: Tiles, masses: Floats, tiler: Tiler, k: int) -> tuple[Floats, Floats, Floats]:
    """The tiles' demand as points, masses and rewards. A triangle's midpoints have its moments."""
    solid, rough = np.flatnonzero(tiles.patch < 0), np.flatnonzero(tiles.patch >= 0)
    land = tiler.tree.patches.land[tiles.patch[rough]]
    parts, patch = triangulate(land)
    share = shapely.area(shapely.polygons(parts)) / shapely.area(land)[patch]
    corners, tile = np.vstack([tiles.corners.T[solid], parts]), np.append(solid, rough[patch])
    midpoints = (corners + np.roll(corners, 1, axis=1)).reshape(-1, 2) / 2
    distance = np.hypot(*((midpoints - tiler.depots[:, k]) * tiler.deviations).T)
    thirds = (masses[tile] * np.append(np.ones(len(solid)), share)).repeat(3) / 3
    return midpoints.T, thirds, tiler.rates.radial * distance * tiles.served[tile].repeat(3)


def _few_masses(columns: Floats, masses: Floats) -> Floats:
    """Masses with the same totals on no more columns than there are rows (Caratheodory).

    An interior-point method leaves a little mass on every candidate site.
    """
    masses = masses.copy()
    rows = len(columns)
    while len(live := np.flatnonzero(masses)) > rows:
        # Each group gives up one member, by a move that leaves the totals alone.
        groups = live[np.argsort(masses[live])][: len(live) // (rows + 1) * (rows + 1)]
        groups = groups.reshape(-1, rows + 1)
        move = np.linalg.qr(columns.T[groups], mode="complete").Q[..., -1]
        strain = move / masses[groups]
        limit = np.take_along_axis(strain, np.abs(strain).argmax(axis=1)[:, None], axis=1)
        masses[groups] *= 1 - strain / limit
    return masses
