"""Turns a guide, which a point could drive, into paths that the rig can."""

import numpy as np

from ...geometry._geometry import Aim, Outline, fit_pass
from ...geometry.curves.curve import Curve
from ...geometry.curves.segments import CURVATURE, LENGTH, YAW, ahead, opposite
from ...values import Floats
from .room import Room

NO_START = np.empty((0, 5))


def fitted(
    room: Room, outline: Outline, guide: Curve, aim: Aim, lead: float = 0.0
) -> list[tuple[Floats, bool]]:
    """Paths along the guide, each with whether it is closed. They may cross a wall where the rig has no room.
    An open guide is run on straight by `lead` metres at both ends."""
    step, beyond = room.radius / 8, 4 * room.sight + room.rig.length
    if guide.closed:
        # The rig begins in line, and has found its place on the guide by the time it gets to the joint.
        settling = room.sight
        stations = _joint(guide) - settling + np.arange(0, settling + guide.length + beyond, step)
        line = guide.poses(stations % guide.length)[:, :2]
        return fit_pass(
            outline, line, aim, room.sight, settling + guide.length, guide.length, np.inf, NO_START
        )
    stations = np.arange(-lead, guide.length + lead + beyond, step)
    poses = guide.poses(on := stations.clip(0, guide.length))
    line = poses[:, :2] + (stations - on)[:, None] * ahead(poses[:, YAW])
    # A wall across the guide's end would turn the rig aside long before its nose gets there.
    guarded = lead + guide.length - room.rig.length
    return fit_pass(outline, line, aim, room.sight, guide.length + 2 * lead, 0.0, guarded, NO_START)


def turned_round(guide: Curve) -> Curve:
    return Curve(opposite(guide.segments), guide.closed)


def _joint(ring: Curve) -> float:
    """Where a closed pass ends by running into itself: well along the ring's longest gentle stretch."""
    calm = ring.segments[:, LENGTH] * np.where(ring.segments[:, CURVATURE] == 0, 1.0, 1e-3)
    best = int(calm.argmax())
    return float(ring.joints[best] + 0.6 * ring.segments[best, LENGTH])
