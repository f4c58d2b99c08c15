"""All features of a file on one rough map, to find quickly which lie near or on each other."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...errors import InputError
from ...geometry.ground import repaired
from ...values import distinct
from . import crs
from .features import Feature
from .meaning.parts import untangle

# A projection's unit may be a foot, and Web Mercator stretches the north of Norway threefold.
_MOST_UNITS_PER_METRE = 3.5


class Chart:
    """Features that share a coordinate system stay in it. Others meet in longitude and latitude."""

    def __init__(self, found: Sequence[Feature], given: str | None) -> None:
        self._features = found
        shapes = np.fromiter((feature.shape for feature in found), object, len(found))
        by_system = defaultdict(list)
        for number, feature in enumerate(found):
            if feature.shape is not None:
                by_system[feature.crs].append(number)
        self._is_local = given == crs.LOCAL or crs.LOCAL in by_system
        if len(by_system) > 1 and not self._is_local:
            for stated, numbers in by_system.items():
                shapes[numbers] = _in_degrees(shapes[numbers], stated, given)
        self._shapes = dict(zip(found, shapes, strict=True))
        self._tree = shapely.STRtree(shapes)
        self._ground: dict[Feature, BaseGeometry] = {}
        self.unplaced = [feature for feature, shape in self._shapes.items() if shape is None]
        """Those that are broken, or whose coordinates cannot be understood."""

    def near(self, feature: Feature, metres: float = 0.0) -> list[Feature]:
        """At least all others within this distance, in the file's order."""
        if (shape := self._shapes[feature]) is None:
            return []
        numbers = distinct(self._tree.query(self._boxes(np.array([shape]), metres))[1])
        return [other for number in numbers if (other := self._features[number]) is not feature]

    def far_from(self, these: Sequence[Feature], those: Sequence[Feature], metres: float) -> list[Feature]:
        """Some or all of `these` that lie further than this from each of `those`."""
        placed = [feature for feature in these if self._shapes[feature] is not None]
        if not placed:
            return []
        tree = shapely.STRtree(shapely.envelope([self._shapes[feature] for feature in those]))
        boxes = self._boxes(np.array([self._shapes[feature] for feature in placed]), metres)
        # One hit for each is enough, and a large file would give millions.
        hits = tree.query_nearest(boxes, max_distance=1e-12, all_matches=False)[0] % len(placed)
        return [placed[number] for number in np.setdiff1d(np.arange(len(placed)), hits)]

    def ground(self, feature: Feature) -> BaseGeometry:
        """A polygon's valid area on this map. That of a line is what it encloses."""
        if feature not in self._ground:
            shape = self._shapes[feature]
            if isinstance(shape, shapely.LineString):
                shape = shapely.Polygon(shape.coords)
            self._ground[feature] = repaired(untangle(shape)[0])
        return self._ground[feature]

    def overlaps(self, feature: Feature) -> Iterator[tuple[Feature, float]]:
        """The other polygons that share ground with it, and how much."""
        for other in self.near(feature):
            if other.is_area and (area := self.ground(feature).intersection(self.ground(other)).area):
                yield other, area

    def _boxes(self, shapes: np.ndarray, metres: float) -> np.ndarray:
        """A box round each shape; in degrees, then the same boxes once round the Earth either way."""
        bounds = shapely.bounds(shapes)
        in_degrees = (np.abs(bounds) <= (360, 90, 360, 90)).all(axis=1) & (not self._is_local)
        north = np.where(in_degrees, 1.1 * metres / crs.METRES_PER_DEGREE, _MOST_UNITS_PER_METRE * metres)
        east = north / np.where(in_degrees, np.maximum(np.cos(np.radians(bounds[:, 3])), 0.001), 1)
        bounds += np.column_stack([-east, -north, east, north])
        if (in_degrees & (np.abs(bounds[:, ::2]).max(axis=1) > 179)).any():
            bounds = np.vstack([bounds, bounds + np.array([360, 0, 360, 0]), bounds - (360, 0, 360, 0)])
        return np.asarray(shapely.box(*bounds.T))


def _in_degrees(shapes: np.ndarray, stated: str | None, given: str | None) -> np.ndarray:
    """None for those that cannot be converted. Their job reports why."""
    system = crs.choose(stated, given, shapely.get_coordinates(shapes[0]))
    convert = partial(crs.to_lonlat, crs=system)
    with suppress(InputError):
        return shapely.transform(shapes, convert)
    converted = np.full(len(shapes), None)
    for number, shape in enumerate(shapes):
        with suppress(InputError):
            converted[number] = shapely.transform(shape, convert)
    return converted
