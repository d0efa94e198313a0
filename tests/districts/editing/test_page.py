"""The edit mode of map.html, as a user works it."""

import csv
import io
import re

import numpy as np
import pytest
import shapely

import geodistrict as gd
from geodistrict.districts.editing import measures
from tests.browser import DESKTOP, PHONE, boxes, on_screen, overlaps
from tests.districts.editing.plans import (
    HOSTILE_IDS,
    SPOTS,
    given,
    holders,
    hostile,
    in_hours,
    in_lines,
    on_roads,
)
from tests.districts.hours.cases import CORNER, CRS, FLEET, census, depots_at, squares
from tests.records import HOSTILE_NAMES


class User:
    """Someone with a plan's saved map open for editing."""

    def __init__(self, open_page, plan, folder, **how):
        self.plan, self.folder = plan, folder
        plan.save(folder / "plan")
        self.page = open_page((folder / "plan" / "map.html").read_text("utf-8"), **how)
        self.press("Edit districts")
        self.page.get_by_role("heading", name="No edits").wait_for()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def choose(self, *names):
        for name in names:
            self.page.get_by_role("radio", name=name, exact=True).check()

    def row(self, name):
        title = self.page.locator("b").get_by_text(name, exact=True)
        return self.page.locator(".gd-row").filter(has=title)

    def at(self, km):
        return on_screen(self.page, shapely.Point(CORNER + 1000 * np.array(km)), CRS)

    def click(self, *ids):
        for name in ids:
            self.page.mouse.click(*self.at((int(name[1]) + 0.5, int(name[2]) + 0.5)))

    def drag(self, *km):
        self.page.mouse.move(*self.at(km[0]))
        self.page.mouse.down()
        for corner in km[1:]:
            self.page.mouse.move(*self.at(corner))
        self.page.mouse.up()

    def download(self):
        with self.page.expect_download() as download:
            self.press("Download")
        download.value.save_as(path := self.folder / "edits.csv")
        return path

    def edits(self, column="district"):
        rows = csv.DictReader(io.StringIO(self.download().read_text("utf-8-sig")))
        return {row["id"]: row[column] for row in rows}

    def load(self, content):
        self.page.evaluate("map.editor.say('')")
        file = {"name": "mine.csv", "mimeType": "text/csv", "buffer": content}
        self.page.locator("[type=file]").set_input_files(file)
        self.page.get_by_role("status").get_by_text("mine.csv").wait_for()

    @property
    def news(self):
        return self.page.get_by_role("status").text_content()

    @property
    def title(self):
        return self.page.locator(".gd-editor h1").inner_text()

    @property
    def sums(self):
        """The unrounded figures behind each bar: districts, then territories."""
        return np.array(self.page.evaluate("map.editor.figures.groups.map(group => group.sums)"))


@pytest.fixture
def user_of(open_page, tmp_path):
    return lambda plan, **how: User(open_page, plan, tmp_path, **how)


def figures_of(plan):
    if not plan.in_hours:
        return plan.districts[["census_workload_km", "demand", "area_km2"]].to_numpy()
    tables = [table for table in (plan.districts, plan.territories) if table is not None]
    return np.vstack([table[["hours", "stops", "km"]] for table in tables])


@pytest.mark.parametrize(
    ("make", "target"),
    [(in_hours, "B"), (in_lines, "B"), (lambda: in_hours(territories=2), "B-2")],
    ids=["hours", "lines", "territories"],
)
def test_move_undo_lock_and_download_then_the_command_gives_the_page_s_figures(
    user_of, cli, make, target
):
    user = user_of(make())
    assert np.allclose(user.sums, figures_of(user.plan), rtol=1e-3)
    user.row(target).click()
    user.click("000", "010", "009")
    user.press("Undo")
    user.choose("Lock")
    user.click("020")
    user.choose("Move", "Lasso")
    user.drag((1.9, 0.1), (4.1, 0.1), (4.1, 2.1), (1.9, 2.1))
    assert "1 locked area stayed" in user.news
    moved = dict.fromkeys(["000", "010", "021", "030", "031"], "B")
    assert user.edits() == moved | {"020": "A"}

    run = cli("edit", user.folder / "plan", user.download(), "-o", user.folder / "new")
    assert run.status == 0, run.err
    after = gd.load_plan(user.folder / "new")
    assert holders(after).to_dict() == {**holders(user.plan), **moved}
    assert after.summary["edits"]["locked"] == 1
    assert np.allclose(user.sums, figures_of(after), rtol=1e-3)
    total = float(user.page.locator(".gd-total").inner_text().split()[2])
    assert total == pytest.approx(figures_of(after)[:3, 0].sum(), rel=5e-3)
    (was, *_), (now, *_) = figures_of(user.plan)[1], figures_of(after)[1]
    shown = [user.row("B").locator(part).inner_text() for part in (".gd-amount", ".gd-change")]
    unit = 10.0 ** -len(shown[1].partition(".")[2])
    assert [float(text.split()[0]) for text in shown] == pytest.approx([now, now - was], abs=unit)


