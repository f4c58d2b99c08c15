"""Headland passes for a rig. Each is fitted so that the implement's tip follows the edge of the ground that
the passes before it have left."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import groupby

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...geometry._geometry import Aim
from ...geometry.curves.curve import Curve
from ...geometry.curves.fitting import runs
from ...geometry.ground import polygons
from ...options import HeadlandOrder
from ...rig.shape import placed
from ...values import Floats, Mask
from ..layout.headlands import headland_lanes
from ..layout.lanes import Lane, LaneKind
from ..layout.mainland import PROBE_SPACINGS, without_hairlines
from ..layout.obstacles import obstacles_of
from ..layout.sides import is_worked
from ..layout.wheel_lines import keeps_tramlines
from .corners import Corner, corner_lanes
from .fitting import fitted, turned_round
from .lanes import RigLane, RigStretch, drivable_parts
from .room import Room, box_of, ring_walls

SPARE_METRES = 0.025  # beyond a part's clearance, so that a fit that is not quite finished still keeps that
TRAMLINE_SPARE_METRES = 0.2  # keeps the way back in the wheel marks of the pass
WAY_BACK_SPARE_METRES = 0.7  # lets the machine turn off the way back without swinging over the boundary


def lay_passes(room: Room) -> tuple[list[RigLane], list[Corner], list[Lane]]:
    """The lanes, the ways back into corners, and the guides that the lanes were fitted to.

    All passes are worked the same way round, so that their swaths meet. The first and the last also get a
    lane the other way round, for travel.
    """
    site = room.site
    guides = headland_lanes(site)
    side = room.boundary_side
    # The ways back depend on nothing else, and the fitting lets other threads run.
    rings = [guide for guide in guides if guide.curve.closed and guide.level in (0, guides[-1].level)]
    with ThreadPoolExecutor(1) as pool:
        ways_back = [
            pool.submit(
                _lanes,
                room,
                ring,
                ring.curve if side > 0 else turned_round(ring.curve),
                _way_back(room, -side),
                False,
            )
            for ring in rings
        ]
        lanes = _worked_passes(room, guides, side)
    first = [lane for lane in lanes if lane.level == 0]
    corners = corner_lanes(room, first, side) if site.machine.reverse and site.size.headlands else []
    return [*lanes, *(lane for found in ways_back for lane in found.result())], corners, guides


def _worked_passes(room: Room, guides: list[Lane], side: int) -> list[RigLane]:
    """With the boundary on this side."""
    site, size = room.site, room.site.size
    lanes: list[RigLane] = []
    untreated: BaseGeometry = (field := obstacles_of(site).cleared.field)
    for level, group in groupby(guides, key=lambda guide: guide.level):
        ground = shapely.MultiPolygon(without_hairlines(untreated, size.width / 8)) if level else field
        if ground.is_empty:
            break
        gap = -site.options.overlap if level else room.clearance(room.rig.implement) + SPARE_METRES
        aim = Aim(box_of(room.rig.implement), ring_walls(ground), side, gap, SPARE_METRES, 1.0)
        closed: list[RigLane] = []
        for guide in group:
            curve = turned_round(guide.curve) if side > 0 else guide.curve
            found = _lanes(room, guide, curve, aim, for_work=True)
            lanes += found
            closed += found if curve.closed else []
        if level < guides[-1].level:
            untreated = _less(untreated, [part for lane in closed for part in lane.workable])
    return lanes


def headland_work(room: Room, reachable: list[RigStretch]) -> tuple[list[RigStretch], BaseGeometry | None]:
    """The stretches, less the parts that would only treat what an earlier one has, and the ground that is
    left. That is None if there is no such work."""
    site, size = room.site, room.site.size
    if size.headlands == 0 or site.options.headland_order == HeadlandOrder.UNWORKED:
        return [], None
    across = site.machine.implement_left + size.spacing * PROBE_SPACINGS
    probes = np.column_stack([np.full(len(across), room.rig.implement.ahead), across])
    work: list[RigStretch] = []
    untreated = obstacles_of(site).cleared.outline
    for stretch in sorted(reachable, key=lambda s: (s.lane.level, not s.lane.closed, -s.length)):
        states = stretch.states
        at = stretch.start + np.r_[0.0, np.hypot(*np.diff(states[:, :2], axis=0).T).cumsum()]
        points = placed(probes, room.rig.last_axles(states))
        new = _any_on(untreated, points) & is_worked(site, stretch.lane.level, points[:, len(across) // 2])
        for a, b in runs(~new):  # switching off for a few metres gains nothing
            if a > 0 and b < len(at) and at[b] - at[a] < 2 * size.width:
                new[a:b] = True
        spans = [
            stretch.lane.snapped(at[[max(a - 1, 0), min(b, len(at) - 1)]]).tolist() for a, b in runs(new)
        ]
        parts = [
            part for span in spans if (part := stretch.part(*span)).length > min(size.width, size.radius) / 2
        ]
        work += parts
        untreated = _less(untreated, parts)
    return work, untreated if work else None


def _lanes(room: Room, guide: Lane, curve: Curve, aim: Aim, for_work: bool) -> list[RigLane]:
    outline = room.working if for_work else room.travelling
    round_obstacle = guide.level == 0 and not guide.is_outer_pass
    return [
        RigLane(room, states, LaneKind.HEADLAND, guide.level, closed, for_work, round_obstacle)
        for path in fitted(room, outline, curve, aim)
        for states, closed in drivable_parts(room, *path, shortest=room.radius)
    ]


def _way_back(room: Room, side: int) -> Aim:
    """It runs a little further from the boundary, which is on this side, than the guide does."""
    spare, bar = min(WAY_BACK_SPARE_METRES, 0.1 * room.radius), room.rig.implement
    if keeps_tramlines(room.site):
        spare = min(spare, TRAMLINE_SPARE_METRES)
    return Aim(box_of(replace(bar, left=bar.left + side * spare)), None, side, 0.0, 0.8 * spare, 0.1)


def _any_on(ground: BaseGeometry, points: Floats) -> Mask:
    """For each row of points, whether one is on the ground. The middle one settles most rows."""
    shapely.prepare(ground)
    found = np.asarray(shapely.contains_xy(ground, *points[:, points.shape[1] // 2].T))
    others = points[~found]
    found[~found] = shapely.contains_xy(ground, others[..., 0], others[..., 1]).any(axis=1)
    return found


def _less(ground: BaseGeometry, work: list[RigStretch]) -> BaseGeometry:
    for stretch in work:
        ground = shapely.MultiPolygon(polygons(ground.difference(stretch.simple_ground)))
    return ground
