import re

import pytest

import geodistrict as gd
from geodistrict.districts.pages.sheets import plan_sheets
from tests.browser import PHONE, boxes
from tests.districts.editing.plans import edits, holders, hostile, in_hours, in_lines, on_roads
from tests.districts.hours.cases import census, squares

pytestmark = pytest.mark.filterwarnings("ignore::geodistrict.GeodistrictWarning")


def listed(page):
    """Each sheet's units, by its heading."""
    return {
        sheet.locator("h2").text_content(): sheet.locator(".units span").all_text_contents()
        for sheet in page.locator(".sheet").all()
    }


def pages_printed(page):
    return len(re.findall(rb"/Type /Page\b", page.pdf(format="Letter")))


@pytest.mark.parametrize(
    ("make", "column"),
    [
        (in_lines, "district"),
        (lambda: in_hours(territories=2), "territory"),
        (hostile, "territory"),
    ],
    ids=["depots", "drivers", "hostile names"],
)
def test_each_sheet_lists_its_own_units_as_typed_and_fits_a_phone(open_page, make, column):
    page, held = open_page(plan_sheets(make()), viewport=PHONE), holders(make(), column)
    assert listed(page) == {name: sorted(held.index[held == name]) for name in held.unique()}
    assert page.locator("script, img, h2 *, nav a *, .units span *, text *").count() == 0
    assert max(box[2] for box in boxes(page, "main :is(li, a, p, svg)")) <= PHONE["width"]


def test_a_sheet_gives_the_day_and_each_unit_s_stops(open_page):
    plan = in_hours()
    sheet = open_page(plan_sheets(plan)).locator(".sheet").nth(1)
    shown = [float(text) for text in sheet.locator(".tiles b").all_inner_texts()]
    assert shown == pytest.approx(list(plan.districts.loc[1, ["hours", "stops", "km"]]), rel=0.02)
    people = squares()["people"][(holders(plan) == "B").to_numpy()]
    stops = [float(text) for text in sheet.locator(".units i").all_inner_texts()]
    assert stops == pytest.approx(list(300 * people / census().total), abs=0.051)
    labels = set(sheet.locator(".on-full .labels text").all_text_contents())
    assert labels == {"A", "B", "C", *holders(plan).index[holders(plan) == "B"]}


def test_each_prints_on_a_page_of_its_own_or_alone(open_page):
    page = open_page(plan_sheets(in_hours(territories=2)))
    assert pages_printed(page) == 6
    page.get_by_role("link", name="B-2").click()
    assert pages_printed(page) == 1
    assert page.locator("h2:visible").all_inner_texts() == ["B-2"]


def test_a_plan_on_roads_shows_streets_and_lists_no_units(open_page):
    page = open_page(plan_sheets(on_roads()))
    assert listed(page) == {"A": [], "B": []}
    assert page.locator("#sheet-1 .map > svg path[stroke='#8d949e']").count() == 1


def test_a_depot_off_the_map_is_pointed_to_and_one_without_land_is_told(open_page):
    plan = in_hours()
    rest = [name for name in holders(plan).index if name != "000"]
    after = gd.edit(plan, edits(["000", *rest], district=["B"] + ["A"] * 99))
    sheets = open_page(plan_sheets(after)).locator(".sheet")
    assert (
        "The depot lies 6.7 km to the east." in sheets.nth(1).inner_text()
    )  # (1, 1) to (7.5, 2.5)
    assert "This plan gives it no land." in sheets.nth(2).inner_text()
