"""Points that would make a plan wrong without a word: strays, piles and villages."""

import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geodistrict as gd
from geodistrict.io.inputs.points import read_points
from geodistrict.io.notes import Notes
from geodistrict.operations.routes.reading import FleetOptions, read_day
from tests.io.samples import SOUTH, UTM, WEST, area, warned

pytestmark = pytest.mark.filterwarnings("error::geodistrict.GeodistrictWarning")
DEPOTS = pd.DataFrame({"name": ["A", "B"], "lon": [-93.16, -93.04], "lat": 45.0})


def crowd(count=40, centre=(-93.1, 45), spread=0.04):
    return np.random.default_rng(count).normal(centre, spread, (count, 2))


def file_of(folder, *groups):
    pd.DataFrame(np.vstack(groups), columns=["lon", "lat"]).to_csv(folder / "a.csv", index=False)
    return folder / "a.csv"


def day_of(path, depots=DEPOTS):
    return read_day(path, depots=depots, fleet=FleetOptions())


@pytest.mark.parametrize(
    "read", [gd.read_demand, day_of, lambda path: read_points(path, missing_ok=True)]
)
@pytest.mark.parametrize(
    ("strays", "message"),
    [
        ([[-98.58, 39.83]], r"row 42 lies 7\d\d km"),
        ([[-93.1, 46.8]], r"row 42 lies (19|20)\d km"),
        ([[-93.1, 46.8], [-90, 45], [-98.58, 39.83]], "row 42, row 43, row 44 lie"),
        ([[-98.58, 39.83]] * 25, "row 42, .* and 20 more lie"),
    ],
)
def test_strays_are_named_with_a_remedy(tmp_path, read, strays, message):
    warned(f"{message}.*remove the row", read, file_of(tmp_path, crowd(), strays))


@pytest.mark.parametrize("count", [1, 12])
def test_a_lost_sign_is_refused_by_row_unless_a_region_leaves_it_out(tmp_path, count):
    path = file_of(tmp_path, crowd(60), crowd(count) * [-1, 1])
    with pytest.raises(gd.InputError, match=r"row 62.*longitude has the wrong sign"):
        gd.read_demand(path)
    assert warned("row 62", gd.read_demand, path, region=area(-3e4, -3e4, 3e4, 3e4)).total == 60


def test_a_stray_depot_is_named_but_not_one_that_has_stops(tmp_path):
    depots = pd.concat([DEPOTS, pd.DataFrame({"name": ["C"], "lon": [-93.1], "lat": [46.8]})])
    warned("depot C lies", day_of, file_of(tmp_path, crowd()), depots)
    assert not day_of(file_of(tmp_path, crowd(), [[-93.11, 46.81]]), depots).notes.warnings


def test_an_outlying_town_and_longitude_180_make_no_strays(tmp_path):
    assert len(gd.read_orders(file_of(tmp_path, crowd(300), crowd(15, (-92.1, 46.8)))).xy) == 315
    fiji = crowd(centre=(180, -16.8))
    fiji[fiji[:, 0] > 180, 0] -= 360
    assert len(gd.read_orders(file_of(tmp_path, fiji)).xy) == 40


def test_a_pile_and_villages_point_to_orders(tmp_path):
    path = file_of(tmp_path, crowd(), [[-93.11, 44.99]] * 60)
    warned("60% of the demand is at one address, in row 42.*--orders", gd.read_demand, path)
    villages = [crowd(36, centre, 0.002) for centre in ((-93.3, 45), (-93, 45), (-93.15, 45.15))]
    warned("clusters.*--orders", gd.read_demand, file_of(tmp_path, *villages))


@pytest.mark.parametrize(
    "steps", [[[500, 0], [0, 500]], [[300, 0], [0, 700]], [[500, 0], [250, 433]]]
)
def test_points_on_a_grid_are_its_cells(steps):
    index = np.mgrid[:12, :12].reshape(2, -1).T
    centres = index[(index < 4).any(axis=1)] @ np.array(steps) + [WEST, SOUTH]
    frame = gpd.GeoDataFrame(geometry=shapely.points(centres), crs=UTM).to_crs(4326)
    with warnings.catch_warnings(action="ignore"):
        demand = gd.read_demand(frame, region=area(-5e3, -5e3, 2e4, 2e4))
    assert shapely.area(demand.density.units) == pytest.approx(np.linalg.det(steps), rel=1e-3)
    assert demand.mean == pytest.approx(centres.mean(axis=0), abs=0.1)


def test_no_real_data_set_raises_a_false_alarm(real_data):
    zealand = gpd.read_file(real_data / "new_zealand/nz.gpkg").explode()
    sources = [*real_data.glob("*/*.csv"), real_data / "ahr/physicians.gpkg"]
    assert len(sources) > 10
    for source in [*sources, zealand.representative_point()]:
        notes = Notes()
        with warnings.catch_warnings(action="ignore"):
            notes.keep(gd.read_demand(source, value="1").warnings)
            assert not gd.read_orders(source).source["left_out"], source
        assert [text for text in notes.warnings if "so large an area" not in text] == [], source
