"""The cells of a power diagram, equation (17) of Carlsson and Behroozi.

Depot i's cell holds the x with |x - p_i|^2 - w_i <= |x - p_j|^2 - w_j for every j. Only the
*leads* w_i - w_j matter, and a cell is built from its own row of them. So one batch can hold
cells of different diagrams, or cells that belong to no diagram at all.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np
import shapely

from geodistrict.arrays import Floats, Ints, Shapes
from geodistrict.geometry.convex import Convex
from geodistrict.geometry.polygons import Edges, extent, polygon_parts

HAIRLINE = 1e-10
"""Land thinner than this share of the region's size is rounding error, and in no district."""

# With over a few times this many depots, a cell is cut by this many at a time.
_NEAR = 32
# With more cells than this, most lie inland and need no cutting to the region.
_INLAND = 500


class Cells(NamedTuple):
    """Convex cells. Side k of a cell is the half-plane `normals[k] . x <= levels[k]`.

    Attributes:
        depot: Whose cell each is.
        outline: The cells as polygons. A side's label is the depot across it, or -1.
        normals: Scaled so that a level rises by 1 when the lead over that depot does.
            Zero for a side that faces no depot.
        levels: See above.
    """

    depot: Ints
    outline: Convex
    normals: Floats
    levels: Floats

    @property
    def rivals(self) -> Ints:
        """The depot across each side, or -1."""
        return self.outline.labels

    def take(self, which: Ints) -> "Cells":
        """Some of the cells."""
        outline = self.outline.take(which)
        return Cells(self.depot[which], outline, self.normals[which], self.levels[which])

    def polygons(self) -> Shapes:
        """The cells as shapely geometries, without area where a cell is empty."""
        hulls: Shapes = shapely.convex_hull(shapely.multipoints(self.outline.corners))
        return hulls

    def land(self, region: shapely.Geometry) -> Shapes:
        """The region's part in each cell: a multipolygon, which may be empty."""
        pieces = self.polygons()
        cut = np.ones(len(pieces), dtype=bool)
        if len(pieces) > _INLAND:
            shapely.prepare(region)
            cut = ~shapely.contains_properly(region, pieces)
        pieces[cut] = shapely.intersection(pieces[cut], region)
        parts, cell = polygon_parts(pieces)
        real = shapely.area(parts) > HAIRLINE * extent(region) / 4 * shapely.length(parts)
        land = np.full(len(self.depot), shapely.MultiPolygon(), dtype=object)
        if real.any():
            shapely.multipolygons(parts[real], indices=cell[real], out=land)
        return land

    def sides_under(self, edges: Edges, cell: Ints) -> tuple[Ints, Ints, Floats]:
        """Those edges that run along a side of their given cell, which faces a depot.

        Returns each one's number, its side, and the area it sweeps as that level rises by 1.
        """
        normals, levels = self.normals[cell], self.levels[cell]
        ends = np.stack([edges.start, edges.end], axis=2)
        lengths = np.hypot(normals[..., 0], normals[..., 1])
        off = np.abs(normals @ ends - levels[..., None]).max(axis=2)
        edge, side = np.nonzero(off < 1e-12 * np.abs(self.outline.corners).max() * lengths)
        return edge, side, np.hypot(*(edges.end - edges.start)[edge].T) / lengths[edge, side]


