"""A slow, plain simulation of a whole machine along a plan, in steps of 5 cm. It shares no code with the
package, and serves as a second opinion on the audit and the planner."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

STEP = 0.05
SLACK = 0.05  # at the boundary


@dataclass
class Drag:
    at: np.ndarray
    """The reference point, as complex numbers."""
    nose: np.ndarray
    axle: np.ndarray
    towed: np.ndarray
    """Unit vectors, like `nose`, of the last axle."""
    step: np.ndarray
    working: np.ndarray
    out: np.ndarray
    boom: np.ndarray
    along: np.ndarray


def drag(plan) -> Drag:
    machine = plan.machine
    points, numbers, noses = [], [], []
    for number, step in enumerate(plan.steps):
        line = step.points @ (1, 1j)
        along = np.r_[0, np.abs(np.diff(line)).cumsum()]
        if along[-1] > 0.01:
            marks = np.linspace(0, along[-1], int(along[-1] / STEP) + 2)
            fine = np.interp(marks, along, line)
            points.append(fine[:-1])
            noses.append(np.angle(np.diff(fine)) + np.pi * step.reverse)
            numbers.append(np.full(len(fine) - 1, number))
    at, step = np.append(np.concatenate(points), plan.steps[-1].points[-1] @ (1, 1j)), np.concatenate(numbers)
    lengths = np.abs(np.diff(at))
    along, turned = (
        np.r_[0, lengths.cumsum()],
        np.r_[0, (np.unwrap(np.concatenate(noses)) * lengths).cumsum()],
    )
    # The mean heading over one chord's length is that of the curve which the chords stand for.
    half = min(0.25, 0.075 * max(machine.planning_radius, 0.5))
    low, high = (along - half).clip(0), (along + half).clip(max=along[-1])
    nose = np.exp(1j * (np.interp(high, along, turned) - np.interp(low, along, turned)) / (high - low))
    axle, towed = at, nose
    if length := machine.trailer_length:
        start = plan.options.start
        first = np.exp(1j * start.yaw) if hasattr(start, "yaw") else nose[0]
        nose[0], pivots = first, (at - machine.hitch * nose).tolist()
        pivots[0] = at[0] - machine.hitch * first
        axles = [pivots[0] - length * first * np.exp(-1j * np.radians(plan.options.start_hitch))]
        for before, pivot in pairwise(pivots):
            # The axle rolls towards where the pivot is half-way through its move, and stays a drawbar behind.
            way = (before + pivot) / 2 - axles[-1]
            rolled = axles[-1] + way / abs(way) * ((pivot - before) / way * abs(way)).real
            axles.append(pivot - length * (pivot - rolled) / abs(pivot - rolled))
        axle = np.array(axles)
        towed = (np.array(pivots) - axle) / length
    working = np.array([s.kind == "work" for s in plan.steps])[step]
    out = working | (~np.array([s.folded for s in plan.steps])[step] & (machine.fold_seconds is not None))
    boom = axle + towed * (-machine.implement_behind + 1j * machine.implement_left)
    return Drag(at, nose, axle, towed, step, working, out, boom, along)


def boxes(origin, facing, ahead, behind, width):
    corners = [(ahead, 1), (ahead, -1), (-behind - 1e-3, -1), (-behind - 1e-3, 1)]
    xy = np.stack([origin + facing * (a + 0.5j * side * width) for a, side in corners], axis=1)
    return shapely.polygons(np.stack([xy.real, xy.imag], axis=-1))


def outlines(plan, path: Drag) -> dict[str, np.ndarray]:
    machine = plan.machine
    width = machine.vehicle_width or min(machine.width, 3.0)
    parts = {"tractor": boxes(path.at, path.nose, machine.front, machine.rear, width)}
    if length := machine.trailer_length:
        parts["trailer"] = boxes(
            path.axle, path.towed, 0.75 * length, machine.trailer_rear, machine.trailer_width or width
        )
    out = np.r_[path.out, False] | np.r_[False, path.out]
    parts["implement"] = boxes(path.boom, path.towed, 0.0, 0.0, machine.width)[out]
    return parts


def ground_of(plan):
    job = plan.job
    sized = [shapely.Point(d.x, d.y).buffer(d.radius, 64) if d.radius else d.outline for d in job.depots]
    return job.field.difference(shapely.union_all([*job.obstacles, *filter(None, sized)]))


def faults(plan, ground=None) -> list[str]:
    """Those of a plan with no roads and no overhang."""
    machine, path = plan.machine, drag(plan)
    ground = (ground or ground_of(plan)).buffer(SLACK - plan.options.margin)
    shapely.prepare(ground)
    found = [
        f"the {name} is over the edge"
        for name, shapes in outlines(plan, path).items()
        if not shapely.covers(ground, shapes).all()
    ]
    if np.degrees(np.abs(np.angle(path.nose / path.towed))).max() > machine.max_hitch_angle + 0.5:
        found.append("the hitch bends too far")
    if (
        machine.steering_time
        and sharpness(plan, path)
        > 1.25 / (machine.turn_radius * machine.steering_time * machine.turn_speed) + 0.005
    ):
        found.append("the steering cannot keep up")
    if machine.capacity:
        level = machine.capacity if plan.options.start_level is None else plan.options.start_level
        for step, used in zip(plan.steps, volumes(plan, path), strict=True):
            level = machine.capacity if step.kind == "stop" else level - used
            if level < -0.002 * machine.capacity:
                return [*found, "the tank runs dry"]
    return found


def sharpness(plan, path: Drag) -> float:
    """The fastest change of curvature between two neighbouring metres, away from halts."""
    yaw, along = np.unwrap(np.angle(path.nose)), path.along
    backing = np.array([s.reverse for s in plan.steps])[path.step]
    changes = (
        (np.diff(path.step) > 1) | np.diff(backing) | (np.diff(path.out) & bool(plan.machine.fold_seconds))
    )
    halts = np.r_[0, along[1:-1][changes], along[-1]]
    rolling = np.abs(along[:, None] - halts).min(axis=1) > 1.6
    change = np.abs(np.interp(along - 1, along, yaw) - 2 * yaw + np.interp(along + 1, along, yaw))
    return float(change[rolling].max(initial=0))


def shares(plan, path: Drag) -> np.ndarray:
    """For each move, the share of the rate that each section applies."""
    found = np.zeros((len(path.step), plan.machine.sections))
    for number in np.unique(path.step[path.working]):
        moves = np.flatnonzero(path.step == number)
        into = (path.along[moves] + path.along[moves + 1]) / 2 - path.along[moves[0]]
        found[moves] = 1
        for at, row in plan.steps[number].sections:
            found[moves[into >= at]] = row
    return found


def doses(plan, path: Drag, each=1):
    """For each move and for `each` strips of every section: its middle, its area and its share of the
    rate."""
    count, width = plan.machine.sections * each, plan.machine.width
    points = path.boom[:, None] + 1j * path.towed[:, None] * width * (0.5 - (np.arange(count) + 0.5) / count)
    forward = (np.diff(points, axis=0) / (path.towed[1:] + path.towed[:-1])[:, None] * 2).real
    return (points[1:] + points[:-1]) / 2, np.abs(forward) * width / count, shares(plan, path).repeat(each, 1)


def volumes(plan, path: Drag) -> np.ndarray:
    _, areas, applied = doses(plan, path)
    return np.bincount(path.step, (areas * applied).sum(axis=1), len(plan.steps)) * plan.machine.rate / 1e4
