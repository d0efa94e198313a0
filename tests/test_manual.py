"""The manual's examples run, and it mentions the whole public surface."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import geodistrict as gd
from geodistrict.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MANUAL = "\n".join(page.read_text("utf-8") for page in PAGES)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """A working folder with the example, as in a fresh clone."""
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def write_edits(folder, path):
    """Stand in for the reader, who moves an area on the map and downloads the table."""
    plan = gd.load_plan(folder)
    area = plan.in_hours.ids[plan.in_hours.labels.argmax()]
    Path(path).write_text(f"id,district\n{area},{plan.districts['name'][0]}\n", "utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / link if link else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)
    assert page.name == "README.md" or f"docs/{page.name}" in PAGES[0].read_text("utf-8")


def test_every_flag_and_public_name_is_in_the_manual():
    commands = typer.main.get_command(app).commands
    flags = {flag for c in commands.values() for p in c.params for flag in p.opts if "--" in flag}
    assert {flag for flag in flags if not re.search(rf"{flag}(?![\w-])", MANUAL)} == set()
    api = (ROOT / "docs/api.md").read_text("utf-8")
    assert {name for name in gd.__all__ if f"`{name}" not in api or not getattr(gd, name)} == set()


@pytest.mark.slow
def test_the_readme_gives_the_demos_saving():
    plan = gd.demo()
    saving = 1 - plan.workload_km / plan.nearest["workload_km"].max()
    assert re.search(rf"The demo, [^|]* gives {100 * saving:.0f} %", MANUAL)


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "docs/api.md"])
def test_python_examples_run(page, clone):
    exec("\n".join(blocks(page, "python")), {})
    assert list(clone.glob("*/plan.json"))


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_command_examples_run(page, clone, cli):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    commands = [
        shlex.split(line, comments=True) for line in lines if line.startswith("geodistrict")
    ]
    assert commands
    for command in commands:
        if command[1] == "edit":
            write_edits(*command[2:4])
        run = cli(*command[1:])
        assert run.status == 0, run.err
        assert "may be chance" not in " ".join(run.out.split())


def test_no_example_saves_over_another_commands_map():
    pattern = r"^geodistrict (plan|evaluate|route|simulate) .*-o (\S+)"
    folders = {}
    for command, folder in re.findall(pattern, MANUAL.replace("\\\n", ""), re.MULTILINE):
        folders.setdefault(folder, set()).add(command.replace("evaluate", "plan"))
    assert folders
    assert {folder for folder, kinds in folders.items() if len(kinds) > 1} == set()


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_run_and_are_kept_without_output(path):
    import nbclient
    import nbformat

    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    nbclient.execute(notebook, cwd=str(path.parent), timeout=600)
    shown = [
        output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])
    ]
    assert any("image/png" in data for data in shown)


@pytest.mark.slow
def test_the_built_wheel_runs_the_demo_outside_the_checkout(tmp_path):
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    subprocess.run([*pip, "install", "--no-deps", "--target", tmp_path / "site", wheel], check=True)
    program = "import geodistrict.cli as c; print(c.__file__); c.main(['demo', '-o', '../out'])"
    out = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path / "site", text=True)
    assert Path(out.splitlines()[0]).is_relative_to(tmp_path)
    assert gd.load_plan(tmp_path / "out").status == "optimal"
