"""Route sampled days in each district, to correct the table and then to check it.

Routes are always set beside the formula on the same stops, so that the luck of the draw cancels.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from geodistrict.arrays import Floats, Ints, sum_by
from geodistrict.districts.hours.surveying import Surveyor
from geodistrict.geometry.locate import atom_of
from geodistrict.search.atoms.hours import Survey
from geodistrict.vehicles.routes.timed import Driven, Errand, drive_errands

_MOST_DAYS, _MOST_SAMPLED = 40, 200_000
_STOPS_A_ROUND, _LARGEST_PART = 30_000, 400
_ROUGH = 3
_LEG_SCALES = 0.3, 3.0


class Check(NamedTuple):
    """Sums over the routed stops, with a column for each district, and rows of seconds and metres.

    Attributes:
        routed: What the routes drive.
        trips, access, legs: The parts of what the formula gives for the same stops.
        full: For each district, the seconds that its full trips take, service included.
        days: How many were routed in every district. Noisy ones get more.
    """

    routed: Floats
    trips: Floats
    access: Floats
    legs: Floats
    full: list[Floats]
    days: int

    @property
    def ratios(self) -> Floats:
        """Routed driving time over the formula's; NaN for a district that had no stop."""
        formula = (self.trips + self.access + self.legs)[0]
        ratios = np.where(self.routed[0] > 0, np.nan, 1.0)
        ratios[[not len(each) for each in self.full]] = np.nan
        np.divide(self.routed[0], formula, out=ratios, where=formula > 0)
        return ratios

    def corrected(self, survey: Survey, labels: Ints) -> Survey:
        """The survey whose formula meets the routes. Legs give way first, and then trips."""
        spare = self.routed - self.access
        legs = np.divide(spare - self.trips, self.legs, out=1 + 0 * spare, where=self.legs > 0)
        legs[0] = legs[0].clip(*_LEG_SCALES)
        stretch = np.ones(len(spare[0]))
        np.divide(
            (spare - legs * self.legs)[0], self.trips[0], out=stretch, where=self.trips[0] > 0
        )
        stretch = stretch.clip(0.1, 100)
        np.divide(
            spare[1] - stretch * self.trips[1], self.legs[1], out=legs[1], where=self.legs[1] > 0
        )
        leg, leg_m, stretch = np.pad([*legs.clip(0), stretch], ((0, 0), (0, 1)), constant_values=1)[
            :, labels
        ]
        return replace(
            survey,
            leg=survey.leg * leg,
            leg_m=survey.leg_m * leg_m,
            stretch=survey.stretch * stretch,
        )


