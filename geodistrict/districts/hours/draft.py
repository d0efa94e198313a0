"""The steps that `plan`, `evaluate` and `site` share on the way from inputs to a table."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geodistrict.arrays import Ints
from geodistrict.districts.hours.checking import Check, route_days
from geodistrict.districts.hours.inputs import HoursInputs
from geodistrict.districts.hours.rules import Rules
from geodistrict.districts.hours.smoothing import Smoothing
from geodistrict.districts.hours.stops import FITTING
from geodistrict.districts.hours.watch import Watch
from geodistrict.geometry.atoms import atom_borders, set_apart
from geodistrict.geometry.curves import along_curve
from geodistrict.search.atoms.hours import Survey
from geodistrict.search.atoms.labelling import Board, find_footholds, find_seats
from geodistrict.vehicles.routes.timed import Driven


@dataclass(frozen=True, eq=False)
class Layout:
    """Each atom's depot and territory, or -1; and the depot of each territory, if there are any."""

    labels: Ints
    territory: Ints | None = None
    owners: Ints | None = None

    def routed(self, depots: int) -> tuple[Ints, Ints]:
        """The parts that are routed each by itself: every atom's, and every part's depot."""
        if self.territory is None or self.owners is None:
            return self.labels, np.arange(depots)
        return self.territory, self.owners


@dataclass(eq=False)
class HoursDraft:
    """A plan in the making. `facts` go into its summary.

    Attributes:
        cells: The finest atoms. With whole units, the survey's are those instead.
        uncorrected: The table before any day was routed.
        survey: The table as it stands. Routed days correct it.
    """

    given: HoursInputs
    cells: Survey
    uncorrected: Survey
    survey: Survey
    smoothing: Smoothing
    facts: dict[str, Any] = field(default_factory=dict)
    _routed: dict[Any, Driven] = field(default_factory=dict)

    @classmethod
    def start(cls, given: HoursInputs) -> "HoursDraft":
        """Make the atoms and their table."""
        given.watch.show(stage="Timing trips")
        cells, smoothing = given.surveyor.survey(given.parts, progress=given.watch.note)
        survey = given.on_units(cells)
        return cls(given, cells, survey, survey.bare(), smoothing)

    @property
    def watch(self) -> Watch:
        return self.given.watch

    @property
    def depots(self) -> gpd.GeoDataFrame:
        return self.given.depots

    @cached_property
    def order(self) -> Ints:
        """The atoms along a curve."""
        return along_curve(self.survey.xy)

    @cached_property
    def rules(self) -> Rules:
        given, survey = self.given, self.survey
        locks = given.units.locks if given.units else np.full(len(survey.xy), -1)
        tolerances = given.options.tolerances()
        attributes = pd.DataFrame(
            {name: given.attribute(name, survey.shapes) for name in tolerances}
        )
        total = float(self.cells.counts.sum())
        return Rules(self.depots, given.vehicles, total, locks, attributes, tolerances)

    @cached_property
    def board(self) -> Board:
        """The atoms as local moves see them."""
        survey, spots = self.survey, self.given.surveyor.depots
        # Of several depots in one whole unit, only the first can keep it.
        first = np.isin(np.arange(len(spots)), np.unique(self._stands, return_index=True)[1])
        seats = np.where(first & (not self.given.options.free_depots), self._stands, -1)
        borders, footholds = (
            atom_borders(survey.shapes, survey.xy),
            find_footholds(survey.shapes, spots),
        )
        return Board(survey.shapes, borders, survey.shares, self.rules.locks, seats, footholds)

    @cached_property
    def _stands(self) -> Ints:
        """The atom that each depot stands in, or -1."""
        spots = self.given.surveyor.depots
        return find_seats(self.survey.shapes, spots if self.given.units else set_apart(spots))

    def holders(self, labels: Ints) -> Ints:
        """The district that each depot stands in, or -1."""
        return np.append(labels, -1)[self._stands]

    def route(self, layout: Layout, use: int, *, rough: bool = False) -> Check | None:
        """Routed days, unless none are wanted or the time is up."""
        labels, owners = layout.routed(len(self.depots))
        days = self.given.options.check_days
        if days != 0 and self.given.options.times is None:
            self.watch.show(stage="Routing days" if use == FITTING else "Routing fresh days")
            with self.watch.clock.running():
                self.watch.clock.tick()
                return route_days(
                    self.given.surveyor, self.survey, labels, owners, days=days, use=use,
                    executor=self.given.options.executor, progress=self.watch.count,
                    known=self._routed, rough=rough,
                )  # fmt: skip
        return None

    def correct(self, layout: Layout, *, rough: bool = False) -> Check | None:
        """Make the table meet routed days in some districts."""
        if check := self.route(layout, FITTING, rough=rough):
            self.survey = check.corrected(self.survey, layout.routed(len(self.depots))[0])
        return check
