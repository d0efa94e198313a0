"""Make the atoms of a region, and measure their demand and their travel."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from geodistrict.arrays import Floats, Ints, Shapes, sum_by
from geodistrict.districts.hours.smoothing import Smoothing
from geodistrict.districts.hours.stops import SURVEY, Contents, StopSource
from geodistrict.geometry.atoms import inner_points, spread_sites, tile
from geodistrict.geometry.curves import along_curve
from geodistrict.geometry.density import Density
from geodistrict.geometry.locate import atom_of
from geodistrict.geometry.polygons import polygon_parts, polygonal
from geodistrict.search.atoms.hours import LEG_FACTOR, Survey
from geodistrict.sweeps import Counter
from geodistrict.travel.model import Spots, Travel

_ATOMS_A_DISTRICT, _LEAST_ATOMS, _MOST_ATOMS, _MOST_PAIRS = 450, 3000, 70_000, 25_000_000
_POINTS_AN_ATOM = 8
_PAIRS_AT_ONCE = 1_500_000
_BY_AREA = 0.2  # of the atoms, so that empty land is not left in vast pieces
_LEG_STOPS, _MOST_LEG_DAYS, _LEGS_AVERAGED = 8000, 60, 24
_ALIKE = 5  # atoms
_HAIR = 1e-3  # of an atom


@dataclass(frozen=True, eq=False)
class Surveyor:
    """What a survey is made from.

    Attributes:
        capacity: A vehicle's, in the unit of the stops' loads.
        workday: The most seconds that a trip may take.
    """

    region: shapely.Geometry
    depots: Floats
    source: StopSource
    travel: Travel
    capacity: float
    workday: float
    seed: int

    def survey(
        self,
        parts: int,
        *,
        seats: Floats | None = None,
        sharing: int | None = None,
        progress: Counter | None = None,
    ) -> tuple[Survey, Smoothing]:
        """Atoms that are fine enough for so many districts or territories.

        Each of `seats`, by default the depots, gets an atom to itself. `sharing` is how many
        share a day's stops, if not `parts`. `progress` counts the depots whose trips are timed.
        """
        rng = np.random.default_rng(self.seed)
        count = min(max(_ATOMS_A_DISTRICT * parts, _LEAST_ATOMS), _MOST_ATOMS)
        count = min(count, _MOST_PAIRS // len(self.depots))
        points = _POINTS_AN_ATOM * count
        people = self.source.cloud(int(points * (1 - _BY_AREA)), rng)
        land = Density.even(np.array([self.region]), np.ones(1)).sample(points - len(people), rng)
        seats = self.depots if seats is None else seats
        seats = seats[shapely.dwithin(self.region, shapely.points(seats), 1.0)]
        shapes = tile(self.region, spread_sites(np.vstack([people, land]), count, seats))

        tally, people = self.source.tally(shapes), people[along_curve(people)]  # Quicker in order.
        homes, atom = self.travel.locate(people), atom_of(shapes, people)
        homes, atom = homes[atom >= 0], atom[atom >= 0]
        spots = self.travel.locate(_middles(shapes, homes.xy, atom))
        shares, smoothing = self.source.expected(shapes, spots.xy, tally.counts)
        tally = _filled_in(tally, spots.xy)

        def both_ways(field: str) -> Floats:
            sums = sum_by(atom, getattr(homes, field), len(shapes))
            found = np.bincount(atom, minlength=len(shapes))
            return 2 * np.where(found > 0, sums / np.maximum(found, 1), getattr(spots, field))

        per_trip = self._per_trip(tally.load, sharing or parts)
        leg, leg_m, speed = self._legs(spots.xy)
        seconds, metres, outward = self.round_trips(self.depots, spots, progress)
        onward = tally.visits * (1 - 1 / per_trip)
        survey = Survey(
            stops=self.source.per_day, workday=self.workday, speed=speed,
            shapes=shapes, xy=spots.xy, counts=tally.counts, shares=shares,
            seconds=seconds, metres=metres, outward=outward, stay=tally.stay,
            access=both_ways("access") * tally.visits, access_m=both_ways("gap") * tally.visits,
            leg=leg * onward, leg_m=leg_m * onward, per_trip=per_trip, stretch=np.ones(len(shapes)),
        )  # fmt: skip
        return survey, smoothing

    def shared(self, survey: Survey, parts: int) -> Survey:
        """The survey when more `parts` share the day's stops, so that trips may be emptier."""
        per_trip = self._per_trip(self.capacity / survey.per_trip, parts)
        legs = (1 - 1 / per_trip) / np.maximum(1 - 1 / survey.per_trip, 1e-12)
        return replace(survey, per_trip=per_trip, leg=survey.leg * legs, leg_m=survey.leg_m * legs)

    def round_trips(
        self, origins: Floats, spots: Spots, progress: Counter | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """From some positions to the road beside each spot and back; and the time to its door."""
        bases = self.travel.locate(origins)
        seconds, metres, outward = (np.empty((len(bases), len(spots))) for _ in range(3))
        size = max(_PAIRS_AT_ONCE // len(spots) // 16, 1) * 16  # Threads share these evenly.
        for first in range(0, len(bases), size):
            if progress:
                progress(first, len(bases))
            rows = slice(first, first + size)
            out, back = (
                self.travel.matrix(bases[rows], spots),
                self.travel.matrix(spots, bases[rows]),
            )
            seconds[rows] = (out.seconds + back.seconds.T - 2 * spots.access).clip(0)
            metres[rows] = (out.metres + back.metres.T - 2 * spots.gap).clip(0)
            outward[rows] = out.seconds
        return seconds, metres, outward

    def _per_trip(self, load: Floats, parts: int) -> Floats:
        """Where a day's stops do not fill a vehicle, a trip has those of a day that has any."""
        daily = self.source.per_day / parts
        return np.clip(self.capacity / np.maximum(load, 1e-9), 1, daily / -np.expm1(-daily))

    def _legs(self, xy: Floats) -> tuple[Floats, Floats, float]:
        """The time and length of a leg near each point, from sampled days; and their speed."""
        count = int(min(np.ceil(_LEG_STOPS / self.source.per_day), _MOST_LEG_DAYS))
        rows = [np.empty((0, 4))]
        for day in self.source.days(count, SURVEY, self.seed):
            if len(addresses := np.unique(day.xy, axis=0)) > 1:
                legs = self.travel.neighbours(
                    self.travel.locate(addresses), min(len(addresses) - 1, 2)
                )
                rows.append(np.column_stack([addresses, *legs]))
        found = np.vstack(rows)
        found = found[np.isfinite(found[:, 2])]
        if not found[:, 2].any():
            return np.zeros(len(xy)), np.zeros(len(xy)), 8.0
        # With few days, the stops around a point are many days' worth, and lie far from it.
        around = min(_LEGS_AVERAGED, 4 * len(rows), len(found))
        near = KDTree(found[:, :2]).query(xy, k=range(1, around + 1))[1]
        seconds, metres = LEG_FACTOR * found[near, 2:].mean(axis=1).T
        return seconds, metres, float(found[:, 3].sum() / found[:, 2].sum())

    def cut(self, survey: Survey, shapes: Shapes, spots: Floats) -> tuple[Survey, Ints, Ints]:
        """The atoms cut along some shapes; each piece's shape or -1; and the atom that it was in.

        Where shapes overlap, the land goes to the one whose spot is nearest.
        """
        shapely.prepare(shapes)
        shape, atom = shapely.STRtree(survey.shapes).query(shapes, predicate="intersects")
        order = np.lexsort([np.hypot(*(survey.xy[atom] - spots[shape]).T), atom])
        shape, atom = shape[order], atom[order]
        pieces, area = survey.shapes[atom], shapely.area(survey.shapes)
        edge = ~shapely.covers(shapes[shape], pieces)
        pieces[edge] = polygonal(shapely.intersection(pieces[edge], shapes[shape[edge]]))
        real = shapely.area(pieces) > _HAIR * area[atom]
        shape, atom, pieces = shape[real], atom[real], pieces[real]

        first = np.diff(atom, prepend=-1) > 0
        whole = first & (shapely.area(pieces) > (1 - _HAIR) * area[atom])
        owner = np.full(len(area), -1)
        owner[atom[whole]] = shape[whole]
        split = owner[atom] < 0
        shape, atom, pieces, first = shape[split], atom[split], pieces[split], first[split]
        rest = survey.shapes.copy()
        for k in range(len(atom)):
            if not first[k]:
                pieces[k] = polygonal(np.array([pieces[k] & rest[atom[k]]]))[0]
            rest[atom[k]] = rest[atom[k]] - shapes[shape[k]]
        broken = np.unique(atom)
        left = broken[shapely.area(rest[broken]) > _HAIR * area[broken]]
        parts, row = polygon_parts(np.append(pieces, rest[left]))
        parent, shape = np.append(atom, left)[row], np.append(shape, np.full(len(left), -1))[row]

        kept = np.setdiff1d(np.arange(len(area)), broken)
        result = survey.take(np.append(kept, parent))
        if len(parts):
            counts = self.source.tally(parts).counts
            result.shapes[len(kept) :], result.counts[len(kept) :] = parts, counts
            # A share that smoothing brought from elsewhere is spread by area.
            given = survey.counts[parent] / survey.counts.sum()
            brought = (survey.shares[parent] - given).clip(0) + 1e-12
            weights = counts / survey.counts.sum() + brought * shapely.area(parts) / area[parent]
            result.shares[len(kept) :] *= weights / sum_by(parent, weights, len(area))[parent]
        return result, np.append(owner[kept], shape), np.append(kept, parent)

    def of_units(self, survey: Survey, units: Shapes) -> Survey:
        """The survey whose atoms are some whole units."""
        xy = inner_points(units)
        pieces, unit, _ = self.cut(survey, units, xy)
        # A unit too small to cut an atom takes its travel from the nearest, and has no demand.
        missed = np.setdiff1d(np.arange(len(units)), unit)
        nearest = KDTree(pieces.xy).query(xy[missed])[1]
        pieces = pieces.take(np.append(np.arange(len(unit)), nearest))
        real = np.arange(len(pieces.xy)) < len(unit)
        pieces = replace(pieces, counts=pieces.counts * real, shares=pieces.shares * real)
        return pieces.merged(np.append(unit, missed), units, xy)


def _filled_in(tally: Contents, xy: Floats) -> Contents:
    """A stop in an atom that has had none is like the stops around it."""
    known = np.flatnonzero(tally.counts)
    if not len(known):
        return tally
    near = known[KDTree(xy[known]).query(xy, k=range(1, min(_ALIKE, len(known)) + 1))[1]]
    stay, load = (
        np.where(tally.counts > 0, each, np.average(each[near], axis=1, weights=tally.counts[near]))
        for each in (tally.stay, tally.load)
    )
    return tally._replace(stay=stay, load=load)


def _middles(shapes: Shapes, points: Floats, atom: Ints) -> Floats:
    """Of the points in each atom, the one nearest to their mean; or else the atom's own middle."""
    xy, found = inner_points(shapes), np.bincount(atom, minlength=len(shapes))
    means = np.column_stack([sum_by(atom, side, len(xy)) for side in points.T])
    off = np.hypot(*(points - means[atom] / found[atom, None]).T)
    inwards = np.argsort(-off, kind="stable")
    xy[atom[inwards]] = points[inwards]
    return xy
