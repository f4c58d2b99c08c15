"""Drives the tracker's legs with Nav2's controller server, in place of follower_node."""

import importlib.util
import math
import time
from typing import Any

import numpy as np
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from ..errors import InputError
from ..execution.control.leg_driver import LegDriver, Report, Rules, Severity, Situation, Verdict
from ..msg import FollowerState, Progress
from .support.diagnostics import ERROR, OK, WARN, Diagnostics
from .support.parameters import Parameters, Setting
from .support.qos import LATCHED, NEWEST
from .support.run import run

HAVE_NAV2 = importlib.util.find_spec("nav2_msgs") is not None
if HAVE_NAV2:
    from nav2_msgs.action import FollowPath
    from nav2_msgs.msg import SpeedLimit

    from .support.follow_path import FollowPathClient, Outcome

PERIOD = 0.05
FEEDBACK_FRESH = 0.5  # seconds without feedback after which the implement goes off
PLUGINS = ("controller_id", "goal_checker_id", "progress_checker_id")
SETTINGS = {
    "autostart": Setting(bool, False, "Drive without a call of the start service.", read_only=True),
    "refill_seconds": Setting(
        float, -1.0, "Drive on after this long at a stop; negative for never.", -1, 86_400
    ),
    "tracker_timeout": Setting(float, Rules.tracker_timeout, "Seconds without progress to a stop.", 0.1, 60),
    "nav2_timeout": Setting(float, 2.0, "Seconds without feedback to a failure.", 0.1, 60),
    "retries": Setting(int, Rules.retries, "Further tries after an abort at one spot.", 0, 1000),
    "retry_seconds": Setting(float, Rules.retry_seconds, "Wait before each try.", 0, 3600),
    **{name: Setting(str, "", "The Nav2 plugin to use; empty where there is one only.") for name in PLUGINS},
}
SITUATIONS = {
    Progress.OFF_ROUTE: Situation.OFF_ROUTE,
    Progress.TRAVELLING: Situation.UNDER_WAY,
    Progress.WORKING: Situation.UNDER_WAY,
    Progress.TANK_EMPTY: Situation.UNDER_WAY,
    Progress.AT_STOP: Situation.AT_STOP,
    Progress.FINISHED: Situation.FINISHED,
}
LEVELS = {Severity.NORMAL: OK, Severity.WARNING: WARN, Severity.FAULT: ERROR}


