"""Backing into corners. A pass rounds each corner off; a machine that may reverse then backs along the next
side until its implement stands in the corner, and works forwards from there."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ...geometry._geometry import Aim, Outline, fit_pass
from ...geometry.curves.fitting import runs
from ...geometry.curves.walls import rings_of
from ...geometry.ground import merged
from ...rig.swath import swaths
from ...values import Floats
from ..layout.lanes import LaneKind
from .lanes import RigLane
from .room import CURVATURE, Room, box_of

LEAST_CORNER_RADIANS = 0.6  # a gentler bend is followed closely enough
BEND_SHARE = 0.25  # of full lock; with less steering than this the corner is behind
SIDE_RADIANS = 0.35  # where the boundary turns further than this from its side, the corner has come
LEAST_GAIN_SHARE = 0.3  # of the square of the working width: the least ground that is worth backing for


@dataclass(frozen=True)
class Corner:
    """A lane out of a corner, whose last state is that of `parent` at `station`."""

    lane: RigLane
    parent: RigLane
    station: float


def corner_lanes(room: Room, passes: list[RigLane], side: int) -> list[Corner]:
    """For the first passes, which have the boundary on this side."""
    if not passes:
        return []
    treated = merged(np.array([part for lane in passes for part in swaths(room.rig, lane.states)], object))
    half, found = room.site.size.width / 2, []
    # Mitred, so that each side's line runs on into the corner. The second lies further in, for a ragged side.
    lines = [
        [
            shapely.LineString(ring[::side])
            for ring in rings_of(room.site.outline.buffer(-half - gap, join_style="mitre"))
        ]
        for gap in (room.clearance(room.rig.implement) + 0.05, 0.15 * half)
    ]
    for lane in passes:
        for first, end in runs(-side * lane.states[:, CURVATURE] * room.radius > BEND_SHARE):
            if abs(lane.states[end - 1, 2] - lane.states[first, 2]) < LEAST_CORNER_RADIANS:
                continue
            wanted = lane.stations[end - 1] + room.radius * np.array([0.3, 1.0])
            tries = [
                Corner(RigLane(room, states, LaneKind.HEADLAND, for_work=True), lane, station)
                for station in lane.snapped(wanted % lane.length if lane.closed else wanted).tolist()
                for rings in lines
                if rings and len(states := _backed(room, lane.at([station]), rings)) > 2
            ]
            gains = [_gain(room, corner.lane, treated) for corner in tries]
            if tries and max(gains) > LEAST_GAIN_SHARE * (2 * half) ** 2:
                # Of those that gain nearly the most, the first backs least.
                found.append(next(c for c, gain in zip(tries, gains, strict=True) if gain > 0.9 * max(gains)))
    return found


def _backed(room: Room, start: Floats, rings: list[shapely.LineString]) -> Floats:
    """The states from the corner to `start`. Backing is fitted as driving forwards with the rig turned
    round."""
    if not room.may_halt(start, room.working)[0]:
        return start
    middle = shapely.Point(room.rig.implement_poses(start)[0, :2])
    ring = rings[int(shapely.distance(rings, middle).argmin())]
    step, length = room.radius / 8, room.sight + room.rig.length
    at = (ring.project(middle) + np.arange(0, length, step)) % ring.length
    line = shapely.get_coordinates(shapely.line_interpolate_point(ring, at))
    chords = np.diff(line, axis=0)
    yaws = np.unwrap(np.r_[start[0, 2] + np.pi, np.arctan2(chords[:, 1], chords[:, 0])])
    along_the_side = int((np.abs(yaws[1:] - yaws[0]) < SIDE_RADIANS).cumprod().sum()) - 1
    if along_the_side < 2:
        return start
    onward = line[along_the_side] + np.arange(1, 5 * length / step)[:, None] * chords[along_the_side - 1]
    part = room.rig.implement
    bar = box_of(replace(part, ahead=-part.ahead, behind=-part.behind, left=-part.left))
    turned = (start + np.array([0, 0, np.pi, 0, 0])) * (1, 1, 1, 1, -1)
    guide, unguarded = np.vstack([line[: along_the_side + 1], onward]), Outline(room.kinematics, ())
    end = along_the_side * step + part.width
    paths = fit_pass(unguarded, guide, Aim(bar, None, 1, 0.0, 0.0, 20.0), room.sight, end, 0.0, 0.0, turned)
    if not paths:
        return start
    states = (paths[0][0] - np.array([0, 0, np.pi, 0, 0])) * (1, 1, 1, 1, -1)
    states = states[: int(room.working.clear_moves(states).cumprod().sum()) + 1]
    return states[np.flatnonzero(room.may_halt(states, room.working))[-1] :: -1]


def _gain(room: Room, lane: RigLane, treated: shapely.Geometry) -> float:
    swath = shapely.union_all(swaths(room.rig, lane.states))
    return float(swath.area - swath.intersection(shapely.clip_by_rect(treated, *swath.bounds).buffer(0)).area)
