"""A rig's tracks past the obstacles that have no ring. A point's swerve is the guide, and the rig is fitted
to it with those obstacles as walls."""

import numpy as np
import shapely

from ...geometry._geometry import Aim, Guard, Outline
from ...geometry.curves.curve import Curve
from ...geometry.curves.fitting import runs
from ...values import Floats
from ..layout.lanes import LaneKind
from ..layout.obstacles import obstacles_of
from ..layout.swerves import Swerver
from .fitting import fitted, turned_round
from .lanes import RigLane
from .room import Room, box_of, ring_walls
from .tracks import Way, _along, ways_along

# The guide's radius in turning radii, and the metres that it keeps in hand. The tightest that fits is taken.
ATTEMPTS = ((1.3, 0.05), (2.0, 0.2), (3.5, 0.6))
GUIDE_WEIGHT = 10.0  # of the implement's distance from the guide, against the steering and the walls
SPARE_METRES = 0.03


def ways_past_obstacles(room: Room, tracks: list[Curve]) -> list[list[Way]]:
    """The ways along each track. A track that has no room to swerve is broken in two."""
    site = room.site
    small = obstacles_of(site).small
    if not len(small) or site.job.rows:
        return [ways_along(room, track) for track in tracks]
    around = site.field.envelope.buffer(10 * room.sight, join_style="mitre")
    walls = ring_walls(around.difference(shapely.union_all(small)))
    parts = (room.rig.implement, *room.rig.bodies)
    outline = Outline(room.kinematics, tuple(Guard(box_of(p), walls, room.clearance(p)) for p in parts))
    swervers = [Swerver(site, small, radii * room.radius, spare) for radii, spare in ATTEMPTS]
    found = []
    for track in tracks:
        if not len(swervers[0].touched_by(track)):
            found.append(ways_along(room, track))
            continue
        for swerver in swervers:
            guides = swerver.past(track).curves
            if len(guides) == 1 and len(ways := _ways(room, outline, guides[0])) == 2:
                found.append(ways)
                break
        else:
            found += [ways_along(room, part) for part in swervers[0].clear_parts(track)]
    return found


def _ways(room: Room, outline: Outline, guide: Curve) -> list[Way]:
    """Those of the two ways on which the rig gets past every obstacle."""
    aim = Aim(box_of(room.rig.implement), None, 1, 0.0, SPARE_METRES, GUIDE_WEIGHT)
    ways = []
    for line in (guide, turned_round(guide)):
        paths = fitted(room, outline, line, aim, lead=room.rig.length)
        if len(paths) != 1:
            break
        states = _over(room, guide, paths[0][0])
        if len(states) < 2 or not outline.clear_moves(states).all():
            break
        if clear := runs(room.working.clear_moves(states)):  # by the ends, the nose may meet the boundary
            first, last = max(clear, key=lambda run: run[1] - run[0])
            states = states[first : last + 1]
            ways.append(
                Way(RigLane(room, states, LaneKind.TRACK, for_work=True), _along(room, guide, states))
            )
    return ways


def _over(room: Room, guide: Curve, states: Floats) -> Floats:
    """The states at which the implement is between the guide's ends."""
    along = _along(room, guide, states)
    on = np.flatnonzero((along > 0) & (along < guide.length))
    return states[max(on[0] - 1, 0) : on[-1] + 2] if len(on) else states[:0]
