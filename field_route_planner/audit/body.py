"""Rules for a machine with a body: where tractor, trailer and implement may be, and how it can steer."""

import math

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..geometry.ground import airspace
from ..geometry.ways import drivable_ground
from ..rig.shape import HITCH, Part
from ..values import Mask
from .containment import entering_steps, obstacles_of
from .outline import Ground
from .tolerances import CHORD_METRES, HITCH_RADIANS, STEERING_WINDOWS
from .trace import Trace


def wheels_stay_on_their_ground(trace: Trace) -> list[str]:
    """Tractor and trailer are in the field less its margin, or on a road, a gateway or a yard.
    At their start they may also be in an entrance."""
    return _off_ground(trace, _wheel_ground(trace), trace.motion.rig.grounded(trace.plan.options.overhang))


def nose_and_boom_stay_within_the_overhang(trace: Trace) -> list[str]:
    """An idle boom is out only over the field, and with the nose may use the overhang."""
    job, options, motion = trace.plan.job, trace.plan.options, trace.motion
    idle = motion.out & ~motion.working
    if not options.overhang:
        return _crossings(trace, trace.ground, motion.rig.implement, idle)
    air = airspace(job, options.margin, options.overhang)
    return [
        *_crossings(trace, Ground(air), motion.rig.implement, idle),
        *_off_ground(trace, air.union(_wheel_ground(trace)), (motion.rig.tractor,)),
    ]


def implement_works_in_the_field(trace: Trace) -> list[str]:
    """While it is on, the whole implement is in the field less its margin."""
    motion = trace.motion
    spills = trace.ground.steps_off(motion, motion.rig.implement, motion.working)
    return [f"in step {n} the implement works outside the field" for n in spills]


def hitch_keeps_its_angle(trace: Trace) -> list[str]:
    """Tractor and trailer never fold further than the hitch allows."""
    motion, most = trace.motion, trace.plan.machine.max_hitch_angle
    over = np.abs(motion.stances[:, HITCH]) > math.radians(most) + HITCH_RADIANS
    return [
        f"in step {n} the hitch bends by more than {most:g} degrees"
        for n in np.unique(motion.steps[over[:-1] | over[1:]])
    ]


def steering_keeps_up(trace: Trace) -> list[str]:
    """Between halts, the curvature changes no faster than the steering can at the turning speed."""
    motion, machine = trace.motion, trace.plan.machine
    if not machine.steering_time or not len(motion.steps):
        return []
    stations, yaws = motion.stations, motion.stances[:, 2]
    stops = np.r_[0.0, trace.lengths.cumsum()][:-1][trace.stopping]
    folds = motion.folds if machine.fold_seconds else np.empty(0)
    halts = np.sort(np.concatenate([[0.0, stations[-1]], stops, motion.cusps, folds]))
    following = halts.searchsorted(stations).clip(1, len(halts) - 1)
    rolling = np.minimum(stations - halts[following - 1], halts[following] - stations)
    jerky = np.zeros(len(stations), bool)
    for window, factor, noise in STEERING_WINDOWS:
        before, after = (np.interp(stations + side, stations, yaws) for side in (-window, window))
        sharpness = np.abs(before - 2 * yaws + after) / window**2
        jerky |= (rolling > window + CHORD_METRES) & (sharpness > factor * machine.sharpness + noise)
    return [
        f"in step {n} the steering cannot keep up, as it takes {machine.steering_time:g} s to full lock"
        for n in np.unique(motion.steps[jerky[:-1]])
    ]


def _wheel_ground(trace: Trace) -> BaseGeometry:
    """The planner draws its roads from `drivable_ground`, so the job's own obstacles are taken out again."""
    plan, margin = trace.plan, trace.plan.options.margin
    ground = drivable_ground(plan.job, plan.machine, margin)
    return ground.difference(obstacles_of(plan.job).buffer(margin)) if plan.job.roads else ground


def _off_ground(trace: Trace, shape: BaseGeometry, parts: tuple[Part, ...]) -> list[str]:
    """The steps that begin in an entrance may also use that."""
    grounds: list[tuple[Ground, Mask | None]] = [(Ground(shape), None)]
    if trace.plan.job.gates and len(trace.motion.steps) and (entering := entering_steps(trace)):
        early, strip = trace.motion.steps < entering[0], entering[1].difference(obstacles_of(trace.plan.job))
        grounds = [(Ground(shape.union(strip)), early), (grounds[0][0], ~early)]
    return [
        fault
        for part in parts
        for ground, moves in grounds
        for fault in _crossings(trace, ground, part, moves)
    ]


def _crossings(trace: Trace, ground: Ground, part: Part, moves: Mask | None = None) -> list[str]:
    motion = trace.motion
    if moves is None and not len(motion.steps):
        steps = [] if ground.holds(motion.rig.corners(part, motion.stances[0])) else [0]
    else:
        moves = np.ones(len(motion.steps), bool) if moves is None else moves
        steps = ground.steps_off(motion, part, moves).tolist()
    return [f"in step {n} the {part.name} crosses the boundary or an obstacle" for n in steps]
