"""A simulated machine, and the clock that it runs on."""

import json
import math
import time
import zlib
from pathlib import Path

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from rclpy.event_handler import PublisherEventCallbacks
from rclpy.node import Node
from rosgraph_msgs.msg import Clock as ClockMsg
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_msgs.msg import Bool, Float64, Header

import field_route_planner.msg as msg

from ..errors import InputError
from ..execution.plan_index import PlanIndex
from ..formats.read.files import naming
from ..plan import Plan
from ..settings.declaration import settings_of
from ..settings.simulation import SimulatorNodeSettings, VehicleSettings
from ..simulation.arriving import level_on_arrival, pose_from_text
from ..simulation.transit import Transit
from ..simulation.vehicle import Vehicle
from ..values import Pose
from .support.convert import plan_from_msg
from .support.diagnostics import ERROR, OK, WARN, Diagnostics
from .support.hand_control import HandControl
from .support.hose import Hose
from .support.parameters import Parameters
from .support.qos import NEWEST, subscribe_any
from .support.run import run
from .support.simulator_frames import SimulatorFrames
from .support.stamps import seconds, stamp_of

PATIENCE_SECONDS = 2.0  # of real time that a fast clock waits for a node before it takes it for gone
SETTLING_SECONDS = 1.0  # for which it keeps to real time after a node has come, while DDS connects the rest
POSE_VERSION = 1
SETTINGS = settings_of(VehicleSettings, SimulatorNodeSettings)


