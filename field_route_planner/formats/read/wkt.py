"""Well-known text: one geometry or several, with or without PostGIS's `SRID=...;`."""

import re
from collections.abc import Mapping
from functools import partial

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from .features import Feature, checked, features, polygon
from .files import File
from .text import number

START = re.compile(
    r"(?:SRID=(\d+) ?;\s{0,9})?\b((?:MULTI)?(?:POLYGON|LINESTRING|POINT)|GEOMETRYCOLLECTION)"
    r"\s{0,9}(?:ZM|Z|M)?\s{0,99}(?:\((?=\s*(?:[-+.\d(]|nan|inf|point|line|poly|multi|geom))|EMPTY\b)",
    re.IGNORECASE,
)
_UNREAD = re.compile(
    r"\b(CIRCULARSTRING|(?:COMPOUND|MULTI)CURVE|CURVEPOLYGON|MULTISURFACE|LINEARRING|TRIANGLE|TIN"
    r"|POLYHEDRALSURFACE)\s{0,9}(?:ZM|Z|M)?\s{0,9}\(\s*(?:[-+.\d(]|circ|comp|curve)",
    re.IGNORECASE,
)
_MAX_NESTING = 20


def read(file: File) -> list[Feature]:
    if match := _UNREAD.search(file.text):
        raise InputError(f"it holds a {match[1].upper()}: export it as polygons with straight segments")
    return parse(file.text)


def parse(text: str, properties: Mapping[str, object] | None = None) -> list[Feature]:
    found: list[Feature] = []
    at = 0
    while start := START.search(text, at):
        at = _end(text, start)
        crs = f"EPSG:{start[1]}" if start[1] and int(start[1][:9]) else None
        found += features(partial(_shapes, text[start.start(2) : at]), properties, crs=crs)
    return found


def _end(text: str, start: re.Match[str]) -> int:
    """Where the geometry's brackets close, or else where the next one starts."""
    depth = 0
    if not start[0].endswith("("):
        return start.end()
    collection = start[2].upper() == "GEOMETRYCOLLECTION"
    following = None if collection else START.search(text, start.end())
    limit = following.start() if following else len(text)
    for bracket in re.compile(r"[()]").finditer(text, start.start(), limit):
        depth += 1 if bracket[0] == "(" else -1
        if depth > _MAX_NESTING:
            raise InputError("the WKT is nested too deeply: export the field again")
        if depth == 0:
            return bracket.end()
    return limit


def _shapes(text: str) -> list[BaseGeometry]:
    if text.count("(") != text.count(")"):
        raise InputError("the WKT is cut short, as a bracket is never closed: copy or export it again")
    if "." not in text and re.search(r"\(\s*-?\d+,\d+\s+-?\d+,\d", text):
        text = re.sub(r"(-?\d+),(\d+)(\s+-?\d+),(\d+)", r"\1.\2\3.\4", text).replace(";", ",")
    try:
        with np.errstate(invalid="ignore"):
            return checked(shapely.from_wkt(text))
    except (shapely.errors.ShapelyError, NotImplementedError) as error:
        if "closed linestring" in str(error) and text[:7].upper() == "POLYGON":
            rings = [[p.split()[:2] for p in ring.split(",")] for ring in re.findall(r"\(([^()]*)\)", text)]
            return [polygon([[[number(value) for value in p] for p in ring] for ring in rings])]
        raise InputError(
            f"the WKT cannot be read ({str(error).strip()[:100]}): "
            "write it as POLYGON ((lon lat, lon lat, ...)), with decimal points"
        ) from error
