import numpy as np
import pandas as pd
import pytest

import geodistrict as gd
from geodistrict.operations.routes import map as route_map
from geodistrict.report.page import to_html
from tests.browser import PHONE, boxes
from tests.io.inputs.test_instances import VRPLIB
from tests.records import HOSTILE_NAMES, make_record


@pytest.fixture(scope="module")
def routes():
    turn = np.linspace(0, 2 * np.pi, 9)[:-1]
    stops = pd.DataFrame({"name": HOSTILE_NAMES, "<i>note</i>": HOSTILE_NAMES[::-1]})
    stops = stops.assign(lon=-93 + 0.1 * np.cos(turn), lat=45 + 0.07 * np.sin(turn))
    stops = stops.assign(load=1, pickup=1, opens="9:00", closes="17:00")
    stops.attrs["file"] = "<u>{{7*7}}</u>.csv"
    depot = pd.DataFrame({"name": ["</script><i>${1+1}"], "lon": [-93], "lat": [45]})
    return gd.route(stops, depots=depot, capacity=4, time_limit=0.2)


def test_the_map_shows_every_name_as_typed(open_page, routes):
    page = open_page(to_html(routes.explore()))
    assert page.locator("h1").text_content() == "Routes for <u>{{7*7}}</u>.csv"
    assert page.locator(".gd-label").all_text_contents() == ["</script><i>${1+1}"]
    assert page.locator(".gd-line").count() == len(routes.routes)
    seen = set()
    for left, top, right, bottom in boxes(page, ".gd-point"):
        page.mouse.move((left + right) / 2, (top + bottom) / 2)
        seen.update(page.locator(".gd-hover strong").all_text_contents())
    assert seen >= set(HOSTILE_NAMES)
    assert page.locator("b, i, u").count() == 0


def test_a_trip_of_no_length_does_not_stop_the_map(open_page):
    stops = pd.DataFrame({"lon": [-93, -93.1], "lat": [45, 45.1], "load": [1, 1]})
    routes = gd.route(stops, depots=stops[["lon", "lat"]][:1], capacity=1, time_limit=0.1)
    assert len(routes.routes) == 2
    assert open_page(to_html(routes.explore())).locator(".gd-point").count() == 3


def test_the_stop_list_shows_every_name_as_typed_and_fits_a_phone(open_page, routes, tmp_path):
    routes.save(tmp_path / "out")
    page = open_page((tmp_path / "out" / "stop_list.html").read_text("utf-8"), viewport=PHONE)
    order = np.concatenate(routes.routes) - 1
    assert page.locator("td b").all_text_contents() == [HOSTILE_NAMES[at] for at in order]
    assert page.locator("td.who").first.text_content().count("<i>note</i>: ") == 1
    assert page.locator("script, i, u").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert "'=1+1" in set(pd.read_csv(tmp_path / "out" / "stop_list.csv")["name"])


def test_a_benchmarks_map_has_no_scale_in_metres(open_page, tmp_path):
    (tmp_path / "tiny.vrp").write_text(VRPLIB)
    page = open_page(to_html(gd.route(tmp_path / "tiny.vrp").explore()))
    assert len(boxes(page, ".gd-point")) == 3
    assert not page.locator(".leaflet-control-scale").is_visible()


def test_a_very_large_day_is_drawn_without_its_stops(open_page, routes, monkeypatch):
    monkeypatch.setattr(route_map, "_MOST_STOPS", 1)
    monkeypatch.setattr(route_map, "_MOST_ROUTES", 1)
    page = open_page(to_html(routes.explore()))
    assert (page.locator(".gd-point").count(), page.locator(".gd-line").count()) == (1, 1)
    assert page.get_by_text("A random 1 of 2 are drawn.").is_visible()


@pytest.mark.parametrize("east", [[0], [0, 1e-7, 0.3]])
def test_stops_at_the_depot_do_not_break_the_map(open_page, east):
    stops = pd.DataFrame({"lon": np.add(-93, east), "lat": 45})
    page = open_page(to_html(gd.route(stops, depots=stops[:1], capacity=1).explore()))
    assert page.locator(".gd-point").count() == len(east) + 1


def test_a_simulations_pages_show_names_as_typed(open_page, tmp_path):
    plan = gd.Plan(**vars(make_record(HOSTILE_NAMES, customers=25, capacity=5)))
    gd.simulate(plan, days=2).save(tmp_path / "out")
    page = open_page((tmp_path / "out" / "report.html").read_text("utf-8"), viewport=PHONE)
    assert page.locator("tbody th").all_text_contents() == 2 * HOSTILE_NAMES
    assert page.locator("script, table b").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    page = open_page((tmp_path / "out" / "map.html").read_text("utf-8"))
    assert sorted(page.locator(".gd-label").all_text_contents()) == sorted(HOSTILE_NAMES)
