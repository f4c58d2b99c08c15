"""Cuts a plan at a station, which is a distance in metres along it. Every cut is made by `steps_between`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from .plan import Kind, Plan, Step
from .values import STRAIGHT_CHORD, Floats, Pose

LEAST_METRES = 0.005  # a shorter part of a step would have no heading once a file has rounded its ends


def steps_between(plan: Plan, start: float, end: float) -> Iterator[Step]:
    """The steps from one station to another, the first and last cut to fit. A stop at either is included."""
    stations = plan.distances
    first_step = max(int(stations.searchsorted(start - LEAST_METRES)) - 1, 0)
    for number in range(first_step, min(int(stations.searchsorted(end, side="right")), len(plan.steps))):
        step, low = plan.steps[number], float(stations[number])
        first, last = max(start - low, 0.0), min(end - low, step.length)
        if step.kind == Kind.STOP:
            if low >= start - LEAST_METRES:
                yield step
        elif last - first >= step.length:
            yield step
        elif last - first > LEAST_METRES:
            yield _part_of(step, first, last)


def stations_of(step: Step) -> Floats:
    """Metres from the start of a step to each of its points."""
    return np.concatenate([[0.0], np.hypot(*np.diff(step.points, axis=0).T).cumsum()])


def spans_left(plan: Plan, at: float, missed: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """All beyond `at`, then what was missed before it. Missed stretches may overlap."""
    spans, reached = [(at, float(plan.distances[-1]))], 0.0
    for start, end in sorted(missed):
        spans.append((max(start, reached), min(end, at)))
        reached = max(reached, end)
    return spans


def work_left(plan: Plan, at: float, missed: Sequence[tuple[float, float]]) -> list[Step]:
    """The work within those spans."""
    return [
        step for span in spans_left(plan, at, missed) for step in steps_between(plan, *span) if step.working
    ]


def vertex_after(plan: Plan, at: float, side: int = 1) -> float:
    """The next station, or with `side` -1 the last, at which a rig's route may be cut and joined to another.
    In the middle of a curve's chord, the pieces would seem to turn more suddenly than the curve does."""
    return next_vertex(plan, at, side) if plan.machine.has_body else at


def next_vertex(plan: Plan, at: float, side: int = 1) -> float:
    """The station itself on a straight, and in a curve that of its next point, or with `side` -1 its last."""
    number = min(max(int(plan.distances.searchsorted(at, side="right")) - 1, 0), len(plan.steps) - 1)
    stations = plan.distances[number] + stations_of(plan.steps[number])
    if np.abs(stations - at).min() <= LEAST_METRES or not stations[0] < at < stations[-1]:
        return at
    low, high = stations[stations.searchsorted(at) - 1 :][:2].tolist()
    return at if high - low > STRAIGHT_CHORD else high if side > 0 else low


def pose_at(plan: Plan, at: float) -> Pose:
    """With the heading of the chord that is driven next, or at the plan's end of the last one. A rig gets the
    heading of the curve itself, since its trailer and boom would magnify the difference."""
    if plan.machine.has_body:
        x, y, yaw, _ = plan.motion.at(at).tolist()
        return Pose(x, y, math.remainder(yaw, math.tau))
    ahead = [step for step in steps_between(plan, at, at + 1) if step.length > 0]
    if ahead:
        return pose_on(ahead[0], 0)
    return pose_on([step for step in plan.steps if step.length > 0][-1], -1)


def pose_on(step: Step, vertex: int) -> Pose:
    """At a point of a step, with the heading of the chord that leaves it, or for -1 that ends there."""
    x, y = step.points[vertex].tolist()
    chords = np.diff(step.points, axis=0)
    onward = chords[::-1] if vertex == -1 else chords[vertex:]
    east, north = onward[onward.any(axis=1).argmax()]  # a repeated point makes a chord with no heading
    return Pose(x, y, math.atan2(north, east) + math.pi * step.reverse)


def level_at(plan: Plan, at: float) -> float:
    """The planned volume in the tank; at a stop, before the refill."""
    number = max(int(plan.distances.searchsorted(at)) - 1, 0)
    if (plan.machine.has_body or plan.is_switched) and plan.steps[min(number, len(plan.steps) - 1)].working:
        before, here = np.interp([plan.distances[number], at], plan.dosing.stations, plan.dosing.dosed)
        return float(plan.levels[number] - (here - before) * plan.machine.use_per_metre)
    return float(np.interp(at, plan.distances[number : number + 2], plan.levels[number : number + 2]))


def _part_of(step: Step, first: float, last: float) -> Step:
    stations = stations_of(step)
    within = stations[(stations > first + LEAST_METRES) & (stations < last - LEAST_METRES)]
    kept = np.concatenate([[first], within, [last]])
    points = np.column_stack([np.interp(kept, stations, axis) for axis in step.points.T])
    # Of the switches up to the cut, the last is the one in force.
    switches = {max(at - first, 0.0): shares for at, shares in step.sections if at < last}
    return replace(step, points=points, sections=tuple(switches.items()))
