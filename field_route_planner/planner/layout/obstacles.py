"""How many rings each obstacle gets, and the ground as it looks without those that get none."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from ...geometry.curves.walls import rings_of, walls_along
from ...geometry.ground import polygons
from ...values import Floats, Ints
from .dimensions import LayoutDimensions
from .site import Site

SMALL_SHARE = 0.6  # of the working width or the turning radius: an obstacle up to this wide gets a swerve

LARGE_SHARE = 4.0  # of the same: tracks turn back at a wider one


@dataclass(frozen=True, eq=False)
class Obstacles:
    """The holes in a site's field, with the number of headland passes that go round each."""

    site: Site
    shapes: np.ndarray
    rings: Ints

    @cached_property
    def small(self) -> np.ndarray:
        """Those with no ring: tracks are laid straight through them, and then swerve."""
        return self.shapes[self.rings == 0]

    @cached_property
    def cleared(self) -> Site:
        """The site to lay tracks on. They must then go through `passing.past_obstacles`."""
        return _with_field(self.site, self.small)

    def ground_for(self, level: int) -> Site:
        """The site to lay this headland pass on: without the obstacles that have had all their rings."""
        done = self.rings <= level
        return self.cleared if done.sum() == len(self.small) else _with_field(self.site, self.shapes[done])

    def inside_the_passes(self) -> BaseGeometry:
        """The ground beyond the headland and the rings."""
        size = self.site.size
        inner = self.ground_for(size.lane_count - 1).inset(size.headland_depth)
        fewer = (self.rings > 0) & (self.rings < size.lane_count)
        depths = size.headland_depth - (size.lane_count - self.rings[fewer]) * size.spacing
        if not fewer.any():
            return inner
        return inner.difference(shapely.union_all(shapely.buffer(self.shapes[fewer], depths, quad_segs=16)))


@lru_cache(maxsize=4)
def obstacles_of(site: Site) -> Obstacles:
    """A number of passes that the user gave holds for every obstacle too."""
    size, parts = site.size, polygons(site.field)
    shapes = np.array([Polygon(ring) for part in parts for ring in part.interiors], object)
    if not len(shapes) or site.options.headlands:
        return Obstacles(site, shapes, np.full(len(shapes), size.lane_count))
    widths = _group_widths(shapes, 2 * (size.work_clearance + size.slack))
    rings = np.where(widths <= SMALL_SHARE * max(size.width, size.radius), 0, _rings_to_turn(site, widths))
    rim = shapely.MultiLineString([part.exterior for part in parts])
    return Obstacles(site, shapes, _clear_of_other_passes(site, shapes, rings, rim))


def _group_widths(shapes: np.ndarray, gap: float) -> Floats:
    """The mean width of each obstacle, together with those that the implement cannot pass between."""
    groups = shapely.get_parts(shapely.union_all(shapely.buffer(shapes, gap / 2, quad_segs=4)))
    members, owners = shapely.STRtree(groups).query(shapes, "intersects")
    widths = np.empty(len(shapes))
    for group in np.unique(owners):
        own = members[owners == group]
        widths[own] = shapely.multipolygons(shapes[own]).convex_hull.length / math.pi
    return widths


def _rings_to_turn(site: Site, widths: Floats) -> Ints:
    """Enough for a machine that ends its track head-on to steer past, and go on behind the obstacle. Only
    where that is a long way round does it get room to turn back, as at the boundary."""
    size = site.size
    half = widths / 2
    depth = np.sqrt((size.radius + half + size.travel_clearance) ** 2 - size.radius**2) - half
    if site.machine.has_body:
        depth += site.machine.front + site.machine.hitch + (site.machine.trailer_length or 0)
        depth += site.machine.implement_behind
    to_turn_back = min(LayoutDimensions.of(site.machine, site.options).lane_count, size.lane_count)
    to_pass = np.ceil((depth - site.options.overlap) / size.spacing).astype(np.int64).clip(1, to_turn_back)
    return np.where(widths > LARGE_SHARE * max(size.width, size.radius), to_turn_back, to_pass)


def _clear_of_other_passes(site: Site, shapes: np.ndarray, rings: Ints, rim: BaseGeometry) -> Ints:
    """An obstacle that lies in the way of the passes round something else gets as many, so that they go round
    both. A point's inner passes can swerve instead, if the obstacle is small."""
    size = site.size

    def in_the_way(own: Ints, others: Ints, gaps: Floats) -> np.ndarray:
        passes = np.where((own == 0) & (not site.machine.has_body), np.minimum(others, 1), others)
        depth = 2 * (size.work_clearance + size.slack) + (passes - 1) * size.spacing
        return (others > own) & (gaps < depth + np.where(own == 0, size.work_clearance, 0))

    everywhere = np.full(len(rings), size.lane_count)
    rings = np.where(in_the_way(rings, everywhere, shapely.distance(shapes, rim)), everywhere, rings)
    a, b = shapely.STRtree(shapes).query(shapes, "dwithin", size.headland_depth + size.width)
    gaps = shapely.distance(shapes[a], shapes[b])
    while (raised := in_the_way(rings[a], rings[b], gaps)).any():
        np.maximum.at(rings, a[raised], rings[b[raised]])
    return rings


def _with_field(site: Site, filled: np.ndarray) -> Site:
    if not len(filled):
        return site
    field = shapely.MultiPolygon(polygons(shapely.union_all([site.field, *filled])))
    edge = field.boundary
    shapely.prepare([field, edge])
    outline = shapely.simplify(field, site.size.slack / 3)
    return replace(site, field=field, outline=outline, edge=edge, walls=walls_along(rings_of(field)))
