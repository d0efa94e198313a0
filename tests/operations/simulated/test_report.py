"""The pages and pictures of dispatch and fleet."""

import io

import pytest
from matplotlib.figure import Figure

import geodistrict as gd
from geodistrict.operations.dispatch.report import dispatch_layers
from tests.browser import DESKTOP, PHONE
from tests.districts.lines.pages.test_map import on_screen
from tests.operations.dispatch.test_dispatching import plan_of
from tests.records import HOSTILE_NAMES, across_180

COMMANDS = pytest.mark.parametrize("command", ["dispatch", "fleet"])
pytestmark = pytest.mark.filterwarnings("ignore:.*rely on the simulation")


@pytest.fixture(scope="module")
def results():
    plan = plan_of(HOSTILE_NAMES, demand=across_180(), idle=True)
    return {
        "dispatch": gd.dispatch(plan, target_wait=15, jobs=2000),
        "fleet": gd.size_fleet(plan, customers=250, days=2),
    }


@pytest.fixture(scope="module")
def pages(results, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    for result in results.values():
        result.save(folder)
    return {path.stem: path.read_text(encoding="utf-8") for path in folder.glob("*.html")}


@COMMANDS
@pytest.mark.parametrize("viewport", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_reports_show_names_as_typed_and_fit_the_screen(open_page, pages, command, viewport):
    page = open_page(pages[command], viewport=viewport)
    names = page.locator("table").last.locator("tbody th").all_text_contents()
    assert names == [*HOSTILE_NAMES[:-1], "007 (no demand)"]
    assert page.locator("script").count() == 0
    assert "nan" not in page.inner_text("main").split()
    assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]


@COMMANDS
def test_hovering_on_the_map_shows_the_name_as_typed_and_the_figure(
    open_page, results, pages, command
):
    result, page = results[command], open_page(pages[f"{command}-map"])
    parts = result.waits if command == "dispatch" else result.zones.query("scheme == 'sharing'")
    markers = result.plan.depots.buffer(900).union_all()
    for district, own in parts.groupby("district"):
        free = own.difference(markers).buffer(-300)
        part = own.loc[free.area.idxmax()]
        page.mouse.move(*on_screen(page, free[part.name].representative_point(), parts.crs))
        card = page.locator(".gd-hover").last
        assert card.locator("strong").text_content() == HOSTILE_NAMES[district]
        shown = float(card.locator("td").first.inner_text().split()[0])
        assert shown == pytest.approx(part.get("wait_min", part.get("vehicle")), rel=0.005)


def test_longer_waits_are_never_paler(results):
    result = results["dispatch"]
    fills = [mark.style.fill for mark in dispatch_layers(result)[0].marks]
    cells = result.waits.assign(fill=fills).query("jobs >= 20").sort_values("wait_min")
    lightness = [sum(bytes.fromhex(fill[1:])) for fill in cells["fill"]]
    assert lightness == sorted(lightness, reverse=True)
    assert len(set(lightness)) > 2


@COMMANDS
def test_plots_draw_names_as_text(results, command):
    ax = results[command].plot(ax=Figure((9, 7)).subplots())
    ax.figure.savefig(io.BytesIO(), format="png")
    assert r"\$x^\$ Zoë" in [text.get_text() for text in ax.texts]