def test_the_small_parts_of_a_plan_on_roads_are_painted_and_scored_alike(user_of):
    user = user_of(on_roads())
    user.row("B").click()
    user.choose("Paint")
    user.page.mouse.move(600, 600)
    user.page.mouse.down()
    user.page.mouse.move(1000, 650)
    user.page.mouse.up()
    assert user.page.evaluate("getSelection().toString()") == ""
    after = gd.edit(user.plan, user.download())
    assert after.summary["edits"]["moved"] > 10
    assert np.allclose(user.sums, figures_of(after), rtol=1e-3)


def test_a_stroke_is_one_step_and_undo_redo_and_reset_redraw_the_map(user_of):
    user = user_of(in_hours())
    picture = "map.editor.canvas.canvas.toDataURL()"
    first, before = user.page.evaluate(picture), user.sums
    user.row("B").click()
    user.choose("Paint")
    user.drag((0.5, 0.5), (3.5, 0.5))
    assert user.edits() == dict.fromkeys(["000", "010", "020", "030"], "B")
    painted = user.page.evaluate(picture)
    assert painted != first
    for button, title in ("Undo", "No edits"), ("Redo", "4 edits"), ("Reset", "No edits"):
        user.press(button)
        assert user.title == title
        assert (user.sums == before).all() == (title == "No edits")
    user.press("Undo")
    assert user.title == "4 edits"
    # What an edit redraws is what drawing everything gives.
    difference = """() => {
        const { canvas } = map.editor, { width, height } = canvas.canvas;
        const read = () => canvas.context.getImageData(0, 0, width, height).data;
        const patched = read();
        canvas.drawAll();
        return read().filter((value, i) => Math.abs(value - patched[i]) > 90).length;
    }"""
    assert user.page.evaluate(difference) < 50


def test_warnings_and_figures_that_are_out_of_date(user_of):
    depots = depots_at(*SPOTS, max_stops=[None, 125, None])
    user = user_of(given(depots, **FLEET))
    user.row("B").click()
    worst = user.plan.districts["worst_hours"][1]
    assert f"Worst-case hours {worst:.3g}" in user.row("B").inner_text()
    user.click("009")
    assert "Falls apart into 2 pieces" in user.row("B").inner_text()
    assert "Worst-case hours: out of date" in user.row("B").inner_text()
    assert "limit" not in user.row("B").inner_text()
    user.choose("Lasso")
    user.drag((0.1, 0.1), (5, 0.1), (5, 5), (0.1, 5))
    assert "Over its limit of 125 stops" in user.row("B").inner_text()
    assert "Its depot now stands in another district" in user.row("A").inner_text()
    user.press("Reset")
    assert user.page.locator(".gd-bars .gd-warning").all_text_contents() == [""] * 3
    assert "out of date" not in user.page.locator(".gd-bars").inner_text()


def test_a_pair_that_the_page_left_out_is_out_of_date_and_never_guessed(user_of, monkeypatch):
    monkeypatch.setattr(measures, "MOST_PAIRS", 1)
    monkeypatch.setattr(measures, "_LEAST_DEPOTS", 2)
    user = user_of(in_hours())
    user.row("C").click()
    user.click("029")
    assert np.allclose(user.sums, figures_of(gd.edit(user.plan, user.download())), rtol=1e-3)
    user.click("000")
    assert user.row("C").locator(".gd-amount").inner_text() == "hours out of date"


def test_an_area_that_a_depot_has_no_way_to_stays(user_of):
    times = squares()[["id"]].assign(A=10.0, B=[None] + [10.0] * 99, C=10.0)
    user = user_of(given(times=times, **FLEET))
    user.row("B").click()
    user.click("000")
    assert (user.title, user.news) == ("No edits", "B has no way to 1 area.")


def test_by_keyboard_alone(user_of):
    user = user_of(in_hours())
    keys = user.page.keyboard
    for text in "B", "11":
        user.page.get_by_role("searchbox").fill(text)
        keys.press("Enter")
    assert user.news.startswith("Area 011: in A")
    for key in [
        "Enter",
        "Shift+ArrowRight",
        "ArrowUp",
        "l",
        "ArrowUp",
        "Enter",
        "Control+z",
        "Control+z",
        "Control+y",
    ]:
        keys.press(key)
    assert user.edits() == {"011": "B", "021": "B", "022": "A"}
    assert user.edits("locked")["022"] == "yes"
    user.page.get_by_role("searchbox").fill("nowhere")
    keys.press("Enter")
    assert user.news == "Nothing is named “nowhere”."


