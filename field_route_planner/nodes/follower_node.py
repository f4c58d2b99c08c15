"""Steers an Ackermann vehicle along the plan."""

import importlib.util
import math
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import Bool, Header
from std_srvs.srv import Trigger

import field_route_planner.msg as msg

from ..errors import InputError
from ..execution.control.follower import Command, Follower, FollowerSettings
from ..execution.plan_index import PlanIndex
from ..execution.status import State, Status
from ..simulation.vehicle import FULL_LOCK
from .support.convert import plan_from_msg
from .support.diagnostics import ERROR, OK, WARN, Diagnostics
from .support.parameters import Parameters, Setting
from .support.position import PositionInput
from .support.qos import LATCHED, NEWEST, subscribe_any
from .support.run import run
from .support.stamps import message_time, stamp_of

HAVE_ACKERMANN = importlib.util.find_spec("ackermann_msgs") is not None
if HAVE_ACKERMANN:
    from ackermann_msgs.msg import AckermannDriveStamped

WATCHDOG = 0.11  # seconds; a command is sent for each position, and this often without one
USUAL = FollowerSettings()
SETTINGS = {
    "autostart": Setting(bool, False, "Drive without a call of the start service.", read_only=True),
    "stamped": Setting(bool, False, "Send TwistStamped on cmd_vel, not Twist.", read_only=True),
    "refill_seconds": Setting(
        float, -1.0, "Drive on after this long at a stop; negative for never.", -1, 86_400
    ),
    "work_speed": Setting(float, None, "In m/s with the implement on; unset for the plan's.", 0.01, 30),
    "turn_speed": Setting(float, None, "In m/s in turns and backwards; unset for the plan's.", 0.01, 30),
    "travel_speed": Setting(float, None, "In m/s on straight travel; unset for the plan's.", 0.01, 30),
    "acceleration": Setting(float, USUAL.acceleration, "In m/s2.", 0.01, 10),
    "deceleration": Setting(float, USUAL.deceleration, "Planned braking in m/s2.", 0.01, 10),
    "steering_lag": Setting(float, USUAL.steering_lag, "Time constant of the steering in seconds.", 0, 10),
    "steering_time": Setting(float, USUAL.steering_time, "Seconds from straight ahead to full lock.", 0, 30),
    "max_cross_track": Setting(float, USUAL.max_cross_track, "Metres off the route to a stop.", 0.05, 20),
    "odom_timeout": Setting(float, USUAL.odom_timeout, "Seconds until a position is stale.", 0.05, 600),
    "tracker_timeout": Setting(float, USUAL.tracker_timeout, "Seconds without progress to a stop.", 0.15, 60),
    "wheelbase": Setting(float, None, "Metres, for the steering angle on ackermann_cmd.", 0.01, 30),
    "base_frame": Setting(str, "base_link", "The frame of stamped commands."),
}


