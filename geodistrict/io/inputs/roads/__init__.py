"""Read a road network: OpenStreetMap files, layers of lines, and OSMnx graphs."""

from geodistrict.io.inputs.roads.reading import read_roads

__all__ = ["read_roads"]
