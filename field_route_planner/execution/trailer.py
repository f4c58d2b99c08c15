"""The trailer of a machine on its way. These run for every position, so they use no arrays."""

import math

from ..machine import Machine
from ..values import Pose
from .status import is_fresh

SENSOR_SECONDS = 1.0  # for which a measured angle counts
LONGEST_STRIDE_SHARE = 0.5  # of the trailer's length, between two positions


class Trailer:
    """Keeps the hitch angle. It comes from a sensor while there is one, and else from the tractor's path.

    A trailer forgets where it was: an error halves with about every 0.7 of its lengths that it is towed.
    """

    def __init__(self, machine: Machine, angle: float) -> None:
        self._machine = machine
        self.angle = angle
        """The tractor's yaw less the trailer's, in radians; 0 with no trailer."""
        self._pose: Pose | None = None
        self._measured_at = -math.inf
        self._towed = 0.0

    def set_angle(self, angle: float) -> None:
        self.angle, self._pose = angle, None

    def assume(self, angle: float) -> None:
        """A guess, for a trailer that has not been followed for long enough to know better."""
        if self._towed < 3 * (self._machine.trailer_length or 0.0) and self._measured_at == -math.inf:
            self.angle = angle

    def measure(self, now: float, angle: float) -> None:
        if self._machine.trailer_length and abs(angle) <= math.pi:  # NaN is not
            self.angle, self._measured_at = angle, now

    def follow(self, now: float, pose: Pose, planned: float, has_jumped: bool = False) -> None:
        """`planned` stands in after a gap in the positions, in which the tractor may have gone any way."""
        last, self._pose = self._pose, pose
        length = self._machine.trailer_length
        if not length or last is None or has_jumped or is_fresh(now - self._measured_at, SENSOR_SECONDS):
            return
        if math.dist(last[:2], pose[:2]) > LONGEST_STRIDE_SHARE * length:
            self.angle = planned
            return
        self.angle = towed_angle(self._machine, last, pose, self.angle)
        self._towed += (pose.x - last.x) * math.cos(pose.yaw) + (pose.y - last.y) * math.sin(pose.yaw)


def towed_angle(machine: Machine, before: Pose, after: Pose, angle: float) -> float:
    """The hitch angle after the tractor has moved a little."""
    if not (length := machine.trailer_length):
        return 0.0
    east = after.x - before.x - machine.hitch * (math.cos(after.yaw) - math.cos(before.yaw))
    north = after.y - before.y - machine.hitch * (math.sin(after.yaw) - math.sin(before.yaw))
    way = math.atan2(north, east)
    half = math.remainder(before.yaw - angle - way, math.tau) / 2
    towed = way + 2 * math.atan(math.exp(-math.hypot(east, north) / length) * math.tan(half))
    return math.remainder(after.yaw - towed, math.tau)


def implement_pose(machine: Machine, pose: Pose, hitch: float) -> Pose:
    """The middle of the implement, and the way that it faces."""
    yaw, behind, left = (
        pose.yaw - hitch,
        (machine.trailer_length or 0.0) + machine.implement_behind,
        machine.implement_left,
    )
    cos, sin = math.cos(yaw), math.sin(yaw)
    return Pose(
        pose.x - machine.hitch * math.cos(pose.yaw) - behind * cos - left * sin,
        pose.y - machine.hitch * math.sin(pose.yaw) - behind * sin + left * cos,
        yaw,
    )


def section_metres(machine: Machine, first: Pose, second: Pose) -> list[float]:
    """As `Rig.section_metres`, for one move between two poses of the implement."""
    turned = math.remainder(second.yaw - first.yaw, math.tau)
    yaw, count = first.yaw + turned / 2, machine.sections
    forward = (second.x - first.x) * math.cos(yaw) + (second.y - first.y) * math.sin(yaw)
    return [abs(forward - turned * machine.width * (0.5 - (n + 0.5) / count)) for n in range(count)]
