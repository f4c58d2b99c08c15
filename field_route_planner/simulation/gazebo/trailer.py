"""A single-axle trailer on a free hitch. Its wheels only roll, so physics decides where it goes."""

import math
from xml.etree.ElementTree import Element

from ...machine import Machine
from ...rig.shape import TRAILER_FRONT_SHARE
from . import topics
from .parts import SIDES, YELLOW, inertial, wheel
from .sdf import at, element, shape, system, typed, visual

RED = (0.6, 0.12, 0.1)
MASS_SHARE = (
    0.5  # of the tractor's body. The steering plugin drives wheel speeds, and cannot pull a full load.
)
LOAD_AHEAD_SHARE = 0.15  # of the trailer's length, by which its weight lies ahead of the axle


def trailer(machine: Machine, hitch_angle: float, tractor_mass: float, wheel_radius: float) -> list[Element]:
    """Links and joints for the tractor's model, with the hitch bent by this angle at first."""
    length, width = machine.trailer_length or 0.0, machine.trailer_width or machine.body_width
    radius, mass = min(wheel_radius, 0.2 * width), MASS_SHARE * tractor_mass
    ahead, behind = TRAILER_FRONT_SHARE * length, machine.trailer_rear
    body = (ahead + behind, width, 2 * radius)
    x, y = -machine.hitch - length * math.cos(hitch_angle), length * math.sin(hitch_angle)
    link = element(
        "link",
        inertial(mass, body, at(LOAD_AHEAD_SHARE * length, 0, 1.5 * radius)),
        visual("tank", shape("box", size=body), RED, at((ahead - behind) / 2, 0, 3.1 * radius)),
        visual(
            "drawbar", shape("box", size=(length, radius / 3, radius / 3)), RED, at(length / 2, 0, radius)
        ),
        visual(
            "implement",
            shape("box", size=(radius / 4, machine.width, radius / 4)),
            YELLOW,
            at(-machine.implement_behind, machine.implement_left, 2.25 * radius),
        ),
        name="trailer",
        pose=at(x, y, yaw=-hitch_angle),
    )
    # The joint's angle is counted from the first pose, and the other way round to a plan's hitch angle.
    most = math.radians(machine.max_hitch_angle)
    axis = element(
        "axis", element("limit", lower=hitch_angle - most, upper=hitch_angle + most), xyz=(0, 0, 1)
    )
    hitch = element(
        "joint", axis, name="hitch", parent="base_link", child="trailer", pose=at(length, 0, radius)
    )
    found = [link, typed("revolute", hitch)]
    for name, side in SIDES.items():
        aside = side * (width / 2 - radius)
        place = at(
            x + aside * math.sin(hitch_angle), y + aside * math.cos(hitch_angle), radius, yaw=-hitch_angle
        )
        found += wheel(f"trailer_{name}", "trailer", place, radius, mass / 20)
    return [
        *found,
        system("joint-state-publisher", "JointStatePublisher", joint_name="hitch", topic=topics.HITCH),
    ]
