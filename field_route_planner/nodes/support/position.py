"""The machine's position in the plan's frame, from odometry or a satellite fix."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile
from sensor_msgs.msg import NavSatFix, NavSatStatus

from ...datum import Datum
from ...errors import InputError
from ...execution.mounting import ON_AXLE, Mounting
from ...settings.driving import FrameSettings
from .frames import Frames, Link, Rotation, cross
from .stamps import node_time, seconds

FIX_SECONDS = 2.0  # for which the error that a fix states also counts for the odometry


class Reading(NamedTuple):
    stamp: Any
    x: float
    y: float
    yaw: float | None
    error: float
    """The stated standard deviation in metres, along its worst direction. Zero where none is stated."""
    speed: float = 0.0
    mounting: Mounting = ON_AXLE
    """With a yaw, the position is the reference point's. With none, it is an antenna's at this place."""


class PositionInput:
    """Subscribes to `odom` and `fix`. Once odometry has been usable, the positions of fixes are ignored.

    A fix still lends its error to odometry that states none. `on_problem` gets the cause and remedy.
    """

    def __init__(
        self,
        node: Node,
        qos: QoSProfile,
        on_position: Callable[[Reading], None],
        on_problem: Callable[[str], None],
        settings: FrameSettings,
        *,
        needs_orientation: bool,
    ) -> None:
        self._node, self._on_position, self._on_problem = node, on_position, on_problem
        self._needs_orientation = needs_orientation
        self._frame: str | None = None
        self._datum: Datum | None = None
        self._source: str | None = None
        self.frames = Frames(node, settings)
        self._fix_error, self._fix_at = 0.0, -math.inf
        self._best_status = NavSatStatus.STATUS_NO_FIX
        self._fix_warning: str | None = None
        node.create_subscription(Odometry, "odom", self._on_odom, qos)
        node.create_subscription(NavSatFix, "fix", self._on_fix, qos)

    @property
    def warning(self) -> str | None:
        """Of a receiver that states no error and has a poorer fix than before, or of an unknown frame."""
        return "; ".join(filter(None, (self._fix_warning, self.frames.warning))) or None

    def set_frame(self, frame: str, datum: Datum | None) -> None:
        self._frame, self._datum = frame, datum

    def _on_odom(self, odom: Odometry) -> None:
        if self._frame is None:
            return
        try:
            reading = self._odom_reading(odom)
        except InputError as error:
            if self._source != "fix":
                self._on_problem(str(error))
            return
        self._source = "odom"
        if not reading.error and abs(node_time(self._node) - self._fix_at) <= FIX_SECONDS:
            reading = reading._replace(error=self._fix_error)
        self._on_position(reading)

    def _on_fix(self, fix: NavSatFix) -> None:
        self._note_quality(fix)
        if self._frame is None or self._source == "odom":
            return
        if self._datum is None:
            self._on_problem("a fix needs a plan with a datum: set the planner's datum, or give odom")
        elif fix.status.status == NavSatStatus.STATUS_NO_FIX or not (
            abs(fix.latitude) <= 90 and abs(fix.longitude) <= 360
        ):
            self._on_problem("the receiver has no fix: wait for one")
        else:
            try:
                antenna = self.frames.antenna("fix", fix.header.frame_id, seconds(fix.header.stamp))
            except InputError as error:
                self._on_problem(str(error))
                return
            self._source = "fix"
            x, y = self._datum.to_local([fix.longitude, fix.latitude]).tolist()
            self._on_position(
                Reading(fix.header.stamp, x, y, None, self._fix_error, 0.0, Mounting(*antenna.shift[:2]))
            )

    def _note_quality(self, fix: NavSatFix) -> None:
        is_stated = fix.position_covariance_type != NavSatFix.COVARIANCE_TYPE_UNKNOWN
        self._fix_error = _stated_error(fix.position_covariance, 3) if is_stated else 0.0
        self._fix_at = node_time(self._node)
        self._best_status = max(self._best_status, fix.status.status)
        self._fix_warning = None
        if fix.status.status < self._best_status and not self._fix_error:
            self._fix_warning = "the receiver has lost its corrections, and states no error: check it"

    def _odom_reading(self, odom: Odometry) -> Reading:
        position, facing = odom.pose.pose.position, Rotation.of(odom.pose.pose.orientation)
        point, stamp = (position.x, position.y, position.z), seconds(odom.header.stamp)
        norm = math.hypot(*facing)
        oriented = abs(norm - 1) < 0.05
        if not oriented and (self._needs_orientation or not math.isfinite(norm)):
            raise InputError("the orientation in odom is not a unit quaternion: check the localisation")
        antenna = self.frames.antenna("odom", odom.child_frame_id, stamp)
        forward = facing.turn(antenna.rotation.turn_back((1.0, 0.0, 0.0)))
        if oriented:
            arm = facing.turn(antenna.rotation.turn_back(antenna.shift))
            point = (point[0] - arm[0], point[1] - arm[1], point[2] - arm[2])
        error = _stated_error(odom.pose.covariance, 6)
        if (frame := odom.header.frame_id.lstrip("/")) and frame != (own := (self._frame or "").lstrip("/")):
            cause = f"odom is in frame {frame!r} and the plan in {self._frame!r}"
            link = self.frames.link(own, frame, stamp, cause, f"publish odom in {self._frame!r}")
            # The odometry's own error grows for ever, and a moving transform is what mends it.
            if link.moves:
                error = 0.0
            turned = link.rotation.turn(point)
            point = (turned[0] + link.shift[0], turned[1] + link.shift[1], 0.0)
            forward = link.rotation.turn(forward)
        yaw = math.atan2(forward[1], forward[0]) if oriented else None
        mounting = ON_AXLE if oriented else Mounting(*antenna.shift[:2])
        return Reading(odom.header.stamp, *point[:2], yaw, error, _speed(odom.twist.twist, antenna), mounting)


def _speed(twist: Twist, antenna: Link) -> float:
    """Of the reference point. The twist is the antenna's, along its own axes."""
    linear, angular = (antenna.rotation.turn((v.x, v.y, v.z)) for v in (twist.linear, twist.angular))
    speed = abs(linear[0] - cross(angular, antenna.shift)[0])
    return speed if speed < math.inf else 0.0


def _stated_error(covariance: Any, size: int) -> float:
    """From the east and north part of a `size` by `size` matrix. Negative or NaN means unknown."""
    east, both, north = float(covariance[0]), float(covariance[1]), float(covariance[size + 1])
    east, north = (variance if variance > 0 else 0.0 for variance in (east, north))
    if math.inf in (east, north):
        return math.inf
    both = both if abs(both) <= math.sqrt(east * north) else 0.0
    return math.sqrt((east + north) / 2 + math.hypot((east - north) / 2, both))
