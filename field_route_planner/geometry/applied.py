"""What has landed on the ground, against what the job prescribes there."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..job import Job
from ..values import Floats, Ints
from .ground import field_shape, merged, polygons, repaired, wanted_ground

RATE_TOLERANCE_SHARE = 0.05  # a rate this near to the prescribed one counts as that
LEAST_SQUARE_METRES = 0.02  # of an overlap; less is the rounding of an edge that two strips share
NO_WORK, ELSEWHERE = "no_work", "elsewhere"


class ZoneTotal(NamedTuple):
    """Zones of one name and rate count as one. Areas are in m2, and rates per hectare."""

    name: str
    rate: float
    """As prescribed."""
    area: float
    """In the field."""
    volume: float
    """As applied."""


class _Regions(NamedTuple):
    """Polygons that do not overlap, each with the number of its name and rate in `kinds`."""

    shapes: np.ndarray
    numbers: Ints
    kinds: list[tuple[str, float]]


class AppliedGround:
    """Polygons, each of which got a rate in one pass. `rate` is what the job asks for outside its zones."""

    def __init__(self, job: Job, rate: float, shapes: np.ndarray, rates: Floats) -> None:
        self.job, self.rate, self.shapes, self.rates = job, rate, shapes, rates

    @cached_property
    def treated(self) -> BaseGeometry:
        return merged(self.shapes)

    @cached_property
    def missed(self) -> BaseGeometry:
        """The ground that should have got something, and has not."""
        return wanted_ground(self.job).difference(self.treated)

    @cached_property
    def twice(self) -> BaseGeometry:
        """The ground that was treated more than once."""
        one, other = shapely.STRtree(self.shapes).query(self.shapes, "intersects")
        shared = shapely.intersection(self.shapes[one[one < other]], self.shapes[other[one < other]])
        parts = [
            part for shape in shared[shapely.area(shared) > LEAST_SQUARE_METRES] for part in polygons(shape)
        ]
        return merged(np.array(parts, object))

    @cached_property
    def spilt(self) -> BaseGeometry:
        """The `no_work` ground and buffer strips that got product."""
        return merged(self.shapes[shapely.intersects(self._spared, self.shapes)]).intersection(self._spared)

    @property
    def on_spared(self) -> float:
        return float(self.spilt.area)

    @cached_property
    def on_rate(self) -> float:
        """The share of the treated ground that got its prescribed rate. A double dose counts as wrong."""
        if self.treated.is_empty:
            return 1.0
        doubled = np.array(polygons(self.twice), object)
        part, patch = shapely.STRtree(self.shapes).query(doubled, "intersects")
        in_doubled = self._cut(shapely.intersection(self.shapes[patch], doubled[part]))
        right = self._right_area(self._pieces, self.rates) - self._right_area(in_doubled, self.rates[patch])
        return min(max(right / self.treated.area, 0.0), 1.0)

    def _right_area(self, pieces: tuple[Ints, Ints, Floats], rates: Floats) -> float:
        patches, kinds, areas = pieces
        wanted = np.array([rate for _, rate in self._regions.kinds])[kinds]
        return float(areas[np.abs(rates[patches] - wanted) <= RATE_TOLERANCE_SHARE * wanted].sum())

    @cached_property
    def zones(self) -> tuple[ZoneTotal, ...]:
        """By their rates, then the spared ground, and lastly all other ground."""
        patches, kinds, areas = self._pieces
        regions, field = self._regions, field_shape(self.job)
        count, inside = len(regions.kinds), regions.shapes.copy()
        volumes = np.bincount(kinds, areas * self.rates[patches] / 10_000, count)
        shapely.prepare(field)
        cut = ~shapely.covers(field, inside)
        inside[cut] = shapely.intersection(inside[cut], field)
        sizes = np.bincount(regions.numbers, shapely.area(inside), count).astype(float)
        sizes[-1] = max(0.0, field.area - sizes.sum())
        totals = zip(regions.kinds, sizes.tolist(), volumes.tolist(), strict=True)
        return tuple(
            ZoneTotal(*kind, area, volume) for kind, area, volume in totals if area > 0.5 or volume > 0
        )

    @cached_property
    def _spared(self) -> BaseGeometry:
        spared = shapely.union_all([repaired(part) for part in self.job.spared])
        shapely.prepare(spared)
        return spared

    @cached_property
    def _regions(self) -> _Regions:
        zones = self.job.zones
        kinds = sorted({(zone.name, zone.rate) for zone in zones}, key=lambda kind: kind[::-1])
        number_of = {kind: number for number, kind in enumerate(kinds)}
        layers = [(repaired(zone.shape), number_of[zone.name, zone.rate]) for zone in zones]
        found = [(part, n) for shape, n in (*layers, (self._spared, len(kinds))) for part in polygons(shape)]
        parts = np.array([part for part, _ in found], object)
        shapes = parts.copy()
        earlier, later = shapely.STRtree(parts).query(parts, "intersects")
        earlier, later = earlier[earlier < later], later[earlier < later]
        is_covered = ~shapely.touches(parts[earlier], parts[later])
        for below, above in zip(earlier[is_covered].tolist(), later[is_covered].tolist(), strict=True):
            shapes[below] = shapes[below].difference(parts[above])
        numbers = np.array([number for _, number in found], np.int64)
        return _Regions(shapes, numbers, [*kinds, (NO_WORK, 0.0), (ELSEWHERE, self.rate)])

    @cached_property
    def _pieces(self) -> tuple[Ints, Ints, Floats]:
        return self._cut(self.shapes)

    def _cut(self, shapes: np.ndarray) -> tuple[Ints, Ints, Floats]:
        """The patches as the regions cut them: the number of each piece's patch and kind, and its area."""
        regions, count = self._regions, len(shapes)
        region, patch = shapely.STRtree(shapes).query(regions.shapes, "intersects")
        areas = shapely.area(shapely.intersection(shapes[patch], regions.shapes[region]))
        rest = shapely.area(shapes) - np.bincount(patch, areas, count)
        rest[rest < 1e-6] = 0.0
        kinds = np.r_[regions.numbers[region], np.full(count, len(regions.kinds) - 1)]
        return np.r_[patch, np.arange(count)], kinds, np.r_[areas, rest]
