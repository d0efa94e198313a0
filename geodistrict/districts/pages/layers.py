"""The layers of a map that are the same for plans of either kind."""

from dataclasses import replace
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import shapely

from geodistrict.arrays import Bools, Floats, Shapes
from geodistrict.geometry.density import Density
from geodistrict.records.plan import PlanRecord
from geodistrict.report import colours
from geodistrict.report.colours import ALERT, INK, RULE, classify, district_colours
from geodistrict.report.maps.layers import Layer, Mark, Shading, Style

if TYPE_CHECKING:
    from geodistrict.travel.network import Network

_MANY_DEPOTS = 30
_DEPOT = Style(fill=INK, stroke="#ffffff", width=1.5, radius=5)


def district_marks(table: gpd.GeoDataFrame, figures: list[dict[str, str]]) -> list[Mark]:
    """Named shapes, coloured so that neighbours differ."""
    shapes, names = table.geometry.to_numpy(), list(map(str, table["name"]))
    width = 1.3 if len(shapes) <= _MANY_DEPOTS else 0.8
    return [
        Mark(shape, Style(f"{fill}b3", INK, width), names[i], figures[i], chooses=i)
        for i, (shape, fill) in enumerate(zip(shapes, district_colours(shapes), strict=True))
    ]


def depot_marks(record: PlanRecord, figures: list[dict[str, str]], ranking: list[int]) -> Layer:
    """The depots, which get their labels in the order of `ranking`. An idle one is hollow."""
    names = list(map(str, record.depots["name"]))
    spots, idle = record.depots.geometry.to_numpy(), record.districts.is_empty.to_numpy()
    working = _DEPOT if len(spots) <= _MANY_DEPOTS else replace(_DEPOT, radius=3.5, width=1)
    east, north = _inwards(spots, record.districts.geometry.to_numpy()).T.tolist()
    hollow = replace(working, fill="#ffffff", stroke=INK)
    marks = [
        Mark(
            spots[i],
            hollow if idle[i] else working,
            names[i],
            figures[i],
            label=names[i],
            lean=(east[i], north[i]),
            chooses=i,
        )
        for i in ranking
    ]
    key = [(hollow, "Idle: no district")] if idle.any() else []
    return Layer("Depots", marks, swatch=working, key=key, lasting=True)


def _inwards(spots: Shapes, districts: Shapes) -> Floats:
    """From a depot near its district's edge, the way in: a label must not name a neighbour."""
    reach = np.sqrt(shapely.area(districts)) / 5
    x, y = shapely.get_coordinates(spots).T
    compass = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
    inside = [shapely.contains_xy(districts, x + dx * reach, y + dy * reach) for dx, dy in compass]
    return np.asarray(np.transpose(inside) @ compass, dtype=float)


def demand_layer(density: Density) -> Layer:
    """The census, darker where it is denser."""
    area_km2 = shapely.area(density.units) / 1e6
    # By area the classes would all go to the countryside, and by demand to the town.
    weights = np.sqrt(area_km2 * density.counts)
    level, key = classify(density.counts / area_km2, weights, colours.DEMAND_SHADES)
    return Layer(
        "Demand per km²",
        key=[(Style(shade, RULE), label) for shade, label in key],
        shading=Shading(density.units, level, [shade for shade, _ in key]),
        lasting=True,
    )


def nearest_layer(record: PlanRecord) -> Layer:
    """Only the inner boundaries, each once: dashes drawn twice would run together."""
    style = Style(stroke=ALERT, width=2, dash=(6, 5))
    cells = record.nearest.geometry.to_numpy()
    hairline = 1e-6 * record.demand.region.area**0.5
    first, second = shapely.STRtree(cells).query(cells, "dwithin", distance=hairline)
    first, second = first[first < second], second[first < second]
    widened = shapely.buffer(cells, hairline, join_style="mitre")
    shared = shapely.get_parts(
        shapely.intersection(shapely.boundary(cells)[first], widened[second])
    )
    lines = shapely.MultiLineString(list(shared[shapely.length(shared) > 10 * hairline]))
    return Layer("Nearest-depot boundaries", [Mark(lines, style)], swatch=style, shown=False)


def arteries(network: "Network") -> Bools:
    """For each rank, whether it is within the best quarter of the roads, by length."""
    reached = np.cumsum(np.bincount(network.rank, network.metres))
    return np.asarray(reached <= reached[-1] / 4)
