"""The folder, the pages and the command of a choice of sites."""

import json

import pandas as pd
import pytest

import geodistrict as gd
from tests.browser import PHONE
from tests.districts.hours.cases import census, squares
from tests.districts.sites.cases import SERVICE, STOPS, Timed
from tests.records import HOSTILE_NAMES


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Three depots, one of which closes, and five candidates. The files' other columns clash."""
    town, folder = Timed(3, 8, name=HOSTILE_NAMES), tmp_path_factory.mktemp("sites")
    depots = town.sites[:3].assign(code=[1, 2, 3], Note="old")
    candidates = town.sites[3:].assign(code=list("abcde"), note="new", fixed_hours=0.25)
    plan = gd.site(
        candidates, census(4), open="0:2", depots=depots, close=1, speed=30, customers=300,
        capacity=5, check_days=0,
    )  # fmt: skip
    plan.save(folder)
    return plan, folder


def test_the_tables_list_every_site_and_hold_no_formula(saved):
    plan, folder = saved
    table = pd.read_csv(folder / "sites.csv", dtype=str, encoding="utf-8-sig")
    assert list(table["name"]) == [name.replace("=1", "'=1") for name in HOSTILE_NAMES]
    opened = [name in set(plan.depots["name"]) for name in HOSTILE_NAMES]
    assert list(table["open"]) == [json.dumps(each) for each in opened]
    assert list(table["existing"]) == ["true"] * 3 + ["false"] * 5
    numbers = pd.read_csv(folder / "site_range.csv", encoding="utf-8-sig")
    assert list(numbers["depots"]) == [2, 3, 4]
    assert not any(str(cell).startswith("=") for cell in [*table.values.flat, *numbers.values.flat])


def test_the_folder_loads_and_saves_again_whole(saved, tmp_path):
    plan, folder = saved
    loaded = gd.load_plan(folder)
    assert loaded.summary["sites"] == plan.summary["sites"]
    loaded.save(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {path.name for path in folder.iterdir()}
    for name in "sites.csv", "site_range.csv", "districts.csv":
        assert (tmp_path / name).read_bytes() == (folder / name).read_bytes()
    assert "How many depots" in (tmp_path / "report.html").read_text("utf-8")


def test_the_report_shows_names_as_text_and_says_what_the_bound_covers(saved, open_page):
    plan, folder = saved
    page = open_page((folder / "report.html").read_text("utf-8"), viewport=PHONE)
    text, facts = " ".join(page.inner_text("body").split()), plan.summary["sites"]
    changed = [row for row in facts["candidates"] if row["open"] != row["existing"]]
    assert len(changed) == facts["open"] + 1
    for row in changed:
        assert f"{'Open' if row['open'] else 'Close'} {row['name']} {row['runner_up']}" in text
    assert "That bound covers the total, with each stop at its nearest depot and with fixed" in text
    for title in "Least total hours a day", "What the last depot saves", "Farthest customer":
        assert page.locator("h3", has_text=title).count() == 1
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_the_map_has_the_candidates_and_the_choices(saved, open_page):
    plan, folder = saved
    text = open_page((folder / "map.html").read_text("utf-8")).inner_text("body")
    [closed] = plan.summary["sites"]["choices"][plan.summary["sites"]["adopted"]]["closes"]
    for words in "Candidates", "Runners-up", "Closed", "Opened", closed:
        assert words in text


@pytest.fixture
def command(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    town = Timed(1, 5)
    squares(4).to_file("units.gpkg")
    town.sites[:1].to_file("old.gpkg")
    town.sites[1:].to_file("new.gpkg")
    town.times.to_csv("times.csv", index=False)

    def run(*arguments):
        return cli(
            "site", "--demand", "units.gpkg", "--value", "people", "--units", "units.gpkg",
            "--times", "times.csv", "--customers", STOPS, "--capacity", 1, "--service", SERVICE,
            "--candidates", "new.gpkg", "--depots", "old.gpkg", "--workers", 1, *arguments,
        )  # fmt: skip

    run.town = town
    return run


@pytest.mark.slow
def test_the_command_tells_its_choice_and_replaces_an_earlier_range(command, tmp_path):
    assert "The last depot saves" in command("--open", "0:1", "-o", "1").out
    assert (tmp_path / "1/site_range.csv").exists()
    run = command("--open", "1", "-o", "1")
    assert run.status == 0, run.err
    assert not (tmp_path / "1/site_range.csv").exists()
    [_, name] = gd.load_plan("1").depots["name"]
    assert f"Of 4 candidates, open {name}." in " ".join(run.out.split())


def test_the_command_spares_a_users_own_sites_csv(command, tmp_path):
    (tmp_path / "sites.csv").write_text("mine")
    run = command("--open", "1", "-o", ".")
    assert (run.status, (tmp_path / "sites.csv").read_text()) == (2, "mine")
    assert "sites.csv" in run.err


def test_the_command_names_the_flag_for_the_candidates_layer(command):
    command.town.sites.to_file("new.gpkg", layer="other")
    run = command("--open", "1", "-o", "out")
    assert run.status == 2
    assert "--candidates-layer" in run.err
