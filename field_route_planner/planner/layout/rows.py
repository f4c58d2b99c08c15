"""Given rows: their tracks, the ground that they stand on, and the way from their ends to the headland."""

from functools import lru_cache

import numpy as np
import shapely
from shapely import LineString
from shapely.geometry.base import BaseGeometry

from ...errors import InputError, PlanningError
from ...geometry.curves.curve import Curve
from ...geometry.curves.fitting import Guide
from ...geometry.curves.segments import YAW, ahead, flipped
from ...geometry.ground import merged, points_at, polygons
from ...options import HeadlandOrder
from ...values import Floats, Ints, Mask
from .limits import check_tracks
from .site import Site

EXACT_METRES = 0.05  # a row counts as driven where the implement's middle comes this close to it
MOST_ASIDE_METRES = 0.25  # a machine that must leave a row by more would drive through the plants
_SMOOTHING_METRES = 0.005
_AT_THE_EDGE_METRES = 0.005  # a swath that is drawn right up to the boundary may be rounded over it


def name_row(site: Site, number: int, point: Floats) -> str:
    """`number` counts from 0, and the name from 1, in the order of the job."""
    return f"row {number + 1} near {site.describe(point)}"


def row_tracks(site: Site) -> list[Curve]:
    """A track on each row, or several where an obstacle or the boundary breaks it, from side to side."""
    size, rows = site.size, site.job.rows
    check_tracks(len(rows))
    clearance = max(size.width, site.machine.body_width) / 2 - _AT_THE_EDGE_METRES
    room = site.field.buffer(-clearance, quad_segs=32)
    shapely.prepare(room)
    tracks = []
    for number, row in enumerate(rows):
        _check_shape(site, number)
        inside = row if room.covers(row) else shapely.line_merge(row.intersection(room), directed=True)
        for part in shapely.get_parts(inside):
            if part.length > min(size.step, row.length / 2):
                tracks += _on_row(site, number, part, clearance - _AT_THE_EDGE_METRES)
    if not tracks:
        raise PlanningError(
            "no row lies in the field with room for the implement: check their coordinates and the width"
        )
    return side_by_side(tracks, _outermost(tracks))


def no_row_fits() -> PlanningError:
    return PlanningError(
        "the machine can enter and leave no row without crossing others: leave room to turn at their ends, "
        "or allow more headland passes, on which rows may be crossed"
    )


def side_by_side(curves: list[Curve], first: int = 0) -> list[Curve]:
    """Each is followed by the nearest one left, so that one arm of a field is done before the next."""
    middles = _middles(curves)
    order: list[int] = []
    left_over = np.arange(len(curves))
    while len(left_over):
        nearest = np.hypot(*(middles[left_over] - middles[order[-1] if order else first]).T).argmin()
        order.append(int(left_over[nearest]))
        left_over = np.delete(left_over, nearest)
    return [curves[number] for number in order]


def _middles(curves: list[Curve]) -> Floats:
    return np.reshape([curve.poses([curve.length / 2])[0, :2] for curve in curves], (-1, 2))


def _outermost(curves: list[Curve]) -> int:
    middles = _middles(curves)
    return int(np.hypot(*(middles - middles.mean(axis=0)).T).argmax())


def _check_shape(site: Site, number: int) -> None:
    row = site.job.rows[number]
    name = name_row(site, number, np.array(row.coords[0]))
    if row.length < 2 * EXACT_METRES:
        raise InputError(f"{name} has no length: give two points that lie apart")
    if row.is_closed:
        raise InputError(
            f"{name} is a ring, which has no end at the headland to enter it by: give it the role guidance"
        )


def _on_row(site: Site, number: int, line: LineString, clearance: float) -> list[Curve]:
    size, points = site.size, shapely.get_coordinates(line.simplify(_SMOOTHING_METRES))
    if len(points) == 2:
        return [Curve.straight(*points.ravel().tolist())]
    guide = Guide(points, site.walls, size.radius, clearance, size.width)
    curves = guide.stretches(0, len(guide.poses) - 1)
    probes = shapely.get_coordinates(line.segmentize(size.step))
    aside = np.min([np.full(len(probes), np.inf), *(curve.project(probes)[1] for curve in curves)], axis=0)
    if aside.max() > MOST_ASIDE_METRES:
        raise PlanningError(
            f"{name_row(site, number, probes[aside.argmax()])} bends too tightly for a turning radius of "
            f"{size.radius:.1f} m: smooth the row, or give it the role guidance to have it followed roughly"
        )
    return curves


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
        lines = shapely.simplify(lines, EXACT_METRES / 2)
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
        """From the start of a track and from its end, straight on towards the boundary. None for no room."""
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
        start, size = shapely.Point(pose[:2]), self._site.size
        ray = LineString([pose[:2], pose[:2] + self._site.field.length * ahead(pose[YAW])])
        free = [part for part in shapely.get_parts(self._room.intersection(ray)) if part.dwithin(start, 1e-6)]
        if not free:
            return None
        others = np.setdiff1d(self._each.query(free[0], "intersects"), own)
        gaps = shapely.distance(shapely.intersection(self._each.geometries[others], free[0]), start)
        length = min([free[0].length, *gaps])
        return Curve(np.array([[*pose, length, 0.0]])) if length > size.step / 2 else None


@lru_cache(maxsize=2)  # each layout, and each stage of it, asks
def planted(site: Site) -> Planted:
    return Planted(site)
