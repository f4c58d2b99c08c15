"""Steers an Ackermann vehicle along the plan."""

import importlib.util
import math

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node
from std_msgs.msg import Float64, Header

import field_route_planner.msg as msg

from ..errors import InputError
from ..execution.control.follower import Follower
from ..execution.control.steering import usual_wheelbase
from ..execution.plan_index import PlanIndex
from ..execution.status import Hold, Severity
from ..settings.declaration import settings_of
from ..settings.driving import FollowerNodeSettings, FollowerSettings
from .support.convert import plan_from_msg
from .support.driver_link import LAST_WORD, DriverLink
from .support.parameters import Parameters
from .support.position import PositionInput, Reading
from .support.qos import LATCHED, NEWEST, subscribe_any
from .support.run import run
from .support.stamps import message_time, node_time, stamp_of

HAVE_ACKERMANN = importlib.util.find_spec("ackermann_msgs") is not None
if HAVE_ACKERMANN:
    from ackermann_msgs.msg import AckermannDriveStamped

WATCHDOG_SECONDS = 0.11  # a command is sent for each position, and this often without one
SETTINGS = settings_of(FollowerSettings, FollowerNodeSettings)


class FollowerNode(Node):
    def __init__(self) -> None:
        super().__init__("follower_node")
        self._given = Parameters(self, SETTINGS, self._read_settings)
        self._given.refuse_misspelt(
            ["steering_lag", "steering_time", "max_cross_track", "antenna_ahead", "antenna_left"]
        )
        self._follower = follower = Follower(self._given.read(FollowerSettings))
        self._settings = self._given.read(FollowerNodeSettings)
        self._told_of_steering = ""
        command_type = TwistStamped if self._settings.stamped else Twist
        self._cmd_vel = self.create_publisher(command_type, "cmd_vel", 10)
        self.create_subscription(command_type, "manual_cmd_vel", self._on_manual_command, NEWEST)
        if HAVE_ACKERMANN:
            self._ackermann = self.create_publisher(AckermannDriveStamped, "ackermann_cmd", 10)
        self._position = PositionInput(
            self, NEWEST, self._on_position, self._on_lost, self._settings, needs_orientation=True
        )
        subscribe_any(self, msg.Plan, "plan", self._on_plan)
        self.create_subscription(msg.Plan, "active_plan", self._on_active_plan, LATCHED)
        self.create_subscription(Float64, "hitch_angle", self._on_hitch, NEWEST)
        self._link = DriverLink(
            self,
            follower.rule,
            lambda time, status, _: follower.hear_tracker(time, status),
            follower.start,
            self._tick,
        )
        self._watchdog = self.create_timer(WATCHDOG_SECONDS, self._on_watchdog)
        self._tick()

    def destroy_node(self) -> None:
        self._link.close()
        self._tick(hold=Hold("the follower has shut down", Severity.NORMAL))
        self._cmd_vel.wait_for_all_acked(LAST_WORD)
        self._link.flush()
        super().destroy_node()

    def _read_settings(self) -> None:
        self._settings = self._position.frames.settings = self._given.read(FollowerNodeSettings)
        self._follower.configure(self._given.read(FollowerSettings))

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

    def _on_position(self, reading: Reading) -> None:
        now = node_time(self)
        time = message_time(reading.stamp, now)
        self._follower.observe(time, reading.x, reading.y, reading.yaw, reading.mounting)
        self._watchdog.reset()
        self._tick(max(now, time))

    def _on_hitch(self, angle: Float64) -> None:
        if self._follower.aim:
            self._follower.aim.trailer.measure(node_time(self), angle.data)

    def _on_manual_command(self, _: Twist | TwistStamped) -> None:
        """A multiplexer hands the machine back as soon as the joystick is let go, and nobody expects that."""
        if not self._follower.rule.lacks_leave:
            self._follower.rule.pause("the machine was driven by hand")
            self._tick()

    def _on_lost(self, reason: str) -> None:
        self._follower.lose_position(reason)
        self._tick()

    def _on_watchdog(self) -> None:
        if abs(node_time(self) - self._ticked_at) >= WATCHDOG_SECONDS / 2:
            self._tick()

    def _findings(self) -> tuple[str, dict[str, object]]:
        """What is known of the sensor and the steering: a warning, and figures."""
        warnings = [self._position.frames.warning]
        values: dict[str, object] = {"latency": round(self._follower.arrivals.latency, 2)}
        if (learning := self._follower.actuator.learning) and (found := learning.finding):
            warnings.append(found.warning)
            values |= found.values
            if not found.warning and found.parameters != self._told_of_steering:
                self.get_logger().info(f"the steering is measured: {found.parameters}")
            self._told_of_steering = found.parameters
        return "; ".join(filter(None, warnings)), values

    def _tick(self, now: float | None = None, hold: Hold | None = None) -> Hold | None:
        now = self._ticked_at = node_time(self) if now is None else now
        if hold is None and (fault := self._given.fault):
            hold = Hold(fault, Severity.FAULT)
        command = self._follower.command(now, hold)
        header = Header(stamp=stamp_of(now), frame_id=self._settings.base_frame)
        warning, values = self._findings()
        self._link.publish(header, command.hold, self._follower.report, warning, **values)
        twist = Twist()
        twist.linear.x, twist.angular.z = command.speed, command.yaw_rate
        self._cmd_vel.publish(TwistStamped(header=header, twist=twist) if self._settings.stamped else twist)
        if HAVE_ACKERMANN:
            index = self._follower.index
            wheelbase = self._settings.wheelbase or usual_wheelbase(
                index.plan.machine.turn_radius if index else 0
            )
            ackermann = AckermannDriveStamped(header=header)
            ackermann.drive.speed = command.speed
            ackermann.drive.steering_angle = math.atan(wheelbase * command.curvature)
            self._ackermann.publish(ackermann)
        return command.hold


def main() -> int:
    return run(FollowerNode)
