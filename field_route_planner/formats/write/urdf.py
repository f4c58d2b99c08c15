"""A machine as URDF, for RViz and robot_state_publisher. It needs no plan, so `save_plan` lacks it."""

import math
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from ...machine import Machine
from ...rig.links import Joint, Link, Solid
from ...rig.model import Model
from .xml_tree import add, to_bytes


def machine_urdf(machine: Machine, *, wheelbase: float | None = None) -> str:
    """The URDF of a machine, with `base_link` under the middle of its rear axle. It has no masses.

    Without a `wheelbase` in metres, one is guessed from the machine's size.
    """
    return links_urdf(Model(machine, wheelbase).links)


def links_urdf(links: Iterable[Link], prefix: str = "") -> str:
    """`prefix` goes before each link's name, which is also that of its frame."""
    robot = Element("robot", name="machine")
    for link in links:
        element = add(robot, "link", name=prefix + link.name)
        for solid in link.solids:
            # A material is known by its name, so each colour needs one of its own.
            name = "rgb_" + bytes(round(255 * part) for part in solid.colour).hex()
            material = add(_shape(element, "visual", solid), "material", name=name)
            add(material, "color", rgba=_numbers(*solid.colour, 1))
        if link.outline:
            _shape(element, "collision", link.outline)
        if link.joint:
            _joint(robot, link.joint, link.name, prefix)
    # lxml, which urdf_parser_py reads with, refuses a string that declares an encoding.
    return '<?xml version="1.0"?>\n' + to_bytes(robot).decode().partition("\n")[2]


def _shape(link: Element, tag: str, solid: Solid) -> Element:
    element = add(link, tag, name=solid.name)
    add(element, "origin", xyz=_numbers(*solid.middle), rpy=_numbers(solid.is_wheel * math.pi / 2, 0, 0))
    geometry = add(element, "geometry")
    if solid.is_wheel:
        add(geometry, "cylinder", radius=_numbers(solid.size[0] / 2), length=_numbers(solid.size[1]))
    else:
        add(geometry, "box", size=_numbers(*solid.size))
    return element


def _joint(robot: Element, joint: Joint, child: str, prefix: str) -> None:
    kind = "fixed" if joint.axis is None else "revolute" if joint.limits else "continuous"
    element = add(robot, "joint", name=joint.name, type=kind)
    add(element, "parent", link=prefix + joint.parent)
    add(element, "child", link=prefix + child)
    add(element, "origin", xyz=_numbers(*joint.position), rpy=_numbers(0, 0, joint.yaw))
    if joint.axis:
        add(element, "axis", xyz=_numbers(*joint.axis))
    if joint.limits:
        lower, upper = joint.limits
        velocity = _numbers(max(upper, -lower) / joint.seconds)
        # The format demands an effort, and no figure of a machine tells it.
        add(element, "limit", lower=_numbers(lower), upper=_numbers(upper), velocity=velocity, effort=0)
    if joint.follows:
        add(element, "mimic", joint=joint.follows[0], multiplier=_numbers(joint.follows[1]))


def _numbers(*values: float) -> str:
    return " ".join(f"{value + 0.0:.9g}" for value in values)  # the sum turns -0 into 0
