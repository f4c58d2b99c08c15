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
from .text import number
from .xml_tree import children, tuples

_AREAS = ("polygon", "polygonpatch")
_LINES = ("linestring", "curve")
_COLLECTIONS = (
    *("multisurface", "multipolygon", "surface", "compositesurface"),
    *("multicurve", "multilinestring", "multipoint", "multigeometry"),
)
_POSITIONS = ("poslist", "pos", "coordinates", "coord")
_ARCS = ("arc", "arcstring", "circle", "arcbycenterpoint", "circlebycenterpoint", "cubicspline", "bspline")


def read(root: Element) -> list[Feature]:
    if root.tag == "gaos_parcel":  # its other elements are edges and swaths that were derived from the field
        records = [(field, _geometries(field)) for field in children(root, "field")]
    elif _is_geometry(root):
        records = [(Element("feature"), [root])]
    else:
        records = list(_records(root))
    envelope = next((e.get("srsname") for e in root.iterfind("boundedby/*")), None)
    found: list[Feature] = []
    for record, geometries in records:
        name = next((e.get("srsname") for g in geometries for e in g.iter() if e.get("srsname")), envelope)
        properties = record.attrib | {child.tag: child.text for child in record if not len(child)}
        found += features(partial(_shapes, geometries, name), properties, crs=_system(name))
    return found


def _is_geometry(element: Element) -> bool:
    # A layer may also be named "polygon". Unlike a geometry, it then holds elements of that same name.
    return (
        element.tag in (*_AREAS, *_LINES, *_COLLECTIONS, "point")
        and element.find(f"*/{element.tag}") is None
        and (element.tag in _COLLECTIONS or any(inner.tag in _POSITIONS for inner in element.iter()))
    )


def _geometries(record: Element) -> list[Element]:
    """A feature holds properties, some of which hold a geometry."""
    return [element for holder in record for element in holder if _is_geometry(element)]


def _records(element: Element) -> Iterator[tuple[Element, list[Element]]]:
    if geometries := _geometries(element):
        yield element, geometries
    else:
        for child in element:
            yield from _records(child)


def _system(name: str | None) -> str | None:
    return name and re.sub(r"^http.*epsg\.xml#", "EPSG:", name)


@lru_cache(maxsize=64)
def _north_first(name: str | None) -> bool:
    """The short names mean east first, by custom. URNs and URLs mean the order that EPSG defines."""
    if not name or not re.match(r"urn:|https?://.*/def/crs", name, re.IGNORECASE):
        return False
    return systems.parse(name).axis_info[0].direction in ("north", "south")


def _shapes(geometries: list[Element], name: str | None) -> list[BaseGeometry]:
    shapes: list[BaseGeometry] = []
    for geometry in geometries:
        if any(element.tag in _ARCS for element in geometry.iter()):
            raise InputError("its outline holds arcs: export it with straight segments")
        dimension = next((e.get("srsdimension") for e in geometry.iter() if e.get("srsdimension")), "2")
        points = partial(_points, dimension=dimension, north_first=_north_first(name))
        if areas := [element for element in geometry.iter() if element.tag in _AREAS]:
            for area in areas:
                outer = [points(ring) for ring in children(area, "exterior", "outerboundaryis")]
                if len(outer) != 1:
                    raise InputError(f"a polygon has {len(outer)} outer rings: export it again")
                shapes.append(polygon([*outer, *map(points, children(area, "interior", "innerboundaryis"))]))
        elif lines := [element for element in geometry.iter() if element.tag in _LINES]:
            shapes += [line(points(element)) for element in lines]
        else:
            shapes += [point(points(element)) for element in geometry.iter("point")]
    return shapes


def _points(parent: Element, dimension: str | None, north_first: bool) -> Floats:
    points: list[tuple[float, float]] = []
    for element in parent.iter():
        text = element.text or ""
        if element.tag == "coordinates":
            marks = (element.get(key) or usual for key, usual in (("decimal", "."), ("cs", ","), ("ts", " ")))
            points += tuples(
                text.translate({ord(m[0]): usual for m, usual in zip(marks, "., ", strict=True)})
            )
        elif element.tag == "coord":
            points.append((number(element.findtext("x")), number(element.findtext("y"))))
        elif element.tag in ("poslist", "pos"):
            values = [number(value) for value in text.split()]
            step = len(values) if element.tag == "pos" else 3 if dimension == "3" else 2
            if step < 2 or len(values) % step:
                raise InputError(
                    f"a list of {len(values)} numbers does not make whole points: export it again"
                )
            points += zip(values[::step], values[1::step], strict=True)
    array = pairs(points, 1)
    return np.flip(array, axis=1) if north_first else array
