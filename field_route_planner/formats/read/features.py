"""What every reader returns: shapes with a role, still in the file's own coordinates."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely import LineString, MultiPolygon, Point, Polygon
from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from ...values import Floats
from .text import one_line

FORMATS = "GeoJSON, WKT, KML, KMZ, shapefile, GeoPackage, GML, ISOXML, AgOpenGPS, or a list of points"
WGS84 = "OGC:CRS84"
MAX_FEATURES = 100_000

# Attributes that name a field, best first. Then come those that only identify it.
_NAME_KEYS = (
    *("name", "fieldname", "field", "label", "title", "nom", "naam", "navn", "namn", "nimi", "nombre"),
    *("schlagname", "schlag", "bezeichnung", "parcelname", "fieldid", "parcelid", "id"),
)


class Role(StrEnum):
    FIELD = "field"
    OBSTACLE = "obstacle"
    DEPOT = "depot"
    GATE = "gate"
    ROAD = "road"
    GUIDANCE = "guidance"


@dataclass(frozen=True, eq=False)
class Feature:
    shape: BaseGeometry | None
    """East or longitude first. None where there is a `problem`."""
    role: str | None = None
    """As the file spells it. None if it gives no role."""
    name: str = ""
    properties: Mapping[str, object] = field(default_factory=dict)
    """With keys as `plain_key` gives them."""
    crs: str | None = None
    problem: str | None = None
    group: object = None
    """Shared by a field and its features, where the format says which belong together."""
    alternative: bool = False
    """A guidance pattern among which the driver chooses, and so not one of a set of tracks."""
    remark: str | None = None
    """A warning for the user, shown only if the feature is used."""


def plain_key(key: object) -> str:
    return re.sub(r"[\W_]", "", str(key).lower())


def features(
    build: Callable[[], Iterable[BaseGeometry]],
    properties: Mapping[str, object] | None = None,
    *,
    crs: str | None = None,
    group: object = None,
    alternative: bool = False,
) -> list[Feature]:
    """The features of one record of a file. An InputError from `build` becomes their `problem`."""
    plain = {plain_key(key): value for key, value in (properties or {}).items() if _filled(value)}
    name = next((plain[key] for key in _NAME_KEYS if isinstance(plain.get(key), str | int | float)), "")
    role = one_line(str(plain.get("role", ""))).lower() or None
    blank = Feature(None, role, one_line(str(name)), plain, crs, None, group, alternative)
    try:
        shapes = [part for shape in build() for part in _single_parts(shape)]
        for shape in shapes:
            pairs(shapely.get_coordinates(shape), 1)
    except InputError as error:
        return [replace(blank, problem=str(error))]
    if not shapes:
        return [replace(blank, problem="its geometry is empty: draw it again or remove it")]
    areas = [shape for shape in shapes if isinstance(shape, Polygon)]
    others = [shape for shape in shapes if not isinstance(shape, Polygon)]
    if not areas:
        return [replace(blank, shape=shape) for shape in others]
    # Points and lines in a record with an area are only its label and its border, so they are dropped.
    return [replace(blank, shape=areas[0] if len(areas) == 1 else MultiPolygon(areas))]


def role_of_layer(name: str) -> Role | None:
    """A layer or file that is called "obstacles" holds just those."""
    word = name.lower().removesuffix("s")
    return Role(word) if word in list(Role) else None


def _filled(value: object) -> bool:
    return value is not None and (not isinstance(value, str) or bool(value.strip()))


def _single_parts(shape: BaseGeometry) -> list[BaseGeometry]:
    if isinstance(shape, Point | LineString | Polygon):
        return [] if shape.is_empty else [shapely.force_2d(shape)]
    return [part for child in shapely.get_parts(shape) for part in _single_parts(child)]


def pairs(points: ArrayLike, least: int) -> Floats:
    array = np.asarray(points, dtype=float).reshape(-1, 2)
    if len(array) < least:
        raise InputError(f"it has {len(array)} point(s) where at least {least} are needed: draw it again")
    if not (np.abs(array) < 1e12).all():
        raise InputError("a coordinate is NaN, infinite or far too large: remove that point")
    return array


def point(position: ArrayLike) -> Point:
    return Point(pairs(position, 1)[0])


def line(points: ArrayLike) -> LineString:
    return LineString(pairs(points, 2))


def polygon(rings: Sequence[ArrayLike]) -> Polygon:
    """From the outer ring and then the holes, closed or not."""
    if not len(rings):
        raise InputError("the polygon is empty: give an outline of three or more corners")
    shell, *holes = (pairs(ring, 3) for ring in rings)
    return Polygon(shell, holes)
