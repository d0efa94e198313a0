import numpy as np
import pytest
import shapely

from geodistrict.geometry.adjacency import components
from geodistrict.geometry.atoms import atom_borders, inner_points, spread_sites, tile
from geodistrict.geometry.curves import along_curve
from geodistrict.geometry.polygons import union

LAND = shapely.Point(5e5, 5e6).buffer(4000, quad_segs=200) - shapely.Point(5.01e5, 5e6).buffer(900)
ISLAND = shapely.box(5.05e5, 5e6, 5.06e5, 5.001e6)


def test_the_curve_steps_from_each_cell_of_a_grid_to_a_neighbour():
    xy = np.mgrid[:16, :16].reshape(2, -1).T * 1.0
    assert (abs(np.diff(xy[along_curve(xy)], axis=0)).sum(axis=1) == 1).all()


def test_atoms_tile_the_region_and_follow_the_demand():
    region, rng = LAND | ISLAND, np.random.default_rng(0)
    cloud = rng.normal([4.99e5, 5e6], 1200, (8000, 2))
    cloud = cloud[shapely.contains_xy(region, *cloud.T)]
    atoms = tile(region, spread_sites(cloud, 500, cloud[:2]))
    whole = union(atoms)
    assert shapely.area(atoms).sum() == pytest.approx(region.area, rel=1e-8)
    assert (whole ^ region).area < 1e-7 * region.area
    assert [len(part.interiors) for part in sorted(whole.geoms, key=shapely.area)] == [0, 1]
    held = shapely.STRtree(atoms).query(shapely.points(cloud), "intersects")[1]
    assert np.bincount(held).max() < 3 * len(cloud) / 500

    borders = atom_borders(atoms, inner_points(atoms))
    assert not components(len(atoms), borders.first, borders.second).any()
    inner = shapely.length(atoms).sum() - whole.length
    assert borders.length.sum() == pytest.approx(inner / 2, rel=1e-6)
