"""Holding the implement on its line, where that takes the tractor off its own."""

import math

from ...values import Pose
from ..plan_index import PlanIndex
from ..trailer import Trailer, implement_pose

PULL_SHARE = 0.5  # of a trailer's error, by which the tractor overshoots to bring it back sooner
DRIFT_METRES = 25.0  # over which a lasting drift of the implement is learnt
MOST_ASIDE_METRES = 0.5


class ImplementAim:
    """Says how far beside the route the tractor should drive.

    A trailer that has swung out of a turn is pulled back by overshooting. And on a slope, where the implement
    hangs downhill of the tractor for good, the tractor keeps that far uphill.
    """

    def __init__(self, index: PlanIndex) -> None:
        self._machine = index.plan.machine
        self.trailer = Trailer(self._machine, index.hitch_at(0.0))
        self._drift = 0.0

    def suits(self, index: PlanIndex) -> bool:
        """Whether this plan is for the same rig, whose trailer then stays where it is."""
        old, new = self._machine, index.plan.machine
        return new.has_body and (old.hitch, old.trailer_length) == (new.hitch, new.trailer_length)

    def aside(self, index: PlanIndex, distance: float, pose: Pose, offset: float, moved: float) -> float:
        """To the left. `offset` is the tractor's, and `moved` the metres since the last call."""
        error = implement_offset(index, distance, pose, self.trailer.angle)
        share = min(moved / DRIFT_METRES, 1.0)
        # Turning round puts the slope on the other side, so a drift is forgotten between passes.
        if index.plan.steps[index.step_at(distance)].working:
            self._drift += share * (error - offset - self._drift)
        else:
            self._drift *= max(0.0, 1 - 5 * share)
        pull = PULL_SHARE * error if self._machine.trailer_length else 0.0
        return min(max(-self._drift - pull, -MOST_ASIDE_METRES), MOST_ASIDE_METRES)


def implement_offset(index: PlanIndex, distance: float, pose: Pose, hitch: float) -> float:
    """How far the implement's middle is to the left of where the plan has it at this distance."""
    machine = index.plan.machine
    planned = implement_pose(machine, index.pose_at(distance), index.hitch_at(distance))
    x, y, _ = implement_pose(machine, pose, hitch)
    return (y - planned.y) * math.cos(planned.yaw) - (x - planned.x) * math.sin(planned.yaw)
