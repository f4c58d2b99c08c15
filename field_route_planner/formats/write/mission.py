"""A plan as ArduPilot Rover mission items, in parts that fit the autopilot.

Rover runs DO items on leaving the waypoint before them, the first at once and the others in later
cycles, and skips any that follow the last waypoint. The items here are ordered to suit that.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

from ...machine import Machine
from ...plan import Plan, Step
from ...speeds import refill_seconds
from .segments import Point, Segment
from .settings import MissionSettings
from .thinning import turns_on_the_spot

_LONGEST_TIMED_HOLD_S = 32_767  # Rover reads a longer time as no wait at all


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


def mission_parts(plan: Plan, route: list[Segment], settings: MissionSettings) -> list[Part]:
    """As many whole trips to a part as fit. A trip is cut only if it does not fit alone."""
    backs = any(step.reverse for step in plan.steps)
    room = settings.max_items - 1  # ArduPilot keeps home as item 0
    parts: list[Part] = []
    for number, steps in enumerate(plan.trips, 1):
        segments = [segment for segment in route if segment.trip == number]
        # The operator also folds or unfolds at some stops, and then no clock may end the wait.
        folds = any(
            step.folded != plan.steps[steps.start].folded for step in plan.steps[: steps.start - 1][-1:]
        )
        waiting = replace(settings, timed_refill=False) if folds and number > 1 else settings
        hold = _hold(plan, plan.steps[steps.start - 1], waiting) if steps.start else None
        if hold and segments and turns_on_the_spot(plan.machine):  # a stop in a corner moves with the corner
            hold = replace(hold, at=segments[0].start)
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


def _drive(
    segments: Sequence[Segment], settings: MissionSettings, machine: Machine, backs: bool
) -> list[Item]:
    """From a standstill to a standstill, whatever state the vehicle was left in.

    The first waypoint is where it stands, so that an operator who skips a hold misses no command.
    Rover forgets speed and direction whenever it enters Auto. So both are said again after each hold for the
    operator, and before each waypoint that is backed to, where the mission can then be taken up.
    """
    items = [
        _switch(settings, False),
        _speed(machine.turn_speed),
        Item(MavCommand.NAV_WAYPOINT, at=segments[0].start),
    ]
    last: Segment | None = None
    for segment in segments:
        if last and last.work and not segment.work:
            items.append(_switch(settings, False))
        folds = last is not None and last.folded != segment.folded
        if folds:  # no command folds a boom, so the operator does
            _stand(items, Item(MavCommand.NAV_LOITER_UNLIM, at=segment.start))
        elif last and last.reverse != segment.reverse:
            _stand(items, Item(MavCommand.NAV_WAYPOINT, (1,), segment.start))
        says_all = folds or segment.reverse
        if backs and (not last or says_all or last.reverse):
            items.append(Item(MavCommand.DO_SET_REVERSE, (int(segment.reverse),)))
        if segment.work and not (last and last.work):
            items.append(_switch(settings, True))
        if not last or says_all or last.speed != segment.speed:
            items.append(_speed(segment.speed))
        items.append(Item(MavCommand.NAV_WAYPOINT, at=segment.end))
        last = segment
    if segments[-1].work:
        items.append(_switch(settings, False))
    # A timed hold lets the mission complete. Were it still running, the next upload would start mid-way.
    _stand(items, Item(MavCommand.NAV_LOITER_TIME, (1,), segments[-1].end))
    return items


def _most_segments(
    segments: list[Segment], room: int, settings: MissionSettings, machine: Machine, backs: bool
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
