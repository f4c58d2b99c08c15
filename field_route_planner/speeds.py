"""The one model of speed: how fast each part of a route may be driven, and how long the route takes.

The follower drives by `SpeedProfile`. The summary, the baseline and the exports read `Schedule`, which has
the same limits and the follower's default acceleration and braking.
"""

import math
from bisect import bisect_left
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from .course import Course, PlanCourse
from .machine import Machine
from .plan import Plan
from .settings.pace import ACCELERATION_M_S2, DECELERATION_M_S2, STEERING_TIME_S
from .values import Floats, distinct

CORNER_CUT_M = 0.04  # by which the machine may cut an S-bend, as its steering takes time to cross
MAX_YAW_RATE_RAD_S = 1.0  # only a machine that turns on the spot comes near it
STEERING_SHARE = 0.8  # of the steering's speed; the rest is kept for corrections
TURN_SHARE = 0.3  # of the tightest planned curvature; a sharper bend is driven at `turn_speed`


def blend_length(turn_radius: float) -> float:
    """Metres over which a step in the plan's curvature is spread.

    A step of `change` spread over a length L shifts the curve by `change * L**2 / 24`.
    """
    return min(math.sqrt(12 * CORNER_CUT_M * turn_radius), turn_radius)


def steering_seconds(machine: Machine, setting: float = STEERING_TIME_S) -> float:
    """From straight ahead to full lock. A node's setting that is left at its default gives way to the
    plan's."""
    return (machine.steering_time or setting) if setting == STEERING_TIME_S else setting


def planned_speeds(course: Course, machine: Machine) -> Floats:
    """The machine's speed for work, turns or travel on each chord."""
    speeds = np.where(course.working, machine.work_speed, machine.travel_speed)
    turned = np.abs(np.diff(course.yaws(course.starts)))
    turning = turned * machine.planning_radius > TURN_SHARE * course.lengths
    return np.where(turning | course.backing, np.minimum(speeds, machine.turn_speed), speeds)


def speed_limits(course: Course, machine: Machine, lock_seconds: float) -> tuple[Floats, Floats]:
    """The planned speeds, lowered where the steering could not keep up.

    Gives the stations that cut the course into cells, and the limit in each cell.
    """
    radius = machine.turn_radius
    blend = blend_length(radius)
    # The steering already moves on the ends of a straight, so those get cells of their own.
    long = course.lengths > blend
    inner = [(course.starts[:-1] + blend / 2)[long], (course.starts[1:] - blend / 2)[long]]
    edges = distinct(np.concatenate([course.starts, *inner]))
    middles = (edges[:-1] + edges[1:]) / 2

    def curvature(centres: Floats) -> Floats:
        return (course.yaws(centres + blend / 2) - course.yaws(centres - blend / 2)) / blend

    change = np.abs(curvature(middles + blend / 8) - curvature(middles - blend / 8))
    locks_per_metre = change * radius / (blend / 4)
    seconds_per_metre = np.maximum(
        locks_per_metre * lock_seconds / STEERING_SHARE, np.abs(curvature(middles)) / MAX_YAW_RATE_RAD_S
    )
    planned = planned_speeds(course, machine)[np.searchsorted(course.starts[1:-1], middles)]
    return edges, planned / np.maximum(planned * seconds_per_metre, 1.0)


class SpeedProfile:
    """The speed limits with room to brake for each, for a controller that asks at one station at a time."""

    def __init__(self, course: Course, machine: Machine, deceleration: float, lock_seconds: float) -> None:
        edges, speeds = speed_limits(course, machine, lock_seconds)
        squares = _braked(speeds**2, edges[:-1], deceleration)
        self._deceleration = deceleration
        self._speeds: list[float] = speeds.tolist()
        self._end_squares: list[float] = np.r_[squares[1:], np.inf].tolist()
        self._ends: list[float] = edges[1:].tolist()

    def at(self, distance: float) -> float:
        cell = min(bisect_left(self._ends, distance), len(self._ends) - 1)
        to_go = max(0.0, self._ends[cell] - distance)
        return min(self._speeds[cell], math.sqrt(self._end_squares[cell] + 2 * self._deceleration * to_go))


