"""A front-steered tractor with the machine's width and turning circle.

Its origin is the point that a plan steers: on the ground, under the middle of the rear axle.
"""

import math
from xml.etree.ElementTree import Element

from ...errors import InputError
from ...machine import Machine
from ...rig.chassis import STOP_SHARE, TIGHTEST_TURN, Chassis, is_steered
from ...rig.model import SIDES, Model
from ...rig.shape import rig_of
from ...speeds import steering_seconds
from ...values import Pose
from . import topics
from .parts import drawn, inertial, wheel
from .sdf import at, collision, element, shape, system, typed
from .trailer import trailer

STEERING_LAG = 0.3  # seconds; the follower expects this by default
MAX_ACCELERATION = 3.0  # m/s2; a zero command must not throw the tractor on its nose
DENSITY = 500.0  # kg/m3 of the body


def tractor(
    machine: Machine, start: Pose, *, frame: str, gnss: bool, wheelbase: float | None, hitch: float = 0.0
) -> Element:
    if not is_steered(machine):
        width, radius = machine.body_width, machine.turn_radius
        raise InputError(
            f"a steered tractor {width:g} m wide cannot turn on a radius of {radius:g} m: "
            f"give a turn_radius of {TIGHTEST_TURN * width:g} m or more, or use sim.launch.py"
        )
    model = Model(machine, wheelbase)
    size = model.chassis
    root = element("model", name="tractor", pose=at(start.x, start.y, yaw=start.yaw))
    root.append(_base_link(model, gnss))
    for side in SIDES:
        root.extend(_wheel(size, f"rear_{side}", "base_link", 0, SIDES[side]))
        root.extend(_steering(size, side, steering_seconds(machine)))
        root.extend(_wheel(size, f"front_{side}", f"{side}_knuckle", size.wheelbase, SIDES[side]))
    if part := rig_of(machine).trailer:
        root.extend(trailer(model, part, hitch, _mass(size)))
    root.extend([_drive(size), _true_pose(frame)])
    return root


def _mass(size: Chassis) -> float:
    return DENSITY * math.prod(size.body)


def _base_link(model: Model, gnss: bool) -> Element:
    size = model.chassis
    middle = at(size.wheelbase / 2, 0, 1.25 * size.wheel_radius)
    link = element(
        "link",
        inertial(_mass(size), size.body, middle),
        collision("body", shape("box", size=size.body), middle),
        *map(drawn, model.tractor().solids),
        name="base_link",
    )
    if not model.machine.trailer_length:  # the implement is only drawn
        link.append(drawn(model.bar()))
    if gnss:
        # No noise: Harmonic reads a horizontal deviation as degrees, where the format says metres.
        sensor = element(
            "sensor", name="gnss", always_on="true", update_rate=10, topic=topics.FIX, gz_frame_id="base_link"
        )
        link.append(typed("navsat", sensor))
    return link


def _wheel(size: Chassis, name: str, parent: str, x: float, side: int) -> list[Element]:
    return wheel(
        name, parent, at(x, side * size.track / 2, size.wheel_radius), size.wheel_radius, _mass(size) / 20
    )


def _steering(size: Chassis, side: str, lock_seconds: float) -> list[Element]:
    link = element(
        "link",
        inertial(_mass(size) / 50, (size.wheel_radius,) * 3),
        name=f"{side}_knuckle",
        pose=at(size.wheelbase, SIDES[side] * size.track / 2, size.wheel_radius),
    )
    stop = STOP_SHARE * size.inner_lock
    # DART keeps a driven joint within its limits only if the effort is finite.
    effort = 100 * _mass(size) * size.wheel_radius
    limit = element("limit", lower=-stop, upper=stop, velocity=size.inner_lock / lock_seconds, effort=effort)
    axis = element("axis", limit, xyz=(0, 0, 1))
    joint = element("joint", axis, name=f"{side}_kingpin", parent="base_link", child=f"{side}_knuckle")
    return [link, typed("revolute", joint)]


def _drive(size: Chassis) -> Element:
    return system(
        "ackermann-steering",
        "AckermannSteering",
        topic=topics.CMD_VEL,
        left_joint="rear_left_axle",
        right_joint="rear_right_axle",
        left_steering_joint="left_kingpin",
        right_steering_joint="right_kingpin",
        wheel_base=size.wheelbase,
        wheel_separation=size.track,
        kingpin_width=size.track,
        wheel_radius=size.wheel_radius,
        # The plugin's tightest radius is wheel_base / sin(steering_limit): sine, not tangent.
        steering_limit=math.asin(size.wheelbase / size.turn_radius),
        steer_p_gain=1 / STEERING_LAG,
        min_acceleration=-MAX_ACCELERATION,
        max_acceleration=MAX_ACCELERATION,
    )


def _true_pose(frame: str) -> Element:
    """The steering plugin's own odometry drifts and ignores the start pose, so this one is bridged."""
    return system(
        "odometry-publisher",
        "OdometryPublisher",
        odom_topic=topics.TRUE_ODOMETRY,
        tf_topic=topics.TRUE_TRANSFORM,
        odom_frame=frame,
        robot_base_frame="base_link",
        odom_publish_frequency=25,
    )
