"""The edit mode of a plan's map."""

import folium
import numpy as np
import shapely

from geodistrict.districts.editing.areas import Areas
from geodistrict.districts.editing.measures import tariff_of, vehicles_of
from geodistrict.geometry.atoms import atom_borders
from geodistrict.records.plan import PlanRecord
from geodistrict.report.colours import DISTRICT_COLOURS, district_colours
from geodistrict.report.maps.editor import add_editor, packed, packed_shapes
from geodistrict.search.atoms.labelling import find_seats


def make_editable(chart: folium.Map, record: PlanRecord) -> None:
    """Give the map of a plan in hours or of whole units its edit mode."""
    areas = Areas.of(record)
    tariff, notes = tariff_of(record, areas), []
    if (priced := len(tariff.depots)) < len(areas.depots):
        notes.append(
            f"To stay small, this page has each area's figures for its {priced} nearest depots. "
            "Give it to another, and that district's figures are out of date until you apply "
            "the edits."
        )
    if not record.in_hours and _cuts_units(record, areas):
        notes.append("The districts cut through units. Here each goes whole to its main district.")
    parts = record.districts if record.territories is None else record.territories
    colours = dict(zip(parts["name"], district_colours(parts.geometry.to_numpy()), strict=True))
    first, second, _ = atom_borders(areas.shapes, areas.middles)
    seats = find_seats(areas.shapes, shapely.get_coordinates(record.depots.geometry))
    depots = zip(areas.depots, vehicles_of(record).tolist(), seats.tolist(), strict=True)
    content = {
        "stamp": areas.stamp,
        "ids": areas.ids,
        "shapes": packed_shapes(areas.shapes, record.demand.crs),
        "borders": packed(np.column_stack([first, second]), "int32"),
        "part": packed(areas.part, "int32"),
        "locked": packed(areas.locked, "uint8"),
        "depots": [{"name": name, "vehicles": count, "seat": seat} for name, count, seat in depots],
        "parts": [
            {"name": name, "depot": depot, "colour": colours.get(name, DISTRICT_COLOURS[0])}
            for name, depot in zip(areas.names, areas.owners.tolist(), strict=True)
        ],
        "hasTerritories": areas.has_territories,
        "tariff": tariff.content(areas.labels, len(areas.depots)),
        "notes": notes,
    }
    add_editor(chart, content)


def _cuts_units(record: PlanRecord, areas: Areas) -> bool:
    whole = np.bincount(areas.labels + 1, shapely.area(areas.shapes), len(areas.depots) + 1)[1:]
    return not np.allclose(whole / 1e6, record.districts["area_km2"], rtol=1e-3)
