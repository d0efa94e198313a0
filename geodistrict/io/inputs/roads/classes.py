"""The classes of road, and how fast each is. One table serves all places."""

from typing import NamedTuple


class RoadClass(NamedTuple):
    """A class's speed between junctions, its importance, and whether a vehicle may stop on it."""

    kmh: float
    rank: int
    stops: bool = True


CLASSES = {
    "motorway": RoadClass(90, 0, stops=False),
    "motorway_link": RoadClass(45, 1, stops=False),
    "trunk": RoadClass(80, 1),
    "trunk_link": RoadClass(40, 2, stops=False),
    "primary": RoadClass(60, 2),
    "primary_link": RoadClass(30, 3),
    "secondary": RoadClass(50, 3),
    "secondary_link": RoadClass(25, 4),
    "tertiary": RoadClass(40, 4),
    "tertiary_link": RoadClass(20, 5),
    "unclassified": RoadClass(25, 5),
    "residential": RoadClass(25, 5),
    "road": RoadClass(25, 5),
    "living_street": RoadClass(10, 6),
    "service": RoadClass(15, 6),
    "ferry": RoadClass(10, 4, stops=False),
}
UNKNOWN = "road"
"""The class of a line that names none that we know."""

NOT_FOR_VANS = {
    *("footway", "path", "cycleway", "bridleway", "steps", "pedestrian", "corridor", "platform"),
    *("elevator", "via_ferrata", "busway", "bus_guideway", "bus_stop", "raceway", "escape"),
    *("construction", "proposed", "planned", "abandoned", "disused", "rest_area", "services"),
    *("track", *(f"track_grade{grade}" for grade in range(1, 6))),
}

# The US Census Bureau's feature classes. TIGER files say nothing of direction.
TIGER = {
    "s1100": "motorway",
    "s1200": "primary",
    "s1400": "residential",
    "s1500": "track",
    "s1630": "motorway_link",
    "s1640": "service",
    "s1710": "footway",
    "s1720": "steps",
    "s1730": "service",
    "s1740": "service",
    "s1750": "service",
    "s1780": "service",
    "s1810": "track",
    "s1820": "cycleway",
    "s1830": "bridleway",
    "l4165": "ferry",
}

LIMIT_SHARE = 0.8
"""The share of a posted limit that a van averages between junctions."""
JUNCTION_SECONDS = 2.0
"""The delay where a road meets others of at least its own rank."""
SIGNAL_SECONDS = 2.0
"""The further delay at a traffic signal."""
