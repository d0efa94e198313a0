"""A choice among candidate sites, and the checks on its input."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geodistrict.arrays import Floats, Ints
from geodistrict.errors import InputError, require_count

# Work on this many cells at a time stays in the processor's cache.
_BLOCK = 2**16
# Sums of larger costs could overflow.
_LARGEST = 1e100


class Quota(NamedTuple):
    """Open between `least` and `most` of some rows. Kept rows count."""

    rows: Iterable[int]
    least: int
    most: int


@dataclass(frozen=True, eq=False)
class SiteProblem:
    """Open `keep`, and in all between `least[g]` and `most[g]` of the rows whose `group` is g."""

    costs: Floats
    fixed: Floats
    keep: Ints
    group: Ints
    least: Ints
    most: Ints

    def tally(self, rows: Ints) -> Ints:
        """How many of these rows each group has."""
        return np.bincount(self.group[rows], minlength=len(self.least))

    def others(self, rows: Ints) -> Ints:
        return np.delete(np.arange(len(self.costs)), rows)

    def nearest(self, rows: Ints) -> Floats:
        """Each customer's least cost from these rows."""
        costs: Floats = self.costs[rows].min(axis=0, initial=np.inf)
        return costs

    def total(self, rows: Ints) -> float:
        return float(self.nearest(rows).sum() + self.fixed[rows].sum())

    def radius(self, rows: Ints) -> float:
        return float(self.nearest(rows).max())

    def is_whole(self) -> bool:
        """Whether every choice costs a whole number."""
        parts = [self.fixed, *blocks(self.costs)]
        return all(np.array_equal(part, np.floor(part)) for part in parts)


def blocks(table: Floats) -> Iterator[Floats]:
    """Views of a table, a few rows at a time."""
    height = max(1, _BLOCK // table.shape[1])
    return (table[start : start + height] for start in range(0, max(len(table), 1), height))


def capped_sums(table: Floats, caps: Floats) -> Floats:
    """Each row's sum, when no entry counts for more than its column's cap."""
    return np.concatenate([np.minimum(block, caps).sum(axis=1) for block in blocks(table)])


def pose_sites(
    costs: ArrayLike,
    count: int | Sequence[Quota],
    *,
    keep: Iterable[int] = (),
    fixed_costs: ArrayLike | None = None,
) -> SiteProblem:
    """Check a problem. `count` is a number of sites, or quotas that share out all the rows."""
    table = _amounts(costs, "costs", "Give costs from 0 up, or inf where a site cannot serve.")
    if table.ndim != 2 or not table.size:
        raise InputError(
            "costs must be a table with a row for each candidate and a column for each customer, "
            f"but its shape is {table.shape}."
        )
    if len(lost := np.flatnonzero(np.isinf(table.min(axis=0)))):
        raise InputError(
            f"No candidate can serve {len(lost):,} of the customers: column {lost[0]} of costs is "
            "all inf. Add a candidate, or leave out such columns."
        )
    size = len(table)
    fixed = np.zeros(size)
    if fixed_costs is not None:
        fixed = _amounts(fixed_costs, "fixed_costs", "Give each candidate a cost from 0 up.")
    if fixed.shape != (size,) or np.isinf(fixed).any():
        raise InputError(f"fixed_costs must be {size:,} finite numbers, one for each row of costs.")
    kept = _rows(keep, size, "keep")

    if isinstance(count, Sequence) and count and isinstance(count[0], Quota):
        quotas = count
    else:
        require_count(count=count)
        quotas = [Quota(range(size), count, count)]  # type: ignore[arg-type]
    members = [_rows(quota.rows, size, "A quota") for quota in quotas]
    if not np.array_equal(np.sort(np.concatenate(members)), np.arange(size)):
        raise InputError("Each row of costs must belong to exactly one quota.")
    group = np.empty(size, np.intp)
    for number, rows in enumerate(members):
        group[rows] = number
    limits = [
        _limits(quota, fixed[rows], int(np.isin(kept, rows).sum()))
        for quota, rows in zip(quotas, members, strict=True)
    ]
    least, most = np.array(limits, np.intp).T
    if not most.any():
        raise InputError("The quotas let no site open. Allow at least one.")
    return SiteProblem(table, fixed, kept, group, least, most)


def _limits(quota: Quota, fixed: Floats, kept: int) -> tuple[int, int]:
    require_count(least=0, quota=quota.least)
    require_count(least=quota.least, quota=quota.most)
    if quota.least > len(fixed):
        raise InputError(
            f"Cannot open {quota.least:,} of {len(fixed):,} candidates. Ask for fewer, "
            "or check that the candidates are the rows of costs."
        )
    if kept > quota.most:
        raise InputError(
            f"{kept:,} sites are kept, but only {quota.most:,} may open. "
            "Kept sites count towards the number: raise it, or keep fewer."
        )
    most = min(quota.most, len(fixed))
    # A site that is free to open never does harm.
    return max(quota.least, kept) if fixed.any() else most, most


def _amounts(values: ArrayLike, name: str, remedy: str) -> Floats:
    try:
        amounts = np.asarray(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold only numbers, in rows of one length: {error}") from None
    if np.ma.isMaskedArray(values):
        amounts = np.where(np.ma.getmaskarray(values), np.nan, amounts)
    if not amounts.min(initial=0) >= 0:
        place = np.argwhere(~(np.atleast_1d(amounts) >= 0))[0].tolist()
        raise InputError(f"{name}{place} is missing or negative. {remedy}")
    if (largest := amounts.max(where=amounts < np.inf, initial=0)) > _LARGEST:
        raise InputError(f"{name} holds {largest:g}, which is too large to add up. {remedy}")
    return amounts


def _rows(values: Iterable[int], size: int, name: str) -> Ints:
    rows = list(values) if np.iterable(values) else [values]
    for row in rows:
        if isinstance(row, bool) or not isinstance(row, int | np.integer) or not 0 <= row < size:
            raise InputError(f"{name} must list row numbers from 0 to {size - 1}, not {row!r}.")
    return np.unique(np.array(rows, np.intp))
