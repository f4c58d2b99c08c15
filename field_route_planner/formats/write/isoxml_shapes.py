"""Polygons and points in ISO 11783-10's elements."""

from xml.etree.ElementTree import Element

import shapely

from ...datum import Datum
from ...values import Floats
from .xml_tree import add

BOUNDARY, TREATMENT_ZONE, WATER, OBSTACLE, BUFFER_ZONE = 1, 2, 3, 6, 11  # the kinds of PLN
_OUTER, _INNER = 1, 2  # of LSG
_OTHER = 2  # of PNT


def add_polygon(parent: Element, kind: int, shape: shapely.Polygon, datum: Datum, **more: object) -> None:
    polygon = add(parent, "PLN", None, A=kind, **more)
    for number, ring in enumerate(shapely.get_rings(shape)):
        _ring(add(polygon, "LSG", A=_INNER if number else _OUTER), ring, datum)


def add_hole(parent: Element, kind: int, ring: shapely.LinearRing, datum: Datum, **more: object) -> None:
    """Ground that is no part of the field. Its ring is an inner one, since isoxml-js takes every outer ring
    for field, whatever the kind of its polygon."""
    _ring(add(add(parent, "PLN", None, A=kind, **more), "LSG", A=_INNER), ring, datum)


def add_point(parent: Element, kind: int, lonlat: Floats, **more: str) -> None:
    add(parent, "PNT", None, A=kind, **more, C=f"{lonlat[1]:.9f}", D=f"{lonlat[0]:.9f}")


def _ring(line: Element, ring: shapely.LinearRing, datum: Datum) -> None:
    for point in datum.to_lonlat(shapely.get_coordinates(ring)):
        add_point(line, _OTHER, point)
