"""The progress bar, as a terminal gets it."""

import sys

from geodistrict.cli.terminal import progress_bar


def test_the_timer_runs_on_after_a_stage_has_filled_the_bar(monkeypatch, capsys):
    now = [0.0]
    monkeypatch.setattr("rich.console.monotonic", lambda: now[0])
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")
    with progress_bar("Searching") as show:
        show(200, 200, "Timing trips")
        show(0, 0, "Drawing districts")
        now[0] = 75.0
    last = capsys.readouterr().err.rpartition("Searching")[2]
    assert "0:01:15" in last
    assert "Drawing districts" in last
