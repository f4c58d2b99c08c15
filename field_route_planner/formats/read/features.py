"""What every reader returns: shapes and what the file says of them, still in the file's own coordinates."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from enum import StrEnum
from typing import cast

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely import LineString, MultiPolygon, Point, Polygon
from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from ...values import Floats
from .attributes import sift
from .crs import require_self_contained

FORMATS = (
    "GeoJSON, WKT, KML, KMZ, GPX, shapefile, GeoPackage, GML, FileGDB, GeoParquet, ISOXML, AgOpenGPS, AgGPS, "
    "a subsidy application, or a list of points as CSV or xlsx"
)
MAX_FEATURES = 500_000
TOO_MANY = f"it holds over {MAX_FEATURES:,} features: export only the ones you need"
LARGEST_COORDINATE = 1e12
Build = Polygon | Callable[[], Iterable[BaseGeometry]]
"""The shapes of a record: a sound polygon, or the way to make them."""
_KEEPS_COLUMNS = ContextVar("keeps_columns", default=False)


class Role(StrEnum):
    FIELD = "field"
    OBSTACLE = "obstacle"
    DEPOT = "depot"
    GATE = "gate"
    ROAD = "road"
    GUIDANCE = "guidance"
    ROW = "row"
    NO_WORK = "no_work"
    WATER = "water"
    ZONE = "zone"


@dataclass(eq=False, slots=True)
class Feature:
    """One shape of a file. Its reader fills in what the file says, and `meaning/` then settles its role."""

    shape: BaseGeometry | None
    """East or longitude first. None where there is a `problem`."""
    role: str | None = None
    """As the file spells it. None if it gives no role."""
    name: str = ""
    amounts: Mapping[str, object] = field(default_factory=dict)
    """Such as its width, with keys as `plain_key` gives them."""
    types: tuple[str, ...] = ()
    """The values of attributes such as `type` and `category`."""
    comments: tuple[str, ...] = ()
    layers: tuple[str, ...] = ()
    """The layers, folders and files that hold it, innermost first."""
    crs: str | None = None
    problem: str | None = None
    group: object = None
    """Shared by a field and its features, where the format says which belong together."""
    alternative: bool = False
    """A guidance pattern among which the driver chooses, and so not one of a set of tracks."""
    remark: str | None = None
    """A warning for the user, shown only if the feature is used."""
    extras: tuple[BaseGeometry, ...] = ()
    """The points and lines of a record that also has an area."""
    assumed: bool = False
    """It counts as a field only because it is a polygon."""
    columns: Mapping[str, object] | None = None
    """All of its attributes, but only under `with_all_columns`."""

    @property
    def is_area(self) -> bool:
        return isinstance(self.shape, (Polygon, MultiPolygon))


@contextmanager
def with_all_columns() -> Iterator[None]:
    """Any column of a prescription may hold its rates. A field's file keeps only those of a known use."""
    token = _KEEPS_COLUMNS.set(True)
    try:
        yield
    finally:
        _KEEPS_COLUMNS.reset(token)


def keeps_all_columns() -> bool:
    return _KEEPS_COLUMNS.get()


def features(
    build: Build,
    properties: Mapping[str, object] | None = None,
    *,
    crs: str | None = None,
    layers: tuple[str, ...] = (),
    group: object = None,
    alternative: bool = False,
    remark: str | None = None,
) -> list[Feature]:
    """The features of one record of a file. An InputError from `build` becomes their `problem`."""
    name, role, amounts, types, comments = sift(properties or {})

    columns = properties if keeps_all_columns() else None

    def feature(shape: BaseGeometry | None, problem: str | None = None) -> Feature:
        about = (role, name, amounts, types, comments, layers, crs)
        return Feature(shape, *about, problem, group, alternative, remark, columns=columns)

    try:
        require_self_contained(crs)
        if isinstance(build, Polygon):
            return [feature(build)]
        shapes = [part for shape in build() for part in _single_parts(shape)]
    except InputError as error:
        return [feature(None, str(error))]
    if not shapes:
        return [feature(None, "its geometry is empty: draw it again or remove it")]
    areas = [shape for shape in shapes if isinstance(shape, Polygon)]
    if not areas:
        return [feature(shape) for shape in shapes]
    whole = feature(areas[0] if len(areas) == 1 else MultiPolygon(areas))
    if len(areas) < len(shapes):
        whole.extras = tuple(shape for shape in shapes if not isinstance(shape, Polygon))
    return [whole]


def _single_parts(shape: BaseGeometry) -> list[BaseGeometry]:
    if isinstance(shape, (Polygon, Point, LineString)):
        return [shape]
    return [part for child in shapely.get_parts(shape) for part in _single_parts(child)]


def checked(shape: BaseGeometry) -> list[BaseGeometry]:
    """The parts of a shape that a library has made, as `point`, `line` and `polygon` would give them."""
    parts = [shapely.force_2d(part) for part in _single_parts(shape) if not part.is_empty]
    for part in parts:
        pairs(shapely.get_coordinates(part), 1)
    return parts


def pairs(points: ArrayLike, least: int) -> Floats:
    array = np.asarray(points, dtype=float).reshape(-1, 2)
    if len(array) < least:
        raise InputError(f"it has {len(array)} point(s) where at least {least} are needed: draw it again")
    if not np.abs(array).max() < LARGEST_COORDINATE:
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
    # Without holes, this is twice as quick as the constructor.
    return Polygon(shell, holes) if holes else cast(Polygon, shapely.polygons(shell))
