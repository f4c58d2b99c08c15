"""Speed limits for an autopilot, which cannot look ahead along the plan as the follower does."""

from ...speeds import DECELERATION_M_S2, SpeedProfile, steering_seconds
from ..plan_index import PlanIndex

REACTION_S = 0.3  # that an autopilot takes to heed a lower speed
CRAWL_M_S = 0.15
CRAWL_LENGTH_M = 0.6  # after a halt


class AutopilotSpeeds:
    """Limits for a controller that knows only a leg's poses, and brakes for nothing but its end.

    Turns are planned near full lock, so a machine that enters one too fast runs wide until it ends.
    """

    def __init__(self, index: PlanIndex) -> None:
        self._index = index
        machine = index.plan.machine
        self._profile = SpeedProfile(index, machine, DECELERATION_M_S2, steering_seconds(machine))

    def at(self, distance: float) -> float:
        speed = self._profile.at(distance)
        speed = min(speed, self._profile.at(distance + REACTION_S * speed))
        # A Twist cannot steer at rest, so after a halt the wheels cross over at a crawl.
        just_halted = self._index.next_halt(distance - CRAWL_LENGTH_M) <= distance
        return min(speed, CRAWL_M_S) if just_halted else speed
