"""KML, as Google Earth and ground stations save it."""

from functools import partial
from xml.etree.ElementTree import Element

from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from .features import WGS84, Feature, features, line, point, polygon
from .xml_tree import child_text, children, tuples

_GEOMETRIES = ("polygon", "linestring", "linearring", "point", "multigeometry")


def read(root: Element) -> list[Feature]:
    found: list[Feature] = []
    for placemark in root.iter("placemark"):
        if any(True for _ in children(placemark, *_GEOMETRIES)):
            found += features(partial(_shapes, placemark), _properties(placemark), crs=WGS84)
    if not found and root.find(".//networklink") is not None:
        raise InputError("the KML only links to another file, which is not followed: export the data itself")
    return found


def _properties(placemark: Element) -> dict[str, object]:
    properties: dict[str, object] = {}
    for data in placemark.iter("data"):
        properties[data.get("name", "")] = child_text(data, "value")
    for data in placemark.iter("simpledata"):
        properties[data.get("name", "")] = data.text
    if name := child_text(placemark, "name"):
        properties["name"] = name
    return properties


def _shapes(parent: Element) -> list[BaseGeometry]:
    shapes: list[BaseGeometry] = []
    for element in children(parent, *_GEOMETRIES):
        match element.tag:
            case "multigeometry":
                shapes += _shapes(element)
            case "polygon":
                outer = _rings(element, "outerboundaryis")
                if len(outer) != 1:
                    raise InputError(f"a polygon has {len(outer)} outer boundaries: draw it again")
                shapes.append(polygon(outer + _rings(element, "innerboundaryis")))
            case "linearring":
                shapes.append(polygon([_points(element)]))
            case "linestring":
                shapes.append(line(_points(element)))
            case "point":
                shapes.append(point(_points(element)))
    return shapes


def _rings(element: Element, tag: str) -> list[list[tuple[float, float]]]:
    return [_points(ring) for boundary in children(element, tag) for ring in children(boundary, "linearring")]


def _points(element: Element) -> list[tuple[float, float]]:
    return tuples(child_text(element, "coordinates"))
