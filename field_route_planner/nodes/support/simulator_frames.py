"""What a real machine's localisation and robot_state_publisher would say: its description and its frames."""

import importlib.util
import math
import time
from collections.abc import Iterable

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from std_msgs.msg import Header, String

from ...execution.control.steering import usual_wheelbase
from ...formats.write.urdf import links_urdf
from ...machine import Machine
from ...rig.links import UP, ZERO, Link, Placement, Vector
from ...rig.model import ANTENNA, BASE, Model
from ...simulation.vehicle import Vehicle
from .qos import LATCHED

HAVE_TF = importlib.util.find_spec("tf2_msgs") is not None
if HAVE_TF:
    from tf2_msgs.msg import TFMessage

PERIOD_SECONDS = 0.03  # of real time. No screen shows more, and every listener pays for each message.


class SimulatorFrames:
    """All machines share /tf, so the frames begin with the node's namespace, as in `mower/base_link`.

    With `places_base` false, another node gives the transform from the plan's frame to the base.
    The antenna's position and yaw are in the base's frame.
    """

    def __init__(
        self, node: Node, *, places_base: bool, antenna: Vector = ZERO, antenna_yaw: float = 0.0
    ) -> None:
        self._prefix = f"{node.get_namespace()}/".lstrip("/")
        self._antenna = (antenna, antenna_yaw) if any((*antenna, antenna_yaw)) else None
        self.base = self._prefix + BASE
        self.sensor = self._prefix + (ANTENNA if self._antenna else BASE)
        """The frame whose position `odom` or `fix` gives."""
        self._places_base = places_base
        self._model: Model | None = None
        self._sent_at = -math.inf
        self._description = node.create_publisher(String, "robot_description", LATCHED)
        if HAVE_TF:
            self._fixed = node.create_publisher(TFMessage, "/tf_static", LATCHED)
            self._moving = node.create_publisher(TFMessage, "/tf", 100)

    def describe(self, machine: Machine) -> None:
        self._model = model = Model(machine)
        links = (*model.links, model.antenna(*self._antenna)) if self._antenna else model.links
        self._description.publish(String(data=links_urdf(links, self._prefix)))
        if HAVE_TF:
            self._fixed.publish(TFMessage(transforms=self._joints(links, Header(), {}, moving=False)))

    def publish(self, header: Header, vehicle: Vehicle) -> None:
        """The true pose and joints. `header` has the plan's frame."""
        model, real = self._model, time.monotonic()
        is_due = real - self._sent_at >= PERIOD_SECONDS
        if not (HAVE_TF and model and is_due and self._moving.get_subscription_count()):
            return
        self._sent_at = real
        curvature = math.tan(vehicle.steering) / usual_wheelbase(vehicle.machine.turn_radius)
        angles = model.angles(vehicle.hitch, vehicle.spread, curvature)
        transforms = self._joints(model.links, header, angles, moving=True)
        if self._places_base:
            x, y, yaw = vehicle.pose
            transforms.append(_transform(header, self.base, Placement.turned((x, y, 0.0), UP, yaw)))
        self._moving.publish(TFMessage(transforms=transforms))

    def _joints(
        self, links: Iterable[Link], header: Header, angles: dict[str, float], *, moving: bool
    ) -> list[TransformStamped]:
        return [
            _transform(
                Header(stamp=header.stamp, frame_id=self._prefix + joint.parent),
                self._prefix + link.name,
                joint.placement(angles),
            )
            for link in links
            if (joint := link.joint) and bool(joint.axis) == moving
        ]


def _transform(header: Header, child: str, placement: Placement) -> TransformStamped:
    stamped = TransformStamped(header=header, child_frame_id=child)
    shift, turn = stamped.transform.translation, stamped.transform.rotation
    shift.x, shift.y, shift.z = map(float, placement.position)
    turn.x, turn.y, turn.z, turn.w = map(float, placement.rotation)
    return stamped