class SimulatorNode(Node):
    def __init__(self) -> None:
        super().__init__("simulator_node")
        self._diagnostics = Diagnostics(self)
        self._vehicle: Vehicle | None = None
        self._settings = Parameters(self, SETTINGS, self._read_settings)
        try:
            self._read_settings()
            self._saved = _load(self._values["pose_file"])
        except InputError as error:
            self._diagnostics.report(ERROR, str(error))
            return
        values = self._values
        self._own_time = values["publish_clock"] and values["time_scale"] != 1
        # Beginning at the real time, our stamps also suit nodes that do not use /clock.
        self._time = (
            max(time.time(), self._saved.get("time", 0.0)) if self._own_time else self._outside_time()
        )
        self._stepped_at = time.monotonic()
        self._answered: set[str] = set()
        self._awaited: set[str] = set()
        self._known: set[str] = set()
        self._slow_until = 0.0
        self._field: int | None = None
        self._start: Pose | None = None
        self._transit = Transit[Odometry | NavSatFix](self._model.seed)

        self._clock_out = self.create_publisher(ClockMsg, "/clock", 10) if values["publish_clock"] else None
        self._position = self.create_publisher(
            Odometry if values["position"] == "odom" else NavSatFix, values["position"], 10
        )
        self._truth = self.create_publisher(Odometry, "ground_truth", 100)
        # The tracker also listens for a latched gauge, which rclpy would warn of as a mismatch.
        quiet = PublisherEventCallbacks(use_default_callbacks=False)
        self._gauge = self.create_publisher(Float64, "tank_level", 100, event_callbacks=quiet)
        self._hitch = self.create_publisher(Float64, "hitch_angle", 10) if values["hitch_sensor"] else None
        subscribe_any(self, msg.Plan, "plan", self._on_plan)
        self.create_subscription(
            TwistStamped if values["stamped"] else Twist, "cmd_vel", self._on_command, NEWEST
        )
        self.create_subscription(Bool, "implement_on", self._on_implement, NEWEST)
        self.create_subscription(msg.Sections, "sections", self._on_sections, NEWEST)
        self.create_subscription(Bool, "fold", self._on_fold, NEWEST)
        self.create_subscription(msg.Progress, "progress", self._on_progress, NEWEST)
        self._hose, self._hand = Hose(self), HandControl(self)
        model = self._model
        antenna = model.antenna_ahead, model.antenna_left, model.antenna_height
        self._frames = SimulatorFrames(
            self,
            places_base=values["publish_tf"],
            antenna=antenna,
            antenna_yaw=math.radians(model.antenna_yaw),
        )
        self._period = values["step"] / values["time_scale"] if self._own_time else values["step"]
        clock = Clock(clock_type=ClockType.STEADY_TIME) if values["publish_clock"] else None
        self._timer = self.create_timer(max(self._period, 0.01), self._tick, clock=clock)
        self._wake = self.create_guard_condition(self._tick)
        self._diagnostics.report(WARN, "waiting for a plan on `plan`")

    def _read_settings(self) -> None:
        self._values = self._settings.all()
        self._model = self._settings.read(VehicleSettings)
        if self._vehicle:
            self._vehicle.settings = self._model

    def _on_plan(self, message: msg.Plan) -> None:
        """The machine is put at the start of a plan for a new field, or if it has not moved yet. One that has
        an `initial_pose` is put there, and only for a new field."""
        elsewhere = self._values["initial_pose"]
        unmoved = self._vehicle is None or (self._vehicle.pose == self._start and not elsewhere)
        if not unmoved and message.id != message.origin_id:
            return
        try:
            plan = plan_from_msg(message)
            if plan is None or (_identity(plan) == self._field and not unmoved):
                return
            index = PlanIndex(plan)
            pose, hitch = index.pose_at(0.0), index.hitch_at(0.0)
            if elsewhere:
                with naming("initial_pose"):
                    pose, hitch = pose_from_text(elsewhere, plan), 0.0
            level = level_on_arrival(plan, pose, self._settings.read(SimulatorNodeSettings).initial_level)
        except InputError as error:
            self._diagnostics.report(ERROR, str(error))
            return
        self._field, self._start, spread = _identity(plan), pose, 0.0
        if self._saved.get("field") == self._field:
            pose = Pose(*(self._saved[name] for name in Pose._fields))
            level = self._saved.get("level", math.nan)
            hitch, spread = self._saved.get("hitch", 0.0), self._saved.get("spread", 0.0)
        self._vehicle = Vehicle(plan.machine, pose, level, self._model, hitch)
        self._vehicle.spread = spread
        self._frames.describe(plan.machine)
        self._frame, self._datum, self._saved = message.header.frame_id, plan.job.datum, {}
        if self._values["position"] == "fix" and self._datum is None:
            self._diagnostics.report(ERROR, "a fix needs a plan with a datum: set the planner's datum")
        else:
            self._diagnostics.report(OK, "simulating")

    def _on_command(self, command: Twist | TwistStamped) -> None:
        twist = command.twist if isinstance(command, TwistStamped) else command
        if self._vehicle and self._hand.counts(self._time, twist.linear.x):
            self._vehicle.command(twist.linear.x, twist.angular.z)
        self._heard("cmd_vel")

    def _on_implement(self, on: Bool) -> None:
        if self._vehicle:
            self._vehicle.implement_on = on.data

    def _on_sections(self, sections: msg.Sections) -> None:
        vehicle = self._vehicle
        if vehicle and len(sections.on) == len(sections.rates) == vehicle.machine.sections:
            rate = vehicle.machine.rate or math.nan
            shares = (wanted / rate if 0 <= wanted / rate < math.inf else 1.0 for wanted in sections.rates)
            vehicle.sections = tuple(share * on for share, on in zip(shares, sections.on, strict=True))

    def _on_fold(self, fold: Bool) -> None:
        if self._vehicle:
            self._vehicle.fold = fold.data

    def _on_progress(self, progress: msg.Progress) -> None:
        if self._vehicle:
            if progress.state == msg.Progress.AT_STOP:
                self._vehicle.meet_hose(progress.depot, self._hose.volume(progress))
            else:
                self._vehicle.meet_hose(None)
        # A late position does not tell the time, and may reach the tracker before the clock does.
        since = self._time - self._values["step"] * self._is_late - 1e-4
        if progress.state != msg.Progress.NO_PLAN and seconds(progress.header.stamp) > since:
            self._heard("progress")

    @property
    def _is_late(self) -> bool:
        return bool(self._model.latency or self._model.latency_jitter)

    def _heard(self, topic: str) -> None:
        self._answered.add(topic)
        due = time.monotonic() - self._stepped_at >= self._period
        if self._own_time and due and self._awaited and self._answered >= self._awaited:
            self._wake.trigger()  # it runs after the other messages that have come in

    def _tick(self) -> None:
        if self._own_time and not self._may_step():
            return
        now = self._time + self._values["step"] if self._own_time else self._outside_time()
        elapsed, self._time = now - self._time, now
        if self._clock_out and self._is_late:  # first, since only the clock tells how late a position is
            self._clock_out.publish(ClockMsg(clock=stamp_of(now)))
        if self._vehicle:
            self._vehicle.advance(min(max(elapsed, 0.0), 1.0))
            if self._values["pose_file"]:
                self._save(self._vehicle, Path(self._values["pose_file"]).expanduser())
            self._publish(self._vehicle)
        if self._clock_out and not self._is_late:  # last, or it would wake the timers for a missing position
            self._clock_out.publish(ClockMsg(clock=stamp_of(now)))

    def _may_step(self) -> bool:
        """A fast clock waits for the nodes that answered before, so a busy computer only slows it.

        While one of them is gone it keeps to real time, so that a restart takes as long as on a machine.
        """
        real = time.monotonic()
        waited = real - self._stepped_at
        if not self._answered >= self._awaited and waited < PATIENCE_SECONDS:
            return False
        if real < self._slow_until and waited < self._values["step"]:
            return False
        answered, self._answered = self._answered if self._vehicle else set(), set()
        if not answered == self._awaited == self._known:
            self._slow_until = real + SETTLING_SECONDS
        self._known |= answered
        self._awaited, self._stepped_at = answered, real
        self._timer.reset()
        return True

    def _outside_time(self) -> float:
        return time.time() if self._values["publish_clock"] else self.get_clock().now().nanoseconds / 1e9

    def _publish(self, vehicle: Vehicle) -> None:
        header, sensed = Header(stamp=stamp_of(self._time), frame_id=self._frame), vehicle.sense_pose()
        self._frames.publish(header, vehicle)
        if self._truth.get_subscription_count():
            self._truth.publish(_odometry(header, self._frames.base, vehicle.pose, vehicle))
        if self._values["gauge"] and vehicle.machine.capacity is not None:
            self._gauge.publish(Float64(data=vehicle.sense_level()))
        if self._hitch and vehicle.machine.trailer_length:
            self._hitch.publish(Float64(data=vehicle.hitch))
        if self._values["position"] == "odom":
            odom = _at_antenna(_odometry(header, self._frames.sensor, sensed, vehicle), self._model)
            self._transit.send(self._time, odom, self._model)
        elif self._datum:
            fix = NavSatFix(header=Header(stamp=header.stamp, frame_id=self._frames.sensor))
            fix.longitude, fix.latitude = self._datum.to_lonlat(sensed[:2]).tolist()
            fix.status.status = NavSatStatus.STATUS_GBAS_FIX
            self._transit.send(self._time, fix, self._model)
        for position in (arrived := self._transit.arrived(self._time)):
            self._position.publish(position)
        if self._is_late and not arrived:  # there is nothing to answer
            self._answered |= self._awaited

    def _save(self, vehicle: Vehicle, path: Path) -> None:
        """Before anyone hears of the pose, or a restart would put the machine back. Too often to fsync."""
        saved = {"pose_version": POSE_VERSION, "field": self._field, "time": self._time}
        saved |= vehicle.pose._asdict()
        if vehicle.machine.has_body:
            saved |= {"hitch": vehicle.hitch, "spread": vehicle.spread}
        if not math.isnan(vehicle.level):
            saved["level"] = vehicle.level
        scratch = path.with_name(f".{path.name}.part")
        try:
            scratch.write_text(json.dumps(saved))
            scratch.replace(path)
        except OSError as error:
            self._diagnostics.report(ERROR, f"cannot write {path}: {error.strerror}; set another pose_file")


