"""What the tracker knows of a machine's body: where trailer and implement are, and whether they have room."""

import math

import numpy as np

from ...values import Pose
from ..plan_index import PlanIndex
from ..trailer import Trailer, implement_pose
from .boundary import BoundaryWatch

MOST_AHEAD_METRES = 0.2  # by which the implement's own place may move the switching


class RigWatch:
    """For a machine with no body, the hitch angle stays 0 and the implement is at the reference point."""

    def __init__(self, index: PlanIndex) -> None:
        self.trailer = Trailer(index.plan.machine, index.hitch_at(0.0))
        self.pose = index.pose_at(0.0)
        """The last position, with the route's heading if it came with none."""
        self._is_learnt = False
        self.implement_ahead = 0.0
        """By how much the implement is further along than the plan has it for the tractor's place."""

    def follow(self, now: float, index: PlanIndex, here: float, pose: Pose, has_jumped: bool) -> None:
        """`here` is where on the route the tractor is."""
        machine, self.pose = index.plan.machine, pose
        self.trailer.follow(now, pose, hitch := index.hitch_at(here), has_jumped)
        planned = implement_pose(machine, index.pose_at(here), hitch)
        real = implement_pose(machine, pose, self.trailer.angle)
        ahead = (real.x - planned.x) * math.cos(planned.yaw) + (real.y - planned.y) * math.sin(planned.yaw)
        self.implement_ahead = min(max(ahead, -MOST_AHEAD_METRES), MOST_AHEAD_METRES)

    def follow_by_hand(self, now: float, learnt: Pose | None, guess: Pose) -> None:
        """Off the route with `fix` alone. Until the heading is learnt, the rig is taken to be in line."""
        self.pose = learnt or guess
        if learnt is None:
            self.trailer.assume(0.0)
        is_new = learnt is None or not self._is_learnt
        self.trailer.follow(now, self.pose, self.trailer.angle, has_jumped=is_new)
        self._is_learnt = learnt is not None

    def after(self, index: PlanIndex, here: float, pose: Pose, metres: float) -> tuple[Pose, float]:
        """The pose and the hitch angle some metres on, if the machine steers from `pose` as the plan does."""
        if not metres:
            return pose, self.trailer.angle
        now, then = index.pose_at(here), index.pose_at(here + metres)
        cos, sin = math.cos(pose.yaw - now.yaw), math.sin(pose.yaw - now.yaw)
        east, north = then.x - now.x, then.y - now.y
        x, y = pose.x + east * cos - north * sin, pose.y + east * sin + north * cos
        hitch = self.trailer.angle + index.hitch_at(here + metres) - index.hitch_at(here)
        return Pose(x, y, pose.yaw + then.yaw - now.yaw), hitch

    def is_leaving(
        self, boundary: BoundaryWatch, index: PlanIndex, here: float, speed: float, folded: bool
    ) -> bool:
        out = index.plan.machine.fold_seconds is not None and not index.is_folded(here) and not folded
        stance = np.array([*self.pose, self.trailer.angle])
        planned = np.array([*index.pose_at(here), index.hitch_at(here)])
        return boundary.is_rig_leaving(stance, planned, out, speed)
