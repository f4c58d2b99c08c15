"""A single-axle trailer on a free hitch. Its wheels only roll, so physics decides where it goes."""

import math
from xml.etree.ElementTree import Element

from ...rig.model import SIDES, Model
from ...rig.shape import Part
from . import topics
from .parts import drawn, inertial, wheel
from .sdf import at, element, system, typed

MASS_SHARE = (
    0.5  # of the tractor's body. The steering plugin drives wheel speeds, and cannot pull a full load.
)
LOAD_AHEAD_SHARE = 0.15  # of the trailer's length, by which its weight lies ahead of the axle


def trailer(model: Model, part: Part, hitch_angle: float, tractor_mass: float) -> list[Element]:
    """Links and joints for the tractor's model, with the hitch bent by this angle at first."""
    machine = model.machine
    length, width = machine.trailer_length or 0.0, part.width
    radius, mass = model.chassis.trailer_wheel_radius(width), MASS_SHARE * tractor_mass
    body = (part.ahead + part.behind, width, 2 * radius)
    x, y = -machine.hitch - length * math.cos(hitch_angle), length * math.sin(hitch_angle)
    link = element(
        "link",
        inertial(mass, body, at(LOAD_AHEAD_SHARE * length, 0, 1.5 * radius)),
        *map(drawn, (*model.trailer(part).solids, model.bar())),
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