class Nav2BridgeNode(Node):
    def __init__(self) -> None:
        if not HAVE_NAV2:
            raise InputError("nav2_msgs is not installed: install Nav2, or drive with follower_node")
        super().__init__("nav2_bridge_node")
        self._diagnostics = Diagnostics(self)
        self._settings = Parameters(self, SETTINGS, self._read_settings)
        self._values: dict[str, Any] = {name: setting.default for name, setting in SETTINGS.items()}
        self._driver = LegDriver(Rules())
        self._nav2 = FollowPathClient(self, "follow_path", self._on_goal_end)
        self._read_settings()
        if self._values["autostart"]:
            self._driver.start()
        self._leg = Path()
        self._speed = 0.0
        self._limit_sent = (math.nan, -math.inf)
        self._state = self.create_publisher(FollowerState, "follower_state", 10)
        self._implement = self.create_publisher(Bool, "implement_on", 10)
        self._speed_limit = self.create_publisher(SpeedLimit, "speed_limit", 10)
        self.create_subscription(Path, "leg", self._on_leg, LATCHED)
        self.create_subscription(Progress, "progress", self._on_progress, NEWEST)
        self.create_service(Trigger, "start", self._on_start)
        self.create_service(Trigger, "pause", self._on_pause)
        self.create_service(Trigger, "refill_done", self._on_refill_done)
        self.create_timer(PERIOD, self._tick)
        self._tick()

    def destroy_node(self) -> None:
        """Nav2 would drive on to the end of the leg, so wait a moment for it to take the cancel."""
        self._driver.pause("shut down")
        self._tick()
        deadline = time.monotonic() + 2.0
        while self.executor and self._nav2.busy() and time.monotonic() < deadline:
            self.executor.spin_once(timeout_sec=PERIOD)
            self._nav2.stand()
        super().destroy_node()

    def _read_settings(self) -> None:
        self._bad_setting: Verdict | None = None
        for name in SETTINGS:
            try:
                self._values[name] = self._settings.get(name)
            except InputError as error:
                self._bad_setting = Verdict(None, str(error), Severity.FAULT)
        values = self._values
        self._nav2.timeout = values["nav2_timeout"]
        self._driver.rules = Rules(
            autostart=values["autostart"],
            tracker_timeout=values["tracker_timeout"],
            retries=values["retries"],
            retry_seconds=values["retry_seconds"],
            refill_seconds=values["refill_seconds"] if values["refill_seconds"] >= 0 else None,
        )

    def _on_leg(self, leg: Path) -> None:
        self._leg = leg
        points = np.array([(pose.pose.position.x, pose.pose.position.y) for pose in leg.poses])
        self._driver.hear_leg(_nanoseconds(leg.header.stamp), points)

    def _on_progress(self, progress: Progress) -> None:
        self._speed = progress.speed
        report = Report(
            situation=SITUATIONS.get(progress.state, Situation.BLOCKED),
            leg=_nanoseconds(progress.leg_stamp),
            message=progress.message,
            job=progress.job_id,
            plan=progress.plan_id,
            distance=progress.distance,
            leg_distance=progress.leg_distance,
            distance_to_stop=progress.distance_to_stop,
            tank_full=progress.tank_full,
        )
        self._driver.hear_report(report, self._now())

    def _on_start(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._driver.start()
        return Trigger.Response(success=True, message=self._tick().reason)

    def _on_pause(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._driver.pause()
        return Trigger.Response(success=True, message=self._tick().reason)

    def _on_refill_done(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if not self._driver.refill_done():
            return Trigger.Response(success=False, message="the machine is not at a stop")
        return Trigger.Response(success=True, message=self._tick().reason)

    def _on_goal_end(self, leg: int, outcome: "Outcome", reason: str) -> None:
        if outcome == Outcome.ARRIVED:
            self._driver.arrived(leg, self._now())
        elif outcome == Outcome.REFUSED:
            self._driver.refused(reason, self._now())
        elif outcome == Outcome.FAILED:
            self._driver.failed(reason, self._now())
        else:  # someone else wants the machine: do not fight them for it
            self._driver.pause(reason, Severity.WARNING)

    def _tick(self) -> Verdict:
        self._nav2.watch()
        now = self._now()
        verdict = self._carry_out(self._bad_setting or self._driver.decide(now), now)
        driving = self._nav2.goal is not None and abs(now - self._nav2.feedback_at) <= FEEDBACK_FRESH
        reason = "" if driving else verdict.reason if verdict.leg is None else "waiting for Nav2's feedback"
        state = FollowerState(driving=driving, reason=reason)
        state.header.stamp = self.get_clock().now().to_msg()
        self._state.publish(state)
        if not driving:  # the tracker, which alone switches the implement on, may be the one that is dead
            self._implement.publish(Bool(data=False))
        self._diagnostics.report(LEVELS[verdict.severity], verdict.reason)
        return verdict

    def _carry_out(self, verdict: Verdict, now: float) -> Verdict:
        goal = self._nav2.goal
        if goal is None and verdict.leg is not None:
            if not self._nav2.ready():
                reason = "waiting for Nav2's follow_path action: check that controller_server runs"
                verdict = Verdict(None, reason, Severity.WARNING)
            elif self._nav2.busy():  # Nav2 drops a goal that arrives while it handles a cancel
                verdict = Verdict(None, "waiting for Nav2 to end the last goal")
        if verdict.leg is None:
            self._nav2.stand()
            return verdict
        self._limit_speed(now)
        # The verdict may still name the leg before the newest, which must not be sent in its name.
        if (goal is None or goal.leg != verdict.leg) and verdict.leg == _nanoseconds(self._leg.header.stamp):
            path = Path(header=self._leg.header, poses=self._leg.poses[self._driver.first_pose() :])
            plugins = {name: self._values[name] for name in PLUGINS}
            self._nav2.follow(verdict.leg, FollowPath.Goal(path=path, **plugins))
        return verdict

    def _limit_speed(self, now: float) -> None:
        """Repeated every second for a controller that restarts. To Nav2, zero would mean no limit."""
        speed, sent = self._limit_sent
        if 0 < self._speed < math.inf and (self._speed != speed or abs(now - sent) >= 1.0):
            self._limit_sent = (self._speed, now)
            limit = SpeedLimit(percentage=False, speed_limit=self._speed)
            limit.header.stamp = self.get_clock().now().to_msg()
            self._speed_limit.publish(limit)

    def _now(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)


def _nanoseconds(stamp: Any) -> int:
    return int(stamp.sec * 1_000_000_000 + stamp.nanosec)


def main() -> int:
    return run(Nav2BridgeNode)
