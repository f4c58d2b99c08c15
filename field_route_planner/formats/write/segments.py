"""A plan as the straight lines between a mission's waypoints, each with one speed."""

import math
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np

from ...course import PlanCourse
from ...machine import Machine
from ...plan import Kind, Plan, Step
from ...rig.swath import cross
from ...speeds import DECELERATION_M_S2, planned_speeds
from ...values import Floats
from .one_switch import is_on
from .thinning import CORNER_M, FINEST_M, Thinner, farthest_from_chord, turns_on_the_spot

_SHORTEST_BRAKING_M = 0.25

Point = tuple[float, float]


@dataclass(frozen=True)
class Segment:
    """The straight line from one waypoint to the next."""

    start: Point
    end: Point
    speed: float
    work: bool
    """Whether the implement is on."""
    reverse: bool
    straight: bool
    """Whether the plan is straight here, so that a waypoint put on the segment lies on the plan."""
    folded: bool
    trip: int

    @property
    def length(self) -> float:
        return math.dist(self.start, self.end)


def segments_of(plan: Plan, thinner: Thinner) -> list[Segment]:
    """In driving order. Each step of work must have the implement wholly on or wholly off."""
    speeds = _chord_speeds(plan)
    segments = [
        segment
        for trip, numbers in enumerate(plan.trips, 1)
        for number in numbers
        for segment in _segments(plan.steps[number], speeds[number], trip, plan.machine, thinner)
    ]
    return _with_sharp_corners(segments, thinner) if turns_on_the_spot(plan.machine) else segments


def _segments(step: Step, speeds: Floats, trip: int, machine: Machine, thinner: Thinner) -> list[Segment]:
    """`speeds` holds the planned speed of each of the step's chords."""
    lengths = np.hypot(*np.diff(step.points, axis=0).T)
    segments = []
    for first, last in pairwise(thinner.thin(step)):
        # A segment has one speed, so it takes the one that is planned for most of its length.
        planned = speeds[first:last]
        mostly_fast = 2 * lengths[first:last] @ (planned == planned.max()) > lengths[first:last].sum()
        speed = float(planned.max() if mostly_fast else planned.min())
        start, end = tuple(step.points[first]), tuple(step.points[last])
        if math.dist(start, end) >= FINEST_M:
            straight = farthest_from_chord(step.points[first : last + 1]) <= FINEST_M
            segments.append(
                Segment(start, end, speed, is_on(step), step.reverse, straight, step.folded, trip)
            )
    if step.kind == Kind.WORK:
        return segments
    runs = groupby(segments, key=lambda segment: segment.speed)
    return [segment for _, run in runs for segment in _slowed_at_end(list(run), machine)]


def _slowed_at_end(run: list[Segment], machine: Machine) -> list[Segment]:
    """Travel at one speed, with its last metres at turning speed.

    A new speed holds from its waypoint on, so slowing for a turn needs a waypoint before the turn.
    """
    slow, fast = machine.turn_speed, run[0].speed
    if fast <= slow:
        return run
    braking = max((fast**2 - slow**2) / (2 * DECELERATION_M_S2), _SHORTEST_BRAKING_M)
    to_go = np.cumsum([segment.length for segment in reversed(run)])[::-1]
    if to_go[0] <= max(machine.planning_radius, 2 * braking, 1):  # too short to be worth a change of speed
        return [replace(segment, speed=slow) for segment in run]
    number = int(np.flatnonzero(to_go > braking)[-1])
    cut, fast_length = run[number], to_go[number] - braking
    halves = [replace(cut, speed=slow)]
    if cut.length - fast_length < _SHORTEST_BRAKING_M / 2:  # its end is where braking should begin
        halves = [cut]
    elif cut.straight and fast_length > _SHORTEST_BRAKING_M:
        early = tuple(np.add(cut.start, np.subtract(cut.end, cut.start) * fast_length / cut.length))
        halves = [replace(cut, end=early), replace(cut, start=early, speed=slow)]
    return [*run[:number], *halves, *(replace(segment, speed=slow) for segment in run[number + 1 :])]


def _chord_speeds(plan: Plan) -> dict[int, Floats]:
    """For each step that moves, by its number: the planned speed of each chord."""
    course = PlanCourse(plan)
    planned = planned_speeds(course, plan.machine)
    speeds = {}
    for number in (number for trip in plan.trips for number in trip):
        lengths = np.hypot(*np.diff(plan.steps[number].points, axis=0).T)
        middles = plan.distances[number] + lengths.cumsum() - lengths / 2
        speeds[number] = planned[np.searchsorted(course.starts[1:-1], middles)]
    return speeds


def _with_sharp_corners(segments: list[Segment], thinner: Thinner) -> list[Segment]:
    """One waypoint in place of each run of tiny segments. Rover pivots towards the next waypoint as seen from
    its measured position, so it would turn any way for one that is centimetres off."""
    kept: list[Segment] = []
    run: list[Segment] = []
    for segment in segments:
        if segment.length < CORNER_M:
            if not run or math.dist(run[0].start, segment.end) < 2 * CORNER_M:
                run.append(segment)
                continue
            # These lead somewhere, so they are a tight curve and no corner.
            is_on_throughout = all(part.work for part in (*run, segment))
            segment = replace(segment, start=run[0].start, work=is_on_throughout, straight=False)
        elif run and kept:
            corner = _corner(kept[-1], segment, thinner)
            kept[-1], segment = replace(kept[-1], end=corner), replace(segment, start=corner)
        kept.append(segment)
        run = []
    return kept or segments


def _corner(before: Segment, after: Segment, thinner: Thinner) -> Point:
    """Where the two lines cross, since neither is then skewed."""
    end, start = np.array(before.end), np.array(after.start)
    arriving, leaving = end - before.start, after.end - start
    corner = (end + start) / 2
    if turn := cross(arriving, leaving):
        crossing = end + arriving * cross(start - end, leaving) / turn
        if max(math.dist(crossing, end), math.dist(crossing, start)) <= CORNER_M:
            corner = crossing
    if before.work != after.work:  # the work must not grow towards ground that is to get nothing
        switch = end if before.work else start
        if not thinner.keeps_off(np.array([switch, corner]), Kind.WORK):
            corner = switch
    return float(corner[0]), float(corner[1])
