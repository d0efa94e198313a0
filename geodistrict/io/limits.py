"""Sizes past which input is refused at once. Each lies well above real use."""

from geodistrict.errors import InputError

DEPOTS = 5_000
ORDERS = 50_000_000
UNITS = 2_000_000
WINDOW_CELLS = 250_000_000
TABLE_BYTES = 1_000_000_000
UNPACKED_BYTES = 20_000_000_000
ROAD_BYTES = 1_500_000_000
ROAD_LINES = 5_000_000


def require_within(limit: int, count: int, what: str, *, name: str, remedy: str) -> None:
    """Refuse the file called `name` if it has more than `limit` of something."""
    if count > limit:
        raise InputError(f"{name} has {count:,} {what}, and the limit is {limit:,}. {remedy}")
