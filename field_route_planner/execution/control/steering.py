"""The steering law: the route's curvature fed forward, and the errors fed back."""

import math

from ...speeds import blend_length
from ..plan_index import SAME_PLACE, PlanIndex
from .wheels import Response

MAX_CRAB = 0.1  # radians
CRAB_METRES = 20.0  # at least, over which it is learnt; over less, the noise at each halt would pass for one
FULL_LOCK_RADIANS = math.radians(30)


def usual_wheelbase(turn_radius: float) -> float:
    """Of a machine that reaches its turning radius at a usual full lock."""
    return turn_radius * math.tan(FULL_LOCK_RADIANS)


class Steering:
    """Curvatures are those of the steering: positive to the left, whichever way the machine moves."""

    def __init__(self) -> None:
        self.bend = 0.0
        """The route's part in what was last wanted."""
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
        response: Response,
        aside: float = 0.0,
    ) -> float:
        """`run` lies between two halts. `errors` are the offset to the left of travel, and that of yaw.
        `aside` is how far to the left of the route the machine should drive."""
        radius = index.plan.machine.turn_radius
        half = blend_length(radius) / 2
        delay = response.hurried_lag + response.delay + period / 2

        # A plan steps from straight to arc, which no steering can. It starts early and blends the step.
        centre = min(distance + speed * delay, run[1])
        low, high = max(centre - half, run[0]), min(centre + half, run[1])
        self.bend = (index.yaw_at(high) - index.yaw_at(low)) / max(high - low, SAME_PLACE)
        # The yaw that the blend leads to is no error, so the feedback must not fight it.
        half = max(0.0, min(half, distance - run[0], run[1] - distance))
        blended = (
            index.yaw_at(distance - half) + index.yaw_at(distance + half) - 2 * index.yaw_at(distance)
        ) / 4

        # Errors die away over a few of these lengths. Any shorter, and the lag would make them swing.
        scale = max(3 * speed * (delay + response.lock_seconds / 4), radius / 4, min(0.25, 2 * radius))
        offset, heading_error = errors
        self._learn_crab(errors, speed * period, max(CRAB_METRES, 6 * scale))
        approach = -min(max((offset - aside) / (2 * scale), -0.3), 0.3)
        self.askew = approach + blended - (heading_error - self.crab)
        correction = 2 * self.askew / scale
        sign = -1 if index.is_backing(sum(run) / 2) else 1
        return sign * (self.bend + correction)

    def _learn_crab(self, errors: tuple[float, float], moved: float, memory: float) -> None:
        """From how the offset grows against how the heading says it should, over `memory` metres.

        An integral of the offset would do too, but would wind up while the machine comes in from the side.
        """
        offset, heading_error = errors
        if moved and self._offset is not None and abs(heading_error) < 3 * MAX_CRAB:
            surprise = (heading_error - self.crab) * moved - (offset - self._offset)
            self.crab = min(max(self.crab + surprise / memory, -MAX_CRAB), MAX_CRAB)
        self._offset = offset
