"""ISO 11783-10 task data, versions 3 and 4."""

from collections.abc import Callable, Iterator
from functools import partial
from xml.etree.ElementTree import Element

from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from .features import WGS84, Feature, Role, features, line, point, polygon
from .files import File, naming
from .text import excerpt, number
from .xml_tree import children, parse

BOUNDARY = "1"  # kinds of polygon
KEEP_OUT = ("3", "4", "6")  # water, building, obstacle
OUTER_RING, INNER_RING, GUIDANCE_LINE = "1", "2", "5"  # kinds of line
BARRIERS = ("7", "9")  # fence, obstacle
POINT_ROLES = {"3": Role.GATE, "5": Role.OBSTACLE}
AB, A_PLUS, CURVE = "1", "2", "3"  # kinds of pattern; pivots and spirals cannot be followed


def read(root: Element, file: File) -> list[Feature]:
    found: list[Feature] = []
    bare = 0
    for partfield in with_external(root, file, "pfd"):
        if boundaries := _polygons(partfield, BOUNDARY) or _grouped_boundary(partfield):
            found += _features(partfield, boundaries)
        else:
            bare += 1
    if not found:
        raise InputError("the task data holds no field with a boundary: export it with its boundaries")
    if bare:
        file.notes.append(f"{bare} field(s) of the task data have no boundary and were left out")
    return found


def with_external(root: Element, file: File, tag: str) -> Iterator[Element]:
    """The elements of one kind, also from the files that the task data refers to."""
    yield from children(root, tag)
    for reference in dict.fromkeys(element.get("a", "") for element in children(root, "xfr")):
        # An external file is named after the kind of element that it holds.
        if reference.upper().startswith(tag.upper()) or not reference.isalnum():
            if (external := file.beside(f"{reference}.XML")) is None:
                raise InputError(f"{excerpt(reference + '.XML')} is missing: copy the whole TASKDATA folder")
            with naming(external.path.name):
                yield from list(children(parse(external), tag))


def _polygons(parent: Element, *kinds: str) -> list[Element]:
    return [element for element in children(parent, "pln") if element.get("a") in kinds]


def _grouped_boundary(partfield: Element) -> list[Element]:
    """Some terminals keep the only boundary with a group of guidance lines."""
    groups = (_polygons(group, BOUNDARY) for group in children(partfield, "ggp"))
    return next(filter(None, groups), [])


def _features(partfield: Element, boundaries: list[Element]) -> list[Feature]:
    found: list[Feature] = []

    def add(role: Role, name: object, build: Callable[[], list[BaseGeometry]], width: object = None) -> None:
        properties = {"role": role, "name": name, "width": width}
        found.extend(features(build, properties, crs=WGS84, group=group, alternative=role == Role.GUIDANCE))

    group = object()
    name = partfield.get("c") or partfield.get("b") or partfield.get("a")
    add(Role.FIELD, name, partial(_areas, boundaries))
    for element in boundaries:
        if not _rings(element, OUTER_RING):  # a hole that stands alone
            add(Role.OBSTACLE, element.get("b"), partial(_filled, element))
    for element in _polygons(partfield, *KEEP_OUT):
        add(Role.OBSTACLE, element.get("b"), partial(_filled, element))
    for element in children(partfield, "lsg"):
        if element.get("a") in BARRIERS:
            millimetres = element.get("c", "")
            width = int(millimetres[:9]) / 1000 if millimetres.isdecimal() else None
            add(Role.OBSTACLE, element.get("b"), partial(_line, element), width)
        elif element.get("a") == GUIDANCE_LINE:
            add(Role.GUIDANCE, element.get("b"), partial(_line, element))
    for element in children(partfield, "pnt"):
        if role := POINT_ROLES.get(element.get("a", "")):
            add(role, element.get("b"), partial(_point, element))
    for patterns in children(partfield, "ggp"):
        for pattern in children(patterns, "gpn"):
            if pattern.get("c") in (AB, A_PLUS, CURVE) and pattern.find("lsg/pnt") is not None:
                add(Role.GUIDANCE, pattern.get("b") or patterns.get("b"), partial(_pattern, pattern))
    return found


def _rings(element: Element, kind: str) -> list[Element]:
    rings = list(children(element, "lsg"))
    if kind == INNER_RING:
        return [ring for ring in rings if ring.get("a") in (INNER_RING, *BARRIERS)]
    return [ring for ring in rings if ring.get("a") not in (INNER_RING, *BARRIERS)]


def _areas(boundaries: list[Element]) -> list[BaseGeometry]:
    shapes: list[BaseGeometry] = []
    for element in boundaries:
        # Version 3 lets one polygon have several outer rings. A hole outside a ring takes nothing from it.
        holes = [polygon([_points(ring)]) for ring in _rings(element, INNER_RING)]
        for ring in _rings(element, OUTER_RING):
            shell = polygon([_points(ring)])
            inside = [hole.exterior.coords for hole in holes if hole.envelope.intersects(shell.envelope)]
            shapes.append(polygon([shell.exterior.coords, *inside]))
    return shapes


def _filled(element: Element) -> list[BaseGeometry]:
    return [polygon([_points(ring)]) for ring in children(element, "lsg")]


def _line(element: Element) -> list[BaseGeometry]:
    return [line(_points(element))]


def _point(element: Element) -> list[BaseGeometry]:
    return [point(_position(element))]


def _pattern(pattern: Element) -> list[BaseGeometry]:
    points = _points(next(children(pattern, "lsg")))
    if pattern.get("c") == A_PLUS and len(points) == 1:
        from pyproj import Geod

        heading = number(pattern.get("g"), "the heading of an A+ line")
        points.append(Geod(ellps="WGS84").fwd(*points[0], heading, 100)[:2])
    return [line(points)]


def _points(element: Element) -> list[tuple[float, float]]:
    return [_position(child) for child in children(element, "pnt")]


def _position(element: Element) -> tuple[float, float]:
    if element.get("j"):
        raise InputError("its points are kept in a binary file: export the task data with plain points")
    return number(element.get("d"), "a point's longitude"), number(element.get("c"), "a point's latitude")
