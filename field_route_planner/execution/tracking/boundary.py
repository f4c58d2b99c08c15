"""Watches the edge of the field while the machine drives. The audit has only vouched for the plan."""

import math

import shapely

from ...geometry.ground import field_shape
from ...geometry.ways import drivable_ground
from ...plan import Plan
from ...values import Pose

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
        shapely.prepare([self._field, self._ground])
        self._offset: float | None = None
        self._drift = 0.0

    def suits(self, plan: Plan) -> bool:
        """Whether it also serves this replan. Only depots on roads change the ground, by their yards."""
        old, new = self._job, plan.job
        return not new.roads or (old.roads, old.depots) == (new.roads, new.depots)

    def test_implement(self, pose: Pose) -> None:
        half = self._machine.width / 2 + HYSTERESIS_METRES * self.spilling
        east, north = -half * math.sin(pose.yaw), half * math.cos(pose.yaw)
        bar = shapely.linestrings([(pose.x - east, pose.y - north), (pose.x + east, pose.y + north)])
        self.spilling = not shapely.covers(self._field, bar)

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
