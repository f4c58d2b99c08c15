"""KML, as Google Earth and ground stations save it."""

from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element

from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from ...values import Floats
from .crs import WGS84
from .features import Feature, features, line, point, polygon
from .names import some_of
from .text import number, one_line
from .xml_tree import child_text, children, tuples

_GEOMETRIES = (
    "polygon",
    "linestring",
    "linearring",
    "point",
    "multigeometry",
    "track",
    "multitrack",
    "model",
)
_PICTURES = ("groundoverlay", "photooverlay")


def read(root: Element, notes: list[str]) -> list[Feature]:
    found: list[Feature] = []
    bare = []
    for placemark, folders in _placemarks(root, None):
        if any(True for _ in children(placemark, *_GEOMETRIES)):
            found += features(partial(_shapes, placemark), _properties(placemark), crs=WGS84, layers=folders)
        else:
            bare.append(child_text(placemark, "name"))
    bare += (child_text(element, "name") for tag in _PICTURES for element in root.iter(tag))
    if bare:
        notes.append(f"pictures, and placemarks with no shape, were not used: {some_of(bare)}")
    if links := [child_text(link, "name") for link in root.iter("networklink")]:
        if not found:
            raise InputError(
                "the KML only links to another file, which is not followed: export the data itself"
            )
        notes.append(f"links to other files are not followed, and may hold obstacles: {some_of(links)}")
    return found


def _placemarks(
    element: Element, folders: tuple[str, ...] | None
) -> Iterator[tuple[Element, tuple[str, ...]]]:
    """With the names of their folders, innermost first. The outermost document's only repeats the file's."""
    if element.tag == "placemark":
        yield element, folders or ()
        return
    if element.tag == "document" and folders is None:
        folders = ()
    elif element.tag in ("document", "folder") and (name := one_line(child_text(element, "name"))):
        folders = (name, *(folders or ()))
    for child in element:
        yield from _placemarks(child, folders)


def _properties(placemark: Element) -> dict[str, object]:
    properties: dict[str, object] = {"description": child_text(placemark, "description")}
    if placemark.find(".//model") is not None:
        properties["kind"] = "model"  # of a building or a mast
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
            case "multitrack" if child_text(element, "interpolate") != "1":
                shapes += _shapes(element)
            case "track" | "multitrack":
                points = [_track_point(coord.text) for coord in element.iter("coord") if coord.text]
                shapes.append(point(points) if len(points) == 1 else line(points))
            case "model":
                place = (element.findtext(f"location/{key}") for key in ("longitude", "latitude"))
                shapes.append(point([number(text) for text in place]))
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


def _track_point(text: str) -> tuple[float, float]:
    values = text.split()
    if not 2 <= len(values) <= 3:
        raise InputError(
            f"a point of its track has {len(values)} values: write longitude, latitude and height"
        )
    return number(values[0]), number(values[1])


def _rings(element: Element, tag: str) -> list[Floats]:
    return [_points(ring) for boundary in children(element, tag) for ring in children(boundary, "linearring")]


def _points(element: Element) -> Floats:
    return tuples(child_text(element, "coordinates"))
