import numpy as np
import pytest
import shapely

from geodistrict.geometry import voronoi

SQUARE = shapely.box(0, 0, 1, 1)
LAYOUTS = {
    "even": lambda rng: rng.random((3000, 2)),
    "towns": lambda rng: (
        rng.uniform(0.1, 0.9, (5, 2)).repeat(600, 0) + rng.normal(0, 0.01, (3000, 2))
    ),
    "grid": lambda rng: (np.mgrid[:50, :50].reshape(2, -1).T + 0.5) / 50,
    "street": lambda rng: np.column_stack([rng.random(1000), np.full(1000, 0.5)]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_tiles_give_the_cells_of_one_whole_diagram(layout, monkeypatch):
    sites = LAYOUTS[layout](np.random.default_rng(0))
    whole = shapely.voronoi_polygons(shapely.multipoints(sites), extend_to=SQUARE, ordered=True)
    monkeypatch.setattr(voronoi, "_TILE", 400)
    tiled = voronoi.nearest_cells(sites, SQUARE) & SQUARE
    assert shapely.hausdorff_distance(tiled, shapely.get_parts(whole) & SQUARE).max() < 1e-9
