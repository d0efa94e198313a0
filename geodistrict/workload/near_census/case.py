"""The worst demand of one district, from the solution over its rings."""

import numpy as np
import shapely

from geodistrict.arrays import Floats, Shapes
from geodistrict.geometry.density import Density
from geodistrict.geometry.polygons import polygonal
from geodistrict.workload.cases import WorstCase
from geodistrict.workload.near_census.rings import RingBracket


def ring_case(
    district: shapely.Geometry,
    solution: RingBracket,
    *,
    depot: Floats,
    radii: Floats,
    corner: Floats,
    touring: float,
    census: Density | None,
) -> WorstCase:
    """The worst case from one district's row of a solution. `corner` is its farthest point."""
    lower, upper, nu, eta, scale, atom = solution

    def density(points: Floats) -> Floats:
        root = mass = np.zeros(len(points))
        if census:
            unit = census.unit_at(points)
            root, mass = (np.append(each, 0)[unit] for each in (census.root_height, census.height))
        ring = np.searchsorted(radii[1:-1], np.hypot(*(points - depot).T))
        inside = scale[ring] ** 2 * (touring**2 + eta * (2 * touring * root + eta * mass))
        served = shapely.intersects_xy(district, points)
        return np.where(served, inside, (eta / (2 * nu)) ** 2 * mass)

    def spread() -> Density:
        """Pieces on which the density is even, with polygons standing in for the circles."""
        land, outside = np.array([district]), np.empty(0, dtype=object)
        if census:
            inside = census.within(district).units
            land = np.append(inside, district.difference(shapely.union_all(inside)))
            outside = shapely.difference(census.units, district)
        reach = np.r_[0, radii[1:-1], 2 * radii[-1]]
        discs = shapely.buffer(shapely.Point(depot), reach, quad_segs=256)
        rings = shapely.difference(discs[1:], discs[:-1])
        ring, piece = shapely.STRtree(land).query(rings, predicate="intersects")
        pieces = _with_area(np.append(shapely.intersection(land[piece], rings[ring]), outside))
        masses = density(shapely.get_coordinates(shapely.point_on_surface(pieces)))
        masses *= shapely.area(pieces)
        return Density.even(pieces, masses * (1 - atom) / max(masses.sum(), 1e-300))

    point_masses = np.array([[*corner, atom]])[: int(atom > 1e-6)]
    return WorstCase(district, float(lower), float(upper), lambda: point_masses, spread, density)


def _with_area(shapes: Shapes) -> Shapes:
    solid: Shapes = polygonal(shapes[shapely.area(shapes) > 0])
    return solid
