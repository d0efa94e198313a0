import re
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
import shapely

import geodistrict as gd
from geodistrict.districts.hours.pages.map import hours_layers, road_layer
from geodistrict.districts.hours.pages.outcome import HoursOutcome
from geodistrict.districts.hours.pages.report import hours_report
from geodistrict.districts.pages.plot import plot_plan
from geodistrict.report.maps.plot import save_figure
from geodistrict.report.page import to_html
from tests.browser import DESKTOP, PHONE, boxes, on_screen
from tests.districts.editing.plans import (
    SPOTS,
    edits,
    from_orders,
    given,
    hostile,
    in_hours,
    on_roads,
)
from tests.districts.hours.cases import CORNER, CRS, FLEET, census, depots_at, squares
from tests.records import HOSTILE_NAMES

pytestmark = pytest.mark.filterwarnings("ignore::geodistrict.GeodistrictWarning")


def words(html):
    return " ".join(re.sub(r"<style>.*?</style>|<[^>]*>", " ", html, flags=re.S).split())


def with_figures(**nearest):
    plan = in_hours()
    ours = plan.districts.assign(hours=[8, 6, 6], stops=[90, 110, 100], km=[120, 80, 100])
    summary = plan.summary | {"hours": 8, "total_hours": 20}
    return replace(plan, summary=summary, districts=ours, nearest=plan.nearest.assign(**nearest))


def test_it_opens_with_the_busiest_depot_and_the_total_beside_the_nearest_depot_plan():
    plan = with_figures(hours=[4, 10, 2], stops=[60, 180, 60], km=[50, 150, 50])
    opening = words(hours_report(plan)).partition(" Map ")[0]
    assert "The busiest depot, A, works 8.00 hours a day, for 90.0 stops and 120 km" in opening
    assert opening.partition(" Each plan has")[0].endswith(
        "This plan Nearest depot Change "
        "Busiest depot: hours 8.00 10.0 -20 % "
        "Most stops at a depot 110 180 -39 % "
        "Most km at a depot 120 150 -20 % "
        "All depots: hours 20.0 16.0 +25 % "
        "All depots: stops 300 300 none "
        "All depots: km 300 250 +20 %"
    )


def test_flags_models_and_formulas_wait_for_the_last_section():
    html = hours_report(from_orders())
    headings = [heading.partition(",")[0] for heading in re.findall("<h2>(.*?)</h2>", html)]
    assert headings == [
        "Map", "Each depot's day", "Vehicles", "What changes", "Hours by day",
        "Mean hours by weekday", "How sure we are", "Details",
    ]  # fmt: skip
    body, _, details = words(html).partition(" Details ")
    for jargon in "--service", "census", "radius", "Hellinger", "0.96":
        assert jargon in details
        assert jargon not in body
    test = from_orders().summary["backtest"]
    hours = {row["name"]: row["hours"] for row in test["plans"]}
    assert f"worked {hours[test['chosen']]:#.3g} hours on average" in body
    assert f"{test['chosen']} (chosen)" in details
    assert "no clear drift" in body


def test_weekdays_are_the_means_of_the_log_s_days():
    plan = from_orders()
    of_b = plan.in_hours.daily.query("name == 'B'")["hours"].to_numpy()  # Two weeks from a Monday.
    table = words(hours_report(plan)).partition("Mon Tue Wed Thu Fri Sat Sun")[2]
    shown = [float(cell) for cell in table.partition(" B ")[2].split()[:7]]
    assert shown == pytest.approx((of_b[:7] + of_b[7:]) / 2, abs=0.006)


def test_more_vehicles_than_drivers_are_explained():
    plan = in_hours(territories=2)
    for each, explained in (2, False), (3, True):
        fleet = plan.districts.assign(
            vehicles_needed=each, vehicles_busy=4, vehicles_needed_fit=0.6, vehicles_busy_fit=1.0
        )
        counted = replace(plan, districts=fleet, summary=plan.summary | {"workday": 8})
        assert ("more than the 6 drivers" in " ".join(HoursOutcome(counted).staffing)) == explained


def test_logged_days_that_the_vehicles_cannot_work_are_counted():
    plan = from_orders()
    assert "Yet on" not in " ".join(HoursOutcome(plan).staffing)
    daily = plan.in_hours.daily.copy()
    daily.loc[[0, 1, 7], "hours"] = 8.1 * plan.districts["vehicles_busy"].max()
    heavy = replace(plan, in_hours=replace(plan.in_hours, daily=daily))
    assert "Yet on 2 of the log's 14 days" in " ".join(HoursOutcome(heavy).staffing)


