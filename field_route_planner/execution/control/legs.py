"""The route in pieces that an autopilot such as Nav2 can follow."""

import math
from dataclasses import dataclass

import numpy as np

from ...values import Floats
from ..plan_index import SAME_PLACE, PlanIndex
from ..status import State, Status

SPACING = 0.25
LEG_LENGTH = 100.0
# A goal checker ends a leg whenever the machine is near its last pose, however much of it remains.
CLEARANCE = 2.0


@dataclass(frozen=True)
class Leg:
    plan_id: str
    start: float
    end: float
    reverse: bool
    halts: bool
    """Whether the machine must come to rest at the end. If not, the next leg comes well before it."""
    poses: Floats
    """Rows of x, y and the vehicle's yaw."""


def make_leg(index: PlanIndex, start: float, limit: float, length: float = LEG_LENGTH) -> Leg:
    """From `start`, one way, to the next halt or `limit` at most."""
    halt = min(index.next_halt(start + SAME_PLACE), limit)
    end = min(halt, start + length)
    radius = index.plan.machine.turn_radius
    spacing, clearance = min(SPACING, max(radius / 4, 0.05)), min(CLEARANCE, max(radius, 0.25))
    distances = np.linspace(start, end, math.ceil((end - start) / spacing) + 1)
    poses = index.poses(distances)
    last = len(poses) - 1
    while last > 1:
        earlier = poses[: np.searchsorted(distances, distances[last] - 2 * clearance), :2]
        if not (np.hypot(*(earlier - poses[last, :2]).T) < clearance).any():
            break
        last -= 1
    halts = last == len(poses) - 1 and end == halt
    reverse = index.is_backing((start + end) / 2)
    return Leg(index.id, start, float(distances[last]), reverse, halts, poses[: last + 1])


class Legs:
    """Keeps the leg that the machine should drive now."""

    def __init__(self, stop_tolerance: float, length: float = LEG_LENGTH) -> None:
        self.current: Leg | None = None
        """None while the machine must not drive."""
        self.tolerance, self.length = stop_tolerance, length
        self._limit = math.inf

    def update(self, index: PlanIndex, status: Status, standing: bool) -> bool:
        """Whether `current` has changed."""
        leg, start = self.current, status.distance
        if status.hold or not status.state.is_located or status.state == State.FINISHED:
            self.current = None
            return leg is not None
        if leg and leg.plan_id == index.id and status.hold_at == self._limit:
            if not leg.halts and start < (leg.start + leg.end) / 2:
                return False
            if leg.halts and start <= leg.end and not (standing and leg.end - start <= self.tolerance):
                return False
            if leg.halts:
                start = max(start, leg.end)
        elif standing and (halt := index.next_halt(start)) - start <= self.tolerance:
            start = halt
        if standing and status.hold_at - start <= self.tolerance:
            start = status.hold_at
        self._limit = status.hold_at
        if min(status.hold_at, index.length) - start <= SAME_PLACE:
            self.current = None
            return leg is not None
        self.current = make_leg(index, start, status.hold_at, self.length)
        return True