class PowerDiagrams:
    """The power diagrams of some depots over a region."""

    def __init__(self, depots: Floats, region: shapely.Geometry) -> None:
        self.depots = depots
        self.region = region
        self.hull_area: float = region.convex_hull.area
        low, high = np.reshape(region.bounds, (2, 2))
        self.size = extent(region)
        (west, south), (east, north) = low - self.size / 64, high + self.size / 64
        self._frame = np.array([[west, south], [east, south], [east, north], [west, north]])
        x, y = depots.T
        self.squared_distances: Floats = (x[:, None] - x) ** 2
        self.squared_distances += (y[:, None] - y) ** 2

    def full_leads(self) -> Floats:
        """For each i and j, a lead w_i - w_j at which j keeps none of the region from i."""
        squared = ((self._frame[:, None] - self.depots) ** 2).sum(axis=2)
        leads: Floats = reduce(np.maximum, (corner[:, None] - corner for corner in squared))
        return leads

    def cells(self, depot: Ints, leads: Floats) -> Cells:
        """The cell of each given depot, when it leads all the depots by its row of `leads`."""
        rows, count = np.arange(len(depot)), len(self.depots)
        home = self.depots[depot]
        outline = Convex.of(self._frame[None] - home[:, None])
        if count > 4 * _NEAR:
            outline = self._cut_nearest_first(outline, depot, leads)
        else:
            outline = self._cut(
                outline, depot, leads, rows, np.tile(np.arange(count), (len(rows), 1))
            )

        across = np.where(outline.labels < 0, depot[:, None], outline.labels)
        normals, levels = self._sides(depot, leads, rows, across)
        outline = outline._replace(corners=outline.corners + home[:, None])
        return Cells(depot, outline, normals, levels + (normals * home[:, None]).sum(axis=2))

    def _sides(self, depot: Ints, leads: Floats, rows: Ints, rivals: Ints) -> tuple[Floats, Floats]:
        """The normals and levels of some cells against their rivals, about their own depots."""
        own = depot[rows, None]
        levels = leads[rows[:, None], rivals] + self.squared_distances[own, rivals]
        return 2 * (self.depots[rivals] - self.depots[own]), np.where(rivals == own, 0, levels)

    def _cut_nearest_first(self, outline: Convex, depot: Ints, leads: Floats) -> Convex:
        """Cut each cell by its nearest half-planes, then by the nearest that still reach it."""
        uncut = np.arange(len(depot))
        near, beyond = np.empty((len(depot), _NEAR), dtype=np.intp), np.empty(len(depot))
        for k in range(len(depot)):
            distance = self._distances(depot[k], leads[k])
            order = distance.argpartition(_NEAR)
            near[k], beyond[k] = order[:_NEAR], distance[order[_NEAR]]
        outline = self._cut(outline, depot, leads, uncut, near)

        radius = np.hypot(*outline.corners.T).max(axis=0)
        waiting = {}
        for k in np.flatnonzero((radius > beyond) & (outline.sizes > 0)).tolist():
            distance = self._distances(depot[k], leads[k])
            distance[near[k]] = np.inf
            rivals = np.flatnonzero(distance < radius[k])
            waiting[k] = rivals[distance[rivals].argsort()]
        while waiting:
            uncut = np.array(list(waiting))
            near = np.tile(depot[uncut, None], _NEAR)
            for row, k in zip(near, uncut.tolist(), strict=True):
                rivals, corners = waiting.pop(k), outline.corners[k, : outline.sizes[k]]
                normals = 2 * (self.depots.take(rivals, axis=0) - self.depots[depot[k]])
                levels = leads[k][rivals] + self.squared_distances[depot[k]][rivals]
                rivals = rivals[(corners @ normals.T > levels).any(axis=0)]
                row[: len(rivals)] = rivals[:_NEAR]
                if len(rivals) > _NEAR:
                    waiting[k] = rivals[_NEAR:]
            outline = outline.replaced(
                uncut, self._cut(outline.take(uncut), depot, leads, uncut, near)
            )
        return outline

    def _distances(self, depot: int, leads: Floats) -> Floats:
        """How far inside each of its half-planes a depot lies."""
        squared = self.squared_distances[depot]
        distance: Floats = (leads + squared) / np.sqrt(4 * squared + 1e-300)
        distance[depot] = np.inf
        return distance

    def _cut(
        self, outline: Convex, depot: Ints, leads: Floats, rows: Ints, candidates: Ints
    ) -> Convex:
        """Cut the outlines of the cells in `rows`, each by its candidates."""
        normals, levels = self._sides(depot, leads, rows, candidates)
        length = 2 * np.sqrt(self.squared_distances[depot[rows, None], candidates])
        sides = np.concatenate([normals, -levels[..., None]], axis=2)
        sides /= np.maximum(length, 1e-300)[..., None]
        uncut = np.arange(len(rows))
        # Cut by the nearest few half-planes, then forget all that no longer reach the cell.
        while len(uncut):
            depth = (outline.corners[uncut] @ sides[..., :2].mT).max(axis=1) + sides[..., 2]
            cuts = (depth > HAIRLINE * self.size / 100) & (outline.sizes[uncut, None] > 0)
            counts = cuts.sum(axis=1)
            live = np.flatnonzero(counts)
            order = np.argsort(np.where(cuts, sides[..., 2], -np.inf)[live], axis=1)[:, ::-1]
            order = order[:, : counts.max()]
            uncut = uncut[live]
            sides, candidates = sides[live[:, None], order], candidates[live[:, None], order]
            for k in range(min(order.shape[1], 6)):
                side, label = np.zeros((len(rows), 3)), np.full(len(rows), -1)
                side[uncut], label[uncut] = sides[:, k], candidates[:, k]
                excess = (outline.corners * side[:, None, :2]).sum(axis=2) + side[:, 2:]
                outline = outline.clip(excess, label)
            if order.shape[1] <= 6:
                break
            sides, candidates = sides[:, 6:], candidates[:, 6:]
        return outline

    def shortfalls(self, weights: Floats, idle: Ints) -> Floats:
        """How far the weight of each idle depot must rise before it gets any land."""
        land = self.diagram(weights).land(self.region)
        # The difference of two powers is affine, so it is least at a corner of some district.
        corners, owner = shapely.get_coordinates(land, return_index=True)
        held = ((corners - self.depots[owner]) ** 2).sum(axis=1) - weights[owner]
        least = [(((corners - self.depots[i]) ** 2).sum(axis=1) - held).min() for i in idle]
        shortfalls: Floats = np.maximum(least - weights[idle], 0)
        return shortfalls

    def diagram(self, weights: Floats) -> Cells:
        """Every depot's cell under the given weights."""
        return self.cells(np.arange(len(weights)), weights[:, None] - weights)
