import math
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from geodistrict import InputError
from geodistrict.io.notes import Notes
from geodistrict.io.parsing.columns import looks_numeric, to_degrees, to_numbers
from geodistrict.io.parsing.times import (
    clock,
    holds_durations,
    read_durations,
    read_windows,
    spelled_minutes,
    to_minutes,
)
from geodistrict.io.parsing.trips import read_seconds

HUGE = "9" * 400


def texts(*pieces):
    """Any text at all, and jumbles of what a parser looks for."""
    common = [*"0159.,- \n٣²", "000", "12", "30", "nan", "inf", HUGE]
    jumbles = st.lists(st.sampled_from([*common, *pieces]), max_size=6).map("".join)
    return st.one_of(st.text(max_size=12), jumbles, jumbles, jumbles)


def columns(cells):
    return st.lists(cells, min_size=1, max_size=3)


def table(cells, separator=None, title="x"):
    frame = pd.DataFrame({title: cells})
    frame.attrs["separator"] = separator
    return frame


NUMBERS = texts(*"+eE%$€'\u00a0\u2212", "kg", "e999", "0x")
ANGLES = texts(*"NSEW°'\"", "44", "93")
TIMES = texts(*":hms'", "am", "p.m.", "noon", "min", "PT", "1 day ", "2024-02-30 ", "08:30", "to")
SEPARATORS = st.sampled_from([None, ",", ";"])
seeded = settings(derandomize=True, deadline=None, max_examples=50, database=None)


@seeded
@given(columns(NUMBERS), SEPARATORS)
def test_every_text_gives_a_finite_number_a_blank_or_an_input_error(cells, separator):
    assert looks_numeric(table(cells)["x"]) in (True, False)
    with suppress(InputError):
        values = to_numbers(table(cells, separator), "x", name="a.csv")
        assert values.shape == (len(cells),)
        assert not np.isinf(values).any()


@seeded
@given(st.integers(-(10**12), 10**12), st.sampled_from([",.", ".,", " ,", "'.", "\u202f,"]))
def test_a_number_is_read_back_in_each_country_s_spelling(cents, marks):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert to_numbers(table([text]), "x", name="a.csv").tolist() == [cents / 100]


@seeded
@given(columns(ANGLES))
@example([f"{HUGE}N"])
def test_every_text_gives_finite_degrees_a_blank_or_an_input_error(cells):
    with suppress(InputError):
        assert not np.isinf(to_degrees(table(cells), "x", hemispheres="NS", name="a.csv")).any()


@settings(seeded, max_examples=300)
@given(TIMES)
@example(f"{HUGE} min")
def test_every_text_gives_minutes_or_none(text):
    for minutes in to_minutes(text), spelled_minutes(text):
        assert minutes is None or 0 <= minutes < math.inf


@seeded
@given(st.integers(0, 48 * 60))
def test_a_time_is_read_back_in_each_spelling(minutes):
    hours, rest = divmod(minutes, 60)
    assert to_minutes(clock(minutes)) == to_minutes(f"{hours}h{rest:02}") == minutes
    half = "pm" if hours % 24 >= 12 else "am"
    assert to_minutes(f"{hours % 12 or 12}:{rest:02} {half}") == minutes % 1440
    for text in f"{hours} h {rest} min", f"PT{hours}H{rest}M", f"{60 * minutes} s":
        assert spelled_minutes(text) == pytest.approx(minutes)


@seeded
@given(columns(TIMES))
@example([f"{HUGE} min"])
def test_every_text_gives_a_duration_a_blank_or_an_input_error(cells):
    assert holds_durations(table(cells)["x"]) in (True, False)
    with suppress(InputError):
        assert not np.isinf(read_durations(table(cells), "x", name="a.csv")).any()
    with suppress(InputError):
        assert (read_seconds(table(cells), {"x": 60.0}, name="a.csv") >= 0).all()


@pytest.mark.filterwarnings("ignore::geodistrict.GeodistrictWarning")
@seeded
@given(columns(TIMES), st.sampled_from(["opens", "closes (min)", "window"]))
@example(["08:30\n12:00"], "window")
@example(["nan"], "opens")
def test_every_text_gives_a_time_window_or_an_input_error(cells, title):
    with suppress(InputError):
        windows, _ = read_windows(table(cells, title=title), name="a.csv", notes=Notes())
        assert windows is None or (windows >= 0).all()
        # Words never pass for a blank.
        assert windows is not None or not any(":" in cell for cell in cells)
