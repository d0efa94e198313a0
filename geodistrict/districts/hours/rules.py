"""What the districts must keep to: locks, the working day, the depots' limits and attributes."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geodistrict.arrays import Bools, Floats, Ints, sum_by
from geodistrict.errors import InputError
from geodistrict.search.atoms.bounds import lower_bound
from geodistrict.search.atoms.goal import Goal, Limit
from geodistrict.search.atoms.hours import Survey
from geodistrict.text import listing, number, percent


def depot_column(depots: pd.DataFrame, title: str, blank: float) -> Floats:
    """One of the depots' optional columns of numbers."""
    given = depots.get(title, pd.Series(np.nan, index=depots.index))
    return np.asarray(given.fillna(blank), dtype=float)


def stops_in(survey: Survey, total: float) -> Floats:
    """Each atom's stops a day, as the demand was given. `total` is all of that."""
    return survey.stops * survey.counts / total * survey.served


def within_a_day(survey: Survey) -> Bools:
    """Whether each depot can serve one stop in each atom, and be back within the working day."""
    return survey.seconds + survey.stay + survey.access <= survey.workday


@dataclass(frozen=True, eq=False)
class Rules:
    """The same for any table of these atoms.

    Attributes:
        total: All the demand, in the unit of the survey's counts.
        locks: Each atom's depot, or -1.
        attributes: A row for each atom, and a column for each of the `tolerances`.
    """

    depots: pd.DataFrame
    vehicles: Floats
    total: float
    locks: Ints
    attributes: pd.DataFrame
    tolerances: Mapping[str, float]

    def goal(self, survey: Survey) -> Goal:
        """The lightest busiest depot, within all the rules."""
        allowed = np.isfinite(survey.seconds) | ~survey.served
        # A rule that no depot can keep for some atom gives way there, since all land needs one.
        for kept in within_a_day(survey), self._near_enough(survey):
            allowed &= kept | ~(allowed & kept).any(axis=0)
        locked = np.flatnonzero(self.locks >= 0)
        allowed[:, locked] = np.arange(len(allowed))[:, None] == self.locks[locked]
        costs = survey.table.costs
        if (np.isfinite(costs) > allowed).any():
            costs = np.where(allowed, costs, np.inf)
        return Goal(costs, self.vehicles, (*self._caps(survey), *self.balances(self.vehicles)))

    def balances(self, vehicles: Floats, atoms: Ints | slice = slice(None)) -> Iterator[Limit]:
        """Each attribute of some atoms, to be shared in proportion to `vehicles`."""
        for column, tolerance in self.tolerances.items():
            values = self.attributes[column].to_numpy(dtype=float)[atoms]
            if (fair := values.sum() * vehicles / vehicles.sum()).all():
                amounts = np.broadcast_to(values, (len(vehicles), len(values)))
                yield Limit(column, amounts, fair * (1 - tolerance), fair * (1 + tolerance))

    def _caps(self, survey: Survey) -> Iterator[Limit]:
        stops = np.broadcast_to(stops_in(survey, self.total), survey.seconds.shape)
        for name, amounts in ("hours", survey.table.costs), ("stops", stops):
            if np.isfinite(most := depot_column(self.depots, f"max_{name}", np.inf)).any():
                yield Limit(f"{name} a day", amounts, np.zeros(len(most)), most)

    def _near_enough(self, survey: Survey) -> Bools:
        return survey.outward <= 60 * depot_column(self.depots, "max_minutes", np.inf)[:, None]

    def require_possible(self, survey: Survey, order: Ints) -> None:
        """Refuse rules that no partition can keep, with what is allowed and what is needed."""
        names, locked = self.depots["name"].to_numpy(), np.flatnonzero(self.locks >= 0)
        barred = np.isinf(survey.table.costs[self.locks[locked], locked])
        if barred.any():
            raise InputError(
                f"Some units are locked to {names[self.locks[locked][barred][0]]}, which has no "
                "way to them. Clear their locks, or check the roads or times."
            )
        minutes = depot_column(self.depots, "max_minutes", np.inf)
        far = ~self._near_enough(survey).any(axis=0) & survey.served & (survey.counts > 0)
        if far.any():
            over = survey.outward[:, far] / 60 / minutes[:, None]
            atom = over.min(axis=0).argmax()
            depot = over[:, atom].argmin()
            raise InputError(
                f"{percent(survey.counts[far].sum() / self.total)} of demand lies beyond every "
                "depot's max_minutes. The farthest is "
                f"{number(over[depot, atom] * minutes[depot])} "
                f"minutes from {names[depot]}, whose limit is {minutes[depot]:g}. Raise a limit."
            )
        goal = self.goal(survey)
        for limit in goal.limits:
            amounts = np.where(np.isfinite(goal.costs), limit.amounts, np.inf).min(axis=0)
            if amounts.sum() > limit.high.sum() * (1 + 1e-9):
                raise InputError(
                    f"The depots' limits allow {number(limit.high.sum(), digits=4)} {limit.name} "
                    f"in all, and the region needs at least {number(amounts.sum(), digits=4)}. "
                    "Raise a limit, or add a depot."
                )
            if amounts.max() > limit.high.max() * (1 + 1e-9):
                raise InputError(
                    f"One unit or address has {number(amounts.max(), digits=4)} {limit.name}, and "
                    f"no district may have more than {number(limit.high.max(), digits=4)}. "
                    "Raise that limit or tolerance, or use smaller units."
                )
        if goal.limits and np.isinf(lower_bound(goal, order)):
            raise InputError(self._conflict(goal, order))

    def _conflict(self, goal: Goal, order: Ints) -> str:
        def impossible(factor: float) -> bool:
            eased = (
                each._replace(low=each.low / factor, high=each.high * factor)
                for each in goal.limits
            )
            return bool(np.isinf(lower_bound(replace(goal, limits=tuple(eased)), order)))

        factor = next((f for f in (4, 2, 1.5, 1.2, 1.1, 1.05, 1.02, 1.01) if impossible(f)), 1)
        first = goal.limits[0]
        depot = int(first.high.argmin())
        return (
            f"No districts keep all the limits on {listing(each.name for each in goal.limits)}, "
            f"even if each is eased by a factor of {factor:g}: for "
            f"{self.depots['name'].iloc[depot]}, "
            f"from {number(first.high[depot])} to {number(first.high[depot] * factor)} "
            f"{first.name}. "
            "Raise the limits or tolerances."
        )

    def faults(self, survey: Survey, labels: Ints) -> Iterator[str]:
        """A sentence for each kind of limit that some labels break."""
        names, own = self.depots["name"].to_numpy(), np.flatnonzero(labels >= 0)
        yield from broken((*self._caps(survey), *self.balances(self.vehicles)), labels, names)
        far = (
            ~self._near_enough(survey)[labels[own], own] & (survey.counts * survey.served > 0)[own]
        )
        if far.any():
            yield (
                "A limit is broken: "
                f"{percent(survey.counts[own[far]].sum() / self.total)} of demand "
                f"lies beyond the max_minutes of {listing(names[np.unique(labels[own[far]])], 5)}."
            )


def broken(limits: tuple[Limit, ...], labels: Ints, names: Iterable[str]) -> Iterator[str]:
    """A sentence for each of some limits that the named districts do not all keep."""
    own = np.flatnonzero(labels >= 0)
    for limit in limits:
        amounts = np.nan_to_num(limit.amounts[labels[own], own], posinf=0)
        sums = sum_by(labels[own], amounts, len(limit.high))
        cases = [
            f"{name} has {number(has, digits=4)}, against "
            + (
                f"at most {number(high, digits=4)}"
                if excess > 0
                else f"at least {number(low, digits=4)}"
            )
            for name, has, low, high, excess in zip(
                names, sums, limit.low, limit.high, limit.excess(sums), strict=True
            )
            if abs(excess) > 1e-9
        ]
        if cases:
            yield f"A limit on {limit.name} is broken: {listing(cases, 3)}."
