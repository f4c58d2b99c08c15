"""The machine's position in the plan's frame, from odometry or a satellite fix."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from geometry_msgs.msg import Quaternion
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.time import Time
from sensor_msgs.msg import NavSatFix, NavSatStatus

from ...datum import Datum
from ...errors import InputError
from .stamps import node_time, seconds

TRANSFORM_SECONDS = 2.0  # by which a moving transform may be older than the odometry
FIX_SECONDS = 2.0  # for which the error that a fix states also counts for the odometry


class Reading(NamedTuple):
    stamp: Any
    x: float
    y: float
    yaw: float | None
    error: float
    """The stated standard deviation in metres, along its worst direction. Zero where none is stated."""
    speed: float = 0.0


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
        *,
        needs_orientation: bool,
    ) -> None:
        self._node, self._on_position, self._on_problem = node, on_position, on_problem
        self._needs_orientation = needs_orientation
        self._frame: str | None = None
        self._datum: Datum | None = None
        self._source: str | None = None
        self._buffer: Any = None
        self._fix_error, self._fix_at = 0.0, -math.inf
        self._best_status = NavSatStatus.STATUS_NO_FIX
        self.warning: str | None = None
        """Set while a receiver that states no error has a poorer kind of fix than it had before."""
        node.create_subscription(Odometry, "odom", self._on_odom, qos)
        node.create_subscription(NavSatFix, "fix", self._on_fix, qos)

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
            self._source = "fix"
            x, y = self._datum.to_local([fix.longitude, fix.latitude]).tolist()
            self._on_position(Reading(fix.header.stamp, x, y, None, self._fix_error))

    def _note_quality(self, fix: NavSatFix) -> None:
        is_stated = fix.position_covariance_type != NavSatFix.COVARIANCE_TYPE_UNKNOWN
        self._fix_error = _stated_error(fix.position_covariance, 3) if is_stated else 0.0
        self._fix_at = node_time(self._node)
        self._best_status = max(self._best_status, fix.status.status)
        self.warning = None
        if fix.status.status < self._best_status and not self._fix_error:
            self.warning = "the receiver has lost its corrections, and states no error: check it"

    def _odom_reading(self, odom: Odometry) -> Reading:
        position, orientation = odom.pose.pose.position, odom.pose.pose.orientation
        point = (position.x, position.y, position.z)
        norm = math.hypot(orientation.x, orientation.y, orientation.z, orientation.w)
        oriented = abs(norm - 1) < 0.05
        if not oriented and (self._needs_orientation or not math.isfinite(norm)):
            raise InputError("the orientation in odom is not a unit quaternion: check the localisation")
        forward = _rotate(orientation, (1.0, 0.0, 0.0))
        error = _stated_error(odom.pose.covariance, 6)
        if (frame := odom.header.frame_id.lstrip("/")) and frame != (self._frame or "").lstrip("/"):
            stamped = self._transform(frame, seconds(odom.header.stamp))
            transform = stamped.transform
            # The odometry's own error grows for ever, and a moving transform is what mends it.
            if seconds(stamped.header.stamp):
                error = 0.0
            shift, turned = transform.translation, _rotate(transform.rotation, point)
            point = (turned[0] + shift.x, turned[1] + shift.y, 0.0)
            forward = _rotate(transform.rotation, forward)
        yaw = math.atan2(forward[1], forward[0]) if oriented else None
        speed = abs(odom.twist.twist.linear.x)
        return Reading(odom.header.stamp, point[0], point[1], yaw, error, speed if speed < math.inf else 0.0)

    def _transform(self, frame: str, time: float) -> Any:
        cause = f"odom is in frame {frame!r} and the plan in {self._frame!r}"
        try:
            import tf2_ros
        except ImportError as error:
            raise InputError(
                f"{cause}, and tf2_ros is not installed: publish odom in {self._frame!r}, or install it"
            ) from error
        if self._buffer is None:
            self._buffer = tf2_ros.Buffer()
            self._listener = tf2_ros.TransformListener(self._buffer, self._node)
        try:
            found = self._buffer.lookup_transform(self._frame, frame, Time())
        except tf2_ros.TransformException as error:
            raise InputError(f"{cause}, with no transform between them: publish one on tf") from error
        if 0 < seconds(found.header.stamp) < time - TRANSFORM_SECONDS:  # a static one has no stamp
            raise InputError(f"{cause}, and the transform between them is stale: check the localisation")
        return found


def _stated_error(covariance: Any, size: int) -> float:
    """From the east and north part of a `size` by `size` matrix. Negative or NaN means unknown."""
    east, both, north = float(covariance[0]), float(covariance[1]), float(covariance[size + 1])
    east, north = (variance if variance > 0 else 0.0 for variance in (east, north))
    if math.inf in (east, north):
        return math.inf
    both = both if abs(both) <= math.sqrt(east * north) else 0.0
    return math.sqrt((east + north) / 2 + math.hypot((east - north) / 2, both))


def _rotate(q: Quaternion, vector: tuple[float, float, float]) -> tuple[float, float, float]:
    x, y, z = vector
    tx, ty, tz = 2 * (q.y * z - q.z * y), 2 * (q.z * x - q.x * z), 2 * (q.x * y - q.y * x)
    return (
        x + q.w * tx + q.y * tz - q.z * ty,
        y + q.w * ty + q.z * tx - q.x * tz,
        z + q.w * tz + q.x * ty - q.y * tx,
    )
