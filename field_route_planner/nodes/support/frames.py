"""Transforms from TF, and the place of the antenna on the machine."""

import math
import time
from typing import Any, NamedTuple

from rclpy.node import Node
from rclpy.time import Time

from ...errors import InputError
from ...settings.driving import FrameSettings
from .stamps import seconds

TRANSFORM_SECONDS = 2.0  # by which a moving transform may be older than the position
PATIENCE_SECONDS = 3.0  # of real time, for static transforms that are on their way to a new listener

Vector = tuple[float, float, float]


class Rotation(NamedTuple):
    """A unit quaternion."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    w: float = 1.0

    @classmethod
    def of(cls, quaternion: Any) -> "Rotation":
        return cls(quaternion.x, quaternion.y, quaternion.z, quaternion.w)

    def turn(self, vector: Vector) -> Vector:
        x, y, z = vector
        tx, ty, tz = (2 * part for part in cross(self[:3], vector))
        ux, uy, uz = cross(self[:3], (tx, ty, tz))
        return x + self.w * tx + ux, y + self.w * ty + uy, z + self.w * tz + uz

    def turn_back(self, vector: Vector) -> Vector:
        return self._replace(w=-self.w).turn(vector)


class Link(NamedTuple):
    """Where one frame is in another."""

    shift: Vector = (0.0, 0.0, 0.0)
    rotation: Rotation = Rotation()
    moves: bool = False


def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


class NoTransformError(InputError):
    pass


class Frames:
    """Listens to TF only once a transform is wanted, since that costs time with every message on it."""

    def __init__(self, node: Node, settings: FrameSettings) -> None:
        self._node, self.settings = node, settings
        self._buffer: Any = None
        self._has_tf = True
        self._listening_since = math.inf
        self.warning: str | None = None
        """Set while positions are of a frame whose place on the machine is unknown."""

    def link(self, parent: str, child: str, stamp: float, cause: str, remedy: str) -> Link:
        """`remedy` is the one that does without TF."""
        if not self._listen():
            raise NoTransformError(f"{cause}, and tf2_ros is not installed: {remedy}, or install it")
        if not self._buffer.can_transform(parent, child, Time()):
            raise NoTransformError(f"{cause}, with no transform between them: publish one on tf, or {remedy}")
        found = self._buffer.lookup_transform(parent, child, Time())
        made_at, shift = seconds(found.header.stamp), found.transform.translation
        if 0 < made_at < stamp - TRANSFORM_SECONDS:  # a static one has no stamp
            raise InputError(f"{cause}, and the transform between them is stale: check the localisation")
        return Link((shift.x, shift.y, shift.z), Rotation.of(found.transform.rotation), moves=made_at > 0)

    def antenna(self, topic: str, frame: str, stamp: float) -> Link:
        """Where on the machine `frame` is: by the parameters, or else by TF, or else on the rear axle.

        That last is what a setup without either has always meant, so it is a warning and no hold.
        """
        given, self.warning = self.settings, None
        shift, half = (
            (given.antenna_ahead, given.antenna_left, given.antenna_height),
            math.radians(given.antenna_yaw) / 2,
        )
        frame, base = frame.lstrip("/"), given.base_frame.lstrip("/")
        is_axle = frame in ("", base, f"{self._node.get_namespace()}/{base}".lstrip("/"))
        if any(shift) or half or is_axle:
            return Link(shift, Rotation(z=math.sin(half), w=math.cos(half)))
        cause = f"{topic} is of frame {frame!r} and base_frame is {base!r}"
        remedy = (
            f"set antenna_ahead and antenna_left, or base_frame to {frame!r} if that is over the rear axle"
        )
        prefix = frame.rpartition("/")[0]
        for parent in (f"{prefix}/{base}", base) if prefix and not frame.endswith(f"/{base}") else (base,):
            try:
                return self.link(parent, frame, stamp, cause, remedy)
            except NoTransformError as error:
                missing = str(error)
        # Driving off before the transform has come would make the position jump.
        is_early = self._has_tf and time.monotonic() - self._listening_since < PATIENCE_SECONDS
        if is_early and self._node.count_publishers("/tf_static"):
            raise InputError(f"{cause}: waiting for the transform between them")
        self.warning = f"the position is taken as the rear axle's, since {missing}"
        return Link()

    def _listen(self) -> bool:
        if self._buffer is None and self._has_tf:
            try:
                import tf2_ros
            except ImportError:
                self._has_tf = False
            else:
                self._buffer, self._listening_since = tf2_ros.Buffer(), time.monotonic()
                self._listener = tf2_ros.TransformListener(self._buffer, self._node)
        return self._has_tf
