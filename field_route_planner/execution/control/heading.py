"""The heading of a machine that has only a satellite position."""

import math

from ...values import Pose


class HeadingFilter:
    """Turns with the steering, and is corrected by where the positions show that the machine went.

    It learns nothing at rest, so it must be told which way the machine faces at first.
    """

    def __init__(self, start: Pose, turn_radius: float) -> None:
        self._pose = start
        self._length = min(max(turn_radius / 4, 0.75), 2.0)  # metres over which an error dies away

    def update(self, x: float, y: float, curvature: float) -> float:
        x0, y0, yaw = self._pose
        moved = (x - x0) * math.cos(yaw) + (y - y0) * math.sin(yaw)
        course = yaw + curvature * moved / 2
        left = (y - y0) * math.cos(course) - (x - x0) * math.sin(course)
        yaw += curvature * moved + left * moved / max(self._length, abs(moved)) ** 2
        doubted = left * max(0.0, 0.95 - 2 * abs(moved) / self._length)
        self._pose = Pose(x + doubted * math.sin(course), y - doubted * math.cos(course), yaw)
        return yaw
