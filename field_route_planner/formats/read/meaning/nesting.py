"""Polygons that lie on each other: a field stored twice, a block with its parcels, a pond with no name."""

from enum import StrEnum
from functools import cache

import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from ..chart import Chart
from ..features import Feature, Role
from ..names import some_of
from .parts import INSIDE_SHARE, SLIVER_SHARE, untangle
from .words import Sense, read

_SAME_SHARE = 0.98  # of both outlines, for one to be a copy of the other
# A block is filled this far by the polygons in it. A lone one could be a lake, so it has to fill more.
_FILLED_BY_SEVERAL, _FILLED_BY_ONE = 2 / 3, 0.9
_MAY_BE_AN_OBSTACLE = (
    "it lies in the field and may be an obstacle, so it is kept clear: to work it, give it the role field"
)


class Unlisted(StrEnum):
    """Why a polygon is not counted among the fields. It can still be picked."""

    COPY = "it repeats another field"
    BLOCK = "the polygons in it are the fields"
    INNER = "it lies inside another field"


class Nesting:
    """Looks only at the neighbours of a field that is asked about, so one of a large file is quick."""

    def __init__(self, chart: Chart, numbers: dict[Feature, int]) -> None:
        self._chart, self._numbers = chart, numbers
        self._is_copy, self._is_block = cache(self._find_copy), cache(self._find_block)
        self._overlaps = cache(self._find_overlaps)

    def unlisted(self, field: Feature) -> Unlisted | None:
        if self._is_copy(field):
            return Unlisted.COPY
        if self._is_block(field):
            return Unlisted.BLOCK
        return Unlisted.INNER if self._is_inner(field) else None

    def obstacles(self, field: Feature) -> list[Feature]:
        """The polygons in it that may be no fields, and the holes of others that hold the same ground."""
        found = []
        for other in self._overlaps(field):
            if self._is_stray(other, field):
                found.append(_obstacle(other, other.shape, _MAY_BE_AN_OBSTACLE))
            elif self._lies_in(other, field) or self._lies_in(field, other) or self._are_same(field, other):
                assert isinstance(other.shape, Polygon | shapely.MultiPolygon)
                parts = shapely.get_parts(untangle(other.shape)[0])
                found += (_obstacle(other, Polygon(ring)) for part in parts for ring in part.interiors)
        return found

    def notes(self, field: Feature) -> list[str]:
        notes = []
        if reason := self.unlisted(field):
            notes.append(f"this polygon is not listed among the fields, as {reason}")
        others = [o for o in self._overlaps(field) if not self._is_copy(o) and not self._is_stray(o, field)]
        if inner := [other.name for other in others if self._lies_in(other, field)]:
            notes.append(
                f"polygons inside this field are worked with it ({some_of(inner)}): to keep out of one, "
                "give it the role obstacle, or start its name with 'obstacle:'"
            )
        crossing = [
            other.name
            for other in others
            if not (
                self._lies_in(other, field) or self._lies_in(field, other) or self._are_same(field, other)
            )
            and max(self._share(other, field), self._share(field, other)) > SLIVER_SHARE
        ]
        if crossing:
            notes.append(
                f"other fields overlap this one, and that ground is worked with each: {some_of(crossing)}"
            )
        return notes

    def _find_overlaps(self, field: Feature) -> dict[Feature, float]:
        if not self._chart.near(field):
            return {}
        return {other: area for other, area in self._chart.overlaps(field) if other in self._numbers}

    def _area(self, field: Feature) -> float:
        return self._chart.ground(field).area

    def _share(self, field: Feature, other: Feature) -> float:
        """How much of `field` lies on `other`."""
        return self._overlaps(other).get(field, 0.0) / self._area(field)

    def _are_same(self, one: Feature, other: Feature) -> bool:
        """Their holes may differ, as where one copy is older than the pond."""
        small, large = sorted((self._area(one), self._area(other)))
        if small <= INSIDE_SHARE * large:
            return False
        first, second = (_outline(self._chart.ground(field)) for field in (one, other))
        return bool(first.intersection(second).area >= _SAME_SHARE * max(first.area, second.area))

    def _find_copy(self, field: Feature) -> bool:
        """Of equal polygons the first counts, unless it stands in a layer of blocks."""

        def rank(one: Feature) -> tuple[bool, int]:
            return any(read(layer).mentions(Sense.BLOCK) for layer in one.layers), self._numbers[one]

        others = (other for other in self._chart.near(field) if other in self._numbers)
        return any(rank(other) < rank(field) and self._are_same(field, other) for other in others)

    def _lies_in(self, field: Feature, host: Feature) -> bool:
        size = self._area(field) / self._area(host)
        # A small polygon on the edge is more likely a pond than a neighbour.
        least = SLIVER_SHARE if field.assumed and size < SLIVER_SHARE else INSIDE_SHARE
        return size < 1 and self._share(field, host) > least and not self._are_same(field, host)

    def _find_block(self, field: Feature) -> bool:
        inner = [other for other in self._overlaps(field) if self._lies_in(other, field)]
        if not inner:
            return False
        filled = shapely.union_all([self._chart.ground(other) for other in inner])
        share = filled.intersection(self._chart.ground(field)).area / self._area(field)
        largest = max(map(self._area, inner)) / filled.area
        return bool(share >= (_FILLED_BY_ONE if largest > _FILLED_BY_ONE else _FILLED_BY_SEVERAL))

    def _is_inner(self, field: Feature) -> bool:
        return any(self._lies_in(field, host) and not self._is_block(host) for host in self._overlaps(field))

    def _is_stray(self, other: Feature, field: Feature) -> bool:
        return other.assumed and self._lies_in(other, field) and self._is_inner(other)


def _outline(ground: BaseGeometry) -> BaseGeometry:
    return shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(ground))))


def _obstacle(source: Feature, shape: BaseGeometry | None, remark: str | None = None) -> Feature:
    return Feature(shape, Role.OBSTACLE, source.name, crs=source.crs, remark=remark)
