"""The speed along each chord of a step, as the plan's summary reckons it."""

from ...machine import Machine
from ...plan import STRAIGHT_CHORD, Kind, Step


def chord_speed(step: Step, length: float, machine: Machine) -> float:
    if step.kind == Kind.WORK:
        return machine.work_speed
    return machine.travel_speed if length > STRAIGHT_CHORD and not step.reverse else machine.turn_speed
