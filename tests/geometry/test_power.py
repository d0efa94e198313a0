import numpy as np
import pytest
import shapely

from geodistrict.geometry.power import PowerDiagrams

SQUARE = shapely.box(0, 0, 1, 1)
ANGLES = np.linspace(0, 2 * np.pi, 199, endpoint=False)
LAYOUTS = {
    "even": lambda rng: rng.random((200, 2)),
    "huddled": lambda rng: np.vstack([rng.normal(0.3, 0.01, (195, 2)), rng.random((5, 2))]),
    "ring": lambda rng: 0.5 + 0.3 * np.vstack([np.c_[np.cos(ANGLES), np.sin(ANGLES)], [0, 0]]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("tilt", "noise"), [(0, 0), (0, 1e-3), (0.5, 1e-4)])
def test_the_cells_of_many_depots_hold_the_points_of_least_power(layout, tilt, noise):
    rng = np.random.default_rng(0)
    depots = LAYOUTS[layout](rng)
    weights = tilt * depots[:, 0] + rng.normal(0, noise, len(depots))
    cells = PowerDiagrams(depots, SQUARE).diagram(weights).polygons()
    points = np.vstack([rng.random((2000, 2)), rng.normal(0.3, 0.01, (2000, 2))])
    owner = (((points[:, None] - depots) ** 2).sum(axis=2) - weights).argmin(axis=1)
    assert shapely.intersects_xy(cells[owner], *points.T).all()
    assert shapely.area(cells & SQUARE).sum() == pytest.approx(1, abs=1e-9)


def test_the_land_of_very_many_cells_tiles_a_region_with_a_lake():
    region = SQUARE - shapely.Point(0.4, 0.5).buffer(0.2)
    diagrams = PowerDiagrams(np.random.default_rng(0).random((600, 2)), region)
    land = diagrams.diagram(np.zeros(600)).land(region)
    assert shapely.area(land).sum() == pytest.approx(region.area, abs=1e-9)
    assert shapely.area(land - region).max() < 1e-12
