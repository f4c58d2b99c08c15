"""Watches the edge of the field while the machine drives. The audit has only vouched for the plan."""

import math

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...geometry.body_room import BodyRoom
from ...geometry.ground import airspace, field_shape
from ...geometry.ways import drivable_ground
from ...machine import Machine
from ...plan import Plan
from ...values import Floats, Pose
from ..trailer import implement_pose

# The outer headland pass touches the boundary, so sound steering must be allowed this error. It leaves
# 0.1 m for the way to the next position, so that nothing lands over 0.3 m outside.
STEERING_ERROR_METRES = 0.2
HYSTERESIS_METRES = 0.05  # that a shut implement must come back in, so that its valve does not chatter
LEAST_ROOM_METRES = 0.1  # between the vehicle's side and the edge, where it would come to rest
REACTION_SECONDS = 0.3
BRAKING = 2.0  # m/s2
DRIFT_SECONDS = 0.3  # over which the sideways speed is averaged


class BoundaryWatch:
    """Tests the implement against the field, and the vehicle against its ground, roads included."""

    def __init__(self, plan: Plan) -> None:
        self.spilling = False
        """Whether the implement was over the edge when it was last tested."""
        self._job, self._machine = plan.job, plan.machine
        self._field = field_shape(plan.job).buffer(STEERING_ERROR_METRES)
        self._ground = drivable_ground(plan.job, plan.machine)
        self._edge = self._ground.boundary
        self._air = self._field
        if plan.options.overhang:
            self._air = airspace(plan.job, 0.0, plan.options.overhang).buffer(STEERING_ERROR_METRES)
        shapely.prepare([self._field, self._ground, self._air])
        self._body = (
            BodyRoom(plan.job, plan.machine, plan.options.overhang) if plan.machine.has_body else None
        )
        self._offset: float | None = None
        self._drift = 0.0

    def suits(self, plan: Plan) -> bool:
        """Whether it also serves this replan. Only depots change the ground, by their size and their
        yards."""
        old, new = self._job, plan.job
        return old.kept_off == new.kept_off and (
            not new.roads or (old.roads, old.depots) == (new.roads, new.depots)
        )

    def test_implement(self, pose: Pose, hitch: float) -> None:
        self.spilling = not self._holds_implement(self._field, pose, hitch, HYSTERESIS_METRES * self.spilling)

    def may_unfold(self, pose: Pose, hitch: float) -> bool:
        return self._holds_implement(self._air, pose, hitch, 0.0)

    def _holds_implement(self, ground: BaseGeometry, pose: Pose, hitch: float, wider: float) -> bool:
        x, y, yaw = implement_pose(self._machine, pose, hitch)
        half = self._machine.width / 2 + wider
        east, north = -half * math.sin(yaw), half * math.cos(yaw)
        return bool(
            shapely.covers(ground, shapely.linestrings([(x - east, y - north), (x + east, y + north)]))
        )

    def room(self, x: float, y: float) -> float:
        """Metres between the vehicle's side and the edge of its ground. Negative if it is over."""
        distance = float(shapely.distance(self._edge, shapely.points(x, y)))
        inside = shapely.contains_xy(self._ground, x, y)
        return (distance if inside else -distance) - self._machine.body_width / 2

    def note_offset(self, offset: float | None, seconds: float) -> None:
        """Keeps the speed at which the machine slides off the route. None breaks the series."""
        if offset is None or self._offset is None:
            self._drift = 0.0
        elif seconds > 0:
            rate = (offset - self._offset) / seconds
            self._drift += (1 - math.exp(-seconds / DRIFT_SECONDS)) * (rate - self._drift)
        self._offset = offset

    def is_leaving(self, x: float, y: float, planned: Pose, speed: float) -> bool:
        """Whether the vehicle would come to rest over the edge, if it braked now and slid on as it does."""
        offset = self._offset or 0.0
        if abs(offset) <= STEERING_ERROR_METRES:
            return False
        slide = max(0.0, self._drift / offset) * (REACTION_SECONDS + speed / BRAKING)
        room = self.room(x + slide * (x - planned.x), y + slide * (y - planned.y))
        # A plan may leave less room than we ask for. Only the machine's own error then counts against it.
        return room < LEAST_ROOM_METRES and room < self.room(planned.x, planned.y) - STEERING_ERROR_METRES / 2

    def is_rig_leaving(self, stance: Floats, planned: Floats, out: bool, speed: float) -> bool:
        """The same for each part of a machine with a body. `out` says whether the implement counts."""
        assert self._body is not None
        offset = self._offset or 0.0
        slid = stance.copy()
        if abs(offset) > STEERING_ERROR_METRES:
            slide = max(0.0, self._drift / offset) * (REACTION_SECONDS + speed / BRAKING)
            slid[:2] += slide * (stance[:2] - planned[:2])
        if _furthest_stray(self._machine, slid.tolist(), planned.tolist()) <= STEERING_ERROR_METRES:
            return False
        both = np.array([slid, planned])
        for part in self._body.parts(out):
            room, planned_room = self._body.room(part, both, 2 * LEAST_ROOM_METRES + STEERING_ERROR_METRES)
            if room < LEAST_ROOM_METRES and room < planned_room - STEERING_ERROR_METRES:
                return True
        return False


def _furthest_stray(machine: Machine, stance: list[float], planned: list[float]) -> float:
    """About the furthest that any point of the rig is from its planned place. It spares the real test."""
    tractors = Pose(*stance[:3]), Pose(*planned[:3])
    booms = implement_pose(machine, tractors[0], stance[3]), implement_pose(machine, tractors[1], planned[3])
    tail = max(machine.trailer_rear - machine.implement_behind, 0.0)
    arms = max(machine.front, machine.rear) + machine.body_width / 2, machine.width / 2 + tail
    return max(
        math.dist(one[:2], other[:2]) + arm * abs(math.remainder(one.yaw - other.yaw, math.tau))
        for (one, other), arm in zip((tractors, booms), arms, strict=True)
    )
