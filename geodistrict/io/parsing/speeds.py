"""Speeds, directions and crossing times, as road maps write them."""

import re

from geodistrict.errors import InputError

MPH = 1.609344
SLOWEST, FASTEST = 1.0, 300.0
"""The km/h between which a speed is believed."""

_UNITS = {"mph": MPH, "mi/h": MPH, "knots": 1.852, "km/h": 1.0, "kmh": 1.0, "kph": 1.0}
_SPEED = re.compile(rf"([0-9]{{1,9}}(?:[.,][0-9]*)?) *({'|'.join(_UNITS)})?")
_ZONE = re.compile(r"([a-z]{2})(?:-[a-z]+)?:([a-z_]*):?([0-9]{1,3})?")
_NO_LIMIT = {"", "none", "signals", "variable", "unposted", "unknown", "default", "implicit", "no"}
_ZONES = {
    "living_street": 10.0,
    "walk": 7.0,
    "bicycle_road": 30.0,
    "urban": 50.0,
    "rural": 90.0,
    "nsl_restricted": 30 * MPH,
    "nsl_single": 60 * MPH,
    "nsl_dual": 70 * MPH,
}

BOTH, FORWARD, BACKWARD, CLOSED = (True, True), (True, False), (False, True), (False, False)
_DIRECTIONS = {
    **dict.fromkeys(["no", "false", "0", "b", "both", "two-way", "twoway", "alternating"], BOTH),
    **dict.fromkeys(["yes", "y", "true", "1", "f", "ft", "forward", "one-way", "oneway"], FORWARD),
    **dict.fromkeys(["-1", "t", "tf", "reverse", "backward"], BACKWARD),
    # A reversible road cannot be counted on in either direction.
    **dict.fromkeys(["reversible", "closed"], CLOSED),
}
_CLOCK = re.compile(r"([0-9]{1,3}):([0-5]?[0-9])(?::([0-5]?[0-9]))?")
_PERIOD = re.compile(r"pt(?:([0-9]{1,3})h)?(?:([0-9]{1,4})m)?(?:([0-9]{1,6})s)?")


def parse_speed(text: str, *, unit: float = 1.0) -> float | None:
    """A speed in km/h, or None if the text sets none. Of several, the lowest counts.

    `unit` is the km/h of a bare 1.

    >>> [parse_speed(text) for text in ("50", "25 mph", "DE:urban", "50;70", "none", "0")]
    [50.0, 40.2336, 50.0, 50.0, None, None]
    """
    speeds = [_one_speed(part.strip(), unit, text) for part in re.split("[;|]", text.lower())]
    return min(filter(None, speeds), default=None)


def _one_speed(part: str, unit: float, text: str) -> float | None:
    if part in _NO_LIMIT or part in _ZONES:
        return _ZONES.get(part)
    if found := _SPEED.fullmatch(part):
        speed = float(found[1].replace(",", ".")) * _UNITS.get(found[2], unit)
    elif found := _ZONE.fullmatch(part):
        if not found[3]:
            return _ZONES.get(found[2])
        speed = float(found[3]) * (MPH if found[1] in ("gb", "uk", "us") else 1)
    else:
        raise InputError(f"{text!r} is not a speed. Write km/h as 50, or miles as 30 mph.")
    if speed and not SLOWEST <= speed <= FASTEST:
        raise InputError(f"{text!r} is not a speed from {SLOWEST:g} to {FASTEST:g} km/h.")
    return speed


def parse_direction(text: str) -> tuple[bool, bool] | None:
    """Whether a road may be driven as it is drawn, and against that; None if the text is empty.

    >>> parse_direction("yes"), parse_direction("T"), parse_direction("B")
    ((True, False), (False, True), (True, True))
    """
    word = text.strip().lower().removesuffix(".0")
    if word and word not in _DIRECTIONS:
        raise InputError(
            f"{text!r} is not a direction. Write yes or F for one way as drawn, -1 or T for the "
            "other way, and no or B for both."
        )
    return _DIRECTIONS.get(word)


def parse_crossing(text: str) -> float | None:
    """The seconds of a ferry's `duration`, or None if it is empty or zero.

    >>> [parse_crossing(text) for text in ("20", "1:05", "00:02:30", "PT1H5M")]
    [1200.0, 3900.0, 150.0, 3900.0]
    """
    word = text.strip().lower()
    if found := _CLOCK.fullmatch(word) or _PERIOD.fullmatch(word):
        hours, minutes, seconds = (float(part or 0) for part in found.groups())
        return 3600 * hours + 60 * minutes + seconds or None
    if found := re.fullmatch(r"([0-9]{1,4}(?:\.[0-9]{1,9})?) *(min|minutes)?|", word):
        return 60 * float(found[1] or 0) or None
    raise InputError(f"{text!r} is not a duration. Write minutes as 20, or hours as 1:05.")