def _identity(plan: Plan) -> int:
    """The same for all plans of one machine on one field."""
    machine = plan.machine
    return zlib.crc32(
        repr((round(plan.job.field.area), machine.width, machine.turn_radius, machine.capacity)).encode()
    )


def _load(name: str) -> dict[str, float]:
    path = Path(name).expanduser()
    if not name or not path.exists():
        return {}
    try:
        saved = json.loads(path.read_bytes())
        complete = saved["pose_version"] == POSE_VERSION and saved.keys() >= {"time", *Pose._fields}
        if not (complete and all(map(math.isfinite, saved.values()))):
            raise ValueError("it is incomplete or of another version")
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"cannot use the pose file {path} ({error}): move it away and start again"
        ) from error
    return dict(saved)


def _odometry(header: Header, child: str, pose: Pose, vehicle: Vehicle) -> Odometry:
    odom = Odometry(header=header, child_frame_id=child)
    position, twist = odom.pose.pose.position, odom.twist.twist
    position.x, position.y = pose.x, pose.y
    odom.pose.pose.orientation.z, odom.pose.pose.orientation.w = (
        math.sin(pose.yaw / 2),
        math.cos(pose.yaw / 2),
    )
    twist.linear.x, twist.angular.z = vehicle.speed, vehicle.yaw_rate
    return odom


def _at_antenna(odom: Odometry, mounted: VehicleSettings) -> Odometry:
    """Makes the height and the twist those of the antenna, whose pose `odom` has."""
    linear, yaw_rate, yaw = (
        odom.twist.twist.linear,
        odom.twist.twist.angular.z,
        math.radians(mounted.antenna_yaw),
    )
    ahead, left = linear.x - yaw_rate * mounted.antenna_left, yaw_rate * mounted.antenna_ahead
    linear.x, linear.y = (
        ahead * math.cos(yaw) + left * math.sin(yaw),
        left * math.cos(yaw) - ahead * math.sin(yaw),
    )
    odom.pose.pose.position.z = mounted.antenna_height
    return odom


def main() -> int:
    return run(SimulatorNode)
