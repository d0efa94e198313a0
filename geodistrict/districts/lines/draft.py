"""The steps that `plan` and `evaluate` share on the way from inputs to a `Plan`."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import shapely

from geodistrict.arrays import Ints, Shapes
from geodistrict.districts.given import ALONE, GivenDistricts, read_districts
from geodistrict.districts.lines.posing import fleet_ratio, pose
from geodistrict.districts.lines.scoring import TOLERANCE, scored_plan
from geodistrict.districts.plan import Plan
from geodistrict.errors import InputError
from geodistrict.geometry.polygons import polygonal, union
from geodistrict.geometry.tiling import gaps_and_overlaps
from geodistrict.io.formats.layers import Source
from geodistrict.io.inputs.depots import place_depots
from geodistrict.io.inputs.units import UnitMap, Units, read_units
from geodistrict.io.notes import Notes
from geodistrict.records.demand import Demand, require_demand
from geodistrict.records.plan import PlanRecord
from geodistrict.search.diagrams.problem import BestDiagram, DiagramProblem
from geodistrict.text import listing
from geodistrict.workload.census import census_terms
from geodistrict.workload.model import Rates

if TYPE_CHECKING:
    from geodistrict.search.atoms.whole_units import Assignment, UnitSearch

_NOTABLE = 0.01  # of demand


@dataclass(eq=False)
class Draft:
    """A plan in the making. `facts` go into its summary."""

    problem: DiagramProblem
    depots: gpd.GeoDataFrame
    demand: Demand
    units: UnitMap | None
    notes: Notes
    facts: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def start(
        cls,
        depots: gpd.GeoDataFrame,
        demand: Demand,
        units: Units | Source | None,
        *,
        t: float | None,
        customers: float | None,
        capacity: float | None,
        **settings: Any,
    ) -> "Draft":
        """Check every input, before any time goes into a search. `settings` are `pose`'s."""
        require_demand(demand)
        t = fleet_ratio(t, customers, capacity)
        depots, warnings = place_depots(depots, demand)
        problem = pose(depots, demand, t=t, **settings)
        notes = Notes(warnings=[*demand.warnings, *warnings])
        found = None if units is None else read_units(units, demand, list(depots["name"]), notes)
        facts = {"customers": customers, "capacity": capacity}
        return cls(problem, depots, demand, found, notes, facts)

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

    def unit_search(self, units: UnitMap) -> "UnitSearch":
        """The search among whole units, which can only serve the demand that they cover."""
        from geodistrict.search.atoms.whole_units import UnitSearch  # It brings in SciPy.

        search = UnitSearch(
            self.problem, units.land, units.locks, free_depots=self.problem.free_depots
        )
        if search.covered < _NOTABLE:
            raise InputError(f"{units.name} covers next to no demand. Check the file and its CRS.")
        if search.covered < 1 - _NOTABLE:
            self.notes.warn(
                f"{units.name} covers only {search.covered:.0%} of "
                f"{'demand' if self.demand.density else 'the region'}. No district serves the "
                "rest, so workloads look lighter. To plan for these alone, give them as --region."
            )
        return search

    def in_region(self, shapes: Shapes) -> Shapes:
        """Shapes cut to the region."""
        return polygonal(shapely.intersection(shapes, self.demand.region))

    def note_coverage(self, shapes: Shapes) -> None:
        """Record how far some shapes are from tiling the region."""
        region, inside = self.demand.region, self.in_region(shapes)
        coverage = {"outside_km2": (union(shapes) - region).area / 1e6}
        for fault, shape in zip(("gap", "overlap"), gaps_and_overlaps(inside, region), strict=True):
            share, total = self.share_in(np.array([shape])), self.demand.total
            coverage[f"{fault}_km2"] = shape.area / 1e6
            coverage[f"{fault}_demand"] = None if share is None or not total else share * total
        self.facts["coverage"] = coverage

    def note_faults(self, assignment: "Assignment") -> None:
        """Warn where whole units could not be what was promised."""
        names = self.depots["name"].to_numpy()
        faults = {
            "Not in one piece: the district of {}.": assignment.split,
            "Another depot has the unit in which these depots stand: {}.": assignment.displaced,
            "No unit goes to {}. Smaller units would let more depots share the work.": (
                np.flatnonzero(shapely.is_empty(assignment.districts))
            ),
        }
        for message, depots in faults.items():
            if len(depots):
                self.notes.warn(message.format(listing(names[depots], 5)))
        if assignment.stop:
            self.facts.setdefault("status", assignment.stop)
            self.notes.warn("The search among whole units ended early, so it may do better.")

    def share_in(self, shapes: Shapes) -> float | None:
        """The share of demand in some shapes, if there is a census."""
        if not (density := self.demand.density):
            return None
        origins = np.tile(self.demand.mean, (len(shapes), 1))
        return float(census_terms(density, polygonal(shapes), origins).share.sum())

    def moved_share(self, before: Shapes, after: Shapes) -> float | None:
        """The share of demand that has another depot `after` than it had `before`."""
        return self.share_in(shapely.difference(after, before))

    def finish(
        self,
        districts: Shapes,
        *,
        solution: BestDiagram | None = None,
        labels: Ints | None = None,
        against: GivenDistricts | None = None,
    ) -> Plan:
        """Score the districts, and compare them with those in force."""
        plan = scored_plan(self.problem, self.depots, self.demand, districts, solution=solution)
        if against:
            self.facts["baseline"] = self._baseline(against, districts)
        table = land = None
        if self.units and labels is not None:
            table = self.units.listing(labels, list(self.depots["name"]))
            ids = self.units.ids[self.units.inside].to_numpy(dtype=object)
            columns = {"id": ids, "depot": labels, "lock": self.units.locks}
            land = gpd.GeoDataFrame(columns, geometry=self.units.land, crs=self.demand.crs)
        summary = plan.summary | self.facts | {"warnings": list(self.notes.warnings)}
        return replace(plan, summary=summary, units=table, unit_land=land)

    def _baseline(self, given: GivenDistricts, districts: Shapes) -> dict[str, Any]:
        problem, shapes = self.problem, self.in_region(given.shapes)
        columns = {"workload_km": problem.workloads(shapes, TOLERANCE) / 1000}
        if problem.density:
            terms = census_terms(problem.density, shapes, problem.depots)
            columns["census_workload_km"] = terms.workload(Rates.at(problem.t)) / 1000
        unknown = {"census_workload_km": None}
        return {
            "name": given.name,
            **unknown,
            **{key: float((km / problem.vehicles).max()) for key, km in columns.items()},
            "moved_share": self.moved_share(shapes, districts),
            "districts": [
                {"name": name, **unknown, **{key: float(km[k]) for key, km in columns.items()}}
                for k, name in enumerate(self.depots["name"])
            ],
        }
