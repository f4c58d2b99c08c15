"""A plan as one curve, looked up by distance. No look-up scans the route."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..course import PlanCourse
from ..errors import InputError
from ..plan import Kind, Plan, Step
from ..remainder import steps_between
from ..values import Floats, Pose

SAME_PLACE = 1e-3  # metres; a plan file rounds positions to a tenth of this


class Stop(NamedTuple):
    distance: float
    depot: str


class PlanIndex(PlanCourse):
    """Distances are metres along the plan. Segment `i` runs from `starts[i]` to `starts[i + 1]`."""

    def __init__(self, plan: Plan, plan_id: str = "") -> None:
        self.plan, self.id = plan, plan_id
        self.length = float(plan.distances[-1])
        if self.length < SAME_PLACE:
            raise InputError("the plan has no distance to drive: plan the field again")
        self.step_starts: list[float] = plan.distances.tolist()
        worked = [step.length * (step.kind == Kind.WORK) for step in plan.steps]
        self._worked: list[float] = np.r_[0.0, np.cumsum(worked)].tolist()

        super().__init__(plan)
        # Plain lists too: one number at a time, they are several times faster than arrays.
        self._starts: list[float] = self.starts[:-1].tolist()
        self._segments = np.column_stack([self.origins, self.directions, self.starts[:-1], self.lengths])

        self.stops: list[Stop] = []
        for distance, step in zip(self.step_starts, plan.steps, strict=False):
            if step.kind == Kind.STOP and not (self.stops and distance - self.stops[-1][0] < SAME_PLACE):
                self.stops.append(Stop(distance, step.depot or ""))
        self.halts = sorted({*self.cusps, *(stop.distance for stop in self.stops), self.length})
        """Where the machine must come to rest."""
        self._knots, self._yaws = self.knots.tolist(), self.knot_yaws.tolist()

    def segment_at(self, distance: float) -> int:
        return max(0, bisect_right(self._starts, distance) - 1)

    def step_at(self, distance: float) -> int:
        """The number of the step that is driven from here on."""
        return min(max(0, bisect_right(self.step_starts, distance) - 1), len(self.plan.steps) - 1)

    def yaw_at(self, distance: float) -> float:
        """Not wrapped, so that a difference is the angle turned."""
        after = bisect_right(self._knots, distance)
        if after == 0 or after == len(self._knots):
            return self._yaws[0 if after == 0 else -1]
        share = (distance - self._knots[after - 1]) / (self._knots[after] - self._knots[after - 1])
        return self._yaws[after - 1] + share * (self._yaws[after] - self._yaws[after - 1])

    def pose_at(self, distance: float) -> Pose:
        x, y, dx, dy, start, _ = self._segments[self.segment_at(distance)].tolist()
        along = distance - start
        return Pose(x + dx * along, y + dy * along, math.remainder(self.yaw_at(distance), math.tau))

    def poses(self, distances: Floats) -> Floats:
        """Rows of x, y and yaw."""
        segments = np.maximum(0, np.searchsorted(self.starts[:-1], distances, side="right") - 1)
        along = (distances - self.starts[segments])[:, None]
        xy = self.origins[segments] + self.directions[segments] * along
        return np.column_stack([xy, np.interp(distances, self.knots, self.knot_yaws)])

    def is_backing(self, distance: float) -> bool:
        return bool(self.backing[self.segment_at(distance)])

    def next_halt(self, after: float) -> float:
        """The first stop or cusp beyond `after`, or else the end."""
        return self.halts[min(bisect_right(self.halts, after), len(self.halts) - 1)]

    def worked(self, start: float, end: float) -> float:
        """Metres of work between two distances."""
        return self._worked_by(end) - self._worked_by(start)

    def _worked_by(self, distance: float) -> float:
        number = self.step_at(distance)
        into = max(0.0, distance - self.step_starts[number])
        return min(self._worked[number] + into, self._worked[number + 1])

    def after_work(self, start: float, metres: float) -> float:
        """The distance at which `metres` of work from `start` are done; infinite if there is less."""
        total = self._worked_by(start) + metres
        number = bisect_left(self._worked, total) - 1
        if number >= len(self.plan.steps):
            return math.inf
        return max(start, self.step_starts[number] + total - self._worked[number]) if number >= 0 else start

    def feet(self, x: float, y: float, low: float, high: float) -> Iterator[tuple[float, float, int]]:
        """For each segment from `low` to `high`, its point nearest to (x, y).

        Gives the distance along the route, the offset (positive to the left of travel) and the segment.
        """
        first = self.segment_at(low)
        rows = self._segments[first : max(first + 1, bisect_left(self._starts, high))].tolist()
        for segment, (x0, y0, dx, dy, start, length) in enumerate(rows, first):
            ahead, left = (x - x0) * dx + (y - y0) * dy, (y - y0) * dx - (x - x0) * dy
            along = min(max(ahead, 0.0, low - start), length, high - start)
            yield start + along, math.copysign(math.hypot(ahead - along, left), left), segment

    def feet_within(
        self, x: float, y: float, low: float, high: float, radius: float
    ) -> Iterator[tuple[float, float, int]]:
        """As `feet`, for a long stretch: only those within `radius`."""
        first = self.segment_at(low)
        x0, y0, dx, dy, starts, lengths = self._segments[first : self.segment_at(high) + 1].T
        ahead, left = (x - x0) * dx + (y - y0) * dy, (y - y0) * dx - (x - x0) * dy
        along = np.clip(ahead, np.maximum(0.0, low - starts), np.minimum(lengths, high - starts))
        offsets = np.copysign(np.hypot(ahead - along, left), left)
        near = np.flatnonzero(np.abs(offsets) <= radius)
        return zip(
            (starts + along)[near].tolist(), offsets[near].tolist(), (near + first).tolist(), strict=True
        )

    def cut(self, start: float, end: float) -> list[Step]:
        """The driving between two distances, without stops."""
        return [step for step in steps_between(self.plan, start, end) if step.kind != Kind.STOP]
