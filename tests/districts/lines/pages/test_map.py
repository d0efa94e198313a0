import html
import io
import re

import folium
import geopandas as gpd
import numpy as np
import pytest
import shapely
from PIL import Image, ImageColor

from geodistrict.districts.lines.pages.map import plan_layers, plan_map
from geodistrict.geometry.density import Density
from geodistrict.report.colours import HEAT_SHADES
from geodistrict.report.page import to_html
from tests.browser import DESKTOP, PHONE, boxes, on_screen, overlaps
from tests.records import HOSTILE_NAMES, across_180, demand_of, grid_demand, make_record


def layer_named(record, name):
    return next(layer for layer in plan_layers(record) if layer.name.startswith(name))


def inside(record, i):
    """A point well within a district, away from the markers."""
    markers = shapely.multipoints([*record.depots.geometry, shapely.Point(record.demand.mean)])
    free = record.districts.geometry[i].difference(markers.buffer(1200))
    return shapely.Point(shapely.maximum_inscribed_circle(free).coords[0])


@pytest.mark.parametrize("viewport", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_hovering_shows_each_district_s_name_as_typed_and_its_figures(open_page, viewport):
    record = make_record(HOSTILE_NAMES, demand=across_180(), customers=400)
    page = open_page(to_html(plan_map(record)), viewport=viewport)
    for i, row in record.districts.iterrows():
        page.mouse.move(*on_screen(page, inside(record, i), record.demand.crs))
        card = page.locator(".gd-hover").last
        assert card.locator("strong").text_content() == row["name"]
        workload, daily = (float(cell[:-3]) for cell in card.locator("td").all_inner_texts()[:2])
        assert workload == pytest.approx(row["workload_km"], abs=0.005)
        assert daily == pytest.approx(20 * row["workload_km"], abs=0.5)
        left, _, right, _ = boxes(page, ".gd-hover")[-1]
        assert 0 <= left < right <= viewport["width"]


def test_labels_and_menus_show_names_as_typed(open_page):
    page = open_page(to_html(plan_map(make_record(HOSTILE_NAMES))))
    assert sorted(page.locator(".gd-label").all_text_contents()) == sorted(HOSTILE_NAMES)
    assert sorted(page.locator("option").all_text_contents()) == sorted(HOSTILE_NAMES)
    assert page.locator("b").count() == 0


def test_layers_switch_and_a_click_chooses_the_worst_case(open_page):
    record = make_record()
    page = open_page(to_html(plan_map(record)))
    dashed, picture = page.locator("path[stroke-dasharray='6 5']"), page.locator("img")
    assert (dashed.count(), picture.count()) == (0, 1)
    page.get_by_label("Nearest-depot boundaries").check()
    page.get_by_label("Demand per km²").uncheck()
    assert (dashed.count(), picture.count()) == (1, 0)

    def shows_the_point_mass_of(i):
        [(left, top, right, bottom)] = boxes(page, "path[fill='#a3123a']")
        corner = shapely.Point(record.districts.geometry[i].bounds[:2])
        expected = on_screen(page, corner, record.demand.crs)
        return np.allclose([(left + right) / 2, (top + bottom) / 2], expected, atol=2)

    page.get_by_role("checkbox", name="Worst-case demand").check()
    assert shows_the_point_mass_of(record.districts["workload_km"].idxmax())
    for i in range(4):
        page.mouse.click(*on_screen(page, inside(record, i), record.demand.crs))
        assert shows_the_point_mass_of(i)
    page.locator("select").select_option(label="North")
    assert shows_the_point_mass_of(0)


def test_a_worst_case_is_shaded_on_its_own_district_and_darker_where_denser(open_page):
    record = make_record(["A"])
    record.worst_cases.loc[0, "share"] *= 50
    page = open_page(to_html(plan_map(record)))
    page.get_by_role("checkbox", name="Worst-case demand").check()
    page.wait_for_function("[...document.images].every(image => image.complete)")
    screen = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    shades = [
        screen.getpixel(tuple(on_screen(page, point, record.demand.crs)))
        for point in (record.worst_cases.geometry[0].centroid, shapely.Point(489_000, 4_979_000))
    ]
    assert shades == [ImageColor.getrgb(HEAT_SHADES[i]) for i in (-1, 0)]


def test_shading_lies_where_the_demand_is_across_longitude_180(open_page):
    record = make_record(["A"], demand=across_180())
    page = open_page(to_html(plan_map(record)))
    for name in "Districts", "Depots", "Mean and spread":
        page.get_by_label(name).uncheck()
    screen = Image.open(io.BytesIO(page.screenshot())).convert("L")

    def brightness(east_km, north_km):
        point = shapely.Point(810_000 + 1000 * east_km, 8_130_000 + 1000 * north_km)
        return screen.getpixel(tuple(on_screen(page, point, record.demand.crs)))

    assert brightness(19.8, 19.8) < brightness(9, 9) < brightness(0.2, 0.2) < brightness(20.2, 19)
    assert brightness(4.2, 14.2) == brightness(5.8, 15.8) == brightness(20.2, 19)  # the hole


@pytest.mark.parametrize("viewport", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_with_100_depots_nothing_overlaps_or_is_cut_off(open_page, viewport):
    record = make_record([f"Depot {i}" for i in range(100)], worst_cases=False)
    page = open_page(to_html(plan_map(record)), viewport=viewport)
    items = boxes(page, ".gd-label, .gd-panel, .leaflet-control-zoom, .leaflet-control-scale")
    assert len(items) > 12
    assert overlaps(items) == []
    everything = np.array(items + boxes(page, ".gd-area"))
    assert everything.min() >= 0
    assert (everything[:, 2:] <= [viewport["width"], viewport["height"]]).all()


def test_the_whole_map_fits_the_paper_and_the_screen_s_view_comes_back(open_page):
    page = open_page(to_html(plan_map(make_record())), viewport={"width": 1900, "height": 1100})
    before = boxes(page, ".gd-area")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    # What both A4 and Letter leave in landscape, inside the margins.
    assert (np.array(boxes(page, ".gd-area, .gd-panel, .gd-label"))[:, 2:] < [980, 718]).all()
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert np.allclose(boxes(page, ".gd-area"), before, atol=2)


def test_the_map_works_offline_in_a_notebook_with_the_user_s_own_marker(open_page):
    chart = plan_map(make_record(HOSTILE_NAMES, demand=grid_demand(census=False), idle=True))
    folium.Marker(chart.location, popup="Our new site").add_to(chart)
    frame = open_page(chart._repr_html_()).frame_locator("iframe")
    assert frame.get_by_text("Idle: no district").is_visible()
    assert "{{7*7}}" in frame.locator(".gd-label").all_text_contents()
    frame.locator(".leaflet-marker-icon").click()
    assert frame.locator(".leaflet-popup-content").inner_text() == "Our new site"


def test_only_a_basemap_asks_for_tiles(open_page):
    open_page(to_html(plan_map(make_record(), basemap=True))).close()
    requests = [fault for fault in open_page.faults if fault.startswith("request")]
    assert requests
    assert all("World_Street_Map" in request for request in requests)
    open_page.faults[:] = [fault for fault in open_page.faults if fault.startswith("error")]


def test_saving_through_folium_gives_the_same_page_and_other_maps_keep_their_links(tmp_path):
    chart = plan_map(make_record())
    chart.save(tmp_path / "map.html")
    saved = (tmp_path / "map.html").read_text(encoding="utf-8")
    assert saved.replace(chart.get_name(), "map") == to_html(plan_map(make_record()))
    assert not re.search(r"<(script|link)[^>]*https?:", html.unescape(saved))
    assert "leaflet.js" in folium.Map().get_root().render()


def test_hover_figures_with_vehicles_give_the_whole_workload_and_each_one_s_share():
    record = make_record(["A", "B"])
    record.districts[["workload_km", "vehicles"]] = [[9.0, 3], [4.0, 1]]
    figures = layer_named(record, "Districts").marks[0].figures
    shown = [figures[row] for row in ("Worst-case workload", "Vehicles", "Per vehicle")]
    assert shown == ["9.000 km", "3", "3.000 km"]


def test_the_ellipse_is_one_standard_deviation_from_the_mean():
    record = make_record()
    offsets = shapely.get_coordinates(layer_named(record, "Mean").marks[0].shape)
    offsets -= record.demand.mean
    assert np.allclose((offsets @ np.linalg.inv(record.demand.covariance) * offsets).sum(axis=1), 1)


def test_each_nearest_depot_boundary_is_drawn_once():
    record = make_record(list("ABCDEFGHIJ"))
    inner = (record.nearest.length.sum() - record.demand.region.length) / 2
    assert layer_named(record, "Nearest").marks[0].shape.length == pytest.approx(inner, rel=1e-4)


def test_gaps_and_overlaps_are_drawn_where_they_are():
    record = make_record(["A", "B"], coverage={"gap_km2": 20, "overlap_km2": 20})
    x, y = 480_000, 4_970_000
    record.districts.geometry = [
        record.demand.region & shapely.box(x, y, x + 11_000, y + 20_000),
        shapely.box(x + 10_000, y, x + 19_000, y + 20_000),
    ]
    gap, overlap = layer_named(record, "Gaps").marks
    assert (gap.shape ^ shapely.box(x + 19_000, y, x + 20_000, y + 20_000)).area < 1
    assert (overlap.shape ^ shapely.box(x + 10_000, y, x + 11_000, y + 20_000)).area < 1


@pytest.mark.slow
def test_denver_s_blocks_with_100_depots_stay_under_5_mb(real_data):
    blocks = gpd.read_file(real_data / "denver" / "DenverCo_blocks.zip").to_crs(26913)
    density = Density.even(blocks.geometry.make_valid().to_numpy(), blocks["TOTPOP20"] + 1e-3)
    record = make_record([f"Depot {i}" for i in range(100)], demand=demand_of(density, 26913))
    assert len(to_html(plan_map(record)).encode()) < 5e6
