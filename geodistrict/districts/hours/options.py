"""What a user asks of a plan in hours, checked before any work."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from geodistrict.errors import InputError, require_count, require_positive

if TYPE_CHECKING:
    from geodistrict.records.demand import Demand

AUTO = "auto"
SERVICE_MINUTES, SPEED_KMH, WORKDAY_HOURS, TOLERANCE = 3.0, 30.0, 8.0, 0.05
MOST_DEPOTS, MOST_TERRITORIES, MOST_STOPS = 1000, 1000, 2_000_000

Balance: TypeAlias = str | Sequence[str] | Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class HoursOptions:
    """The arguments of `plan` that a plan in hours uses. None leaves one to its default."""

    roads: Any = None
    times: Any = None
    speed: float | None = None
    service: float | None = None
    customers: float | None = None
    capacity: float | None = None
    census: "Demand | None" = None
    model: str | None = None
    radius: float | None = None
    check_days: int | None = None
    workday: float | None = None
    slack: float | None = None
    territories: int | str | None = None
    balance: Balance | None = None
    free_depots: bool = False
    gap: float = 1e-3
    time_limit: float = 120
    seed: int = 0
    executor: Executor | None = None

    @property
    def in_hours(self) -> bool:
        """Whether they ask for hours, as a log of orders also does."""
        return any(
            given is not None for given in (self.roads, self.times, self.speed, self.service)
        )

    def require_none(self) -> None:
        """Refuse the options that a plan in straight lines would ignore."""
        for name in "census", "check_days", "workday", "slack", "territories", "balance":
            if getattr(self, name) is not None:
                raise InputError(
                    f"--{name.replace('_', '-')} is for plans in hours. Add --roads FILE, or "
                    "for straight lines --speed KMH or --service MIN."
                )
        if self.model == AUTO:
            raise InputError("--model auto tests the models on a log. Give one with --orders.")

    def check(self, t: float | None) -> None:
        """Refuse the options that a plan in hours cannot use."""
        if t is not None or self.capacity is None:
            raise InputError(
                "A plan in hours needs --capacity (stops a trip), and without --orders also "
                f"--customers (stops a day){'' if t is None else ', in place of --t'}."
            )
        if self.roads is not None and (self.times is not None or self.speed is not None):
            raise InputError(
                "--roads gives the travel times, so leave out --times and --speed. To slow the "
                "roads, use --traffic or --speeds."
            )
        sizes = {
            name: getattr(self, name) for name in ("speed", "customers", "capacity", "workday")
        }
        require_positive(**{name: size for name, size in sizes.items() if size is not None})
        require_count(least=0, seed=self.seed, check_days=self.check_days or 0)
        ranges = {
            "service": (0, 1440, "minutes"),
            "speed": (0.1, 1000, "km/h"),
            "workday": (0.1, 168, "hours"),
            "customers": (0.01, MOST_STOPS, "stops a day"),
            "check_days": (0, 1000, "days"),
            "slack": (0, 1, "as a share; 0.05 means 5 %"),
        }
        for name, (low, high, unit) in ranges.items():
            if (value := getattr(self, name)) is not None and not low <= value <= high:
                raise InputError(
                    f"--{name.replace('_', '-')} must lie between {low:,} and {high:,} "
                    f"({unit}), not {value:g}."
                )
        if self.territories not in (None, AUTO, *range(1, MOST_TERRITORIES + 1)):
            raise InputError(
                f"--territories takes a whole number from 1 to {MOST_TERRITORIES:,}, or auto, "
                f"not {self.territories!r}."
            )
        self.tolerances()

    def tolerances(self) -> dict[str, float]:
        """Each column to balance, with the share by which a district may stray from equal.

        >>> HoursOptions(balance=["revenue:0.1", "homes:2 %", "a:b"]).tolerances()
        {'revenue': 0.1, 'homes': 0.02, 'a:b': 0.05}
        """
        given = [self.balance] if isinstance(self.balance, str) else self.balance or []
        found = dict(given if isinstance(given, Mapping) else map(_with_tolerance, given))
        for column, share in found.items():
            if not (math.isfinite(share) and 0 < share < 1):
                raise InputError(
                    f"The tolerance of --balance {column} is a share above 0 and below 1, not "
                    f"{share:g}. 0.05 means 5 %."
                )
        return found


def _with_tolerance(text: str) -> tuple[str, float]:
    column, _, share = text.rpartition(":")
    try:
        number = float(share.removesuffix("%")) / (100 if share.endswith("%") else 1)
    except ValueError:
        return text, TOLERANCE
    return (column, number) if column else (text, TOLERANCE)
