"""The edit mode with 10,000 units and 50 districts: the page's size, and what an edit costs."""

import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from playwright.sync_api import Browser, sync_playwright

import geodistrict as gd
from scripts.benchmarks.places import denver

UNITS, DEPOTS, EDITS = 10_000, 50, 200
HOURS = {"speed": 30, "customers": 10_000, "capacity": 30, "check_days": 0}

# A browser puts off drawing and layout, so each time ends by asking for a pixel and for a size.
TIMES = """async (count) => {
    const settle = () => {
        map.editor.canvas.context.getImageData(0, 0, 1, 1);
        return document.body.offsetHeight;
    };
    const timed = async (work) => {
        const start = performance.now();
        await work();
        settle();
        return performance.now() - start;
    };
    const first = await timed(() => document.querySelector(".gd-start").onclick());
    const { editor } = map, { part } = editor.edits, edits = [];
    for (let area = 0; edits.length < count; area = (area + 7919) % part.length) {
        const other = editor.shapes.neighbours[area].find((k) => part[k] !== part[area]);
        if (other === undefined) continue;
        editor.pickAt(other);
        await new Promise(requestAnimationFrame);
        edits.push(await timed(() => editor.press(area)));
        if (part[area] !== part[other]) throw new Error("The area did not move.");
    }
    return [first, edits];
}"""


def generated() -> tuple[gpd.GeoDataFrame, gd.Demand, gpd.GeoDataFrame]:
    """A square town of random cells."""
    rng, corner = np.random.default_rng(0), np.array([480_000, 4_970_000])
    town = shapely.box(*corner, *corner + 30_000)
    homes = shapely.points(corner + rng.uniform(0, 30_000, (UNITS, 2)))
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(homes), extend_to=town))
    columns = {"id": np.arange(UNITS), "people": rng.integers(1, 200, UNITS)}
    units = gpd.GeoDataFrame(columns, geometry=shapely.intersection(cells, town), crs=26915)
    depots = gd.read_depots(gpd.GeoDataFrame(geometry=homes[:DEPOTS], crs=26915))
    return depots, gd.read_demand(units, value="people"), units


def plans() -> Iterator[tuple[str, gd.Plan]]:
    """The searches are cut short, since the page is the same for any districts."""
    depots, demand, units = generated()
    yield "Generated, in hours", gd.plan(depots, demand, units=units, time_limit=15, **HOURS)
    place = denver(DEPOTS)
    given = {"units": place.demand, "time_limit": 15}
    yield "Denver, in hours", gd.plan(place.depots, place.read(), **given, **HOURS)
    yield "Denver, in lines", gd.plan(place.depots, place.read(), **given, t=1, model="census")


def measure(browser: Browser, name: str, plan: gd.Plan) -> str:
    with tempfile.TemporaryDirectory() as folder:
        plan.save(folder)
        path, page = Path(folder, "map.html"), browser.new_page(offline=True)
        page.goto(path.as_uri())
        first, edits = page.evaluate(TIMES, EDITS)
        page.close()
        usual, slow = np.quantile(edits, [0.5, 0.95])
        return (
            f"| {name} | {len(plan.units):,} | {path.stat().st_size / 1e6:.1f} | {first:.0f} "
            f"| {usual:.1f} | 1/{first / usual:.0f} | 1/{first / slow:.0f} |"
        )


def main() -> None:
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        sys.exit("This benchmark needs `chromium` on the PATH.")
    warnings.simplefilter("ignore", gd.GeodistrictWarning)
    print("| Plan | Units | MB | First drawing, ms | Median edit, ms | Ratio | 95th percentile |")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        for name, plan in plans():
            print(measure(browser, name, plan), flush=True)


if __name__ == "__main__":
    main()
