"""GML 2 and 3, as subsidy portals serve it, and the parcel wrapper that Fields2Cover reads."""

import re
from collections.abc import Iterator
from functools import lru_cache, partial
from xml.etree.ElementTree import Element

import numpy as np
from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from ...values import Floats
from . import crs as systems
from .features import Feature, features, line, pairs, point, polygon
from .meaning.words import OBSTACLE
from .meaning.words import read as read_words
from .names import some_of
from .text import number, numbers
from .xml_tree import children, tuples

_AREAS = ("polygon", "polygonpatch")
_LINES = ("linestring", "curve")
_COLLECTIONS = (
    *("multisurface", "multipolygon", "surface", "compositesurface"),
    *("multicurve", "multilinestring", "multipoint", "multigeometry"),
)
_GEOMETRIES = frozenset((*_AREAS, *_LINES, *_COLLECTIONS, "point"))
_POSITIONS = ("poslist", "pos", "coordinates", "coord")
_ARCS = ("arc", "arcstring", "circle", "arcbycenterpoint", "circlebycenterpoint", "cubicspline", "bspline")
_HOLDS_SHAPES = "member|geom|interior"
_UNSTATED_SYSTEMS = {"tschlag": "EPSG:25832"}  # a parcel in North Rhine-Westphalia's subsidy application


def read(root: Element, notes: list[str]) -> list[Feature]:
    records = [(Element("feature"), [root])] if _is_geometry(root) else list(_records(root))
    if root.tag == "gaos_parcel":
        # Its edges and paths were derived from the field. Its rows may be plants, or the tracks between them.
        unused = {r for r, _ in records if r.tag != "field" and not read_words(r.tag).mentions(OBSTACLE)}
        if tags := [record.tag for record, _ in records if record in unused]:
            notes.append(
                f"elements beside the field were not used, and may be driven over ({some_of(tags)}): to keep "
                "to them or off them, give them in a job file as guidance or as obstacles"
            )
        records = [record for record in records if record[0] not in unused]
    if links := [e.tag for e in root.iter() if e.get("href") and re.search(_HOLDS_SHAPES, e.tag)]:
        notes.append(f"links to shapes elsewhere are not followed, and may be obstacles: {some_of(links)}")
    envelope = next((e.get("srsname") for e in root.iterfind("boundedby/*")), None)
    found: list[Feature] = []
    for record, held in records:
        name = system_name(held) or envelope or _UNSTATED_SYSTEMS.get(record.tag)
        properties = dict(record.items()) | {child.tag: child.text for child in record if not len(child)}
        found += features(partial(shapes, held, name), properties, crs=system(name), layers=(record.tag,))
    return found


def system_name(held: list[Element]) -> str | None:
    return next((e.get("srsname") for geometry in held for e in geometry.iter() if e.get("srsname")), None)


def _is_geometry(element: Element) -> bool:
    # A layer may also be named "polygon". Unlike a geometry, it then holds elements of that same name.
    return (
        element.tag in _GEOMETRIES
        and not any(inner.tag == element.tag for holder in element for inner in holder)
        and (element.tag in _COLLECTIONS or any(inner.tag in _POSITIONS for inner in element.iter()))
    )


def geometries(record: Element) -> list[Element]:
    """A feature holds properties, some of which hold a geometry."""
    return [element for holder in record for element in holder if _is_geometry(element)]


def _records(element: Element) -> Iterator[tuple[Element, list[Element]]]:
    """A record may hold others, as a block holds its parcels and its hedges."""
    if held := geometries(element):
        yield element, held
    for child in element:
        if len(child) and not _is_geometry(child):
            yield from _records(child)


@lru_cache(maxsize=64)
def system(name: str | None) -> str | None:
    return name and re.sub(r"^http.*epsg\.xml#", "EPSG:", name)


@lru_cache(maxsize=64)
def _north_first(name: str | None) -> bool:
    """The short names mean east first, by custom. URNs and URLs mean the order that EPSG defines."""
    if not name or not re.match(r"urn:|https?://.*/def/crs", name, re.IGNORECASE):
        return False
    return systems.parse(name).axis_info[0].direction in ("north", "south")


def shapes(held: list[Element], name: str | None) -> list[BaseGeometry]:
    """`name` is that of their coordinate system, which gives the order of the axes."""
    found: list[BaseGeometry] = []
    for geometry in held:
        if any(element.tag in _ARCS for element in geometry.iter()):
            raise InputError("its outline holds arcs: export it with straight segments")
        dimension = next((e.get("srsdimension") for e in geometry.iter() if e.get("srsdimension")), "2")
        points = partial(_points, dimension=dimension, north_first=_north_first(name))
        for element in _simple_parts(geometry):
            if element.tag in _AREAS:
                outer = [points(ring) for ring in children(element, "exterior", "outerboundaryis")]
                if len(outer) != 1:
                    raise InputError(f"a polygon has {len(outer)} outer rings: export it again")
                # A sloppy writer puts several rings into one element.
                inner = children(element, "interior", "innerboundaryis")
                found.append(polygon([*outer, *(points(ring) for holder in inner for ring in holder)]))
            else:
                found.append(line(points(element)) if element.tag in _LINES else point(points(element)))
    return found


def _simple_parts(element: Element) -> Iterator[Element]:
    if element.tag in (*_AREAS, *_LINES, "point"):
        yield element
    else:
        for child in element:
            yield from _simple_parts(child)


def _points(parent: Element, dimension: str | None, north_first: bool) -> Floats:
    points = [np.empty((0, 2))]
    for element in parent.iter():
        text = element.text or ""
        if element.tag == "coordinates":
            marks = (element.get(key) or usual for key, usual in (("decimal", "."), ("cs", ","), ("ts", " ")))
            usual = {ord(mark[0]): usual for mark, usual in zip(marks, "., ", strict=True) if mark != usual}
            points.append(tuples(text.translate(usual) if usual else text))
        elif element.tag == "coord":
            points.append(np.array([[number(element.findtext("x")), number(element.findtext("y"))]]))
        elif element.tag in ("poslist", "pos"):
            values = numbers(text.split())
            step = len(values) if element.tag == "pos" else 3 if dimension == "3" else 2
            if step < 2 or len(values) % step:
                raise InputError(
                    f"a list of {len(values)} numbers does not make whole points: export it again"
                )
            points.append(values.reshape(-1, step)[:, :2])
    array = pairs(np.concatenate(points), 1)
    return np.flip(array, axis=1) if north_first else array
