import csv
import errno
import itertools
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from geodistrict.errors import OutputError
from geodistrict.io.outputs.saving import check_writable, saved_file, staged_file, staged_folder
from geodistrict.io.outputs.tables import write_csv, write_json

BEFORE = {"a": "old", "b": "old", "stale": "old", "notes": "mine"}
AFTER = {"a": "new", "b": "new", "c": "new", "notes": "mine"}
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and file locks")


def fill(folder):
    folder.mkdir(exist_ok=True)
    for name, text in BEFORE.items():
        (folder / name).write_text(text)
    return folder


def save(folder):
    with staged_folder(folder, stale=["stale", "never-there", "a"]) as scratch:
        for name in "abc":
            (scratch / name).write_text("new")


def on_disk(folder):
    return {path.name: path.is_file() and path.read_text() for path in folder.iterdir()}


def as_read(folder):
    paths = {name: saved_file(folder, name) for name in BEFORE | AFTER}
    return {name: path.read_text() for name, path in paths.items() if path.exists()}


def test_a_save_replaces_its_own_files_and_leaves_the_others(tmp_path):
    save(fill(tmp_path))
    assert on_disk(tmp_path) == AFTER


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left")])
def test_a_fault_at_any_rename_restores_the_folder(tmp_path, monkeypatch, fault):
    fill(tmp_path)
    replace = Path.replace
    expected = KeyboardInterrupt if isinstance(fault, KeyboardInterrupt) else OutputError
    for fatal in range(7):  # Three files out, three in, and the final step.
        calls = itertools.count()

        def failing(source, target, calls=calls, fatal=fatal):
            if next(calls) == fatal:
                raise fault
            return replace(source, target)

        monkeypatch.setattr(Path, "replace", failing)
        with pytest.raises(expected):
            save(tmp_path)
        assert on_disk(tmp_path) == BEFORE


# Forks a save that gets SIGKILL just before its n-th file operation, for each line read.
KILLER = """
import itertools, os, signal, sys
from pathlib import Path
from tests.io.outputs.test_saving import save

for line in sys.stdin:
    fatal, folder = line.rstrip("\\n").split(" ", 1)
    if not (child := os.fork()):
        steps = itertools.count()
        def die(event, _):
            if event in ("open", "os.rename", "os.remove", "os.mkdir", "os.rmdir"):
                if next(steps) == int(fatal):
                    os.kill(os.getpid(), signal.SIGKILL)
        sys.addaudithook(die)
        save(Path(folder))
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


@pytest.fixture(scope="module")
def killed_save():
    root = Path(__file__).parents[3]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", KILLER], cwd=root, **pipes) as killer:

        def run(folder, step):
            print(step, folder, file=killer.stdin, flush=True)
            status = int(killer.stdout.readline())
            assert status in (0, -signal.SIGKILL)
            return status != 0

        yield run


@pytest.mark.slow
@posix_only
def test_a_kill_at_any_moment_leaves_one_whole_save(tmp_path, killed_save):
    states, torn = [], 0
    while killed_save(folder := fill(tmp_path / str(len(states))), len(states)):
        states.append(as_read(folder))
        visible = {name: text for name, text in on_disk(folder).items() if text}
        torn += visible not in (BEFORE, AFTER)
        with staged_folder(folder):
            pass
        assert on_disk(folder) == states[-1]
    turn = states.index(AFTER)
    assert states == [BEFORE] * turn + [AFTER] * (len(states) - turn)
    assert torn >= 5  # The kills did fall between renames.


@pytest.mark.slow
@posix_only
def test_a_kill_while_rolling_back_a_killed_save_loses_nothing(tmp_path, killed_save):
    folders = (fill(tmp_path / str(i)) for i in itertools.count())
    for first in itertools.count():
        folder = next(folders)
        assert killed_save(folder, first)
        if (folder / "c").exists():
            break
    for second in range(20):
        folder = next(folders)
        assert killed_save(folder, first)
        assert killed_save(folder, second)
        assert as_read(folder) == BEFORE


def test_a_failed_first_save_leaves_no_folders(tmp_path):
    with pytest.raises(ZeroDivisionError), staged_folder(tmp_path / "x" / "y") as scratch:
        (scratch / "a").write_text(str(1 / 0))
    assert on_disk(tmp_path) == {}


def test_a_folder_in_the_way_is_never_replaced(tmp_path):
    (tmp_path / "b").mkdir()
    (tmp_path / "b" / "thesis").write_text("mine")
    with pytest.raises(OutputError, match="a folder has that name"):
        save(tmp_path)
    assert on_disk(tmp_path) == {"b": False}
    assert on_disk(tmp_path / "b") == {"thesis": "mine"}


@posix_only
def test_a_second_save_at_the_same_time_is_refused_and_spares_the_first(tmp_path):
    with staged_folder(tmp_path) as scratch:
        (scratch / "a").write_text("first")
        with pytest.raises(OutputError, match="Another run"):
            save(tmp_path)
    assert on_disk(tmp_path) == {"a": "first"}


def test_a_single_file_appears_whole_or_not_at_all(tmp_path):
    def write(text, fault=None):
        with staged_file(tmp_path / "out.csv") as draft:
            assert draft.name == "out.csv"
            draft.write_text(text)
            if fault:
                raise fault

    write("old")
    with pytest.raises(OutputError, match=r"out\.csv: No space left\. Free some"):
        write("half", OSError(errno.ENOSPC, "No space left"))
    assert on_disk(tmp_path) == {"out.csv": "old"}


def test_checking_a_folder_leaves_nothing_and_refuses_a_file(tmp_path):
    check_writable(tmp_path / "x" / "y")
    assert on_disk(tmp_path) == {}
    (tmp_path / "x").write_text("mine")
    with pytest.raises(OutputError, match="it is a file"):
        check_writable(tmp_path / "x" / "y")


def test_checking_refuses_a_read_only_folder(tmp_path):
    tmp_path.chmod(0o500)
    if os.access(tmp_path, os.W_OK):
        pytest.skip("this user may write anywhere")
    with pytest.raises(OutputError, match="Permission denied"):
        check_writable(tmp_path / "plan")


def test_formulas_become_text_and_numbers_stay(tmp_path):
    names = ["=1+1", "+A1", "-2+3", "@SUM(1)", " =1", "\tx", "-93.1", "a=b", None]
    table = pd.DataFrame({"=name": names, "x": -1.5, "kind": pd.Categorical(["=k"] * 9)})
    write_csv(table, tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(newline="", encoding="ascii") as file:
        header, *rows = csv.reader(file)
    assert header == ["'=name", "x", "kind"]
    assert [row[0] for row in rows] == [f"'{name}" for name in names[:6]] + ["-93.1", "a=b", ""]
    assert {tuple(row[1:]) for row in rows} == {("-1.5", "'=k")}
    assert table["=name"][0] == "=1+1"


def test_a_csv_with_accents_tells_excel_that_it_is_utf8(tmp_path):
    write_csv(pd.DataFrame({"name": ["São"]}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_bytes() == b"\xef\xbb\xbfname\r\nS\xc3\xa3o\r\n"


def test_json_is_strict(tmp_path):
    write_json(
        {"a": (np.nan, np.float32("inf"), pd.NA), "b": np.eye(1), "c": np.True_}, tmp_path / "j"
    )
    read = json.loads((tmp_path / "j").read_text(), parse_constant=pytest.fail)
    assert read == {"a": [None, None, None], "b": [[1.0]], "c": True}