class Schedule:
    """A drive within the speed limits, from rest to rest between halts. It counts folds, but not refills."""

    def __init__(self, course: Course, machine: Machine) -> None:
        edges, limits = speed_limits(course, machine, steering := steering_seconds(machine))
        self._edges = edges
        halts = np.concatenate([course.cusps, course.stop_stations, course.folds])
        # Summed step by step, a stop's station differs from its edge in the last digits.
        halts = distinct(np.searchsorted((edges[:-1] + edges[1:]) / 2, halts))
        squares = np.r_[0.0, np.minimum(limits[:-1], limits[1:]) ** 2, 0.0]
        squares[halts] = 0.0
        squares = _braked(squares, edges, DECELERATION_M_S2)
        # Gathering speed is braking with the course driven from its other end.
        self._squares = _braked(squares[::-1], edges[-1] - edges[::-1], ACCELERATION_M_S2)[::-1]

        # In each cell the machine gathers speed up to a peak, holds it, and brakes.
        up, down, lengths = ACCELERATION_M_S2, DECELERATION_M_S2, np.diff(edges)
        entering, leaving = self._squares[:-1], self._squares[1:]
        unlimited = (down * entering + up * leaving + 2 * up * down * lengths) / (up + down)
        self._peaks = peaks = np.minimum(limits, np.sqrt(unlimited))
        lost = (peaks - np.sqrt(entering)) ** 2 / up + (peaks - np.sqrt(leaving)) ** 2 / down
        seconds = (lengths + lost / 2) / peaks
        leaves = halts[halts < len(seconds)]
        seconds[leaves] += _steering_swing(course, machine, edges[leaves]) * steering
        np.add.at(
            seconds, np.searchsorted((edges[:-1] + edges[1:]) / 2, course.folds), machine.fold_seconds or 0.0
        )
        self._seconds = np.r_[0.0, seconds.cumsum()]
        self._first_cells = np.searchsorted(edges, course.starts[:-1]).clip(max=len(peaks) - 1)

    @property
    def seconds(self) -> float:
        return float(self._seconds[-1])

    def seconds_at(self, stations: ArrayLike) -> Floats:
        """The time from the start to each station, which should be the end of a chord."""
        return np.interp(np.asarray(stations, float), self._edges, self._seconds)

    def speeds_at(self, stations: Floats) -> Floats:
        cells = np.searchsorted(self._edges[1:-1], stations)
        gathering = self._squares[cells] + 2 * ACCELERATION_M_S2 * (stations - self._edges[cells])
        braking = self._squares[cells + 1] + 2 * DECELERATION_M_S2 * (self._edges[cells + 1] - stations)
        return np.minimum(self._peaks[cells], np.sqrt(np.minimum(gathering, braking).clip(0)))

    def top_speeds(self) -> Floats:
        """The highest speed on each chord."""
        return np.maximum.reduceat(self._peaks, self._first_cells)


@lru_cache(maxsize=1)  # the summary and several writers ask for the same plan
def schedule_of(plan: Plan) -> Schedule:
    """The plan must have some distance to drive."""
    return Schedule(PlanCourse(plan), plan.machine)


def step_times(plan: Plan) -> Floats:
    """Seconds of driving before each step, and lastly in all."""
    return schedule_of(plan).seconds_at(plan.distances) if plan.distances[-1] > 0 else plan.distances


def refill_seconds(plan: Plan, depot_name: str | None) -> float:
    """The depot's own time, or else the machine's."""
    own = next((depot.refill_seconds for depot in plan.job.depots if depot.name == depot_name), None)
    return plan.machine.refill_seconds if own is None else own


def _braked(squares: Floats, stations: Floats, deceleration: float) -> Floats:
    """Squared speeds, each lowered until the machine can brake from it to all later ones."""
    braking = 2 * deceleration * stations
    return (np.minimum.accumulate((squares + braking)[::-1])[::-1] - braking).clip(0, squares)


def _steering_swing(course: Course, machine: Machine, halts: Floats) -> Floats:
    """How far the wheels must turn at each halt before the machine drives on, in full locks."""
    reach = blend_length(machine.turn_radius) / 2
    backing = course.backing[np.searchsorted(course.starts[1:-1], [halts - reach / 100, halts + reach / 100])]
    turned = np.diff([course.yaws(halts + side) for side in (-reach, 0.0, reach)], axis=0)
    before, after = np.where(backing, -turned, turned) / reach * machine.turn_radius
    return np.abs(after - before)
