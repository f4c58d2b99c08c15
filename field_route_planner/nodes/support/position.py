"""The machine's position in the plan's frame, from odometry or a satellite fix."""

import math
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import Quaternion
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.time import Time
from sensor_msgs.msg import NavSatFix, NavSatStatus

from ...datum import Datum
from ...errors import InputError
from .stamps import seconds

TRANSFORM_TIMEOUT = 2.0  # seconds by which a moving transform may be older than the odometry


class PositionInput:
    """Subscribes to `odom` and `fix`. Once odometry has been usable, fixes are ignored.

    `on_position` gets the stamp, x, y, and any yaw. `on_problem` gets the cause and remedy.
    """

    def __init__(
        self,
        node: Node,
        qos: QoSProfile,
        on_position: Callable[[Any, float, float, float | None], None],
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
        node.create_subscription(Odometry, "odom", self._on_odom, qos)
        node.create_subscription(NavSatFix, "fix", self._on_fix, qos)

    def set_frame(self, frame: str, datum: Datum | None) -> None:
        self._frame, self._datum = frame, datum

    def _on_odom(self, odom: Odometry) -> None:
        if self._frame is None:
            return
        try:
            x, y, yaw = self._odom_pose(odom)
        except InputError as error:
            if self._source != "fix":
                self._on_problem(str(error))
            return
        self._source = "odom"
        self._on_position(odom.header.stamp, x, y, yaw)

    def _on_fix(self, fix: NavSatFix) -> None:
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
            self._on_position(fix.header.stamp, x, y, None)

    def _odom_pose(self, odom: Odometry) -> tuple[float, float, float | None]:
        position, orientation = odom.pose.pose.position, odom.pose.pose.orientation
        point = (position.x, position.y, position.z)
        norm = math.hypot(orientation.x, orientation.y, orientation.z, orientation.w)
        oriented = abs(norm - 1) < 0.05
        if not oriented and (self._needs_orientation or not math.isfinite(norm)):
            raise InputError("the orientation in odom is not a unit quaternion: check the localisation")
        forward = _rotate(orientation, (1.0, 0.0, 0.0))
        if (frame := odom.header.frame_id.lstrip("/")) and frame != (self._frame or "").lstrip("/"):
            transform = self._transform(frame, seconds(odom.header.stamp))
            shift, turned = transform.translation, _rotate(transform.rotation, point)
            point = (turned[0] + shift.x, turned[1] + shift.y, 0.0)
            forward = _rotate(transform.rotation, forward)
        return point[0], point[1], math.atan2(forward[1], forward[0]) if oriented else None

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
        if 0 < seconds(found.header.stamp) < time - TRANSFORM_TIMEOUT:  # a static one has no stamp
            raise InputError(f"{cause}, and the transform between them is stale: check the localisation")
        return found.transform


def _rotate(q: Quaternion, vector: tuple[float, float, float]) -> tuple[float, float, float]:
    x, y, z = vector
    tx, ty, tz = 2 * (q.y * z - q.z * y), 2 * (q.z * x - q.x * z), 2 * (q.x * y - q.y * x)
    return (
        x + q.w * tx + q.y * tz - q.z * ty,
        y + q.w * ty + q.z * tx - q.x * tz,
        z + q.w * tz + q.x * ty - q.y * tx,
    )
