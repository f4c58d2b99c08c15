"""What tractor and trailer are both made of."""

import math
from xml.etree.ElementTree import Element

from .sdf import ORIGIN, Numbers, at, collision, element, shape, typed, visual

SIDES = {"left": 1, "right": -1}
BLACK, YELLOW = (0.08, 0.08, 0.08), (0.9, 0.75, 0.1)


def wheel(name: str, parent: str, pose: Numbers, radius: float, mass: float) -> list[Element]:
    link = element(
        "link",
        inertial(mass, (1.5 * radius,) * 3),
        # A sphere touches the ground in one point, so it steers without scrubbing.
        collision("tyre", shape("sphere", radius=radius)),
        visual("tyre", shape("cylinder", radius=radius, length=0.7 * radius), BLACK, at(roll=math.pi / 2)),
        name=f"{name}_wheel",
        pose=pose,
    )
    axis = element("axis", xyz=(0, 1, 0))
    joint = element("joint", axis, name=f"{name}_axle", parent=parent, child=f"{name}_wheel")
    return [link, typed("revolute", joint)]


def inertial(mass: float, box: tuple[float, float, float], pose: Numbers = ORIGIN) -> Element:
    x, y, z = (mass * side**2 / 12 for side in box)
    inertia = element("inertia", ixx=y + z, iyy=x + z, izz=x + y, ixy=0, ixz=0, iyz=0)
    return element("inertial", inertia, mass=mass, pose=pose)
