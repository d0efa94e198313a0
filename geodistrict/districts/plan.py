"""A finished plan: its figures, its map and its folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from geodistrict.districts.folder import read_plan, write_plan
from geodistrict.districts.lines.posing import problem_of
from geodistrict.errors import InputError
from geodistrict.io.outputs.exports import SUFFIXES, export_districts
from geodistrict.io.outputs.guard import check_file
from geodistrict.io.outputs.saving import StrPath
from geodistrict.records.plan import PlanRecord
from geodistrict.text import listing
from geodistrict.workload.cases import WorstCase

if TYPE_CHECKING:
    import folium
    from matplotlib.axes import Axes

_PICTURES = (".png", ".svg", ".pdf")


@dataclass(frozen=True, eq=False, repr=False)
class Plan(PlanRecord):
    """Districts for some depots, with their workloads and what is proved about them.

    Attributes:
        districts: A GeoDataFrame with a row for each depot, in the depots' order.
        depots: The depots, in the same CRS.
        nearest: The nearest-depot plan, with the columns of `districts`.
        demand: The demand that the plan was made for.
        summary: The figures of plan.json.
        worst_cases: Where demand lies in each district's worst case, or None.
        units: For a plan of whole units, each unit's identifier and `district`; or None.
    """

    @property
    def workload_km(self) -> float:
        """The proved upper value of the busiest depot's workload."""
        self._require_lines("workload_km", "Use `hours`, or the `km` column of `districts`.")
        return float(self.summary["workload_km"])

    @property
    def hours(self) -> float | None:
        """For a plan in hours, the busiest depot's ordinary day: per vehicle, if depots differ."""
        return self.summary.get("hours")

    @property
    def total_hours(self) -> float | None:
        """For a plan in hours, the ordinary day of all depots together."""
        return self.summary.get("total_hours")

    @property
    def worst_hours(self) -> float | None:
        """For a plan in hours, the proved upper value of the largest worst case."""
        return self.summary.get("worst_hours")

    @property
    def lower_bound_hours(self) -> float | None:
        """No partition of any shape has fewer `hours`, by the plan's own table."""
        return self.summary.get("lower_bound_hours")

    @property
    def lower_bound_km(self) -> float | None:
        """No allowed power diagram does better, though whole units may. None if only scored."""
        return self.summary.get("lower_bound_km")

    @property
    def gap(self) -> float | None:
        """The share of `workload_km`, or of `hours`, that lies above its lower bound."""
        return self.summary.get("gap")

    @property
    def status(self) -> str:
        """One of `optimal`, `time_limit`, `interrupted` and `evaluated`.

        A search in hours that runs to its end with a wider gap than was asked is `finished`.
        """
        return str(self.summary["status"])

    def worst_case(self, name: str, *, tolerance: float = 1e-3) -> WorstCase:
        """The demand that is hardest for the named depot, under the plan's model. In metres."""
        self._require_lines("worst_case", "Its `districts` have `worst_hours`.")
        names = list(self.districts["name"])
        if name not in names:
            raise InputError(f"The plan has no depot named {name!r}. It has {listing(names)}.")
        row = np.array([names.index(name)])
        district = self.districts.geometry.to_numpy()[row]
        return problem_of(self).model().worst_cases(district, tolerance, row)[0]

    def explore(self, *, basemap: bool | str = False) -> "folium.Map":
        """The interactive map. Only `basemap`, True or a provider of tiles, needs a network."""
        if self.in_hours:
            from geodistrict.districts.hours.pages.map import hours_map

            return hours_map(self, basemap=basemap)
        from geodistrict.districts.lines.pages.map import plan_map

        return plan_map(self, basemap=basemap)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the districts on `ax`, or else on a new pyplot figure."""
        from geodistrict.districts.pages.plot import plot_plan

        return plot_plan(self, ax=ax, pyplot=True)

    def export(self, path: StrPath, *, territories: bool = False) -> None:
        """Write the districts or their map, whole or not at all, in place of any earlier file.

        Args:
            path: Its suffix names the format: .shp, .zip (a zipped shapefile), .kml, .gpkg,
                .geojson or .csv for the districts; .png, .svg or .pdf for the map. A .gpkg, a
                .kml and the map also hold any territories.
            territories: Write the territories in place of the districts.
        """
        if territories and self.territories is None:
            raise InputError("The plan has no territories. Plan again with --territories K.")
        check_file(path, result=self)
        suffix = Path(path).suffix.lower()
        if suffix in SUFFIXES:
            from geodistrict.report.colours import district_colours

            export_districts(self, path, colours=district_colours, territories=territories)
        elif suffix in _PICTURES:
            from geodistrict.districts.pages.plot import plot_plan
            from geodistrict.report.maps.plot import save_figure

            save_figure(plot_plan(self), path)
        else:
            known = ", ".join(SUFFIXES + _PICTURES)
            raise InputError(f"Cannot export to {path}. End the name in one of {known}.")

    def save(self, folder: StrPath, *, basemap: bool | str = False) -> None:
        """Write the plan folder, whole or not at all, in place of any earlier plan."""
        from geodistrict.report.page import to_html

        if self.in_hours:
            from geodistrict.districts.hours.pages.report import hours_report as report
        else:
            from geodistrict.districts.lines.pages.report import plan_report as report

        chart, pages = self.explore(basemap=basemap), {"report.html": report(self)}
        if self.editable:
            from geodistrict.districts.pages.editor import make_editable
            from geodistrict.districts.pages.sheets import plan_sheets

            make_editable(chart, self)
            pages["sheets.html"] = plan_sheets(self)
        write_plan(self, folder, pages={"map.html": to_html(chart), **pages})

    def _require_lines(self, member: str, remedy: str) -> None:
        if self.in_hours:
            raise InputError(f"A plan in hours has no `{member}`. {remedy}")

    def __repr__(self) -> str:
        busiest = f"{self.hours:.4g} hours" if self.in_hours else f"{self.workload_km:.4g} km"
        return f"<Plan: {len(self.districts)} districts, {busiest}, {self.status}>"

    def _repr_html_(self) -> str:
        if self.in_hours:
            from geodistrict.districts.hours.pages.report import hours_card

            return hours_card(self)
        from geodistrict.districts.lines.pages.report import plan_card

        return plan_card(self)


def load_plan(folder: StrPath) -> Plan:
    """Read back a folder that `plan`, `evaluate` or `Plan.save` wrote."""
    return Plan(**vars(read_plan(folder)))


def as_plan(plan: Plan | StrPath) -> Plan:
    """The plan itself, or the one in a folder."""
    return plan if isinstance(plan, Plan) else load_plan(plan)
