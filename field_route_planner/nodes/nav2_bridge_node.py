"""Drives the tracker's legs with Nav2's controller server, in place of follower_node."""

import importlib.util
import time
from typing import Any

import numpy as np
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Header

from ..errors import InputError
from ..execution.control.leg_driver import LegDriver, NamedLeg
from ..execution.status import Hold, Release, Severity, Status
from ..msg import Progress
from ..settings.declaration import settings_of
from ..settings.driving import Nav2Settings
from .support.driver_link import DriverLink
from .support.parameters import Parameters
from .support.qos import LATCHED
from .support.run import run
from .support.stamps import node_time

HAVE_NAV2 = importlib.util.find_spec("nav2_msgs") is not None
if HAVE_NAV2:
    from nav2_msgs.action import FollowPath

    from .support.follow_path import FollowPathClient, GoalEnd
    from .support.nav2_speed import Nav2Speed

PERIOD_SECONDS = 0.05
FEEDBACK_SECONDS = 0.5  # without feedback, after which the implement goes off
PLUGINS = ("controller_id", "goal_checker_id", "progress_checker_id")
SETTINGS = settings_of(Nav2Settings)


class Nav2BridgeNode(Node):
    def __init__(self) -> None:
        if not HAVE_NAV2:
            raise InputError("nav2_msgs is not installed: install Nav2, or drive with follower_node")
        super().__init__("nav2_bridge_node")
        self._given = Parameters(self, SETTINGS, self._read_settings)
        self._driver = LegDriver(self._given.read(Nav2Settings))
        self._nav2 = FollowPathClient(self, "follow_path", self._on_goal_end, self._driver.hear_feedback)
        self._limit = Nav2Speed(self)
        self._read_settings()
        self._leg = Path()
        self._speed = 0.0
        self.create_subscription(Path, "leg", self._on_leg, LATCHED)
        self._link = DriverLink(self, self._driver.rule, self._on_status, self._driver.start, self._tick)
        self.create_timer(PERIOD_SECONDS, self._tick)
        self._tick()

    def destroy_node(self) -> None:
        """Nav2 would drive on to the end of the leg, so wait a moment for it to take the cancel."""
        self._link.close()
        self._driver.rule.pause("shut down")
        self._tick()
        deadline = time.monotonic() + 2.0
        while self.executor and self._nav2.busy() and time.monotonic() < deadline:
            self.executor.spin_once(timeout_sec=PERIOD_SECONDS)
            self._nav2.stand()
        if not self._nav2.busy():
            self._limit.restore()
            self._limit.flush()
        super().destroy_node()

    def _read_settings(self) -> None:
        self._driver.configure(self._given.read(Nav2Settings))
        self._nav2.timeout = self._driver.settings.nav2_timeout
        self._limit.controller_id = self._driver.settings.controller_id

    def _on_leg(self, leg: Path) -> None:
        self._leg = leg
        points = np.array([(pose.pose.position.x, pose.pose.position.y) for pose in leg.poses])
        self._driver.hear_leg(_nanoseconds(leg.header.stamp), points)

    def _on_status(self, heard_at: float, status: Status, progress: Progress) -> None:
        self._speed = progress.speed
        leg = NamedLeg(_nanoseconds(progress.leg_stamp), progress.leg_distance)
        self._driver.hear_tracker(heard_at, status, leg)

    def _on_goal_end(self, leg: int, end: "GoalEnd", reason: str) -> None:
        if end == GoalEnd.ARRIVED:
            self._driver.arrived(leg, node_time(self))
        elif end == GoalEnd.REFUSED:
            self._driver.refused(reason, node_time(self))
        elif end == GoalEnd.FAILED:
            self._driver.failed(reason, node_time(self))
        else:  # someone else wants the machine: do not fight them for it
            self._driver.rule.pause(reason, Severity.WARNING)

    def _tick(self) -> Hold | None:
        self._nav2.watch()
        now, fault = node_time(self), self._given.fault
        verdict = self._driver.decide(now, Hold(fault, Severity.FAULT) if fault else None)
        hold = verdict if isinstance(verdict, Hold) else self._follow(verdict)
        if hold:
            self._nav2.stand()
            # Not for a short wait, nor while our goal runs, which would gather speed.
            if (hold.release != Release.BY_ITSELF or self._driver.rule.lacks_leave) and not self._nav2.busy():
                self._limit.restore()
        shown = hold
        if not hold and not (self._nav2.goal and abs(now - self._nav2.feedback_at) <= FEEDBACK_SECONDS):
            shown = Hold("waiting for Nav2's feedback", Severity.NORMAL)
        command = self._driver.rule.commanded(0.0 if shown else self._nav2.speed)
        self._link.publish(Header(stamp=self.get_clock().now().to_msg()), shown, command)
        return hold

    def _follow(self, leg: int) -> Hold | None:
        """Have Nav2 drive that leg, or say why it cannot."""
        goal = self._nav2.goal
        if goal is None and not self._nav2.ready():
            return Hold("waiting for Nav2's follow_path action: check that controller_server runs")
        if goal is None and self._nav2.busy():  # Nav2 drops a goal that arrives while it handles a cancel
            return Hold("waiting for Nav2 to end the last goal", Severity.NORMAL)
        self._limit.lower(self._speed)
        # We may still be driving the leg before the newest, and the newest must not be sent in its name.
        if (goal is None or goal.leg != leg) and leg == _nanoseconds(self._leg.header.stamp):
            path = Path(header=self._leg.header, poses=self._leg.poses[self._driver.first_pose() :])
            plugins = {name: getattr(self._driver.settings, name) for name in PLUGINS}
            self._nav2.follow(leg, FollowPath.Goal(path=path, **plugins))
        return None


def _nanoseconds(stamp: Any) -> int:
    return int(stamp.sec * 1_000_000_000 + stamp.nanosec)


def main() -> int:
    return run(Nav2BridgeNode)
