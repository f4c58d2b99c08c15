"""Tracks from the lines that the user gives: an AB line, a curve to repeat, or the tracks themselves."""

import math

import numpy as np
import shapely
from shapely import LineString, Polygon

from ...errors import InputError, PlanningError
from ...geometry.curves.curve import Curve
from ...geometry.curves.fitting import Guide, runs
from ...geometry.curves.segments import YAW, left
from ...options import HeadlandOrder
from ...values import Floats, Pose
from .limits import check_tracks
from .parallels import in_a_spiral, parallels
from .rows import row_tracks, side_by_side
from .site import Site
from .tracks import SLIVER_WIDTHS

STRAIGHT_WITHIN_METRES = 0.03  # a line that wanders less than this counts as straight
_PROBES = 13  # across the implement: one of them alone is less than a track is worth


def ab_line(site: Site) -> Pose | None:
    """The job's guidance, if it is one straight line."""
    if len(site.job.guidance) != 1 or site.options.bearing is not None or site.job.rows:
        return None
    points = _points(site.job.guidance[0])
    if len(points) > 2:
        return None
    (x0, y0), (x1, y1) = points.tolist()
    return Pose(x0, y0, math.atan2(y1 - y0, x1 - x0))


def follows_lines(site: Site) -> bool:
    """Whether the tracks are given curves, not straight parallels. A bearing overrides them."""
    job = site.job
    return bool(job.rows or job.guidance) and site.options.bearing is None and ab_line(site) is None


def guided_tracks(site: Site, mainland: list[Polygon]) -> tuple[list[Curve], tuple[str, ...]]:
    """Drivable curves along the parts of the lines that touch the mainland, and any warning."""
    if site.job.rows:
        return row_tracks(site), ()
    size, given = site.size, site.job.guidance
    ground = shapely.union_all(mainland)
    shapely.prepare(ground)
    is_repeated = len(given) == 1
    lines = parallels(_points(given[0]), site) if is_repeated else list(given)
    check_tracks(len(lines))
    room = site.inset(size.work_clearance + size.slack)
    # Nothing else works a line that lies along an unworked headland, so it is driven although it lies there.
    keeps_all = not is_repeated and site.options.headland_order == HeadlandOrder.UNWORKED
    curves: list[Curve] = []
    laps: list[Curve] = []
    worst = 0.0
    for within in shapely.line_merge(shapely.intersection(lines, room), directed=True):
        found = [(whole, part) for part in shapely.get_parts(within) for whole in drivable_along(part, site)]
        kept = [
            (curve, part) for whole, part in found for curve in parts_over(whole, ground, site, is_repeated)
        ]
        for curve, part in kept or found * keeps_all:
            (laps if curve.closed else curves).append(curve)
            worst = max(worst, float(shapely.distance(shapely.points(curve.points()), part).max()))
    if not shapely.intersects(lines, site.field).any():
        raise PlanningError("no guidance line crosses the field: check their coordinates")
    warning = f"a guidance line bends too tightly for the machine, which leaves it by up to {worst:.1f} m"
    tracks = side_by_side(curves) + in_a_spiral(laps, site)
    return tracks, (warning,) if worst > max(0.1, 0.02 * size.width) else ()


def drivable_along(line: LineString, site: Site) -> list[Curve]:
    """The curves that stay closest to the line. A ring gives a closed one, if the machine can go round."""
    size = site.size
    if line.length <= size.step:
        return []
    guide = Guide(_points(line), site.walls, size.radius, size.work_clearance, size.width)
    if guide.is_ring and (lap := guide.cycle(0, np.ones(len(guide.poses), bool))):
        return [lap[0]]
    return guide.stretches(0, len(guide.poses) - 1)


def _points(line: LineString) -> Floats:
    if line.length < 0.01:
        raise InputError("a guidance line has no length: give two points that lie apart")
    return shapely.get_coordinates(line.simplify(STRAIGHT_WITHIN_METRES))


def parts_over(curve: Curve, ground: shapely.Geometry, site: Site, may_skip: bool) -> list[Curve]:
    """The parts of a curve at which the implement is over `ground`. With `may_skip`, less those that would
    treat too little new ground to pay for their length."""
    size = site.size
    stations = np.linspace(0, curve.length, math.ceil(8 * curve.length / size.width) + 1)
    poses = curve.poses(stations)
    across = np.linspace(-1, 1, _PROBES) * (0.5 - SLIVER_WIDTHS) * size.spacing
    probes = poses[:, None, :2] + across[:, None] * left(poses[:, YAW])[:, None]
    shares = np.asarray(shapely.contains_xy(ground, probes[..., 0], probes[..., 1])).mean(axis=1)
    least = 1 / site.costs.lost_ground_factor if may_skip else 0
    found = [
        (a, b)
        for a, b in runs(shares > 0, cyclic=curve.closed)
        if shares.take(range(a, b), mode="wrap").mean() > least
    ]
    if curve.closed and found == [(0, len(shares))]:
        return [curve]
    # On a closed curve, a part may run on past the start.
    stations = np.append(stations, stations + curve.length) if curve.closed else stations
    spans = [(stations[max(a - 1, 0)], stations[min(b, len(stations) - 1)]) for a, b in found]
    return [Curve(curve.cut(start, end)) for start, end in spans if end - start > size.width / 2]
