"""What a map's edit mode needs, packed small. assets/editor/ unpacks it when editing starts."""

import base64
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import folium
import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike

from geodistrict.arrays import Bools, Floats, Ints, Shapes
from geodistrict.geometry.polygons import polygon_parts
from geodistrict.io.outputs.globe import lonlat
from geodistrict.io.outputs.tables import plain
from geodistrict.report.maps.web import add_program

_GRID = 2**18  # steps across the map
_MOST_CORNERS = 600_000
# An amount is kept as its logarithm in these steps, so any sum is right to half of one: 0.02 %.
_LOG_STEP = 4e-4
_NOTHING = -(2**15)


@dataclass(frozen=True, eq=False)
class Measure:
    """A figure that adds up over areas.

    Attributes:
        name: The words that follow a number.
        amounts: One for each area; or where depots differ, rows like the tariff's `depots`.
        most: Each depot's limit.
        most_each: The limit of a territory.
        tolerance: The share by which a district or territory may stray from its even share.
    """

    name: str
    amounts: Floats
    most: Floats | None = None
    most_each: float = np.inf
    tolerance: float | None = None

    def content(self, own: Bools) -> dict[str, Any]:
        """`own` marks the amounts of the plan as it stands, which are kept unrounded."""
        limits = {"most": self.most, "mostEach": self.most_each, "tolerance": self.tolerance}
        base, content = self.amounts, {"name": self.name, **plain(limits)}
        if self.amounts.ndim == 2:
            base, largest = (self.amounts * own).sum(axis=0), self.amounts.max(axis=0)
            base = np.where(base > 1e-5 * largest, base, largest)
            with np.errstate(divide="ignore", invalid="ignore"):
                steps = np.log(self.amounts / base) / _LOG_STEP
            steps = np.where(steps > _NOTHING, steps.round(), _NOTHING)
            content["steps"] = packed(steps, "int16")
        return content | {"base": packed(base, "float32")}


@dataclass(frozen=True, eq=False)
class Tariff:
    """What each area would add to each of some depots.

    Attributes:
        depots: Rows of a depot for each area. The other tables have the same shape.
        measures: The first is drawn as a bar.
        barred: Where the depot has no way to the area.
        faults: Where it breaks a rule, by the words for that.
        fixed: For each district and then each territory, figures that the page cannot work out.
    """

    depots: Ints
    measures: Sequence[Measure]
    barred: Bools
    faults: Mapping[str, Bools]
    fixed: Sequence[Mapping[str, float]]

    def content(self, labels: Ints, count: int) -> dict[str, Any]:
        """Given each area's depot, and the number of depots."""
        flags = sum(pairs << bit for bit, pairs in enumerate([self.barred, *self.faults.values()]))
        return {
            "depots": packed(self.depots, "int16") if len(self.depots) < count else None,
            "measures": [measure.content(self.depots == labels) for measure in self.measures],
            "logStep": _LOG_STEP,
            "flags": packed(flags, "uint8"),
            "faults": list(self.faults),
            "fixed": plain(list(self.fixed)),
        }


def packed(values: ArrayLike, kind: str) -> dict[str, str]:
    """An array as text. All first bytes go together, then all second ones, which deflates well."""
    flat = np.ascontiguousarray(values, dtype=np.dtype(kind).newbyteorder("<")).ravel()
    planes = flat.view(np.uint8).reshape(len(flat), flat.itemsize).T.tobytes()
    deflater = zlib.compressobj(1, strategy=zlib.Z_RLE)
    data = deflater.compress(planes) + deflater.flush()
    return {"packed": kind, "data": base64.b64encode(data).decode()}


def packed_shapes(shapes: Shapes, crs: pyproj.CRS) -> dict[str, Any]:
    """Closed rings on a grid in Web Mercator, as steps from corner to corner."""
    tolerance = np.sqrt(np.median(shapely.area(shapes))) / 50
    for _ in range(4):
        if shapely.get_num_coordinates(shapes).sum() <= _MOST_CORNERS:
            break
        shapes, tolerance = shapely.coverage_simplify(shapes, tolerance), 3 * tolerance
    parts, area = polygon_parts(shapes)
    rings, part = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
    points = shapely.get_coordinates(rings)
    middle = lonlat((points.min(axis=0) + points.max(axis=0))[None] / 2, crs)[0, 0]
    lon, lat = np.radians(lonlat(points, crs, around=middle)).T
    xy = np.column_stack([lon, -np.arcsinh(np.tan(lat))])
    origin, step = xy.min(axis=0), np.ptp(xy, axis=0).max() / _GRID
    steps = np.diff(((xy - origin) / step).round().astype(np.int32), axis=0, prepend=0)
    return {
        "origin": origin.tolist(),
        "step": step,
        # The sign goes in the lowest bit, so that the high bytes are zeros.
        "steps": packed(2 * np.abs(steps) + (steps < 0), "int32"),
        "corners": packed(shapely.get_num_coordinates(rings), "int32"),
        "rings": packed(np.bincount(area[part], minlength=len(shapes)), "int32"),
    }


def add_editor(chart: folium.Map, content: Mapping[str, Any]) -> None:
    """Add the edit mode to a map from `web_map`."""
    add_program(chart, "editor", "offerEditing", content)
