"""Districts and their depots as KML, in colour."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

import geopandas as gpd
import shapely

from geodistrict.arrays import Shapes
from geodistrict.io.outputs.globe import on_globe
from geodistrict.io.outputs.tables import attributes, plain

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_kml(
    layers: Mapping[str, gpd.GeoDataFrame],
    depots: gpd.GeoDataFrame,
    path: Path,
    colours: Callable[[Shapes], Sequence[str]] | None,
) -> None:
    """GDAL's own KML has no colours, so that every district would look alike."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _tag(root, "Document")
    for name, frame in layers.items():
        _tag(folder := _tag(document, "Folder"), "name", name)
        fills = colours(frame.geometry.to_numpy()) if colours else [""] * len(frame)
        rows = plain(attributes(frame).to_dict("records"))
        for row, shape, fill in zip(rows, on_globe(frame), fills, strict=True):
            _describe(_tag(folder, "Placemark"), row, shape, fill)
    _tag(folder := _tag(document, "Folder"), "name", "depots")
    for name, spot in zip(depots["name"], depots.geometry.to_crs("EPSG:4326"), strict=True):
        _tag(depot := _tag(folder, "Placemark"), "name", name)
        _coordinates(_tag(depot, "Point"), spot)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _describe(place: Element, row: dict[str, object], shape: shapely.Geometry, fill: str) -> None:
    _tag(place, "name", row.pop("name"))
    if fill:
        _tag(place, "Style/PolyStyle/color", f"99{bytes.fromhex(fill[1:])[::-1].hex()}")
    data = _tag(place, "ExtendedData")
    for column, value in row.items():
        if value is not None:
            _tag(SubElement(data, "Data", name=column), "value", value)
    if not shape.is_empty:
        pieces = _tag(place, "MultiGeometry")
        for piece in shape.geoms:
            polygon = _tag(pieces, "Polygon")
            _coordinates(_tag(polygon, "outerBoundaryIs/LinearRing"), piece.exterior)
            for hole in piece.interiors:
                _coordinates(_tag(polygon, "innerBoundaryIs/LinearRing"), hole)


def _tag(parent: Element, path: str, text: object = "") -> Element:
    for name in path.split("/"):
        parent = SubElement(parent, name)
    parent.text = _NOT_XML.sub("", str(text))
    return parent


def _coordinates(parent: Element, shape: shapely.Geometry) -> None:
    points = shapely.get_coordinates(shape)
    _tag(parent, "coordinates", " ".join(f"{x:.8f},{y:.8f}" for x, y in points))
