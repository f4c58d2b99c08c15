"""A machine in three dimensions, for its URDF, its frames, its markers and its looks in Gazebo.

The root is `base_link`: on the ground, under the middle of the tractor's rear axle.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

from ..machine import Machine
from ..settings.pace import STEERING_TIME_S
from .chassis import STOP_SHARE, Chassis
from .links import AHEAD, LEFT, UP, Joint, Link, Solid, Vector
from .shape import Part, rig_of

BASE, ANTENNA = "base_link", "antenna"
SIDES = {"left": 1, "right": -1}
GREEN, GLASS, RED = (0.1, 0.4, 0.15), (0.6, 0.75, 0.85), (0.6, 0.12, 0.1)
BLACK, YELLOW = (0.08, 0.08, 0.08), (0.9, 0.75, 0.1)
TYRE_SHARE = 0.7  # of a wheel's radius, as its width
BOOM_HEIGHT, ROOF_HEIGHT = 2.25, 4.1  # in wheel radii
MOST_WING_PIECES = 5


class Model:
    """Its links, each after its parent. Without a `wheelbase`, one is guessed."""

    def __init__(self, machine: Machine, wheelbase: float | None = None) -> None:
        self.machine, self.chassis, self._rig = machine, Chassis.of(machine, wheelbase), rig_of(machine)
        self.links = (self.tractor(), *self._tractor_wheels(), *self._towed(), *self._implement())
        self._joints = {link.joint.name for link in self.links if link.joint}

    def angles(self, hitch: float, spread: float, curvature: float | None = None) -> dict[str, float]:
        """Of those joints that this machine has. `spread` goes from 0, folded, to 1, out."""
        angles = {"hitch": hitch, "fold": (1 - spread) * math.pi / 2}
        if curvature is not None:
            angles |= {f"{name}_kingpin": self.chassis.wheel_angle(curvature, s) for name, s in SIDES.items()}
        return {name: angle for name, angle in angles.items() if name in self._joints}

    def tractor(self) -> Link:
        """It is as long as `front` and `rear` say. Without them, it ends at its wheels."""
        chassis, part = self.chassis, self._rig.tractor
        radius, (_, width, height) = chassis.wheel_radius, chassis.body
        overhang = radius / 2 if chassis.wheelbase else 2 * radius
        ahead, behind = part.ahead or chassis.wheelbase + overhang, part.behind or overhang
        body = Solid("body", (ahead + behind, width, height), ((ahead - behind) / 2, 0, 1.25 * radius), GREEN)
        length = 0.4 * (ahead + min(behind, overhang))
        cab = Solid("cab", (length, width, 2 * radius), (length / 4, 0, 2.75 * radius), GLASS)
        return Link(BASE, None, (body, cab), self._outline(part))

    def trailer(self, part: Part) -> Link:
        """Its origin is under the middle of its axle."""
        length, radius = self.machine.trailer_length or 0.0, self.chassis.trailer_wheel_radius(part.width)
        size = (part.ahead + part.behind, part.width, 2 * radius)
        tank = Solid("tank", size, ((part.ahead - part.behind) / 2, 0, 3.1 * radius), RED)
        drawbar = Solid("drawbar", (length, radius / 3, radius / 3), (length / 2, 0, radius), RED)
        joint = Joint("trailer_frame", "drawbar", (-length, 0, 0))
        return Link("trailer", joint, (tank, drawbar), self._outline(part))

    def bar(self) -> Solid:
        """The implement in one piece, in the frame of the last axle."""
        part, radius = self._rig.implement, self.chassis.wheel_radius
        size = (radius / 4, part.width, radius / 4)
        return Solid("implement", size, (part.ahead, part.left, BOOM_HEIGHT * radius), YELLOW)

    def antenna(self, position: Vector, yaw: float) -> Link:
        """One more link. It is drawn no lower than the roof, since its height is often not given."""
        radius = self.chassis.wheel_radius
        middle = (0, 0, max(ROOF_HEIGHT * radius - position[2], 0))
        dome = Solid("antenna", (radius / 2, radius / 2, radius / 4), middle, YELLOW)
        return Link(ANTENNA, Joint("antenna_mount", BASE, position, yaw=yaw), (dome,))

    def _outline(self, part: Part) -> Solid | None:
        size = (part.ahead + part.behind, part.width, ROOF_HEIGHT * self.chassis.wheel_radius)
        middle = ((part.ahead - part.behind) / 2, 0, size[2] / 2)
        return Solid("outline", size, middle, BLACK) if size[0] else None

    def _tractor_wheels(self) -> Iterator[Link]:
        """Only the driven and the steered joints move, since a machine reports no others."""
        chassis, radius = self.chassis, self.chassis.wheel_radius
        for name, side in SIDES.items():
            aside = side * chassis.track / 2
            yield _wheel(f"rear_{name}", BASE, (0, aside, radius), radius, LEFT)
            if chassis.wheelbase:
                stop, place = STOP_SHARE * chassis.inner_lock, (chassis.wheelbase, aside, radius)
                seconds = self.machine.steering_time or STEERING_TIME_S
                yield Link(
                    f"{name}_knuckle", Joint(f"{name}_kingpin", BASE, place, UP, (-stop, stop), seconds)
                )
                yield _wheel(f"front_{name}", f"{name}_knuckle", (0, 0, 0), radius)

    def _towed(self) -> Iterator[Link]:
        if (part := self._rig.trailer) is None:
            return
        most, radius = (
            math.radians(self.machine.max_hitch_angle),
            self.chassis.trailer_wheel_radius(part.width),
        )
        # The axis points down, so that the joint's angle is the hitch angle: positive in a left turn.
        yield Link("drawbar", Joint("hitch", BASE, (-self.machine.hitch, 0, 0), (0, 0, -1), (-most, most)))
        yield self.trailer(part)
        for name, side in SIDES.items():
            yield _wheel(f"trailer_{name}", "trailer", (0, side * (part.width / 2 - radius), radius), radius)

    def _implement(self) -> Iterator[Link]:
        """What reaches out beyond the vehicle folds up in a zigzag, all led by the joint `fold`."""
        bar, carrier = self.bar(), self._rig.bodies[-1]
        mount = Joint("implement_mount", "trailer" if self._rig.trailer else BASE, bar.middle)
        edge, left = carrier.width / 2 - bar.size[2] / 2, bar.middle[1]
        tips = {name: side * left + bar.size[1] / 2 for name, side in SIDES.items()}
        folds = self.machine.fold_seconds is not None
        wings = [name for name in SIDES if folds and tips[name] > carrier.width / 2]
        low = -edge if "right" in wings else -math.inf
        yield Link("implement", mount, self._piece(low, edge if "left" in wings else math.inf, left))
        for name in wings:
            side, parent, origin = SIDES[name], "implement", left
            count = min(math.ceil((tips[name] - edge) / carrier.width), MOST_WING_PIECES)
            hinges = [side * (edge + (tips[name] - edge) * n / count) for n in range(count + 1)]
            for number, (inner, outer) in enumerate(pairwise(hinges), 1):
                factor = 1 if number == 1 else 2 if number % 2 else -2
                leads, link = name == wings[0] and number == 1, f"{name}_wing_{number}"
                joint = Joint(
                    "fold" if leads else f"{link}_hinge",
                    parent,
                    (0, inner - origin, 0),
                    AHEAD if side > 0 else (-1, 0, 0),
                    (min(factor, 0) * math.pi / 2, max(factor, 0) * math.pi / 2),
                    self.machine.fold_seconds or 1.0,
                    None if leads else ("fold", factor),
                )
                yield Link(link, joint, self._piece(min(inner, outer), max(inner, outer), inner))
                parent, origin = link, inner

    def _piece(self, right: float, left: float, origin: float) -> tuple[Solid, ...]:
        """What there is of the bar between two places, about a third. All are to the left of the axle."""
        bar = self.bar()
        thickness, half, middle = bar.size[0], bar.size[1] / 2, bar.middle[1]
        right, left = max(right, middle - half), min(left, middle + half)
        piece = bar._replace(
            size=(thickness, left - right, thickness), middle=(0, (left + right) / 2 - origin, 0)
        )
        return (piece,) if left > right else ()


def tyre(radius: float) -> Solid:
    return Solid("tyre", (2 * radius, TYRE_SHARE * radius, 2 * radius), (0, 0, 0), BLACK, is_wheel=True)


def _wheel(name: str, parent: str, position: Vector, radius: float, axis: Vector | None = None) -> Link:
    return Link(f"{name}_wheel", Joint(f"{name}_axle", parent, position, axis), (tyre(radius),))
