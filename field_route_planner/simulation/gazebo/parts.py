"""What tractor and trailer are both made of."""

import math
from xml.etree.ElementTree import Element

from ...rig.links import Solid
from ...rig.model import tyre
from .sdf import ORIGIN, Numbers, at, collision, element, shape, typed, visual


def drawn(solid: Solid) -> Element:
    if solid.is_wheel:
        cylinder = shape("cylinder", radius=solid.size[0] / 2, length=solid.size[1])
        return visual(solid.name, cylinder, solid.colour, at(*solid.middle, roll=math.pi / 2))
    return visual(solid.name, shape("box", size=solid.size), solid.colour, at(*solid.middle))


def wheel(name: str, parent: str, pose: Numbers, radius: float, mass: float) -> list[Element]:
    link = element(
        "link",
        inertial(mass, (1.5 * radius,) * 3),
        # A sphere touches the ground in one point, so it steers without scrubbing.
        collision("tyre", shape("sphere", radius=radius)),
        drawn(tyre(radius)),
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
