"""Turns polygons with rates into one shape for each rate."""

import numpy as np
import shapely
from shapely import MultiPolygon
from shapely.geometry.base import BaseGeometry

from ....errors import InputError
from ....geometry.ground import polygons, repaired
from ....values import Floats, Ints
from .. import crs
from .rate_map import MAX_CORNERS, TOO_FINE, Rates, Site, in_classes, require_few_corners

HAIRLINE_M = 0.04  # a gap or an overlap as narrow as this comes from rounded coordinates


class Areas:
    """Polygons in longitude and latitude, or else in the field's own metres."""

    def __init__(self, shapes: np.ndarray, *, are_local: bool = False) -> None:
        self._shapes, self._are_local = shapes, are_local
        self._bounds = shapely.bounds(shapes).reshape(-1, 4)

    def near(self, site: Site) -> tuple[Ints, np.ndarray]:
        """The numbers of those on or near the field, and their ground in its metres."""
        box = shapely.get_coordinates(site.surroundings.envelope.buffer(50, join_style="mitre"))
        middles = (self._bounds[:, :2] + self._bounds[:, 2:]) / 2
        if not self._are_local:
            box = site.place.to_lonlat(box)
            for points in (box, middles):
                points[:, 0] = (points[:, 0] - site.place.longitude + 180) % 360 - 180
        reach = (self._bounds[:, 2:] - self._bounds[:, :2] + np.ptp(box, axis=0)) / 2
        centre = (box.min(axis=0) + box.max(axis=0)) / 2
        numbers = np.flatnonzero((np.abs(middles - centre) <= reach).all(axis=1))
        shapes = self._shapes[numbers]
        if len(shapes) and not self._are_local:
            shapes = shapely.transform(shapes, lambda lonlat: crs.to_local(lonlat, site.place))
        for number in np.flatnonzero(~shapely.is_valid(shapes)):
            shapes[number] = _areal(repaired(shapes[number]))
        kept = shapely.intersects(site.surroundings, shapes)
        return numbers[kept], shapes[kept]

    def lie_on(self, site: Site) -> bool:
        _, shapes = self.near(site)
        return site.is_met(shapely.area(_clipped(shapes, site.field)).sum(), shapely.area(shapes).sum())


def merged_by_rate(shapes: np.ndarray, values: Floats, site: Site, notes: list[str]) -> Rates:
    """Of two polygons on the same ground, the later counts."""
    if len(shapes) > MAX_CORNERS:  # merging that many would take minutes
        raise InputError(
            f"it has {len(shapes):,} polygons on this field, over the limit of {MAX_CORNERS:,}: {TOO_FINE}"
        )
    shapes, values = _clipped(shapes, site.surroundings), in_classes(values, notes)
    rates = _by_rate(shapes, values)
    require_few_corners(len(np.unique(shapely.get_coordinates(list(rates.values())) @ [1, 1j])))
    whole = shapely.union_all(list(rates.values()))
    if sum(ground.area for ground in rates.values()) - whole.area > 1e-6 * whole.area:
        later, earlier = shapely.STRtree(shapes).query(shapes, predicate="intersects")
        hides = (later > earlier) & (values[later] != values[earlier])
        shown = shapes.copy()
        for above, below in zip(later[hides], earlier[hides], strict=True):
            shown[below] = _areal(shown[below].difference(shapes[above]))
        hidden = shapely.difference(shapes, shown)
        if twice := shapely.area(shapely.buffer(hidden, -HAIRLINE_M)).sum():
            notes.append(
                f"polygons of the prescription overlap on about {twice:,.0f} m2: the later one counts"
            )
        rates = _by_rate(shown, values)
    if site.field.difference(whole).area > 1e-9 * whole.area:
        rates = {rate: _without_hairlines(ground) for rate, ground in rates.items()}
    return rates


def left_out(ground: BaseGeometry, rates: Rates) -> BaseGeometry:
    """The part of `ground` that has no rate, less hairlines."""
    rest = ground.difference(shapely.union_all(list(rates.values())))
    core = rest.buffer(-HAIRLINE_M / 2, join_style="mitre")
    return _areal(core.buffer(HAIRLINE_M / 2, join_style="mitre").intersection(ground))


def _by_rate(shapes: np.ndarray, values: Floats) -> Rates:
    rates = {rate: shapely.union_all(shapes[values == rate]) for rate in np.unique(values).tolist()}
    return {rate: ground for rate, ground in rates.items() if ground.area > 0}


def _clipped(shapes: np.ndarray, ground: BaseGeometry) -> np.ndarray:
    shapes = shapes.copy()
    for number in np.flatnonzero(~shapely.covers(ground, shapes)):
        shapes[number] = _areal(shapes[number].intersection(ground))
    return shapes


def _without_hairlines(ground: BaseGeometry) -> BaseGeometry:
    closed = ground.buffer(HAIRLINE_M / 2, join_style="mitre").buffer(-HAIRLINE_M / 2, join_style="mitre")
    # Closing a gap takes away both of its sides.
    return closed if closed.length < ground.length - 1 and closed.area >= ground.area else ground


def _areal(shape: BaseGeometry) -> BaseGeometry:
    return shape if isinstance(shape, shapely.Polygon | MultiPolygon) else MultiPolygon(polygons(shape))