class FollowerNode(Node):
    def __init__(self) -> None:
        super().__init__("follower_node")
        self._diagnostics = Diagnostics(self)
        self._follower = Follower()
        self._values = {name: setting.default for name, setting in SETTINGS.items()}
        self._settings = Parameters(self, SETTINGS, self._read_settings)
        self._settings.refuse_misspelt(["steering_lag", "steering_time", "max_cross_track"])
        self._read_settings()
        self._follower.started = self._values["autostart"]
        self._job_id = ""
        self._cmd_vel = self.create_publisher(
            TwistStamped if self._values["stamped"] else Twist, "cmd_vel", 10
        )
        if HAVE_ACKERMANN:
            self._ackermann = self.create_publisher(AckermannDriveStamped, "ackermann_cmd", 10)
        self._implement = self.create_publisher(Bool, "implement_on", 10)
        self._state = self.create_publisher(msg.FollowerState, "follower_state", 10)
        self._position = PositionInput(self, NEWEST, self._on_position, self._on_lost, needs_orientation=True)
        subscribe_any(self, msg.Plan, "plan", self._on_plan)
        self.create_subscription(msg.Plan, "active_plan", self._on_active_plan, LATCHED)
        self.create_subscription(msg.Progress, "progress", self._on_progress, NEWEST)
        self.create_service(Trigger, "start", self._on_start)
        self.create_service(Trigger, "pause", self._on_pause)
        self.create_service(Trigger, "refill_done", self._on_refill_done)
        self._watchdog = self.create_timer(WATCHDOG, self._on_watchdog)
        self._tick()

    def destroy_node(self) -> None:
        self._send(self._now(), Command(reason="the follower has shut down"))
        for publisher in (self._cmd_vel, self._implement):
            publisher.wait_for_all_acked(Duration(seconds=0.5))
        super().destroy_node()

    def _read_settings(self) -> None:
        self._bad_setting: str | None = None
        for name in SETTINGS:
            try:
                self._values[name] = self._settings.get(name)
            except InputError as error:
                self._bad_setting = str(error)
        values = {name: self._values[name] for name in vars(USUAL)}
        if values["refill_seconds"] < 0:
            values["refill_seconds"] = None
        self._follower.configure(FollowerSettings(**values))

    def _on_plan(self, message: msg.Plan) -> None:
        """The planner's word counts at once, even if the tracker has not heard it."""
        self._follower.withdrawn = not message.steps
        if self._follower.withdrawn:
            self._tick()

    def _on_active_plan(self, message: msg.Plan) -> None:
        index = None
        try:
            if plan := plan_from_msg(message):
                index = PlanIndex(plan, message.id)
                self._position.set_frame(message.header.frame_id, plan.job.datum)
        except InputError as error:
            self.get_logger().error(str(error))
        self._follower.offer(index)

    def _on_progress(self, progress: msg.Progress) -> None:
        if progress.job_id:
            if self._job_id not in ("", progress.job_id):  # `start` was meant for the last job
                self._follower.started &= self._values["autostart"]
            self._job_id = progress.job_id
        fields = {name: getattr(progress, name) for name in Status._fields}
        fields["state"] = State(progress.state) if progress.state <= max(State) else State.NO_PLAN
        self._follower.hear_tracker(message_time(progress.header.stamp, self._now()), Status(**fields))

    def _on_position(self, stamp: Any, x: float, y: float, yaw: float | None) -> None:
        now = self._now()
        time = message_time(stamp, now)
        self._follower.observe(time, x, y, yaw)
        self._watchdog.reset()
        self._tick(max(now, time))

    def _on_lost(self, reason: str) -> None:
        self._follower.lose_position(reason)
        self._tick()

    def _on_start(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._follower.started = True
        return Trigger.Response(success=True, message=self._tick().reason or "driving")

    def _on_pause(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._follower.started = False
        return Trigger.Response(success=True, message=self._tick().reason)

    def _on_refill_done(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if not self._follower.refill_done():
            return Trigger.Response(success=False, message="the machine is not at a stop")
        return Trigger.Response(success=True, message=self._tick().reason or "driving")

    def _on_watchdog(self) -> None:
        if abs(self._now() - self._ticked_at) >= WATCHDOG / 2:
            self._tick()

    def _tick(self, now: float | None = None) -> Command:
        now = self._ticked_at = self._now() if now is None else now
        command = Command(reason=self._bad_setting) if self._bad_setting else self._follower.command(now)
        self._send(now, command)
        level = ERROR if self._bad_setting else WARN if command.fault else OK
        self._diagnostics.report(level, command.reason or "driving")
        return command

    def _send(self, now: float, command: Command) -> None:
        header = Header(stamp=stamp_of(now), frame_id=self._values["base_frame"])
        if command.reason:  # the tracker, which alone switches the implement on, may be the one that is dead
            self._implement.publish(Bool(data=False))
        self._state.publish(
            msg.FollowerState(header=header, driving=not command.reason, reason=command.reason)
        )
        twist = Twist()
        twist.linear.x, twist.angular.z = command.speed, command.yaw_rate
        self._cmd_vel.publish(TwistStamped(header=header, twist=twist) if self._values["stamped"] else twist)
        if HAVE_ACKERMANN:
            drive = AckermannDriveStamped(header=header)
            index = self._follower.index
            radius = index.plan.machine.turn_radius if index else 0.0
            wheelbase = self._values["wheelbase"] or radius * math.tan(FULL_LOCK)
            drive.drive.speed = command.speed
            drive.drive.steering_angle = math.atan(wheelbase * command.curvature)
            self._ackermann.publish(drive)

    def _now(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)


def main() -> int:
    return run(FollowerNode)
