"""Fixtures that open pages in headless Chromium with the network blocked."""

import shutil

import geopandas as gpd
import pytest

DESKTOP = {"width": 1280, "height": 800}
PHONE = {"width": 375, "height": 720}


@pytest.fixture(scope="module")
def chromium():
    """The browser. Playwright holds the thread's event loop, so it ends with the module."""
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if path is None:
        pytest.skip("page tests need `chromium` on the PATH")
    api = pytest.importorskip("playwright.sync_api", reason="page tests need Playwright")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


@pytest.fixture
def open_page(chromium, tmp_path):
    """Open HTML text as a saved file. Any console error or request then fails the test.

    A test that expects some takes them out of the list `open_page.faults`.
    """
    context = chromium.new_context(offline=True)
    context.set_default_timeout(10_000)
    faults = []

    def open_html(html, *, viewport=DESKTOP):
        path = tmp_path / f"page{len(context.pages)}.html"
        path.write_text(html, encoding="utf-8")

        def allow_only_the_page(route):
            if route.request.url == path.as_uri():
                route.continue_()
            else:
                faults.append(f"request: {route.request.url}")
                route.abort()

        page = context.new_page()
        page.set_viewport_size(viewport)
        page.route("**/*", allow_only_the_page)
        page.on("pageerror", lambda error: faults.append(f"error: {error}"))
        page.on("console", lambda m: m.type == "error" and faults.append(f"console: {m.text}"))
        page.goto(path.as_uri())
        return page

    open_html.faults = faults
    yield open_html
    context.close()
    assert faults == []


def boxes(page, selector):
    """The left, top, right and bottom of each visible match."""
    return page.eval_on_selector_all(
        selector,
        """nodes => nodes.map(node => node.getBoundingClientRect())
            .filter(box => box.width > 0).map(box => [box.left, box.top, box.right, box.bottom])""",
    )


def on_screen(page, point, crs):
    """Where the browser shows a point of the working CRS."""
    spot = gpd.GeoSeries([point], crs=crs).to_crs(4326)[0]
    return page.evaluate(
        """([lat, lon]) => {
            lon += 360 * Math.round((map.getCenter().lng - lon) / 360);
            const {x, y} = map.latLngToContainerPoint([lat, lon]);
            return [x, y];
        }""",
        [spot.y, spot.x],
    )


def overlaps(rectangles):
    """The pairs that overlap by more than a pixel each way."""
    return [
        (a, b)
        for i, a in enumerate(rectangles)
        for b in rectangles[:i]
        if min(a[2], b[2]) - max(a[0], b[0]) > 1 and min(a[3], b[3]) - max(a[1], b[1]) > 1
    ]
