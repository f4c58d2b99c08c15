"""A plan as ArduPilot Rover mission items, in parts that fit the autopilot.

Rover runs DO items on leaving the waypoint before them, the first at once and the others in later
cycles, and skips any that follow the last waypoint. The order of the items here rests on that.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import pairwise

from ...machine import Machine
from ...plan import Kind, Plan, Step
from .settings import MissionSettings
from .thinning import FINEST, Thinner, farthest_from_chord

_BRAKING = 1.0  # m/s2, Rover's default limit
_LONGEST_TIMED_HOLD = 32_767  # seconds; Rover takes more for none at all

Point = tuple[float, float]


class Command(IntEnum):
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
    command: Command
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
class _Leg:
    start: Point
    end: Point
    speed: float
    work: bool
    reverse: bool


def mission_parts(plan: Plan, settings: MissionSettings, thinner: Thinner) -> list[Part]:
    """As many whole trips to a part as fit. A trip is cut only if it does not fit alone."""
    backs = any(step.reverse for step in plan.steps)
    room = settings.max_items - 1  # ArduPilot keeps home as item 0
    parts: list[Part] = []
    for number, steps in enumerate(plan.trips, 1):
        legs = [leg for i in steps for leg in _legs(plan.steps[i], plan.machine, thinner)]
        hold = _hold(plan, plan.steps[steps.start - 1], settings) if steps.start else None
        # Before the first trip there is nothing to wait for, unless the tank is not full.
        opening = [hold] if hold and not parts and plan.levels[0] < plan.levels[steps.start] else []
        while legs:
            count = _most_legs(legs, room - len(opening), settings, plan.machine, backs)
            items = _drive(legs[:count], settings, plan.machine, backs)
            items[2:2], opening, legs = opening, [], legs[count:]
            last = parts[-1] if parts else None
            if last and hold and last.ends_trip and not legs and len(last.items) + len(items) <= room:
                parts[-1] = Part([*last.items[:-1], hold, *items], last.first_trip, number, True)
            else:
                parts.append(Part(items, number, number, not legs))
    return parts


def _legs(step: Step, machine: Machine, thinner: Thinner) -> list[_Leg]:
    work = step.kind == Kind.WORK
    slow, fast = machine.turn_speed, machine.travel_speed
    braking = max(0.0, fast**2 - slow**2) / (2 * _BRAKING)
    legs = []
    for first, last in pairwise(thinner.thin(step)):
        points = step.points[first : last + 1]
        start, end = tuple(points[0]), tuple(points[-1])
        length = math.dist(start, end)
        leg = _Leg(start, end, machine.work_speed if work else min(slow, fast), work, step.reverse)
        straight = (
            length > max(machine.planning_radius, 3 * braking, 1) and farthest_from_chord(points) <= FINEST
        )
        if straight and not work and not step.reverse and fast > slow:
            # A new speed holds from its waypoint on, so slowing for a turn needs one before the turn.
            early = tuple(points[-1] + (points[0] - points[-1]) * max(braking, 0.25) / length)
            legs += [replace(leg, end=early, speed=fast), replace(leg, start=early)]
        elif length >= FINEST:
            legs.append(leg)
    return legs


def _drive(legs: Sequence[_Leg], settings: MissionSettings, machine: Machine, backs: bool) -> list[Item]:
    """From a standstill to a standstill, whatever state the vehicle was left in.

    The first waypoint is where it stands, so that an operator who skips a hold misses no command.
    """
    items = [
        _switch(settings, False),
        _speed(machine.turn_speed),
        Item(Command.NAV_WAYPOINT, at=legs[0].start),
    ]
    last: _Leg | None = None
    for leg in legs:
        if last and last.work and not leg.work:
            items.append(_switch(settings, False))
        if last and last.reverse != leg.reverse:
            _stand(items, Item(Command.NAV_WAYPOINT, (1,), leg.start))
        if backs and (not last or last.reverse != leg.reverse):
            items.append(Item(Command.DO_SET_REVERSE, (int(leg.reverse),)))
        if leg.work and not (last and last.work):
            items.append(_switch(settings, True))
        if not last or last.speed != leg.speed:
            items.append(_speed(leg.speed))
        items.append(Item(Command.NAV_WAYPOINT, at=leg.end))
        last = leg
    if legs[-1].work:
        items.append(_switch(settings, False))
    # The mission must complete: one that is uploaded while this one runs would start at this item's number.
    _stand(items, Item(Command.NAV_LOITER_TIME, (1,), legs[-1].end))
    return items


def _most_legs(legs: list[_Leg], room: int, settings: MissionSettings, machine: Machine, backs: bool) -> int:
    counts = range(1, min(len(legs), room) + 1)
    most = bisect_right(counts, room, key=lambda count: len(_drive(legs[:count], settings, machine, backs)))
    if most == len(legs):
        return most
    # Where work begins, a pause leaves no mark in the crop.
    return next((i for i in range(most, most // 2, -1) if legs[i].work and not legs[i - 1].work), most)


def _stand(items: list[Item], hold: Item) -> None:
    if items[-1].command == Command.NAV_WAYPOINT:
        items.pop()
    items.append(hold)


def _hold(plan: Plan, stop: Step, settings: MissionSettings) -> Item:
    own = next((depot.refill_seconds for depot in plan.job.depots if depot.name == stop.depot), None)
    seconds = max(1, math.ceil(plan.machine.refill_seconds if own is None else own))
    if settings.timed_refill and seconds <= _LONGEST_TIMED_HOLD:
        return Item(Command.NAV_LOITER_TIME, (seconds,), tuple(stop.points[0]))
    return Item(Command.NAV_LOITER_UNLIM, at=tuple(stop.points[0]))


def _speed(metres_per_second: float) -> Item:
    return Item(Command.DO_CHANGE_SPEED, (1, metres_per_second, -1))


def _switch(settings: MissionSettings, on: bool) -> Item:
    match settings.implement.split(":"):
        case ["relay", number]:
            return Item(Command.DO_SET_RELAY, (int(number), int(on)))
        case ["servo", output, on_pwm, off_pwm]:
            return Item(Command.DO_SET_SERVO, (int(output), int(on_pwm if on else off_pwm)))
        case _:
            return Item(Command.DO_SPRAYER, (int(on),))
