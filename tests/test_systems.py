"""Windows' behaviour, simulated, and terminals that cannot take what they are given."""

import _thread
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import types
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from geodistrict import sweeps
from geodistrict.compiled import compiled
from geodistrict.districts.example import example_folder
from geodistrict.errors import OutputError
from geodistrict.io.outputs import saving
from geodistrict.io.outputs.saving import check_writable, staged_file, staged_folder

WINDOWS = types.SimpleNamespace(platform="win32")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and the C locale")


def save(folder, text):
    with staged_folder(folder) as scratch:
        (scratch / "a").write_text(text)


def save_file(folder, text):
    with staged_file(folder / "a") as draft:
        draft.write_text(text)


@pytest.fixture
def refusals(monkeypatch):
    """No file can be made, and `tempfile` takes that for a name in use, as it does on Windows."""
    tried = []

    def refuse(path, *_, **__):
        tried.append(path)
        assert len(tried) < 1000, "It goes on for ever."
        raise PermissionError(13, "Access is denied")

    windows = {"name": "nt", "O_TEMPORARY": 0, "open": refuse, "mkdir": refuse}
    monkeypatch.setattr(tempfile, "_os", types.SimpleNamespace(**vars(os) | windows))
    monkeypatch.setattr(tempfile, "TMP_MAX", 2**31 - 1)
    monkeypatch.setattr(tempfile, "TemporaryFile", tempfile.NamedTemporaryFile)
    monkeypatch.setattr(Path, "mkdir", lambda path, **_: path.is_dir() or refuse(path))
    return tried


@pytest.mark.parametrize("write", [lambda folder, _: check_writable(folder), save, save_file])
def test_a_folder_that_may_not_be_written_is_refused_at_once(tmp_path, refusals, write):
    with pytest.raises(OutputError, match="Access is denied"):
        write(tmp_path, "")


def test_code_compiles_where_no_cache_may_be_written(refusals):
    assert compiled(lambda x: x + 1)(1) == 2
    assert refusals


@pytest.mark.skipif(sys.platform == "win32", reason="reads POSIX modes")
def test_drafts_are_not_made_in_a_private_folder(tmp_path):
    """On Windows a file keeps the permissions of the folder in which it was made."""
    (usual := tmp_path / "usual").mkdir()
    with staged_file(tmp_path / "a") as draft, staged_folder(usual) as scratch:
        draft.touch()
        assert draft.parent.stat().st_mode == scratch.stat().st_mode == usual.stat().st_mode


def test_a_leftover_that_cannot_be_deleted_does_not_stop_later_saves(tmp_path, monkeypatch):
    with monkeypatch.context() as held_open:
        held_open.setattr(shutil, "rmtree", lambda *_, **__: None)
        for text in "123":
            save(tmp_path, text)
            assert saving.saved_file(tmp_path, "a").read_text() == text
    save(tmp_path, "4")
    assert os.listdir(tmp_path) == ["a"]  # noqa: PTH208


def test_two_saves_at_once_are_kept_apart_without_a_lock_on_the_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(saving, "sys", WINDOWS)
    with staged_folder(tmp_path) as scratch:
        (scratch / "a").write_text("first")
        with ThreadPoolExecutor() as pool, pytest.raises(OutputError, match="Another run"):
            pool.submit(save, tmp_path, "second").result()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "first"}


def test_windows_gets_no_more_processes_than_it_can_wait_on(monkeypatch):
    monkeypatch.setattr(sweeps, "sys", WINDOWS, raising=False)
    with sweeps.open_executor(workers=128) as pool:  # None starts until it has work.
        assert pool._max_workers == 61


def test_ctrl_c_ends_a_sweep_where_it_cannot_break_a_wait():
    heard = threading.Event()

    def run(_):
        heard.wait(0.3)
        _thread.interrupt_main()  # As on Windows, this sets a flag and wakes nobody.
        waits.append(heard.wait(10))

    waits = []
    with ThreadPoolExecutor() as pool:
        with pytest.raises(KeyboardInterrupt):
            sweeps.sweep(run, [0], executor=pool)
        heard.set()
    assert waits == [True]


def command(*arguments, stdout=subprocess.PIPE, **environment):
    return subprocess.run(
        [sys.executable, "-m", "geodistrict", *arguments],
        env=os.environ | environment,
        stdout=stdout,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
    )


@linux_only
@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("argument", ["--help", "--version"])
def test_a_full_standard_output_gets_one_message(argument, unbuffered):
    with Path("/dev/full").open("w") as full:
        run = command(argument, stdout=full, PYTHONUNBUFFERED=unbuffered)
    assert (run.returncode, run.stderr.count("\n")) == (2, 1)
    assert "Standard output cannot be written: No space left" in run.stderr


@pytest.mark.slow
@linux_only
@pytest.mark.parametrize(("name", "status"), [("Zürich 東京", 0), ("Z\udcfcrich", 2)])
def test_paths_beyond_ascii_give_no_traceback_in_the_c_locale(tmp_path, name, status):
    data = shutil.copytree(example_folder(), tmp_path / name)
    run = command(
        *["plan", "--demand", data / "population.tif", "--region", data / "ramsey_county.shp"],
        *["--depots", data / "depots.csv", "--t", "1", "--model", "census", "-o", data / "out"],
        LC_ALL="C",
        PYTHONUTF8="0",
    )
    assert (run.returncode, "Traceback" in run.stderr) == (status, False), run.stderr
    assert (data / "out/plan.json").exists() == (status == 0)
