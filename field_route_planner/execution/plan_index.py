"""A plan as one curve, looked up by distance. No look-up scans the route."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ..course import PlanCourse
from ..errors import InputError
from ..geometry.treated import middle_line
from ..plan import Kind, Plan, Step
from ..remainder import LEAST_METRES, steps_between
from ..rig.shape import HITCH
from ..values import Floats, Pose, Shares

SAME_PLACE = 1e-3  # metres; a plan file rounds positions to a tenth of this


class Stop(NamedTuple):
    distance: float
    depot: str


class _Polyline:
    """A value at each of some stations, between which it changes evenly."""

    def __init__(self, stations: Floats, values: Floats) -> None:
        self._stations: list[float] = stations.tolist()
        self._values: list[float] = values.tolist()

    def at(self, distance: float) -> float:
        stations, values = self._stations, self._values
        after = min(max(bisect_right(stations, distance), 1), len(stations) - 1)
        if distance >= stations[after]:
            return values[after]
        share = max(0.0, distance - stations[after - 1]) / max(stations[after] - stations[after - 1], 1e-12)
        return values[after - 1] + share * (values[after] - values[after - 1])

    def reaches(self, value: float) -> float:
        """The first distance with this value, if the values never fall. Infinite if there is none."""
        stations, values = self._stations, self._values
        after = bisect_left(values, value)
        if after in (0, len(values)):
            return math.inf if after else stations[0]
        share = (value - values[after - 1]) / (values[after] - values[after - 1])
        return stations[after - 1] + share * (stations[after] - stations[after - 1])


def _amounts(plan: Plan) -> tuple[_Polyline, _Polyline]:
    """The metres worked and the metres dosed, from the start of the plan."""
    if plan.is_switched:
        dosing = plan.dosing
        return _Polyline(dosing.stations, dosing.worked), _Polyline(dosing.stations, dosing.dosed)
    if plan.machine.has_body:
        worked = _Polyline(plan.motion.stations, plan.motion.worked)
    else:
        worked = _Polyline(plan.distances, np.r_[0.0, plan.worked.cumsum()])
    return worked, worked


class PlanIndex(PlanCourse):
    """Distances are metres along the plan. Segment `i` runs from `starts[i]` to `starts[i + 1]`."""

    def __init__(self, plan: Plan, plan_id: str = "") -> None:
        self.plan, self.id = plan, plan_id
        self.length = float(plan.distances[-1])
        if self.length < SAME_PLACE:
            raise InputError("the plan has no distance to drive: plan the field again")
        self.step_starts: list[float] = plan.distances.tolist()
        self._worked, self._dosed = _amounts(plan)
        if plan.machine.trailer_length:
            self._hitch = _Polyline(plan.motion.stations, plan.motion.stances[:, HITCH])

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
        """Metres of work between two distances: the area treated, over the working width."""
        return self._worked.at(end) - self._worked.at(start)

    def dosed(self, start: float, end: float) -> float:
        """The metres at full width and the machine's rate that take as much product as this stretch."""
        return self._dosed.at(end) - self._dosed.at(start)

    def without(self, start: float, end: float, shut: Collection[int]) -> tuple[float, float]:
        """The parts of `worked` and of `dosed` that a short stretch keeps with these sections shut."""
        planned = self.shares_at((start + end) / 2) if shut else ()
        if not any(planned):
            return 1.0, 1.0
        kept = [share for section, share in enumerate(planned) if share and section not in shut]
        return len(kept) / sum(map(bool, planned)), sum(kept) / sum(planned)

    def after_dose(self, start: float, metres: float) -> float:
        """The distance at which `metres` are dosed from `start`; infinite if there is less to dose."""
        return max(start, self._dosed.reaches(self._dosed.at(start) + metres))

    def shares_at(self, distance: float) -> Shares:
        """The share of the machine's rate that each section applies from here on."""
        number = self.step_at(distance)
        step = self.plan.steps[number]
        if not step.sections:
            return (float(step.working),) * self.plan.machine.sections
        after = bisect_right(step.sections, distance - self.step_starts[number], key=itemgetter(0))
        return step.sections[max(after - 1, 0)][1]

    def worked_lines(self, start: float, end: float) -> Iterator[tuple[Floats, float, float]]:
        """For each pass between two distances: the line of the implement's middle, and its two ends."""
        for number in range(self.step_at(start), self.step_at(end) + 1):
            low, high = max(start, self.step_starts[number]), min(end, self.step_starts[number + 1])
            if high - low <= LEAST_METRES or self.worked(low, high) <= 0:
                continue
            if self.plan.machine.has_body:
                motion = self.plan.motion
                inner = motion.stations[slice(*motion.stations.searchsorted([low, high]))]
                yield middle_line(self.plan, motion.at(np.r_[low, inner, high])), low, high
            else:
                yield from ((step.points, low, high) for step in self.cut(low, high) if step.working)

    def hitch_at(self, distance: float) -> float:
        """The planned angle between tractor and trailer."""
        return self._hitch.at(distance) if self.plan.machine.trailer_length else 0.0

    def is_folded(self, distance: float) -> bool:
        """Whether the implement is in from here on, for a machine that folds."""
        return not self.plan.motion.out[0] ^ bool(bisect_right(self.folds, distance + SAME_PLACE) % 2)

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
