"""Wheels and heights, which no plan depends on. They are guessed from the machine's figures, to draw it."""

import math
from dataclasses import dataclass

from ..machine import Machine
from ..values import require_between

TIGHTEST_TURN = 0.5  # of the vehicle's width; tighter, the inner wheels would have to run backwards
STOP_SHARE = 1.05  # of the inner lock, at which the steering meets its stop


def is_steered(machine: Machine) -> bool:
    """False for a machine that turns too tightly for steered front wheels."""
    return machine.turn_radius >= TIGHTEST_TURN * machine.body_width


@dataclass(frozen=True)
class Chassis:
    """The tractor. One that is not steered has a single axle, and a wheelbase of 0."""

    width: float
    wheelbase: float
    turn_radius: float

    @classmethod
    def of(cls, machine: Machine, wheelbase: float | None = None) -> "Chassis":
        width, radius = machine.body_width, machine.turn_radius
        if wheelbase is None:
            if not is_steered(machine):
                return cls(width, 0.0, radius)
            wheelbase = min(1.2 * width, 0.5 * radius)
            if machine.front:  # the front wheels lie within the tractor's box
                wheelbase = min(wheelbase, 0.7 * machine.front)
            wheelbase = max(wheelbase, (0.1 if machine.front else 0.01) * radius)
        require_between("wheelbase", wheelbase, 0.01 * radius, radius, "give metres, up to the turn_radius")
        return cls(width, wheelbase, radius)

    @property
    def wheel_radius(self) -> float:
        return min(0.2 * self.width, 0.4 * self.wheelbase or math.inf)

    @property
    def track(self) -> float:
        """Between the wheels' centres, so that a sphere round each ends at the vehicle's width."""
        return self.width - 2 * self.wheel_radius

    @property
    def inner_lock(self) -> float:
        """The angle of the inner front wheel on the tightest circle."""
        return self.wheel_angle(1 / self.turn_radius, 1)

    @property
    def body(self) -> tuple[float, float, float]:
        """Length, width and height of the box between the wheels."""
        return (self.wheelbase + self.wheel_radius, 0.6 * self.track, self.wheel_radius)

    def wheel_angle(self, curvature: float, side: int) -> float:
        """Of the front wheel on the left (1) or on the right (-1). Both are positive in a left turn."""
        return math.atan2(self.wheelbase * curvature, 1 - side * curvature * self.track / 2)

    def trailer_wheel_radius(self, trailer_width: float) -> float:
        return min(self.wheel_radius, 0.2 * trailer_width)
