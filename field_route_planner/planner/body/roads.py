"""A rig's lanes along the job's roads, and round the yards at their ends."""

import numpy as np

from ...errors import PlanningError
from ...geometry._geometry import Aim
from ..layout.lanes import Lane, LaneKind
from .fitting import fitted, turned_round
from .lanes import RigLane, circle, drivable_parts
from .room import Room, box_of

LOOP_RADII = 1.1  # a trailer would take for ever to settle into the very tightest circle


def road_lanes(room: Room, guides: list[Lane]) -> list[RigLane]:
    """Each guide gives a lane either way."""
    lanes = []
    for guide in guides:
        if guide.kind == LaneKind.LOOP:
            centre = guide.curve.poses([0, guide.curve.length / 2])[:, :2].mean(axis=0)
            loops = [circle(room, centre, LOOP_RADII * room.radius, side) for side in (1, -1)]
            lanes += [loop for loop in loops if room.body.clear_moves(loop.states).all()]
            continue
        aim = Aim(box_of(room.rig.tractor), None, 1, 0.0, 0.05, 0.3)
        for curve in (guide.curve, turned_round(guide.curve)):
            paths = fitted(room, room.body, curve, aim, lead=room.rig.length)
            parts = [states for path in paths for states, _ in drivable_parts(room, *path, room.radius)]
            _require_one_way_through(room, parts, curve.poses([0, curve.length])[:, :2])
            lanes += [RigLane(room, states, LaneKind.ROAD) for states in parts]
    return lanes


def _require_one_way_through(room: Room, parts: list[np.ndarray], ends: np.ndarray) -> None:
    """Links bridge a break near either end, where the road meets the gate or the yard."""
    breaks = np.reshape([states[side, :2] for states in parts for side in (0, -1)], (-1, 2))
    midway = np.linalg.norm(breaks[:, None] - ends, axis=2).min(axis=1) > room.sight
    if midway.any():
        raise PlanningError(
            f"the machine cannot follow the road near {room.site.describe(breaks[midway][0])}: it bends too "
            "tightly or is too narrow for the whole rig; give the road a larger width or redraw it"
        )
