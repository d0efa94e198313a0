from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geodistrict import InputError
from geodistrict.io.parsing.speeds import parse_crossing, parse_direction, parse_speed

PIECES = [*"0123456789.,;:|- ٣", "mph", "km/h", "DE:", "zone", "urban", "PT", "H", "M", "yes", "e9"]
TEXTS = st.text() | st.lists(st.sampled_from(PIECES), max_size=8).map("".join)
seeded = settings(derandomize=True, deadline=None, max_examples=300, database=None)


@pytest.mark.parametrize(
    ("text", "kmh"),
    [
        *[("30 mph", 48.28032), ("30MPH", 48.28032), ("10 knots", 18.52), ("32,5 km/h", 32.5)],
        *[("DE:urban", 50), ("DE:zone:30", 30), ("DE:zone30", 30), ("GB:zone20", 32.18688)],
        *[("70; 50", 50), ("none;80", 80), ("walk", 7), ("DE:motorway", None), ("signals", None)],
    ],
)
def test_speeds(text, kmh):
    assert parse_speed(text) == pytest.approx(kmh)


@pytest.mark.parametrize("text", ["fast", "-5", "5000", "nan", "inf", "1e2", "50 m/s"])
def test_no_speeds(text):
    with pytest.raises(InputError, match="not a speed"):
        parse_speed(text)


@seeded
@given(TEXTS)
def test_every_text_gives_a_value_or_an_input_error(text):
    with suppress(InputError):
        assert (kmh := parse_speed(text)) is None or 1 <= kmh <= 300
    with suppress(InputError):
        assert parse_direction(text) in (None, (0, 0), (0, 1), (1, 0), (1, 1))
    with suppress(InputError):
        assert (seconds := parse_crossing(text)) is None or 0 < seconds < 1e7
