"""Rules on how the machine moves: no jump, no turn that is too tight, and no gear that it lacks."""

import math

import numpy as np

from ..geometry.leeway import leeway
from ..plan import Kind
from ..values import Floats, Ints, Near, Pose, distinct
from .tolerances import (
    ARC_OVER_CHORD,
    CHORD_METRES,
    CHORD_RADIANS,
    GAP_SHARE,
    POSITION_METRES,
    ROUNDING_METRES,
    SHORTEST_CHORD_METRES,
    SHORTEST_STEP_METRES,
    SLIGHT_BEND_RADIANS,
)
from .trace import Chords, Trace


def steps_follow_on(trace: Trace) -> list[str]:
    """Each step begins where the last one ended, and many small gaps do not add up to a jump."""
    if len(jumps := np.flatnonzero(trace.gaps > POSITION_METRES)):
        return [f"step {n} starts {trace.gaps[n]:.2f} m from the end of the last" for n in jumps]
    driven = np.where(trace.lengths < SHORTEST_STEP_METRES, 0.0, trace.lengths)
    skipped = trace.gaps + trace.lengths - driven
    balance = np.r_[0.0, (skipped - GAP_SHARE * np.r_[0.0, driven[:-1]]).cumsum()]
    slips = (balance - np.minimum.accumulate(balance))[1:]
    return [
        f"the small gaps up to step {n} add up to a jump"
        for n in np.flatnonzero(slips > POSITION_METRES + SHORTEST_STEP_METRES)[:1]
    ]


def poses_are_met(trace: Trace) -> list[str]:
    """The route starts and ends at the poses that were asked for, facing their way."""
    plan, faults = trace.plan, []
    for name, pose, side in (("start", plan.options.start, 0), ("end", plan.options.end, -1)):
        if not isinstance(pose, Pose | Near):
            continue
        reach = POSITION_METRES + (leeway(plan.machine, plan.options.margin) if isinstance(pose, Near) else 0)
        if (gap := math.dist((pose.x, pose.y), plan.steps[side].points[side])) > reach:
            faults.append(f"the route misses the {name} pose by {gap:.2f} m")
        if pose.yaw is None:
            continue
        heading, allowed = _heading_at_an_end(trace, side)
        if heading is not None and (off := abs(math.remainder(heading - pose.yaw, math.tau))) > allowed:
            faults.append(
                f"the route misses the heading of the {name} pose by {math.degrees(off):.0f} degrees"
            )
    return faults


def reversing_is_allowed(trace: Trace) -> list[str]:
    """Only a machine that may back up does so, and never with the implement on."""
    return [
        f"step {number} reverses, which this machine may not do there"
        for number, step in enumerate(trace.plan.steps)
        if step.reverse and not (trace.plan.machine.reverse and step.kind == Kind.TRAVEL)
    ]


def only_travel_is_folded(trace: Trace) -> list[str]:
    """A folded implement cannot work."""
    return [
        f"step {number} works with the implement folded"
        for number, step in enumerate(trace.plan.steps)
        if step.folded and step.working
    ]


def turns_are_wide_enough(trace: Trace) -> list[str]:
    """From the middle of any chord to that of any later one, the heading changes by no more than the
    bendable metres between them, over the radius.

    A corner shows between neighbours. An arc that is a little too tight shows only over many chords.
    """
    chords, radius = trace.chords, trace.plan.machine.turn_radius
    if len(chords.steps) < 2:
        return []
    turn = _greatest_turn(chords, radius)
    allowed, doubt = turn.cumsum() - turn / 2, _heading_doubt(chords, radius)
    tight = [_overshoots(side * chords.headings - allowed, doubt) for side in (1, -1)]
    return [f"step {n} turns tighter than {radius:g} m" for n in distinct(chords.steps[np.hstack(tight)])]


def _overshoots(surplus: Floats, doubt: Floats) -> Ints:
    """The chords at which `surplus` has risen above an earlier value by more than the doubt of both."""
    excess = (surplus - doubt)[1:] - np.minimum.accumulate(surplus + doubt)[:-1]
    # An excess lingers over the chords that follow a fault. Only those that add to it are to blame.
    begins = np.r_[True, excess[:-1] <= 0]
    return 1 + np.flatnonzero((excess > 0) & (begins | (np.diff(surplus) > 0)))


def _greatest_turn(chords: Chords, radius: float) -> Floats:
    return ARC_OVER_CHORD * chords.bendable / radius


def _heading_doubt(chords: Chords, radius: float) -> Floats:
    """How far each chord's heading may be from the machine's true heading at its middle."""
    rounding = 2 * ROUNDING_METRES / chords.lengths
    joining = SHORTEST_CHORD_METRES / 2 / radius
    # A step may have been cut in mid-chord, which leaves a short piece with the whole chord's heading.
    at_an_end = (np.diff(chords.steps, prepend=-1) != 0) | (np.diff(chords.steps, append=-1) != 0)
    cutting = at_an_end * (_chord_turn(radius) - chords.lengths / radius).clip(0) / 2
    return rounding + joining + cutting + SLIGHT_BEND_RADIANS


def _chord_turn(radius: float) -> float:
    """The most that the machine turns along one chord of a curve."""
    return min(CHORD_METRES / radius, CHORD_RADIANS)


def _heading_at_an_end(trace: Trace, side: int) -> tuple[float | None, float]:
    """The heading of the first (0) or last (-1) chord, and how far a pose at that end may differ from it.

    A replan's start pose has the heading of the old plan's chord, which is up to half a chord's turn off.
    """
    chords, radius, start = trace.chords, trace.plan.machine.turn_radius, trace.plan.options.start
    allowed = _chord_turn(radius) / 2
    if not len(chords.steps):  # a machine that never moves keeps the heading that it started with
        return start.yaw if isinstance(start, Pose) else None, allowed
    allowed += (_greatest_turn(chords, radius) / 2 + _heading_doubt(chords, radius))[side]
    return float(chords.headings[side]), allowed