def test_by_touch_on_a_phone(user_of):
    user = user_of(in_hours(), viewport=PHONE)
    screen = user.page.context.new_cdp_session(user.page)
    screen.send("Emulation.setTouchEmulationEnabled", {"enabled": True, "maxTouchPoints": 2})

    def touch(*moments):
        for i, fingers in enumerate([*moments, []]):
            points = [dict(zip("xy", user.at(km), strict=True)) for km in fingers]
            kind = "touchEnd" if not fingers else "touchMove" if i else "touchStart"
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    touch([(8.5, 1.5)])  # The first tap picks the district under it.
    user.page.get_by_role("status").get_by_text("Areas now go to B").wait_for()
    touch([(0.5, 9.5)])
    user.page.get_by_role("heading", name="1 edit").wait_for()
    user.choose("Paint")
    touch([(0.5, 0.5)], [(1.5, 0.5)], [(2.5, 0.5)])
    touch([(1.5, 5.5), (3.5, 5.5)], [(1.5, 6.5), (3.5, 6.5)])  # Two fingers paint nothing.
    assert user.edits() == dict.fromkeys(["000", "009", "010", "020"], "B")


@pytest.mark.parametrize("viewport", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_the_controls_fit_the_screen_and_leave_the_map_clear(user_of, viewport):
    user = user_of(hostile(), viewport=viewport)
    controls = boxes(user.page, ".gd-editor :is(button, [type=search], .gd-choice, .gd-scroll)")
    assert overlaps(controls) == []
    assert (np.array(controls)[:, 2:] <= [viewport["width"], viewport["height"]]).all()
    land = [*user.at((0, 10)), *user.at((10, 0))]
    assert overlaps([land, *boxes(user.page, ".gd-editor")]) == []


def test_leaving_asks_first_only_while_edits_are_unsaved(user_of):
    user = user_of(in_hours())
    asks = "!dispatchEvent(new Event('beforeunload', {cancelable: true}))"
    assert not user.page.evaluate(asks)
    user.row("B").click()
    user.click("000")
    user.download()
    assert not user.page.evaluate(asks)
    user.click("010")
    user.press("Close")
    assert user.page.get_by_text("without your 2 edits").is_visible()
    user.page.on("dialog", lambda dialog: dialog.dismiss())
    with user.page.expect_event("dialog") as asked:
        user.page.close(run_before_unload=True)
    assert asked.value.type == "beforeunload"


@pytest.mark.slow
def test_a_table_loads_whole_or_not_at_all_and_as_the_command_reads_it(user_of):
    user = user_of(in_hours(territories=2))
    from_excel = "Unit;Depot;Lock\r\n0;b;\r\n9;C;x\r\n".encode("utf-16")
    user.load(from_excel)
    (user.folder / "mine.csv").write_bytes(from_excel)
    after = gd.edit(user.plan, user.folder / "mine.csv")
    assert user.edits("territory") == holders(after, "territory")[["000", "009"]].to_dict()
    for text, words in [
        ("id,district\n001,B\n999,B", "Row 3: the plan has no id “999”"),
        ("id,district,plan\n001,B,plan-0", "made for another plan"),
        ("id,district,territory\n001,B,A-1", "belongs to another district"),
        ("id,locked\n001,perhaps", "locked must be yes, no or empty"),
        ("id,district\n001,B\n001,C", "an earlier row"),
        ("", "no column district"),
    ]:
        user.load(text.encode())
        assert words in user.news
        assert user.title == "2 edits"


@pytest.mark.parametrize("hours", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_hostile_names_stay_text_in_the_page_and_the_download_and_come_back(user_of, hours):
    user = user_of(hostile(hours=hours))
    names = user.page.locator(".gd-row:not(.gd-territory) b").all_text_contents()
    assert names == HOSTILE_NAMES
    targets = dict(zip(HOSTILE_IDS.values(), HOSTILE_NAMES[4:] + HOSTILE_NAMES[4:7], strict=True))
    for unit, name in zip(HOSTILE_IDS, targets.values(), strict=True):
        user.row(name).click()
        user.click(unit)
        user.page.evaluate("map.editor.point(map.editor.cursor)")
        assert user.news.startswith(f"Area {HOSTILE_IDS[unit]}: in {name}")
    assert user.page.locator(".gd-editor :is(img, b b, script, i)").count() == 0

    path, sums = user.download(), user.sums
    cells = [cell for row in csv.reader(io.StringIO(path.read_text("utf-8-sig"))) for cell in row]
    assert {"'=HYPERLINK(1)", "'=1+1", "'@SUM(1)", "'-1+1", "'+1"} <= set(cells)
    assert not any(re.match(r"\s*[=+\-@]", cell) for cell in cells)
    assert holders(gd.edit(user.plan, path, time_limit=0.1))[list(targets)].to_dict() == targets
    user.press("Reset")
    user.load(path.read_bytes())
    assert (user.sums == sums).all()


def test_a_plan_without_areas_offers_no_editing(open_page, tmp_path):
    gd.plan(depots_at(*SPOTS), census(), t=1, model="census").save(tmp_path / "plan")
    page = open_page((tmp_path / "plan" / "map.html").read_text("utf-8"))
    assert page.get_by_text("Legend and layers").is_visible()
    assert page.get_by_text("Edit districts").count() == 0
