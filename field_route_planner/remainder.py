"""What is left of a plan at some distance along it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from .plan import Kind, Plan, Step
from .values import Pose

LEAST = 0.005  # metres


def steps_between(plan: Plan, start: float, end: float) -> Iterator[Step]:
    """The steps from one distance to another, the first and last cut to fit."""
    for step, low in zip(plan.steps, plan.distances.tolist(), strict=False):
        first, last = max(start - low, 0.0), min(end - low, step.length)
        if step.kind == Kind.STOP:
            if start - LEAST <= low <= end:
                yield step
        elif last - first >= step.length:
            yield step
        elif last - first > LEAST:
            yield part_of(step, first, last)


def part_of(step: Step, first: float, last: float) -> Step:
    along = np.concatenate([[0.0], np.hypot(*np.diff(step.points, axis=0).T).cumsum()])
    marks = np.concatenate([[first], along[(along > first + LEAST) & (along < last - LEAST)], [last]])
    return replace(step, points=np.column_stack([np.interp(marks, along, axis) for axis in step.points.T]))


def work_left(plan: Plan, at: float, missed: Sequence[tuple[float, float]]) -> list[Step]:
    """The work beyond `at`, then the missed work before it. Missed stretches may overlap."""
    spans, reached = [(at, math.inf)], 0.0
    for start, end in sorted(missed):
        spans.append((max(start, reached), min(end, at)))
        reached = max(reached, end)
    return [step for span in spans for step in steps_between(plan, *span) if step.kind == Kind.WORK]


def pose_at(plan: Plan, at: float) -> Pose:
    """With the heading of the chord there."""
    near = [step for step in steps_between(plan, at, at + 1) if step.kind != Kind.STOP]
    if near:
        return pose_on(near[0], 0)
    return pose_on([step for step in plan.steps if step.kind != Kind.STOP][-1], -1)


def pose_on(step: Step, vertex: int) -> Pose:
    east, north = np.diff(step.points, axis=0)[vertex]
    x, y = step.points[vertex].tolist()
    return Pose(x, y, math.atan2(north, east) + math.pi * step.reverse)


def level_at(plan: Plan, at: float) -> float:
    """The planned volume in the tank; at a stop, before the refill."""
    number = max(int(plan.distances.searchsorted(at)) - 1, 0)
    return float(np.interp(at, plan.distances[number : number + 2], plan.levels[number : number + 2]))
