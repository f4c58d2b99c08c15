"""Inner headland passes that swing out into corners.

A pass that rounds a corner on its turning circle leaves a crescent between itself and the pass before. Taking
the corner on the same circle as that pass, moved in by one spacing, leaves none. The ground that is given up
for it lies on the inside, where the tracks cover it.
"""

from collections.abc import Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...geometry.curves.curve import Curve
from ...geometry.curves.fitting import runs
from ...geometry.curves.segments import YAW, left, wrapped
from ...geometry.ground import points_at, polygons
from ...options import LayoutKind
from ...values import Floats
from .site import Site

SWINGING_PASSES = 3  # each must swing further than the last, and a fourth would drive more than it gains
LEAST_TURN_RADIANS = 0.9  # a gentler corner's crescent is under a twentieth of the width squared
FURTHEST_WIDTHS = 3.0  # a tip that is longer than this is left to a track


def swings(site: Site, level: int) -> bool:
    """Only the innermost passes do, and only in a headland that the planner has deepened. Laps leave no
    tracks to cover the inside, and a rig's passes are fitted to the ground that is left. On tramlines the
    wheels would leave the lines of other machines."""
    size, options = site.size, site.options
    is_given = options.headlands is not None or size.sides or options.layout == LayoutKind.LAPS
    is_deep = size.headlands > size.turning_passes and not (
        is_given or site.machine.has_body or options.tramlines
    )
    return is_deep and level >= max(1, size.lane_count - SWINGING_PASSES)


def into_corners(site: Site, room: BaseGeometry, outer: list[Curve]) -> BaseGeometry:
    """`room` is where the centre line of a pass may lie, and `outer` are the passes just outside it."""
    size, radius = site.size, 1.02 * site.size.radius
    centres = [centre for curve in outer if curve.closed for centre in _centres(curve, radius, size.spacing)]
    points = points_at(np.reshape(centres, (-1, 2)))
    gaps = shapely.distance(room.buffer(-radius), points)
    wanted = (gaps > 0.1 * size.width) & (gaps < FURTHEST_WIDTHS * size.width)
    wanted &= shapely.dwithin(room, points, radius / 2)
    if not wanted.any():
        return room
    grown = shapely.union_all([room, *shapely.buffer(points[wanted], radius, quad_segs=16)])
    near = shapely.union_all(shapely.buffer(points[wanted], 3 * radius + gaps[wanted], quad_segs=4))
    rounded = grown.intersection(near).buffer(2 * radius).buffer(-2 * radius)
    allowed = site.inset(size.work_clearance + size.slack + size.spacing / 4)
    return shapely.MultiPolygon(polygons(grown.union(rounded).intersection(allowed).simplify(size.slack / 3)))


def _centres(curve: Curve, radius: float, spacing: float) -> Iterator[Floats]:
    """For each sharp bend to the left, the centre of its circle, moved in by one spacing."""
    poses = curve.poses(curve.spaced(radius / 8))
    turns = wrapped(np.roll(poses[:, YAW], -4) - np.roll(poses[:, YAW], 4)) / 8  # from one pose to the next
    for first, end in runs(turns * radius > 0.45 * curve.length / len(poses), cyclic=True):
        index = np.arange(first, end) % len(poses)
        turned = turns[index].cumsum()
        if turned[-1] > LEAST_TURN_RADIANS:
            middle = poses[index[turned.searchsorted(turned[-1] / 2)]]
            yield middle[:2] + (radius + spacing) * left(middle[YAW])
