"""The ground that given rows stand on, and the way from their ends to the headland."""

from functools import lru_cache

import numpy as np
import shapely
from shapely import LineString
from shapely.geometry.base import BaseGeometry
from shapely.ops import substring

from ...geometry.curves.curve import Curve
from ...geometry.curves.fitting import Guide
from ...geometry.curves.segments import YAW, ahead, end_poses, flipped, left
from ...geometry.ground import merged, points_at, polygons
from ...options import HeadlandOrder
from ...values import Floats, Ints, Mask
from .rows import EXACT_METRES
from .site import Site

PARALLEL_RADIANS = 0.2  # a row that heads further off than this is no neighbour to follow


def has_rows(site: Site) -> bool:
    """Whether the user has given the tracks one by one, as rows or as guidance lines."""
    return bool(site.job.rows) or (len(site.job.guidance) > 1 and site.options.bearing is None)


class Planted:
    """The ground of the given rows, on which the wheels keep to the rows' own lines."""

    def __init__(self, site: Site) -> None:
        self._site, size = site, site.size
        lines = np.array(site.job.rows or site.job.guidance, object)
        if not site.job.rows:  # guidance lines are worked only as far as the headland
            inner = shapely.intersection(lines, site.inset(size.headland_depth))
            is_kept = site.options.headland_order == HeadlandOrder.UNWORKED
            lines = np.where(shapely.is_empty(inner) & is_kept, lines, inner)
        lines = shapely.simplify(lines, EXACT_METRES / 10)
        self._lines = shapely.STRtree(lines)
        self._each = shapely.STRtree(shapely.buffer(lines, size.width / 2, cap_style="flat"))
        self.swaths: BaseGeometry = merged(self._each.geometries)
        self._room = site.inset(size.travel_clearance + size.slack)
        # Plants may stand between the swaths. A gap is open ground only if the machine could turn in it.
        closed = self.swaths.buffer(size.radius, join_style="mitre").buffer(-size.radius, join_style="mitre")
        self.ground = shapely.MultiPolygon(polygons(closed.union(self.swaths).simplify(EXACT_METRES / 2)))
        self.under_wheels: BaseGeometry = self.ground.buffer(site.machine.body_width / 2 - EXACT_METRES)
        """Where the vehicle's middle is while a wheel is on that ground."""
        shapely.prepare([self.swaths, self.ground, self.under_wheels])

    def run_outs(self, track: Curve) -> list[Curve | None]:
        """From the start of a track and from its end, on towards the boundary. None for no room."""
        ends = track.poses([0, track.length])
        own = self._lines.query_nearest(shapely.Point(track.poses([track.length / 2])[0, :2]))
        return [self._run_out(pose, own) for pose in (flipped(ends[0]), ends[1])]

    def turning_places(self, points: Floats, count: int = 3) -> Mask:
        """Which points of a run-out are worth turning at: the first few past the rows, and those on the
        headland."""
        size, places = self._site.size, points_at(points)
        is_past = ~shapely.dwithin(self.ground, places, size.travel_clearance)
        is_near = is_past & (is_past.cumsum() <= count)
        return is_near | shapely.dwithin(self._site.edge, places, size.headland_depth + size.radius)

    def _run_out(self, pose: Floats, own: Ints) -> Curve | None:
        """It ends where it would meet another row."""
        size, parts = self._site.size, [np.empty((0, 5))]
        for _ in self._lines.geometries:  # each neighbour may be outlasted by another
            if (bend := self._beside_a_longer_row(pose, own)) is None:
                break
            parts.append(bend.segments)
            pose = end_poses(bend.segments[-1])
        curve = Curve(np.vstack([*parts, [*pose, self._site.field.length, 0.0]]))
        line = LineString(curve.points())
        others = self._each.geometries[np.setdiff1d(self._each.query(line, "intersects"), own)]
        blocked = shapely.get_coordinates([line.difference(self._room), *shapely.intersection(others, line)])
        length = float(shapely.line_locate_point(line, points_at(blocked)).min())
        return Curve(curve.cut(0, length)) if length > size.step / 2 else None

    def _beside_a_longer_row(self, pose: Floats, own: Ints) -> Curve | None:
        """The way on from the end of a short row, parallel to the nearest row that goes on in a bend."""
        size, here, way = self._site.size, shapely.Point(pose[:2]), ahead(pose[YAW])
        near = np.setdiff1d(self._lines.query(here, "dwithin", 2 * size.radius + size.width), own)
        for line in sorted(shapely.get_parts(self._lines.geometries[near]), key=here.distance):
            if ((shapely.get_coordinates(line) - pose[:2]) @ way).max() < size.step:
                continue
            at = line.project(here)
            for rest in (substring(line, at, line.length), substring(line, at, 0)):
                if rest.length < 2 * size.step:
                    continue
                foot, onward = shapely.get_coordinates([rest.interpolate(0), rest.interpolate(size.step)])
                is_abreast = abs((pose[:2] - foot) @ way) < size.step
                if not is_abreast or (onward - foot) @ way < size.step * np.cos(PARALLEL_RADIANS):
                    continue
                aside = float((pose[:2] - foot) @ left(pose[YAW]))
                if np.ptp(shapely.get_coordinates(rest) @ left(pose[YAW])) < 2 * EXACT_METRES:
                    return None
                beside = LineString(rest.coords).offset_curve(aside)
                return self._along(pose, shapely.get_coordinates(shapely.segmentize(beside, size.step)))
        return None

    def _along(self, pose: Floats, points: Floats) -> Curve | None:
        """A curve from the very pose onto the line through the points."""
        size = self._site.size
        points = points[np.hypot(*(points - pose[:2]).T) > size.step]
        line = np.vstack([pose[:2], pose[:2] + size.step / 4 * ahead(pose[YAW]), points])
        guide = Guide(line, self._site.walls, size.radius, size.travel_clearance, size.width)
        found = guide.stretches(0, len(guide.poses) - 1)
        return found[0] if found and np.allclose(found[0].segments[0, :2], pose[:2], 0, 1e-6) else None


@lru_cache(maxsize=2)  # each layout, and each stage of it, asks
def planted(site: Site) -> Planted:
    return Planted(site)
