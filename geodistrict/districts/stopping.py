"""When the search of a plan of either kind may be told to stop."""

from geodistrict.errors import InputError

FINEST_GAP = 1e-5


def check_search(gap: float, time_limit: float) -> None:
    """Refuse a gap or a time limit that the search cannot work to."""
    if not FINEST_GAP <= gap < 1:
        raise InputError(
            f"The gap is a share, at least {FINEST_GAP:g} and below 1, not {gap:g}. "
            "0.001 means 0.1 %."
        )
    if not time_limit >= 0:
        raise InputError(f"The time limit must be 0 or more seconds, not {time_limit:g}.")