def days_to_route(survey: Survey, labels: Ints, depots: Ints) -> Ints:
    """For each district, enough days to know its hours to about 1 %, and its driving to 2.5 %.

    That is two or three in a town. Lone stops and long trips make the countryside noisier.
    """
    atom = np.flatnonzero(labels >= 0)
    part, depot, stops = labels[atom], depots[labels[atom]], survey.stops * survey.shares[atom]

    def summed(values: Floats) -> Floats:
        return sum_by(part, stops * values, len(depots))

    trip = np.nan_to_num(survey.seconds[depot, atom], posinf=0)
    count, driving = summed(np.ones(len(atom))), summed(survey.per_stop(depot, atom)[0])
    mean, square = (summed(each) / count.clip(1e-9) for each in (trip, trip**2))
    # A leg is nearly as uncertain as it is long, and the day's last trip is of any fullness.
    variance = summed(survey.leg[atom] ** 2) / 2
    variance += (square / 12 + square - mean**2) * count.clip(0, 1)
    allowed = np.minimum(0.01 * (driving + summed(survey.stay[atom])), 0.025 * driving)
    days = np.clip(variance / (allowed**2).clip(1e-9), 2, _MOST_DAYS * max(1, 30 / survey.stops))
    days *= min(_STOPS_A_ROUND / max(days @ count, 1), 1)
    return np.asarray(np.round(days).clip(1, max(_MOST_SAMPLED // survey.stops, 1)), dtype=np.intp)


def route_days(
    surveyor: Surveyor,
    survey: Survey,
    labels: Ints,
    depots: Ints,
    *,
    days: int | None,
    use: int,
    rough: bool,
    executor: Executor | None,
    progress: Callable[[int, int], None],
    known: dict[Any, Driven],
) -> Check:
    """Route some days. `labels` gives each atom's district or -1, and `depots` each one's depot.

    Stops that a depot has served before are not routed again: `known` keeps their routes. A
    `rough` round, which another will follow, takes fewer stops unless `days` are given.
    """
    travel, count = surveyor.travel, len(depots)
    each_days = days_to_route(survey, labels, depots) if days is None else np.full(count, days)
    haste = _ROUGH if rough and days is None else 1
    each_days = -(each_days // -haste)
    sampled = surveyor.source.days(int(each_days.max()), use, surveyor.seed)
    xy, loads, stays = (np.concatenate(each) for each in zip(*sampled, strict=True))
    atom = atom_of(survey.shapes, xy)
    district = np.append(np.where(survey.served, labels, -1), -1)[atom]
    day = np.repeat(np.arange(len(sampled)), [len(each.xy) for each in sampled])
    district[day >= each_days[district]] = -1
    expected = survey.stops * np.bincount(labels + 1, survey.shares, count + 1)[1:]
    rng = np.random.default_rng([surveyor.seed, use])
    most = 1.5 * _STOPS_A_ROUND / count / each_days.min() / haste

    jobs, errands = [], []
    for code in np.unique((day * count + district)[district >= 0]).tolist():
        mine, own = code % count, np.flatnonzero((day * count + district == code) & (district >= 0))
        part = _part(xy[own] - surveyor.depots[depots[mine]], survey.per_trip[atom[own]], most, rng)
        stops = own[part]
        jobs.append((mine, stops, len(own)))
        spots = travel.locate(np.vstack([surveyor.depots[depots[mine]], xy[stops]]))
        errands.append(Errand(spots, loads[stops], stays[stops]))
    keys = [(depots[mine], use, stops.tobytes()) for mine, stops, _ in jobs]
    new = {key: errand for key, errand in zip(keys, errands, strict=True) if key not in known}
    found = drive_errands(
        travel, list(new.values()), capacity=surveyor.capacity, workday=surveyor.workday,
        seed=surveyor.seed, executor=executor, progress=progress,
    )  # fmt: skip
    known.update(zip(new, found, strict=True))
    driven = [known[key] for key in keys]

    sums = np.zeros((4, 2, count))
    full: list[list[Floats]] = [[np.empty(0)] for _ in range(count)]
    for (mine, stops, whole), errand, result in zip(jobs, errands, driven, strict=True):
        parts = _beside_formula(survey, atom[stops], errand, result)
        # Legs are shorter on a day that happens to be busy.
        parts[3] *= np.sqrt(expected[mine] / whole) if expected[mine] > 1 else 1
        if len(stops) < whole:  # Less than a trip's worth of stops still takes a whole trip.
            parts[1] *= max(survey.per_trip[atom[stops]].mean() / len(stops), 1)
        sums[:, :, mine] += parts
        trips = np.sort(result.seconds + result.stays)
        full[mine].append(trips[len(trips) > 1 :])
    routed, radial, access, legs = sums
    return Check(
        routed,
        radial,
        access,
        legs,
        [np.concatenate(each) for each in full],
        min(int(each_days.min()), len(sampled)),
    )


def _part(offsets: Floats, per_trip: Floats, most: float, rng: np.random.Generator) -> Ints:
    """All the stops, or where they are too many, some whole trips in a wedge from the depot."""
    trip = per_trip.mean()
    size = int(min(max(round(most / trip), 3) * trip, max(_LARGEST_PART // trip * trip, 300)))
    if len(offsets) <= 1.25 * size:
        return np.arange(len(offsets))
    around = np.argsort(np.arctan2(*offsets.T), kind="stable")
    return np.roll(around, rng.integers(len(around)))[:size]


def _beside_formula(survey: Survey, atoms: Ints, errand: Errand, driven: Driven) -> Floats:
    """The four rows of a `Check`, for one errand."""
    reached = np.isfinite(driven.direct)
    spots, atoms = errand.spots[1:][reached], atoms[reached]
    access = 2 * np.array([spots.access, spots.gap])
    direct = (np.array([driven.direct, driven.direct_m])[:, reached] - access).clip(0)
    first = np.unique(spots.xy, axis=0, return_index=True)[1]
    return np.array(
        [
            [driven.seconds.sum(), driven.metres.sum()],
            direct @ survey.trip_share(direct[0], atoms),
            access[:, first].sum(axis=1),
            [survey.leg[atoms].sum(), survey.leg_m[atoms].sum()],
        ]
    )
