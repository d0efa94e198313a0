"""The inputs of a plan in hours: read at the door, checked together, and with their defaults."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from geodistrict.arrays import Floats, Shapes, sum_by
from geodistrict.districts.given import ALONE, GivenDistricts, read_districts
from geodistrict.districts.hours import options as usual
from geodistrict.districts.hours.options import HoursOptions
from geodistrict.districts.hours.sources import (
    assumed_speed,
    drivers_of,
    given_times,
    roads_around,
    stop_source,
)
from geodistrict.districts.hours.stops import counts_in
from geodistrict.districts.hours.surveying import Surveyor
from geodistrict.districts.hours.watch import Watch
from geodistrict.errors import InputError
from geodistrict.geometry.locate import atom_of
from geodistrict.geometry.polygons import polygonal
from geodistrict.io import limits
from geodistrict.io.formats.layers import Source
from geodistrict.io.inputs.depots import place_depots
from geodistrict.io.inputs.units import UnitMap, Units, read_units
from geodistrict.io.notes import Notes
from geodistrict.records.demand import Demand
from geodistrict.records.orders import Orders
from geodistrict.records.plan import PlanRecord
from geodistrict.records.roads import Roads
from geodistrict.search.atoms.hours import Survey
from geodistrict.travel.model import Travel
from geodistrict.travel.straight import DETOUR, StraightLines

_NOTABLE = 0.01  # of demand


@dataclass(frozen=True, eq=False, kw_only=True)
class HoursInputs:
    """Everything, in the demand's CRS.

    Attributes:
        vehicles: What each depot's hours are divided by.
        territories: How many each depot has, 0 standing for as few as fit the day; or None.
        times: The given round trips from each depot to each whole unit, or None.
        facts: What the plan's summary says of all this.
    """

    options: HoursOptions
    depots: gpd.GeoDataFrame
    demand: Demand | Orders
    units: UnitMap | None
    roads: Roads | None
    times: Floats | None
    surveyor: Surveyor
    vehicles: Floats
    territories: Floats | None
    notes: Notes
    watch: Watch
    facts: dict[str, Any]

    @classmethod
    def of(
        cls,
        depots: gpd.GeoDataFrame,
        demand: Demand | Orders,
        units: Units | Source | None,
        options: HoursOptions,
        *,
        t: float | None = None,
        progress: Callable[[Any], None] | None = None,
        among: int | None = None,
    ) -> "HoursInputs":
        """From depots as `read_depots` gives them. Any file among the options is read here.

        With `among`, they are sites that are placed already, and at most so many will open.
        """
        options.check(t)
        watch = Watch(options.time_limit, progress)
        watch.show(stage="Reading")
        assumed: list[str] = []
        source = stop_source(demand, options, assumed)
        remedy = "Plan the region in parts."
        limits.require_within(
            usual.MOST_DEPOTS, among or len(depots), "depots", name="A plan in hours", remedy=remedy
        )
        warnings = depots.attrs["warnings"]
        if among is None:
            depots, warnings = place_depots(depots, demand, may_share=True)
        notes, names = Notes(warnings=[*demand.warnings, *warnings]), list(depots["name"])
        if fault := depots.attrs["bad_limit"]:
            raise InputError(fault)
        found = None if units is None else read_units(units, demand, names, notes)
        spots, roads, times = shapely.get_coordinates(depots.geometry), None, None

        travel: Travel
        if options.roads is not None:
            roads = roads_around(options.roads, demand, depots)
            notes.keep(roads.warnings)
            travel, described = roads.travel(demand.crs), {"kind": "roads", **roads.source}
        else:
            if options.times is not None:
                times = given_times(options.times, names, found, notes)
            speed = options.speed or assumed_speed(times, spots, found, assumed)
            travel = StraightLines(speed / 3.6)
            kind = "straight" if times is None else "times"
            described = {"kind": kind, "speed_kmh": speed, "detour": DETOUR}

        vehicles, territories = drivers_of(depots, options, assumed, among)
        workday = options.workday
        if workday is None and territories is not None and not territories.all():
            workday = usual.WORKDAY_HOURS
            assumed.append(f"a working day of {workday:g} hours (--workday)")
        assert options.capacity is not None
        surveyor = Surveyor(
            demand.region,
            spots,
            source,
            travel,
            options.capacity,
            3600 * (workday or np.inf),
            options.seed,
        )
        facts = {
            "customers": source.per_day,
            "capacity": options.capacity,
            "service_min": source.stay / 60,
            "workday": workday,
            "travel": described,
            "free_depots": options.free_depots,
            "balance": options.tolerances(),
            "seed": options.seed,
            "assumed": assumed,
        }
        return cls(
            options=options, depots=depots, demand=demand, units=found, roads=roads, times=times,
            surveyor=surveyor, vehicles=vehicles, territories=territories, notes=notes, watch=watch,
            facts=facts,
        )  # fmt: skip

    @property
    def names(self) -> list[str]:
        return list(self.depots["name"])

    @property
    def parts(self) -> int:
        """About how many districts or territories there will be."""
        if self.territories is None:
            return len(self.depots)
        # Before any trip is timed, a stop is guessed to take two minutes of driving.
        days = (
            self.facts["customers"] * (self.facts["service_min"] + 2) * 60 / self.surveyor.workday
        )
        return int(
            min(
                max(self.territories.clip(1).sum(), days * (not self.territories.all())),
                usual.MOST_TERRITORIES,
            )
        )

    def on_units(self, cells: Survey) -> Survey:
        """The survey of the whole units, if there are any, with the times given for them."""
        if self.units is None:
            return cells
        survey = self.surveyor.of_units(cells, self.units.land)
        if (covered := survey.shares.sum()) < _NOTABLE:
            raise InputError(f"{self.units.name} covers next to no demand. Check it and its CRS.")
        if covered < 1 - _NOTABLE:
            self.notes.warn(
                f"{self.units.name} covers only {covered:.0%} of demand. No district serves the "
                "rest, so hours look lighter. To plan for these alone, give them as --region."
            )
        if self.times is None:
            return survey
        metres = np.where(np.isfinite(self.times), survey.metres, np.inf)
        return replace(survey, seconds=self.times, outward=self.times / 2, metres=metres)

    def read(
        self,
        districts: Source | PlanRecord,
        *,
        crs: Any,
        layer: str | None = None,
        flag: str = ALONE,
    ) -> GivenDistricts:
        """Districts that exist already. `flag` says how to choose among layers."""
        return read_districts(
            districts, self.depots, self.demand.region, units=self.units, crs=crs, layer=layer,
            flag=flag, notes=self.notes,
        )  # fmt: skip

    def in_region(self, shapes: Shapes) -> Shapes:
        """Shapes cut to the region."""
        return polygonal(shapely.intersection(shapes, self.demand.region))

    def share_moved(self, before: Shapes, after: Shapes, cells: Survey) -> float:
        """The share of demand that has another depot `after` than it had `before`."""
        gained = polygonal(shapely.difference(after, before))
        return float(self.surveyor.source.tally(gained).counts.sum() / cells.counts.sum())

    def attribute(self, column: str, atoms: Shapes) -> Floats:
        """Each atom's amount of a column of the units, or else of the demand or the orders."""
        if self.units and (values := self.units.amounts(column)) is not None:
            return values
        if self.demand.column is None:
            raise InputError(
                f"--balance {column} needs a column of that name in the file of the demand, the "
                "orders or the --units."
            )
        if isinstance(self.demand, Demand):
            spread = self.demand.column(column)
            return counts_in(spread, atoms) if spread.total else np.zeros(len(atoms))
        atom = atom_of(atoms, self.demand.xy)
        return sum_by(atom + 1, self.demand.column(column), len(atoms) + 1)[1:]