def test_the_curve_runs_from_balance_to_the_nearest_depot_with_this_plan_marked():
    plan = with_figures(hours=[4, 10, 2])
    curve = [{"hours": 7.5, "total_hours": 22}, {"hours": 8, "total_hours": 20}]
    slack = {"share": 0.1, "best_hours": 7.5, "curve": curve, "lower_bound_total_hours": 19.999}
    facts = {"slack": slack | {"gap": 0.01}, "nearest_hours": 10, "nearest_total_hours": 16}
    text = words(hours_report(replace(plan, summary=plan.summary | facts)))
    assert "0 % 7.50 22.00 6.7 % (this plan) 8.00 20.00 33 % (nearest depot) 10.00 16.00" in text
    assert "none get all depots below 19.9 hours" in text


def test_an_edited_plan_says_what_changed_for_each_driver():
    before = in_hours(territories=2)
    after = gd.edit(before, edits(["040", "041"], territory="B-1", locked=["yes", "no"]))
    text = words(hours_report(after))
    assert "Edited districts for 3 depots and 6 drivers" in text
    assert "The edits moved 2 areas, with 1 locked." in text
    assert "This plan Before the edits Change Nearest depot" in text
    gained = (after.territories["hours"] - before.territories["hours"])[2]
    assert gained > 0.1
    assert re.search(rf"B-1( \S+){{4}} \+{gained:.1f} B-2( \S+){{4}} 0.0 ", text)


@pytest.mark.parametrize("viewport", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_hostile_names_stay_text_and_nothing_runs_off_the_page(open_page, viewport):
    plan = hostile()
    dated = from_orders().in_hours.daily["date"].unique()[:2].repeat(8)
    daily = from_orders().in_hours.daily[:16].assign(date=dated, name=HOSTILE_NAMES * 2)
    drift = {"shifts": {HOSTILE_NAMES[0]: 0.1}, "growth": 0, "growth_clear": False}
    plan = replace(
        plan, in_hours=replace(plan.in_hours, daily=daily), summary=plan.summary | {"drift": drift}
    )
    page = open_page(hours_report(plan), viewport=viewport)
    rows = page.locator("tbody th").all_text_contents()
    # By depot: the day, the vehicles, the change, the days, the weekdays and the check.
    assert [rows.count(name) for name in HOSTILE_NAMES] == [6] * 8
    assert {f"{name}-1" for name in HOSTILE_NAMES} <= set(rows)
    assert page.get_by_text("shares moved (<b>A</b> +10.0 points)").is_visible()
    assert page.get_by_role("columnheader", name="Total <i>$a^$").count() == 2
    assert page.locator("script, img, th b, th i, li b b").count() == 0
    assert np.array(boxes(page, "main :is(td, th, p, svg)"))[:, 2].max() <= viewport["width"]


def test_hostile_names_stay_text_on_the_map_and_in_a_notebook(open_page):
    page = open_page(to_html(hostile().explore()))
    assert set(page.locator(".gd-label").all_text_contents()) >= set(HOSTILE_NAMES)
    page.mouse.move(*on_screen(page, shapely.Point(CORNER + 400), CRS))
    assert page.locator(".gd-hover strong").last.text_content() == "<b>A</b>-1"
    assert "Total <i>$a^$" in page.locator(".gd-hover th").all_text_contents()
    card = open_page(f"<meta charset=utf-8>{hostile()._repr_html_()}")
    assert card.locator("tbody th").all_text_contents() == HOSTILE_NAMES


def test_hostile_names_stay_text_in_a_picture_and_in_the_folder_s_tables(tmp_path):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax = plot_plan(hostile())
        for text in ax.texts:
            text.set_path_effects([])  # A halo turns letters into outlines.
        save_figure(ax, tmp_path / "plan.svg")
    assert ">$x^$ Zoë" in (tmp_path / "plan.svg").read_text("utf-8")
    hostile().save(tmp_path / "plan")
    for name in "districts", "territories", "units":
        text = (tmp_path / "plan" / f"{name}.csv").read_text("utf-8-sig")
        assert "'=1+1" in text
        assert not re.search(r'(^|,)"?([=@]|-1\+1)', text, re.MULTILINE)


def test_land_with_no_way_to_it_is_not_shaded_as_near():
    times = squares()[["id"]].assign(**dict.fromkeys("ABC", [None] + [10.0] * 99))
    layers = hours_layers(given(times=times, **FLEET))
    minutes = next(layer for layer in layers if layer.name.startswith("Minutes"))
    style, meaning = minutes.key[-1]
    marked = minutes.shading.shapes[
        np.take(minutes.shading.shades, minutes.shading.level) == style.fill
    ]
    assert meaning == "no way there"
    assert shapely.bounds(marked) == pytest.approx(squares().bounds[:1].to_numpy())


def test_side_streets_are_no_arteries_however_few_the_main_roads():
    layer = road_layer(on_roads())  # One primary road crosses the town, which is 2 km wide.
    streets, main = (mark.shape.length for mark in layer.marks)
    assert main == pytest.approx(2000, rel=0.01)
    assert streets > 30 * main


def test_a_single_depot_has_nothing_to_compare():
    text = words(hours_report(gd.plan(depots_at(SPOTS[0]), census(), **FLEET)))
    assert "Depot A works" in text
    assert "What changes" not in text
