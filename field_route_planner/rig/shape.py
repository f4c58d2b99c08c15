"""Where tractor, trailer and implement are in a given stance.

A stance is a row of (x, y, yaw, hitch angle) of the reference point. The hitch angle is the tractor's yaw
less the trailer's, so it is positive in a left turn.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..machine import Machine
from ..values import Floats

HITCH = 3
TRAILER_FRONT_SHARE = 0.75  # of the trailer's length; the drawbar ahead of that is too narrow to count
WHEELS_SHARE = 0.85  # of `front`. A tractor's front tyres end before this, and its nose weight follows.


@dataclass(frozen=True)
class Part:
    """A box that is fixed to the tractor's rear axle, or to the last axle of the rig."""

    name: str
    on_last_axle: bool
    ahead: float
    behind: float
    width: float
    left: float = 0.0
    """From the axle's middle to the box's."""

    @property
    def corners(self) -> Floats:
        """Ahead and to the left of the axle: front left, front right, rear right, rear left."""
        left, right = self.left + self.width / 2, self.left - self.width / 2
        return np.array(
            [[self.ahead, left], [self.ahead, right], [-self.behind, right], [-self.behind, left]]
        )


class Rig:
    """A machine's parts. One with no body is a line across its reference point."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        width, behind = machine.body_width, machine.implement_behind
        self.tractor = Part("tractor", False, machine.front, machine.rear, width)
        self.wheels = Part("tractor", False, WHEELS_SHARE * machine.front, machine.rear, width)
        """The tractor less its nose, which may pass over the boundary where the plan allows an overhang."""
        self.implement = Part("implement", True, -behind, behind, machine.width, machine.implement_left)
        self.section_edges: Floats = np.linspace(0.5, -0.5, machine.sections + 1) * machine.width
        """Metres to the left of the implement's middle. Sections are counted from the left."""
        self.section_middles: Floats = (self.section_edges[1:] + self.section_edges[:-1]) / 2
        self.trailer: Part | None = None
        if length := machine.trailer_length:
            self.trailer = Part(
                "trailer",
                True,
                TRAILER_FRONT_SHARE * length,
                machine.trailer_rear,
                machine.trailer_width or width,
            )
        self.bodies = (self.tractor, self.trailer) if self.trailer else (self.tractor,)
        self.to_last_axle = machine.hitch + (machine.trailer_length or 0.0)
        """From the reference point, with the rig in line."""
        self.to_implement = self.to_last_axle + behind
        self.implement_reach = machine.width / 2 + abs(machine.implement_left) + abs(self.to_implement)
        """With the rig in line, no part of the implement is further from the reference point."""
        self.length = max(machine.front, -self.to_implement) + max(
            machine.rear, self.to_implement, self.to_last_axle + machine.trailer_rear
        )

    def grounded(self, overhang: float) -> tuple[Part, ...]:
        """The parts that must stay on drivable ground. With an overhang, the nose need not."""
        return (self.wheels, *self.bodies[1:]) if overhang else self.bodies

    def last_axles(self, stances: Floats) -> Floats:
        """The pose of the trailer's axle, or with no trailer that of the reference point."""
        if self.trailer is None:
            return stances[..., :3]
        machine, yaw = self.machine, stances[..., 2]
        towed, length = yaw - stances[..., HITCH], machine.trailer_length
        x = stances[..., 0] - machine.hitch * np.cos(yaw) - length * np.cos(towed)
        y = stances[..., 1] - machine.hitch * np.sin(yaw) - length * np.sin(towed)
        return np.stack([x, y, towed], axis=-1)

    def implement_poses(self, stances: Floats) -> Floats:
        """The middle of the implement, and the way that it faces."""
        axles = self.last_axles(stances)
        middle = np.array([[self.implement.ahead, self.implement.left]])
        return np.concatenate([placed(middle, axles)[..., 0, :], axles[..., 2:]], axis=-1)

    def corners(self, part: Part, stances: Floats) -> Floats:
        """Four points for each stance, in the order of `Part.corners`."""
        return placed(part.corners, self.last_axles(stances) if part.on_last_axle else stances)

    def tips(self, stances: Floats) -> Floats:
        """The left and the right end of the implement, for each stance."""
        return placed(self.implement.corners[:2], self.last_axles(stances))

    def worked_metres(self, stances: Floats) -> Floats:
        """For each move from one stance to the next, the area that the implement sweeps, over its width.

        In a tight bend the inner sections go backwards, and still apply the full rate.
        """
        forward, turns = self._advances(stances)
        metres = np.abs(forward)
        pivoting = np.flatnonzero(np.abs(turns) * self.section_middles[0] > metres)
        swings = turns[pivoting, None] * self.section_middles
        metres[pivoting] = np.abs(forward[pivoting, None] - swings).mean(axis=1)
        return metres

    def section_metres(self, stances: Floats) -> Floats:
        """For each move, how far the middle of each section goes, forwards or backwards."""
        forward, turns = self._advances(stances)
        return np.abs(forward[:, None] - turns[:, None] * self.section_middles)

    def across(self, stances: Floats, lefts: Floats) -> Floats:
        """For each stance, the points of the implement that lie these metres to the left of its middle."""
        bar = self.implement
        return placed(
            np.column_stack([np.full(len(lefts), bar.ahead), bar.left + lefts]), self.last_axles(stances)
        )

    def _advances(self, stances: Floats) -> tuple[Floats, Floats]:
        """For each move, how far the implement's middle goes forwards, and the angle that it turns."""
        poses = self.implement_poses(stances)
        moves, yaws = np.diff(poses, axis=0), (poses[1:, 2] + poses[:-1, 2]) / 2
        return moves[:, 0] * np.cos(yaws) + moves[:, 1] * np.sin(yaws), moves[:, 2]

    def steady_hitch(self, radius: float) -> float:
        """The hitch angle that a long left turn at this radius settles on."""
        hitch, length = self.machine.hitch, self.machine.trailer_length
        if length is None:
            return 0.0
        return math.atan2(hitch, radius) + math.asin(min(length / math.hypot(radius, hitch), 1.0))

    def circles(self, radius: float, out: bool) -> tuple[float, float]:
        """The inner and outer radius of the ring that the rig sweeps in a long turn, to its worse side."""
        inner, outer = math.inf, 0.0
        for side in (1, -1):
            stance = np.array([0.0, -side * radius, 0.0, side * self.steady_hitch(radius)])
            for part in (*self.bodies, self.implement) if out else self.bodies:
                outer = max(outer, float(np.hypot(*self.corners(part, stance).T).max()))
                axle = math.hypot(*self.last_axles(stance)[:2]) if part.on_last_axle else radius
                inner = min(inner, axle - part.width / 2 - abs(part.left))
        return max(inner, 0.0), outer


@lru_cache(maxsize=8)
def rig_of(machine: Machine) -> Rig:
    return Rig(machine)


def placed(points: Floats, poses: Floats) -> Floats:
    """`points`, which are given ahead and to the left of a pose, at each of `poses`."""
    cos, sin = np.cos(poses[..., 2:3]), np.sin(poses[..., 2:3])
    ahead, left = points.T
    return np.stack(
        [poses[..., 0:1] + ahead * cos - left * sin, poses[..., 1:2] + ahead * sin + left * cos], axis=-1
    )
