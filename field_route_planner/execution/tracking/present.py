"""From an antenna's position at its stamp to the reference point's position now."""

import math

from ...values import Pose
from ..mounting import Mounting
from ..outliers import Sample
from ..plan_index import PlanIndex
from ..reckoning import LONGEST_SECONDS, Reckoning
from ..status import DriverCommand
from .pace import Pace


class Present:
    """The tracker switches, books and watches the machine where it is, not where a late position has it.

    The way since the stamp comes from the speeds that the driver has commanded, or from the last positions
    if it does not say. The machine is taken to have turned on that way as the route does.
    """

    def __init__(self, stop_tolerance: float) -> None:
        self._stop_tolerance = stop_tolerance
        self._reckoning, self._pace = Reckoning(), Pace()
        self._last: tuple[float, float, Pose] | None = None
        self._rested = ("", -math.inf)
        self._sign = 1
        self._now = self._lead = self._turned = self._route_yaw = 0.0

    def follow(
        self, now: float, age: float, index: PlanIndex, here: float, command: DriverCommand | None
    ) -> None:
        """Call this for each position. `here` is where on the route the machine was at the last one."""
        since = self._last[0] if self._last else now
        age = min(max(age, 0.0), LONGEST_SECONDS)
        if not (command.speed if command else self._pace.metres(1.0) > 0.1):
            self._rested = (index.id, here)
        # A command has no sign. A machine that has stood just short of a cusp sets off in the other gear.
        beyond = self._rested[1] + self._stop_tolerance if self._rested[0] == index.id else here
        self._sign = -1 if index.is_backing(max(here, beyond)) else 1
        self._reckoning.drive(now, self._sign * abs(command.speed) if command else 0.0, 0.0)
        if command:
            stride, self._lead = (self._reckoning.between(time, now)[0] for time in (since, now - age))
        else:
            stride, self._lead = self._pace.metres(now - since), self._sign * self._pace.metres(age)
        here += abs(stride)
        self._route_yaw = index.yaw_at(here - abs(self._lead))
        self._turned = index.yaw_at(here) - self._route_yaw
        self._now = now

    def take(self, sample: Sample, mounting: Mounting, *, is_joined: bool) -> None:
        """Note the position that is believed. `is_joined` is false if the way to it is unknown."""
        pose = self._measured(*sample[1:], mounting)
        if self._last and is_joined:
            _, stamp, last = self._last
            gain = (pose.x - last.x) * math.cos(pose.yaw) + (pose.y - last.y) * math.sin(pose.yaw)
            self._pace.take(sample.time - stamp, self._sign * gain)
        else:
            self._reckoning.forget()
        self._reckoning.compare(sample.time, pose.x, pose.y)
        self._last = (self._now, sample.time, pose)

    def place(
        self, x: float, y: float, yaw: float | None, mounting: Mounting
    ) -> tuple[float, float, float | None]:
        """With no yaw, the position is that of an antenna at `mounting` on a machine that faces along the
        route."""
        x, y, facing = self._measured(x, y, yaw, mounting)
        course = facing + self._turned / 2
        x, y = x + self._lead * math.cos(course), y + self._lead * math.sin(course)
        return x, y, None if yaw is None else yaw + self._turned

    def _measured(self, x: float, y: float, yaw: float | None, mounting: Mounting) -> Pose:
        return mounting.reference(Pose(x, y, self._route_yaw)) if yaw is None else Pose(x, y, yaw)
