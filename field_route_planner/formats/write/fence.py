"""A fence with few enough corners for an autopilot, which follows the edge and never cuts the route."""

import heapq
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from ...geometry.footing import entrance_of
from ...geometry.ground import field_shape, polygons
from ...geometry.ways import drivable_ground
from ...plan import Plan
from ...values import Floats
from .thinning import FINEST_M, farthest_from_chord

_OUTWARD_WEIGHT = 3  # giving up a strip of field is safer than fencing in a strip of ditch


@dataclass(frozen=True)
class Fence:
    rings: list[Floats]
    """Clockwise and not closed: first the one to stay in, then those to stay out of."""
    overhang: float
    """Metres by which it lies outside the drivable ground, at most."""
    clearance: float
    """Metres between it and the route, at least."""


def ground_in_use(plan: Plan) -> Polygon:
    """The connected piece of field and road that the route lies on."""
    start, job, machine = shapely.Point(plan.steps[0].points[0]), plan.job, plan.machine
    # The margin decides how long the gateways are. The fence still follows the field's own edge.
    ground = field_shape(job).union(drivable_ground(job, machine, plan.options.margin))
    if entrance := entrance_of(job, machine, plan.options):
        ground = ground.union(entrance.ground)
    return min(polygons(ground), key=start.distance)


def fence_around(plan: Plan, route: BaseGeometry, most_corners: int) -> Fence:
    """It has more than `most_corners` only where the obstacles and the route leave no other way."""
    ground = ground_in_use(plan)
    body = plan.machine.body_width
    outline = ground.simplify(FINEST_M)
    if shapely.get_num_coordinates(outline) > 2000:
        outline = ground.simplify(body / 16)
    assert isinstance(outline, Polygon)
    shapely.prepare(route)
    rings = _drop_corners(orient(outline), route, body / 4, most_corners)
    fenced = Polygon(rings[0], rings[1:])
    beyond = shapely.get_coordinates(fenced.difference(ground).segmentize(0.5))
    overhang = shapely.distance(shapely.points(beyond), outline).max(initial=0)
    return Fence([rings[0][::-1], *rings[1:]], float(overhang), fenced.boundary.distance(route))


def _drop_corners(outline: Polygon, route: BaseGeometry, gap: float, most: int) -> list[Floats]:
    """Keeps dropping the corner whose loss moves the edge least. The ground lies left of each ring."""
    rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(outline)]
    points = np.vstack(rings)
    numbers = np.split(np.arange(len(points)), np.cumsum([len(ring) for ring in rings])[:-1])
    ring_of = [ring for ring in numbers for _ in ring]
    before = np.concatenate([np.roll(ring, 1) for ring in numbers])
    after = np.concatenate([np.roll(ring, -1) for ring in numbers])
    alive = np.ones(len(points), bool)

    def entry(corner: int) -> tuple[float, int, int, int]:
        a, b, ring = before[corner], after[corner], ring_of[corner]
        span = points[ring[(a - ring[0] + np.arange((b - a) % len(ring) + 1)) % len(ring)]]
        (x0, y0), (x1, y1) = points[corner] - points[a], points[b] - points[corner]
        return farthest_from_chord(span) * (1 if x0 * y1 > x1 * y0 else _OUTWARD_WEIGHT), corner, a, b

    queue = sorted(map(entry, range(len(points))))
    while queue and alive.sum() > most:
        _, corner, a, b = heapq.heappop(queue)
        if not alive[corner] or (before[corner], after[corner]) != (a, b) or after[b] == a:
            continue
        swept = shapely.MultiPoint(points[[a, corner, b]]).convex_hull
        others = alive.copy()
        others[[a, corner, b]] = False
        if shapely.dwithin(route, swept, gap) or shapely.intersects_xy(swept, *points[others].T).any():
            continue
        alive[corner], after[a], before[b] = False, b, a
        heapq.heappush(queue, entry(a))
        heapq.heappush(queue, entry(b))
    return [points[ring[alive[ring]]] for ring in numbers]
