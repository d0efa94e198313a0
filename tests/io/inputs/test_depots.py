"""Depots at one address, and the columns that limit a depot."""

import numpy as np
import pytest

import geodistrict as gd
from geodistrict.io.inputs.depots import place_depots
from tests.io.samples import town, warned, written

PLACES = "A,-93.1,45.0", "B,-93.08,45.01"


def depot_file(folder, title, *cells):
    rows = [f"{place},{cell}" for place, cell in zip(PLACES, cells, strict=True)]
    return written(folder / "depots.csv", "\n".join([f"name,lon,lat,{title}", *rows]))


def test_only_those_who_ask_may_have_two_depots_at_one_spot(tmp_path):
    path = written(tmp_path / "depots.csv", "name,lon,lat\nA,-93.1,45\nB,-93.1,45\n")
    depots, demand = gd.read_depots(path), gd.read_demand(town())
    message = r"row 2 \(A\) and row 3 \(B\) are at one spot"
    assert len(place_depots(depots, demand, may_share=True)[0]) == 2
    assert len(warned(message, gd.inspect, demand, depots=depots)["depots"]) == 2
    with pytest.raises(gd.InputError, match=message):
        gd.plan(depots, demand, t=1)
    with pytest.raises(gd.InputError, match=message):
        gd.route(path, depots=depots)


@pytest.mark.parametrize(
    ("title", "ours"),
    [
        ("Max hours", "max_hours"),
        ("most hours", "max_hours"),
        ("Hours limit (per day)", "max_hours"),
        ("MAX_STOPS_PER_DAY", "max_stops"),
        ("Max drive minutes", "max_minutes"),
        ("No. of territories", "territories"),
    ],
)
def test_limits_get_our_titles_and_a_blank_is_no_limit(tmp_path, title, ours):
    depots = gd.read_depots(depot_file(tmp_path, title, "8", ""))
    assert list(depots.columns) == ["name", "lon", "lat", ours, "geometry"]
    np.testing.assert_array_equal(depots[ours], [8, np.nan])
    assert not depots.attrs["bad_limit"]


@pytest.mark.parametrize(
    ("title", "cell"), [("Max hours", "ask Jo"), ("max_stops", "0"), ("territories", "2.5")]
)
def test_an_unusable_limit_is_left_as_it_is(tmp_path, title, cell):
    depots = gd.read_depots(depot_file(tmp_path, title, "8", cell))
    assert list(depots[title]) == ["8", cell]
    placed, _ = place_depots(depots, gd.read_demand(town()))
    assert "row 3" in placed.attrs["bad_limit"]
