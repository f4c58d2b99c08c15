"""A front-steered tractor with the machine's width and turning circle.

Its origin is the point that a plan steers: on the ground, under the middle of the rear axle.
"""

import math
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from ...errors import InputError
from ...machine import Machine
from ...speeds import steering_seconds
from ...values import Pose, require_between
from . import topics
from .parts import SIDES, YELLOW, inertial, wheel
from .sdf import at, collision, element, shape, system, typed, visual
from .trailer import trailer

STEERING_LAG = 0.3  # seconds; the follower expects this by default
MAX_ACCELERATION = 3.0  # m/s2; a zero command must not throw the tractor on its nose
TIGHTEST_TURN = 0.5  # of the vehicle's width; tighter, the inner wheels would have to run backwards
DENSITY = 500.0  # kg/m3 of the body

GREEN, GLASS = (0.1, 0.4, 0.15), (0.6, 0.75, 0.85)


@dataclass(frozen=True)
class Dimensions:
    width: float
    wheelbase: float
    turn_radius: float

    @classmethod
    def of(cls, machine: Machine, wheelbase: float | None) -> "Dimensions":
        width, radius = machine.body_width, machine.turn_radius
        if radius < TIGHTEST_TURN * width:
            raise InputError(
                f"a steered tractor {width:g} m wide cannot turn on a radius of {radius:g} m: "
                f"give a turn_radius of {TIGHTEST_TURN * width:g} m or more, or use sim.launch.py"
            )
        if wheelbase is None:
            wheelbase = min(1.2 * width, 0.5 * radius)
            if machine.front:  # the front wheels lie within the tractor's box
                wheelbase = max(min(wheelbase, 0.7 * machine.front), 0.1 * radius)
        require_between("wheelbase", wheelbase, 0.01 * radius, radius, "give metres, up to the turn_radius")
        return cls(width, wheelbase, radius)

    @property
    def wheel_radius(self) -> float:
        return min(0.2 * self.width, 0.4 * self.wheelbase)

    @property
    def track(self) -> float:
        """Between the wheels' centres, so that their collision spheres end at the vehicle's width."""
        return self.width - 2 * self.wheel_radius

    @property
    def inner_lock(self) -> float:
        """The angle of the inner front wheel on the tightest circle."""
        return math.atan2(self.wheelbase, self.turn_radius - self.track / 2)

    @property
    def body(self) -> tuple[float, float, float]:
        return (self.wheelbase + self.wheel_radius, 0.6 * self.track, self.wheel_radius)

    @property
    def mass(self) -> float:
        return DENSITY * math.prod(self.body)


def tractor(
    machine: Machine, start: Pose, *, frame: str, gnss: bool, wheelbase: float | None, hitch: float = 0.0
) -> Element:
    size = Dimensions.of(machine, wheelbase)
    model = element("model", name="tractor", pose=at(start.x, start.y, yaw=start.yaw))
    model.append(_chassis(size, machine, gnss))
    for side in SIDES:
        model.extend(_wheel(size, f"rear_{side}", "base_link", 0, SIDES[side]))
        model.extend(_steering(size, side, steering_seconds(machine)))
        model.extend(_wheel(size, f"front_{side}", f"{side}_knuckle", size.wheelbase, SIDES[side]))
    if machine.trailer_length:
        model.extend(trailer(machine, hitch, size.mass, size.wheel_radius))
    model.extend([_drive(size), _true_pose(frame)])
    return model


def _chassis(size: Dimensions, machine: Machine, gnss: bool) -> Element:
    radius, body = size.wheel_radius, size.body
    middle = at(size.wheelbase / 2, 0, 1.25 * radius)
    cab = shape("box", size=(0.4 * body[0], body[1], 2 * radius))
    # The implement is only drawn, at the point that the plan takes it to be.
    implement = shape("box", size=(radius / 4, machine.width, radius / 4))
    link = element(
        "link",
        inertial(size.mass, body, middle),
        collision("body", shape("box", size=body), middle),
        visual("body", shape("box", size=body), GREEN, middle),
        visual("cab", cab, GLASS, at(0.1 * body[0], 0, 2.75 * radius)),
        name="base_link",
    )
    if not machine.trailer_length:
        place = at(0.0 - machine.implement_behind, machine.implement_left, 2.25 * radius)
        link.append(visual("implement", implement, YELLOW, place))
    if gnss:
        # No noise: Harmonic reads a horizontal deviation as degrees, where the format says metres.
        sensor = element(
            "sensor", name="gnss", always_on="true", update_rate=10, topic=topics.FIX, gz_frame_id="base_link"
        )
        link.append(typed("navsat", sensor))
    return link


def _wheel(size: Dimensions, name: str, parent: str, x: float, side: int) -> list[Element]:
    return wheel(
        name, parent, at(x, side * size.track / 2, size.wheel_radius), size.wheel_radius, size.mass / 20
    )


def _steering(size: Dimensions, side: str, lock_seconds: float) -> list[Element]:
    link = element(
        "link",
        inertial(size.mass / 50, (size.wheel_radius,) * 3),
        name=f"{side}_knuckle",
        pose=at(size.wheelbase, SIDES[side] * size.track / 2, size.wheel_radius),
    )
    stop = 1.05 * size.inner_lock
    # DART keeps a driven joint within its limits only if the effort is finite.
    effort = 100 * size.mass * size.wheel_radius
    limit = element("limit", lower=-stop, upper=stop, velocity=size.inner_lock / lock_seconds, effort=effort)
    axis = element("axis", limit, xyz=(0, 0, 1))
    joint = element("joint", axis, name=f"{side}_kingpin", parent="base_link", child=f"{side}_knuckle")
    return [link, typed("revolute", joint)]


def _drive(size: Dimensions) -> Element:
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
