"""Rigid parts on joints, as URDF and TF know them. x is ahead, y to the left and z up."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]
"""x, y, z and w."""
Colour = tuple[float, float, float]

ZERO: Vector = (0.0, 0.0, 0.0)
AHEAD: Vector = (1.0, 0.0, 0.0)
LEFT: Vector = (0.0, 1.0, 0.0)
UP: Vector = (0.0, 0.0, 1.0)


class Placement(NamedTuple):
    """Where one frame is in another."""

    position: Vector = ZERO
    rotation: Quaternion = (0.0, 0.0, 0.0, 1.0)

    @classmethod
    def turned(cls, position: Vector, axis: Vector, angle: float) -> "Placement":
        x, y, z = (math.sin(angle / 2) * part for part in axis)
        return cls(position, (x, y, z, math.cos(angle / 2)))

    def then(self, inner: "Placement") -> "Placement":
        """`inner`, which is given in this frame, in the outer one."""
        x, y, z, w = self.rotation
        dx, dy, dz, _ = _product(_product(self.rotation, (*inner.position, 0.0)), (-x, -y, -z, w))
        x, y, z = self.position
        return Placement((x + dx, y + dy, z + dz), _product(self.rotation, inner.rotation))


class Solid(NamedTuple):
    """A box, or the wheel that fills it."""

    name: str
    size: Vector
    middle: Vector
    colour: Colour
    is_wheel: bool = False


class Joint(NamedTuple):
    name: str
    parent: str
    position: Vector = ZERO
    axis: Vector | None = None
    """None for a fixed joint."""
    limits: tuple[float, float] | None = None
    """In radians. None for a wheel, which turns for ever."""
    seconds: float = 1.0
    """From 0 to its upper limit."""
    follows: tuple[str, float] | None = None
    """Another joint, and the factor on its angle."""
    yaw: float = 0.0
    """By which a fixed joint is turned."""

    def placement(self, angles: Mapping[str, float]) -> Placement:
        """Of the child in the parent. A joint that `angles` does not name is at 0."""
        if self.axis is None:
            return Placement.turned(self.position, UP, self.yaw)
        leader, factor = self.follows or (self.name, 1.0)
        return Placement.turned(self.position, self.axis, factor * angles.get(leader, 0.0))


class Link(NamedTuple):
    name: str
    joint: Joint | None
    """None for the root."""
    solids: tuple[Solid, ...] = ()
    outline: Solid | None = None
    """The box that a plan keeps on the field."""


def placed_solids(
    links: Iterable[Link], root: Placement, angles: Mapping[str, float]
) -> Iterator[tuple[Solid, Placement]]:
    """Each solid with the place of its middle. A link must come after its parent."""
    frames: dict[str, Placement] = {}
    for link in links:
        joint = link.joint
        frame = frames[link.name] = frames[joint.parent].then(joint.placement(angles)) if joint else root
        yield from ((solid, frame.then(Placement(solid.middle))) for solid in link.solids)


def _product(a: Quaternion, b: Quaternion) -> Quaternion:
    return (
        a[3] * b[0] + a[0] * b[3] + a[1] * b[2] - a[2] * b[1],
        a[3] * b[1] + a[1] * b[3] + a[2] * b[0] - a[0] * b[2],
        a[3] * b[2] + a[2] * b[3] + a[0] * b[1] - a[1] * b[0],
        a[3] * b[3] - a[0] * b[0] - a[1] * b[1] - a[2] * b[2],
    )
