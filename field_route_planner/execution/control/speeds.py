"""How fast each part of a route may be driven."""

import math
from bisect import bisect_left

import numpy as np

from ...machine import Machine
from ...plan import Kind
from ...values import Floats
from ..plan_index import PlanIndex

CORNER_CUT = 0.04  # metres by which the machine may cut an S-bend, as its steering takes time to cross
MAX_YAW_RATE = 1.0  # rad/s; only a machine that turns on the spot comes near it
STEERING_SHARE = 0.8  # of the steering's speed; the rest is for corrections
DECELERATION = 0.8  # m/s2, unless the follower is told otherwise
STEERING_TIME = 1.0  # seconds from straight ahead to full lock, likewise
REACTION_SECONDS = 0.3  # that an autopilot takes to heed a lower speed
CRAWL, CRAWL_METRES = 0.15, 0.6  # m/s, and how far after a halt


def blend_length(turn_radius: float) -> float:
    """Metres over which a step in the plan's curvature is spread.

    A step of `change` spread over a length L shifts the curve by `change * L**2 / 24`.
    """
    return min(math.sqrt(12 * CORNER_CUT * turn_radius), turn_radius)


def planned_speeds(index: PlanIndex, machine: Machine) -> Floats:
    """The machine's speed for work, turns or travel on each segment."""
    work = np.array([step.kind == Kind.WORK for step in index.plan.steps])[index.step_numbers]
    speeds = np.where(work, machine.work_speed, machine.travel_speed)
    turned = np.abs(np.diff(np.interp(index.starts, index.knots, index.knot_yaws)))
    turning = turned * machine.planning_radius > 0.3 * index.lengths
    return np.where(turning | index.backing, np.minimum(speeds, machine.turn_speed), speeds)


class SpeedProfile:
    """The planned speeds, lowered where the steering could not keep up, with room to brake for each."""

    def __init__(
        self, index: PlanIndex, machine: Machine, deceleration: float, steering_seconds: float
    ) -> None:
        radius = machine.turn_radius
        blend = blend_length(radius)
        # The ends of a straight lie within the blend of the curves beside it.
        long = index.lengths > blend
        inner = [(index.starts[:-1] + blend / 2)[long], (index.starts[1:] - blend / 2)[long]]
        edges = np.unique(np.concatenate([index.starts, *inner]))
        middles = (edges[:-1] + edges[1:]) / 2

        def bend(centres: Floats) -> Floats:
            before, after = (
                np.interp(centres + side, index.knots, index.knot_yaws) for side in (-blend / 2, blend / 2)
            )
            return (after - before) / blend

        locks_per_metre = np.abs(bend(middles + blend / 8) - bend(middles - blend / 8)) * radius / (blend / 4)
        seconds_per_metre = np.maximum(
            locks_per_metre * steering_seconds / STEERING_SHARE, np.abs(bend(middles)) / MAX_YAW_RATE
        )
        planned = planned_speeds(index, machine)[np.searchsorted(index.starts[1:-1], middles)]
        speeds = planned / np.maximum(planned * seconds_per_metre, 1.0)
        braking = 2 * deceleration * edges[:-1]
        squares = np.minimum.accumulate((speeds**2 + braking)[::-1])[::-1] - braking
        self._deceleration = deceleration
        self._speeds: list[float] = speeds.tolist()
        self._end_squares: list[float] = np.maximum(np.r_[squares[1:], np.inf], 0.0).tolist()
        self._ends: list[float] = edges[1:].tolist()

    def at(self, distance: float) -> float:
        piece = min(bisect_left(self._ends, distance), len(self._ends) - 1)
        to_go = max(0.0, self._ends[piece] - distance)
        return min(self._speeds[piece], math.sqrt(self._end_squares[piece] + 2 * self._deceleration * to_go))


class AutopilotSpeeds:
    """Limits for a controller that knows only a leg's poses, and brakes for nothing but its end.

    Turns are planned near full lock, so a machine that enters one too fast runs wide until it ends.
    """

    def __init__(self, index: PlanIndex) -> None:
        self._index = index
        self._profile = SpeedProfile(index, index.plan.machine, DECELERATION, STEERING_TIME)

    def at(self, distance: float) -> float:
        speed = self._profile.at(distance)
        speed = min(speed, self._profile.at(distance + REACTION_SECONDS * speed))
        # A Twist cannot steer at rest, so after a halt the wheels cross over at a crawl.
        return min(speed, CRAWL) if self._index.next_halt(distance - CRAWL_METRES) <= distance else speed
