"""A whole plan as a nav_msgs/Path."""

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from nav_msgs.msg import Path
from std_msgs.msg import Header

from ...plan import Plan
from ...values import STRAIGHT_CHORD, Floats

MAX_STRAIGHT_POSES = 50_000  # a Path of this many takes seconds to build and send


def plan_to_path(plan: Plan, header: Header, spacing: float) -> Path:
    x, y, yaw = route_poses(plan, spacing).T
    rows = np.column_stack([x, y, np.sin(yaw / 2), np.cos(yaw / 2)]).tolist()
    poses = [
        PoseStamped(header=header, pose=Pose(position=Point(x=x, y=y), orientation=Quaternion(z=z, w=w)))
        for x, y, z, w in rows
    ]
    return Path(header=header, poses=poses)


def route_poses(plan: Plan, spacing: float) -> Floats:
    """(x, y, yaw) at each point of the plan and along its straights. Yaw is where the nose points."""
    starts = np.vstack([step.points[:-1] for step in plan.steps])
    chords = np.vstack([np.diff(step.points, axis=0) for step in plan.steps])
    signs = np.concatenate([np.full(len(s.points) - 1, -1.0 if s.reverse else 1.0) for s in plan.steps])
    lengths = np.hypot(*chords.T)
    moving = lengths > 1e-6
    if not moving.any():
        return np.array([[*plan.steps[0].points[0], 0.0]])
    starts, chords, signs, lengths = starts[moving], chords[moving], signs[moving], lengths[moving]

    spacing = max(spacing, lengths.sum() / MAX_STRAIGHT_POSES)
    pieces = np.where(lengths > STRAIGHT_CHORD, np.ceil(lengths / spacing), 1).astype(int)
    first = np.cumsum(pieces) - pieces
    chord = np.repeat(np.arange(len(pieces)), pieces)
    share = (np.arange(len(chord)) - first[chord]) / pieces[chord]
    points = np.vstack([starts[chord] + share[:, None] * chords[chord], starts[-1] + chords[-1]])

    facing = chords * signs[:, None]
    noses = facing[np.r_[chord, -1]]
    # Where two chords meet, their sum gives the tangent. Next to a long straight it is near that straight's.
    noses[first[1:]] += facing[:-1]
    return np.column_stack([points, np.arctan2(noses[:, 1], noses[:, 0])])
