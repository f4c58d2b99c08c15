"""How the machine has moved since a position was measured, going by what it was told."""

import math
from bisect import bisect_right
from collections import deque
from operator import itemgetter
from typing import NamedTuple

from ..values import Pose

LONGEST_SECONDS = 2.5  # over which a position is carried forward
HARDEST_BRAKING, BRISKEST_ACCELERATION = 3.0, 1.5  # m/s2
COMPARED_SECONDS = 1.5  # over which the way that was commanded is compared with the one measured
DOUBT_METRES = 0.3  # a way that is not well over this says little, beside the noise of its two ends
MOST_SHARE = 1.5


class _Mark(NamedTuple):
    time: float
    metres: float
    """Negative when backing."""
    x: float
    y: float
    yaw: float


class Reckoning:
    """Drives a stand-in by the commands, and carries a late position along the stand-in's path.

    No machine keeps exactly to its commanded speed. So that path is scaled by the share of the last commanded
    metres that the positions show, and a machine that is stuck is not taken to move.
    """

    def __init__(self) -> None:
        self._marks: list[_Mark] = []
        self._speed = 0.0
        self._seen: deque[tuple[float, float, float]] = deque()
        self._share = 1.0

    def drive(self, until: float, speed: float, curvature: float) -> None:
        """The machine has had this command since the last call."""
        marks = self._marks
        if not marks or abs(until - marks[-1].time) > LONGEST_SECONDS:
            self._marks, self._speed = [_Mark(until, 0.0, 0.0, 0.0, 0.0)], 0.0
            self.forget()
            return
        time, metres, x, y, yaw = marks[-1]
        if (seconds := until - time) <= 0:
            return
        change = speed - self._speed
        rate = HARDEST_BRAKING if change * self._speed < 0 else BRISKEST_ACCELERATION
        changing = min(abs(change) / rate, seconds)
        change = math.copysign(rate * changing, change)
        self._speed += change
        moved = self._speed * seconds - change * changing / 2
        course = yaw + curvature * moved / 2
        x, y = x + moved * math.cos(course), y + moved * math.sin(course)
        marks.append(_Mark(until, metres + moved, x, y, yaw + curvature * moved))
        while marks[1].time < until - LONGEST_SECONDS - COMPARED_SECONDS:
            del marks[0]

    def compare(self, stamp: float, x: float, y: float) -> None:
        """Take a measured position of the reference point."""
        seen, mark = self._seen, self._at(stamp)
        seen.append((stamp, x, y))
        while abs(stamp - seen[0][0]) > COMPARED_SECONDS:
            seen.popleft()
        first = self._at(seen[0][0])
        commanded = math.hypot(mark.x - first.x, mark.y - first.y)
        measured = math.hypot(x - seen[0][1], y - seen[0][2])
        self._share = min((measured + DOUBT_METRES) / (commanded + DOUBT_METRES), MOST_SHARE)

    def forget(self) -> None:
        """After a jump, the next position is not to be compared with the last."""
        self._seen.clear()

    def between(self, start: float, end: float) -> tuple[float, float]:
        """The metres driven and the radians turned."""
        first, last = self._at(start), self._at(end)
        return self._share * (last.metres - first.metres), self._share * (last.yaw - first.yaw)

    def carry(self, pose: Pose, stamp: float, now: float, crab: float = 0.0) -> Pose:
        """Where the machine is `now`. It points `crab` radians left of where it goes."""
        if now <= stamp:
            return pose
        first, last, share = self._at(stamp), self._at(now), self._share
        east, north, cos, sin = last.x - first.x, last.y - first.y, math.cos(first.yaw), math.sin(first.yaw)
        ahead, left = share * (east * cos + north * sin), share**2 * (north * cos - east * sin)
        cos, sin = math.cos(pose.yaw - crab), math.sin(pose.yaw - crab)
        x, y = pose.x + ahead * cos - left * sin, pose.y + ahead * sin + left * cos
        return Pose(x, y, pose.yaw + share * (last.yaw - first.yaw))

    def _at(self, time: float) -> _Mark:
        marks = self._marks
        after = bisect_right(marks, time, key=itemgetter(0))
        if after in (0, len(marks)):
            return marks[-1 if after else 0] if marks else _Mark(time, 0.0, 0.0, 0.0, 0.0)
        low, high = marks[after - 1], marks[after]
        share = (time - low.time) / (high.time - low.time)
        return _Mark(*[a + share * (b - a) for a, b in zip(low, high, strict=True)])
