"""ISO 11783-10 task data, versions 3 and 4."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from xml.etree.ElementTree import Element

from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from .crs import WGS84
from .features import Build, Feature, Role, features, line, point, polygon
from .files import File, naming
from .meaning.roles import NO_WORK_BY_ITS_WORDS
from .meaning.words import OBSTACLE, Sense
from .meaning.words import read as read_words
from .names import HOLDS_A_PRESCRIPTION, some_of
from .text import excerpt, number
from .xml_tree import children, parse

BOUNDARY, WATER = "1", "3"  # kinds of polygon
KEEP_OUT = (WATER, "4", "6", "12")  # water, building, obstacle, windbreak
OUTER_RING, INNER_RING, GUIDANCE_LINE = "1", "2", "5"  # kinds of line
BARRIERS = ("7", "9")  # fence, obstacle
POINT_ROLES = {"3": Role.GATE, "4": Role.DEPOT, "5": Role.OBSTACLE}
# What says nothing of where one can drive, by element and kind. Any other kind might, and is kept clear.
HARMLESS = {
    "pln": {"2": "treatment zone", "9": "main field", "10": "headland"},
    "lsg": {"3": "tramline", "4": "sampling route", "6": "drainage"},
    "pnt": dict.fromkeys(("6", "7", "8", "9"), "guidance point")
    | {"10": "reference point", "11": "home base"},
}
_DOUBTFUL_POLYGONS = {"5": "road", "11": "buffer zone"}
_IN_DOUBT = "it may be an obstacle, so it is kept clear: if it is none, remove it from the task data"
AB, A_PLUS, CURVE = "1", "2", "3"  # kinds of pattern; pivots and spirals cannot be followed


def read(root: Element, file: File) -> list[Feature]:
    found: list[Feature] = []
    partfields, bare = 0, 0
    unused: list[str] = []
    for partfield in with_external(root, file, "pfd"):
        boundaries = _polygons(partfield, BOUNDARY) or _grouped_boundary(partfield)
        # Some programs keep the obstacles of the whole farm in a partfield of their own.
        found += _features(partfield, boundaries, unused)
        bare += not boundaries
        partfields += 1
    for task in children(root, "tsk"):
        for element in (element for element in task.iter("pln") if element.get("a") in KEEP_OUT):
            about = {"role": Role.OBSTACLE, "name": element.get("b"), "type": _water_or_none(element)}
            found += features(partial(_filled, element), about, crs=WGS84)
    if bare == partfields:
        raise InputError("the task data holds no field with a boundary: export it with its boundaries")
    if bare:
        file.notes.append(f"{bare} field(s) of the task data have no boundary and were left out")
    with suppress(InputError):  # the fields do not depend on the tasks
        if any(map(has_map, with_external(root, file, "tsk"))):
            file.notes.append(HOLDS_A_PRESCRIPTION)
    if unused:
        file.notes.append(f"parts of the task data were not used: {some_of(unused)}")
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
                yield from list(children(parse(external.pieces), tag))


def has_map(task: Element) -> bool:
    return task.find("grd") is not None or task.find("tzn/pln") is not None


def ground_of(element: Element) -> list[BaseGeometry]:
    """Of a partfield or a treatment zone, in longitude and latitude."""
    if element.tag == "pfd":
        return _areas(_polygons(element, BOUNDARY) or _grouped_boundary(element))
    return _areas([polygon for polygon in children(element, "pln") if polygon.get("a") not in KEEP_OUT])


def _polygons(parent: Element, *kinds: str) -> list[Element]:
    return [element for element in children(parent, "pln") if element.get("a") in kinds]


def _grouped_boundary(partfield: Element) -> list[Element]:
    """Some terminals keep the only boundary with a group of guidance lines."""
    groups = (_polygons(group, BOUNDARY) for group in children(partfield, "ggp"))
    return next(filter(None, groups), [])


def _features(partfield: Element, boundaries: list[Element], unused: list[str]) -> list[Feature]:
    found: list[Feature] = []
    group = object() if boundaries else None

    def add(role: Role | None, name: object, build: Build, remark: str | None = None, **more: object) -> None:
        properties = {"role": role, "name": name, **more}
        is_pattern = role == Role.GUIDANCE
        found.extend(
            features(build, properties, crs=WGS84, group=group, alternative=is_pattern, remark=remark)
        )

    if boundaries:
        name = partfield.get("c") or partfield.get("b") or partfield.get("a", "")
        # Where a terminal knows no obstacles, a pond is saved as a field. Its place then tells which it is.
        add(None if read_words(name).mentions(OBSTACLE) else Role.FIELD, name, partial(_areas, boundaries))
    for element in boundaries:
        if not _rings(element, OUTER_RING):  # a hole that stands alone
            add(Role.OBSTACLE, element.get("b"), partial(_filled, element))
    for tag, build in (("pln", _filled), ("lsg", _line), ("pnt", _point)):
        for element in children(partfield, tag):
            kind, name = element.get("a", ""), element.get("b", "")
            width = _width(element) if tag == "lsg" else None
            if (role := _role(tag, kind, name)) == Role.NO_WORK:
                add(role, name, partial(_areas, [element]), None if name == role else NO_WORK_BY_ITS_WORDS)
            elif role:
                add(role, name, partial(build, element), width=width, type=_water_or_none(element))
            elif kind in HARMLESS[tag]:
                unused.append(HARMLESS[tag][kind])
            elif tag == "pnt":  # a flag, which may mark a stone as well as the slurry tank
                add(None, name, partial(build, element), type="flag")
            elif (tag, kind) != ("pln", BOUNDARY):
                name = name or (_DOUBTFUL_POLYGONS.get(kind, "") if tag == "pln" else "")
                add(Role.OBSTACLE, name, partial(build, element), _IN_DOUBT, width=width)
    for patterns in children(partfield, "ggp"):
        for pattern in children(patterns, "gpn"):
            if boundaries and pattern.get("c") in (AB, A_PLUS, CURVE) and pattern.find("lsg/pnt") is not None:
                add(Role.GUIDANCE, pattern.get("b") or patterns.get("b"), partial(_pattern, pattern))
            else:
                unused.append("guidance pattern")
        # Such a polygon says where the group's lines apply, and may leave a pond out that the field does not.
        for element in (element for element in patterns.iter("pln") if element not in boundaries):
            rings = list(element.iter("lsg")) if element.get("a") in KEEP_OUT else _rings(element, INNER_RING)
            for ring in rings:
                add(Role.OBSTACLE, element.get("b"), partial(_filled, ring), _IN_DOUBT)
    return [feature for feature in found if boundaries or feature.role != Role.GUIDANCE]


def _role(tag: str, kind: str, name: str) -> Role | None:
    if tag == "pnt":
        return POINT_ROLES.get(kind)
    if kind in (KEEP_OUT if tag == "pln" else (*BARRIERS, INNER_RING)):
        return Role.OBSTACLE
    if tag == "pln" and kind != BOUNDARY and read_words(name).is_only(Sense.NO_WORK):
        return Role.NO_WORK
    if kind in HARMLESS[tag] and read_words(name).is_only(OBSTACLE):  # such as a drain that is an open ditch
        return Role.OBSTACLE
    return Role.GUIDANCE if (tag, kind) == ("lsg", GUIDANCE_LINE) else None


def _water_or_none(element: Element) -> str | None:
    return "water" if (element.tag, element.get("a")) == ("pln", WATER) else None


def _width(element: Element) -> float | None:
    millimetres = element.get("c", "")
    return int(millimetres[:9]) / 1000 if millimetres.isdecimal() else None


def _rings(element: Element, kind: str) -> list[Element]:
    rings = list(children(element, "lsg"))
    if kind == INNER_RING:
        return [ring for ring in rings if ring.get("a") in (INNER_RING, *BARRIERS)]
    return [ring for ring in rings if ring.get("a") not in (INNER_RING, *BARRIERS)]


def _areas(boundaries: list[Element]) -> list[BaseGeometry]:
    shapes: list[BaseGeometry] = []
    # A hole is not always written into the polygon that it lies in.
    with_shell = [element for element in boundaries if _rings(element, OUTER_RING)]
    holes = [polygon([_points(ring)]) for element in with_shell for ring in _rings(element, INNER_RING)]
    for element in boundaries:
        # Version 3 lets one polygon have several outer rings. A hole outside a ring takes nothing from it.
        for ring in _rings(element, OUTER_RING):
            shell = polygon([_points(ring)])
            inside = [hole.exterior.coords for hole in holes if _cuts(hole, shell)]
            shapes.append(polygon([shell.exterior.coords, *inside]))
    return shapes


def _cuts(hole: Polygon, shell: Polygon) -> bool:
    """Not if the outer ring is an island in the hole."""
    return hole.envelope.intersects(shell.envelope) and not hole.envelope.contains(shell.envelope)


def _filled(element: Element) -> list[BaseGeometry]:
    """Each ring as an area, or as the line or the point that it is if it has too few corners."""
    rings = (_points(ring) for ring in element.iter("lsg"))
    return [polygon([r]) if len(set(r)) > 2 else line(r) if len(set(r)) == 2 else point(r) for r in rings]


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
