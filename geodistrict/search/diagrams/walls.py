"""Where a workload jumps: at the weights where a cell first reaches a new piece of land.

However small the piece, the worst case can put a point mass on it. The jump has no slope to
follow, but the piece shows where it is: a new piece is a triangle, so the root of its area is
linear in the weights and vanishes at the wall.
"""

from typing import NamedTuple

import numpy as np
import shapely

from geodistrict.arrays import Bools, Floats, Ints
from geodistrict.geometry.polygons import edges, polygon_parts
from geodistrict.geometry.power import PowerDiagrams
from geodistrict.search.diagrams.rows import Rows


class Walls(NamedTuple):
    """For each cell, whether it gained a piece; if so, the wall of the one that came last.

    Attributes:
        found: Whether there is a wall.
        depth: About how far the depot's weight is past it.
        facing: The wall's normal: each other depot's share in it.
    """

    found: Bools
    depth: Floats
    facing: Rows


def find_walls(diagrams: PowerDiagrams, depot: Ints, before: Floats, after: Floats) -> Walls:
    """The walls that each depot passes when its leads grow from `before` to `after`."""
    cells = diagrams.cells(depot, after)
    pieces, row = polygon_parts(cells.land(diagrams.region))
    new = ~shapely.intersects(pieces, diagrams.cells(depot, before).polygons()[row])
    pieces, row = pieces[new], row[new]

    outline = edges(pieces)
    edge, side, swept = cells.sides_under(outline, row[outline.shape])
    piece = outline.shape[edge]
    growth = np.zeros((len(pieces), cells.rivals.shape[1]))
    np.add.at(growth, (piece, side), swept)

    facing = Rows(cells.rivals, np.zeros(cells.rivals.shape))
    walls = Walls(np.zeros(len(depot), dtype=bool), np.zeros(len(depot)), facing)
    total = growth.sum(axis=1)
    growing = np.flatnonzero(total > 0)
    depth = 2 * shapely.area(pieces[growing]) / total[growing]
    for k, how_deep in sorted(zip(growing, depth, strict=True), key=lambda pair: pair[1]):
        walls.found[row[k]], walls.depth[row[k]] = True, how_deep
        facing.values[row[k]] = growth[k] / total[k]
    return walls
