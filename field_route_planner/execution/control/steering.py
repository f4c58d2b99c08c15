"""The steering law: the route's curvature fed forward, and the errors fed back."""

import math

from ...speeds import blend_length
from ..plan_index import SAME_PLACE, PlanIndex

MAX_CRAB = 0.1  # radians
FULL_LOCK_RADIANS = math.radians(30)


def usual_wheelbase(turn_radius: float) -> float:
    """Of a machine that reaches its turning radius at a usual full lock."""
    return turn_radius * math.tan(FULL_LOCK_RADIANS)


class Steering:
    """Curvatures are those of the steering: positive to the left, whichever way the machine moves."""

    def __init__(self, lag: float, lock_seconds: float) -> None:
        self.lag, self.lock_seconds = lag, lock_seconds
        self.estimate = 0.0
        """Where we reckon that the wheels are."""
        self.askew = 0.0
        """Radians between the machine's heading and the one that was last wanted."""
        self.crab = 0.0
        """Radians by which the machine points left of where it goes, on a slope or by a compass's error."""
        self._offset: float | None = None

    def wanted(
        self,
        index: PlanIndex,
        run: tuple[float, float],
        distance: float,
        errors: tuple[float, float],
        speed: float,
        period: float,
        aside: float = 0.0,
    ) -> float:
        """`run` lies between two halts. `errors` are the offset to the left of travel, and that of yaw.
        `aside` is how far to the left of the route the machine should drive."""
        radius = index.plan.machine.turn_radius
        half = blend_length(radius) / 2
        delay = self.lag + period / 2

        # A plan steps from straight to arc, which no steering can. It starts early and blends the step.
        centre = min(distance + speed * delay, run[1])
        low, high = max(centre - half, run[0]), min(centre + half, run[1])
        bend = (index.yaw_at(high) - index.yaw_at(low)) / max(high - low, SAME_PLACE)
        # The yaw that the blend leads to is no error, so the feedback must not fight it.
        half = max(0.0, min(half, distance - run[0], run[1] - distance))
        blended = (
            index.yaw_at(distance - half) + index.yaw_at(distance + half) - 2 * index.yaw_at(distance)
        ) / 4

        # Errors die away over a few of these lengths. Any shorter, and the lag would make them swing.
        scale = max(3 * speed * (delay + self.lock_seconds / 4), radius / 4, min(0.25, 2 * radius))
        offset, heading_error = errors
        self._learn_crab(errors, speed * period, max(10.0, 6 * scale))
        approach = -min(max((offset - aside) / (2 * scale), -0.3), 0.3)
        self.askew = approach + blended - (heading_error - self.crab)
        correction = 2 * self.askew / scale
        sign = -1 if index.is_backing(sum(run) / 2) else 1
        return sign * min(max(bend + correction, -1 / radius), 1 / radius)

    def _learn_crab(self, errors: tuple[float, float], moved: float, memory: float) -> None:
        """From how the offset grows against how the heading says it should, over `memory` metres.

        An integral of the offset would do too, but would wind up while the machine comes in from the side.
        """
        offset, heading_error = errors
        if moved and self._offset is not None and abs(heading_error) < 3 * MAX_CRAB:
            surprise = (heading_error - self.crab) * moved - (offset - self._offset)
            self.crab = min(max(self.crab + surprise / memory, -MAX_CRAB), MAX_CRAB)
        self._offset = offset

    def advance(self, curvature: float, seconds: float, turn_radius: float) -> None:
        """The wheels have had this long to move towards `curvature`."""
        share = 1 - math.exp(-seconds / self.lag) if self.lag else 1.0
        most = seconds / (turn_radius * max(self.lock_seconds, 1e-3))
        self.estimate += min(max((curvature - self.estimate) * share, -most), most)
