"""Tracks from the lines that the user gives: an AB line, a curve to repeat, or the tracks themselves."""

import math

import numpy as np
import shapely
from shapely import LineString, Polygon

from ...errors import InputError, PlanningError
from ...geometry.curves.curve import Curve
from ...geometry.curves.fitting import Guide, runs
from ...geometry.curves.segments import YAW, left
from ...values import Floats, Pose
from .limits import check_tracks
from .site import Site
from .tracks import SLIVER_WIDTHS

STRAIGHT_WITHIN_METRES = 0.03  # a line that wanders less than this counts as straight


def ab_line(site: Site) -> Pose | None:
    """The job's guidance, if it is one straight line."""
    if len(site.job.guidance) != 1 or site.options.bearing is not None:
        return None
    points = _points(site.job.guidance[0])
    if len(points) > 2:
        return None
    (x0, y0), (x1, y1) = points.tolist()
    return Pose(x0, y0, math.atan2(y1 - y0, x1 - x0))


def follows_lines(site: Site) -> bool:
    """Whether the tracks are given curves, not straight parallels. A bearing overrides them."""
    return bool(site.job.guidance) and site.options.bearing is None and ab_line(site) is None


def guided_tracks(site: Site, mainland: list[Polygon]) -> tuple[list[Curve], tuple[str, ...]]:
    """Drivable curves along the parts of the lines that touch the mainland, and any warning."""
    size, given = site.size, site.job.guidance
    ground = shapely.union_all(mainland)
    shapely.prepare(ground)
    lines = _repeated(given[0], site) if len(given) == 1 else list(given)
    check_tracks(len(lines))
    room = site.inset(size.work_clearance + size.slack)
    parts = shapely.get_parts(shapely.line_merge(shapely.intersection(lines, room), directed=True))
    curves, worst = [], 0.0
    for part in parts[shapely.length(parts) > size.step]:
        guide = Guide(_points(part), site.walls, size.radius, size.work_clearance, size.width)
        for whole in guide.stretches(0, len(guide.poses) - 1):
            for curve in _over(whole, ground, site):
                curves.append(curve)
                worst = max(worst, float(shapely.distance(shapely.points(curve.points()), part).max()))
    if not shapely.intersects(lines, site.field).any():
        raise PlanningError("no guidance line crosses the field: check their coordinates")
    warning = f"a guidance line bends too tightly for the machine, which leaves it by up to {worst:.1f} m"
    return _side_by_side(curves), (warning,) if worst > max(0.1, 0.02 * size.width) else ()


def _side_by_side(curves: list[Curve]) -> list[Curve]:
    """Each is followed by the nearest one left, so that one arm of a field is done before the next."""
    middles = np.reshape([curve.poses([curve.length / 2])[0, :2] for curve in curves], (-1, 2))
    order: list[int] = []
    left_over = np.arange(len(curves))
    while len(left_over):
        nearest = np.hypot(*(middles[left_over] - middles[order[-1] if order else 0]).T).argmin()
        order.append(int(left_over[nearest]))
        left_over = np.delete(left_over, nearest)
    return [curves[number] for number in order]


def _points(line: LineString) -> Floats:
    if line.length < 0.01:
        raise InputError("a guidance line has no length: give two points that lie apart")
    return shapely.get_coordinates(line.simplify(STRAIGHT_WITHIN_METRES))


def _repeated(curve: LineString, site: Site) -> list[LineString]:
    """Parallels at the working spacing, each run on straight at both ends to span the field."""
    points = _points(curve)
    corners = shapely.points(shapely.get_coordinates(site.field.convex_hull))
    far = float(shapely.distance(corners, curve).max()) + site.size.width
    check_tracks(far / site.size.spacing)
    if not curve.is_closed:
        ends = points[[0, -1]] - points[[1, -2]]
        before, after = points[[0, -1]] + far * ends / np.hypot(*ends.T)[:, None]
        points = np.vstack([before, points, after])
    count = math.ceil(far / site.size.spacing)
    offsets = site.size.spacing * np.arange(-count, count + 1)
    parallels = shapely.offset_curve(LineString(points), offsets, quad_segs=32)
    return list(parallels[shapely.intersects(parallels, site.field)])


def _over(curve: Curve, ground: shapely.Geometry, site: Site) -> list[Curve]:
    """The parts of a curve at which the implement is over `ground`."""
    size = site.size
    stations = curve.spaced(size.width / 8)
    poses = curve.poses(stations)
    across = np.linspace(-1, 1, 5) * (0.5 - SLIVER_WIDTHS) * size.spacing
    probes = poses[:, None, :2] + across[:, None] * left(poses[:, YAW])[:, None]
    over = np.asarray(shapely.contains_xy(ground, probes[..., 0], probes[..., 1]).any(axis=1))
    spans = [(stations[max(a - 1, 0)], stations[min(b, len(over) - 1)]) for a, b in runs(over)]
    return [Curve(curve.cut(start, end)) for start, end in spans if end - start > size.width / 2]
