"""Dates as people export them."""

import datetime
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geodistrict import InputError
from geodistrict.io.parsing.dates import holds_dates, to_dates

TIMES = pd.date_range("2023-12-28 18:45:10", periods=40, freq="D")


def days(*cells, **options):
    table = pd.DataFrame({"d": list(cells)}).set_axis(pd.RangeIndex(2, len(cells) + 2, name="row"))
    return [str(day) for day in to_dates(table, "d", name="log.csv", **options).days]


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%dT%H:%M:%S.%f-06:00", "%Y-%m-%d %H:%M:%S UTC",
        "%Y/%m/%d", "%Y%m%d", "%Y%m%d%H%M%S", "%Y%m%dT%H%M%SZ", "%Y年%m月%d日 %H:%M", "%y-%m-%d",
        "%m/%d/%Y", "%m/%d/%y %I:%M %p", "%m/%d/%Y, %I:%M:%S %p CST", "%m/%d/%Y %I %p", "%m%d%Y",
        "%d/%m/%Y", "%d.%m.%y", "%d. %m. %Y", "%d.%m.%Y %H.%M", "%d-%m-%Y %Hh%M", "%a %d/%m/%Y",
        "%d-%b-%y", "%d%b%Y", "%B %d, %Y", "%A, %B %dth, %Y at %I:%M %p", "%Y-%b-%d",
        "%a %b %d %H:%M:%S %Y", "%d/%b/%Y:%H:%M:%S +0100", "%a, %d %b %Y %H:%M:%S GMT",
        "%a %b %d %Y %H:%M:%S GMT-0600 (Central Standard Time)",
    ],
)  # fmt: skip
def test_every_form_gives_the_same_days(form):
    cells = TIMES.strftime(form)
    assert days(*cells) == list(TIMES.strftime("%Y-%m-%d"))
    assert holds_dates(pd.Series(cells), numbers=True)


@pytest.mark.parametrize(
    "cell",
    [
        45322, "45322.75", 1706727600, 1706727600000, "1706727600.25", 20240131, "31 janvier 2024",
        "mar., 31 de enero de 2024", "31 января 2024", "31. Jänner 2024",
        datetime.date(2024, 1, 31), pd.Timestamp("2024-01-31 23:30", tz="America/Chicago"),
    ],
)  # fmt: skip
def test_numbers_cells_and_other_languages(cell):
    assert days(cell) == ["2024-01-31"]


def test_day_and_month_are_never_guessed():
    cells = "01/01/2024", "01/02/2024", "01/03/2024"
    with pytest.raises(InputError, match=r"row 3.*'01/02/2024'.*--date-order dmy.*mdy"):
        days(*cells)
    assert days(*cells, order="dmy")[2] == "2024-03-01"
    assert days(*cells, order="mdy")[2] == "2024-01-03"
    assert days(*cells, "01/13/2024")[2] == "2024-01-03"


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["13/01/2024", "14/01/2024", "01/15/2024"], "row 4.*another order"),
        (["2024-01-31", "2024-02-30"], "row 3.*not a date"),
        (["2024-01-31", "soon"], "row 3.*not a date"),
        (["2024-11-03 00:00:00", "2024-12-03 00:00:00", "13/03/2024"], "row 2.*swapped"),
    ],
)
def test_a_cell_that_does_not_fit_is_named(cells, message):
    with pytest.raises(InputError, match=message):
        days(*cells)


def test_placeholders_are_blank():
    assert set(days("", "N/A", "0000-00-00", "1900-01-01", "9999-12-31 00:00:00")) == {"NaT"}


def test_an_evening_in_utc_stays_on_its_local_day_but_a_bare_date_does_not_move():
    assert days("2024-02-01T01:30:00Z", "1706751000", offset=-6) == ["2024-01-31"] * 2
    assert days("2024-02-01T00:00:00Z", "1706745600", offset=-6) == ["2024-02-01"] * 2


PIECES = [*"0123456789-/.:, TZ+٣²", "00", "12", "31", "2024", "9999", "Jan", "pm", "1706727600"]
CELLS = st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=12)


@settings(max_examples=80, derandomize=True, deadline=None, database=None)
@given(st.lists(CELLS, min_size=1, max_size=2), st.sampled_from([None, "dmy", "mdy", "ymd"]))
def test_any_text_gives_a_day_or_a_refusal(cells, order):
    with suppress(InputError):
        found = np.array(days(*cells, order=order), dtype="datetime64[D]")
        assert len(found) == len(cells)
        assert not (found < np.datetime64("1970-01-02")).any()
