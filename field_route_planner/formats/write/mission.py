"""A plan as ArduPilot Rover mission items, in parts that fit the autopilot.

Rover runs DO items on leaving the waypoint before them, the first at once and the others in later
cycles, and skips any that follow the last waypoint. The items here are ordered to suit that.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import groupby, pairwise

import numpy as np

from ...course import PlanCourse
from ...machine import Machine
from ...plan import Kind, Plan, Step
from ...speeds import DECELERATION_M_S2, planned_speeds, refill_seconds
from ...values import Floats
from .settings import MissionSettings
from .thinning import FINEST_M, Thinner, farthest_from_chord

_SHORTEST_BRAKING_M = 0.25
_LONGEST_TIMED_HOLD_S = 32_767  # Rover reads a longer time as no wait at all

Point = tuple[float, float]


class MavCommand(IntEnum):
    NAV_WAYPOINT = 16
    NAV_LOITER_UNLIM = 17
    NAV_LOITER_TIME = 19
    DO_CHANGE_SPEED = 178
    DO_SET_RELAY = 181
    DO_SET_SERVO = 183
    DO_SET_REVERSE = 194
    DO_SPRAYER = 216
    NAV_FENCE_POLYGON_VERTEX_INCLUSION = 5001
    NAV_FENCE_POLYGON_VERTEX_EXCLUSION = 5002


@dataclass(frozen=True)
class Item:
    command: MavCommand
    parameters: tuple[float, ...] = ()
    at: Point | None = None


@dataclass(frozen=True)
class Part:
    """The items of one file, without the home position. It ends standing, with the implement off."""

    items: list[Item]
    first_trip: int
    last_trip: int
    ends_trip: bool


@dataclass(frozen=True)
class _Segment:
    """The straight line from one waypoint to the next."""

    start: Point
    end: Point
    speed: float
    work: bool
    reverse: bool
    straight: bool
    """Whether the plan is straight here, so that a waypoint put on the segment lies on the plan."""
    folded: bool = False

    @property
    def length(self) -> float:
        return math.dist(self.start, self.end)


def mission_parts(plan: Plan, settings: MissionSettings, thinner: Thinner) -> list[Part]:
    """As many whole trips to a part as fit. A trip is cut only if it does not fit alone."""
    backs = any(step.reverse for step in plan.steps)
    room = settings.max_items - 1  # ArduPilot keeps home as item 0
    parts: list[Part] = []
    speeds = _chord_speeds(plan)
    for number, steps in enumerate(plan.trips, 1):
        segments = [
            segment for i in steps for segment in _segments(plan.steps[i], speeds[i], plan.machine, thinner)
        ]
        # The operator also folds or unfolds at some stops, and then no clock may end the wait.
        folds = any(
            step.folded != plan.steps[steps.start].folded for step in plan.steps[: steps.start - 1][-1:]
        )
        waiting = replace(settings, timed_refill=False) if folds and number > 1 else settings
        hold = _hold(plan, plan.steps[steps.start - 1], waiting) if steps.start else None
        # Before the first trip there is nothing to wait for, unless the tank is not full.
        opening = [hold] if hold and not parts and plan.levels[0] < plan.levels[steps.start] else []
        while segments:
            count = _most_segments(segments, room - len(opening), settings, plan.machine, backs)
            items = _drive(segments[:count], settings, plan.machine, backs)
            folds_there = any(
                rest.folded != segments[count - 1].folded for rest in segments[count : count + 1]
            )
            items[2:2], segments = opening, segments[count:]
            opening = [Item(MavCommand.NAV_LOITER_UNLIM, at=segments[0].start)] if folds_there else []
            last = parts[-1] if parts else None
            if last and hold and last.ends_trip and not segments and len(last.items) + len(items) <= room:
                parts[-1] = Part([*last.items[:-1], hold, *items], last.first_trip, number, True)
            else:
                parts.append(Part(items, number, number, not segments))
    return parts


def _segments(step: Step, speeds: Floats, machine: Machine, thinner: Thinner) -> list[_Segment]:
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
                _Segment(start, end, speed, step.kind == Kind.WORK, step.reverse, straight, step.folded)
            )
    if step.kind == Kind.WORK:
        return segments
    runs = groupby(segments, key=lambda segment: segment.speed)
    return [segment for _, run in runs for segment in _slowed_at_end(list(run), machine)]


def _slowed_at_end(run: list[_Segment], machine: Machine) -> list[_Segment]:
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


def _drive(
    segments: Sequence[_Segment], settings: MissionSettings, machine: Machine, backs: bool
) -> list[Item]:
    """From a standstill to a standstill, whatever state the vehicle was left in.

    The first waypoint is where it stands, so that an operator who skips a hold misses no command.
    """
    items = [
        _switch(settings, False),
        _speed(machine.turn_speed),
        Item(MavCommand.NAV_WAYPOINT, at=segments[0].start),
    ]
    last: _Segment | None = None
    for segment in segments:
        if last and last.work and not segment.work:
            items.append(_switch(settings, False))
        if last and last.folded != segment.folded:  # no command folds a boom, so the operator does
            _stand(items, Item(MavCommand.NAV_LOITER_UNLIM, at=segment.start))
        elif last and last.reverse != segment.reverse:
            _stand(items, Item(MavCommand.NAV_WAYPOINT, (1,), segment.start))
        if backs and (not last or last.reverse != segment.reverse):
            items.append(Item(MavCommand.DO_SET_REVERSE, (int(segment.reverse),)))
        if segment.work and not (last and last.work):
            items.append(_switch(settings, True))
        if not last or last.speed != segment.speed:
            items.append(_speed(segment.speed))
        items.append(Item(MavCommand.NAV_WAYPOINT, at=segment.end))
        last = segment
    if segments[-1].work:
        items.append(_switch(settings, False))
    # A timed hold lets the mission complete. Were it still running, the next upload would start mid-way.
    _stand(items, Item(MavCommand.NAV_LOITER_TIME, (1,), segments[-1].end))
    return items


def _most_segments(
    segments: list[_Segment], room: int, settings: MissionSettings, machine: Machine, backs: bool
) -> int:
    counts = range(1, min(len(segments), room) + 1)
    most = bisect_right(
        counts, room, key=lambda count: len(_drive(segments[:count], settings, machine, backs))
    )
    if most == len(segments):
        return most
    # Prefer to cut where work begins, since a pause there leaves no mark in the crop.
    return next(
        (i for i in range(most, most // 2, -1) if segments[i].work and not segments[i - 1].work), most
    )


def _stand(items: list[Item], hold: Item) -> None:
    if items[-1].command == MavCommand.NAV_WAYPOINT:
        items.pop()
    items.append(hold)


def _hold(plan: Plan, stop: Step, settings: MissionSettings) -> Item:
    seconds = max(1, math.ceil(refill_seconds(plan, stop.depot)))
    if settings.timed_refill and seconds <= _LONGEST_TIMED_HOLD_S:
        return Item(MavCommand.NAV_LOITER_TIME, (seconds,), tuple(stop.points[0]))
    return Item(MavCommand.NAV_LOITER_UNLIM, at=tuple(stop.points[0]))


def _speed(metres_per_second: float) -> Item:
    return Item(MavCommand.DO_CHANGE_SPEED, (1, metres_per_second, -1))


def _switch(settings: MissionSettings, on: bool) -> Item:
    match settings.implement.split(":"):
        case ["relay", number]:
            return Item(MavCommand.DO_SET_RELAY, (int(number), int(on)))
        case ["servo", output, on_pwm, off_pwm]:
            return Item(MavCommand.DO_SET_SERVO, (int(output), int(on_pwm if on else off_pwm)))
        case _:
            return Item(MavCommand.DO_SPRAYER, (int(on),))
