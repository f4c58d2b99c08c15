"""Is this plan safe to drive? Judged from its points alone, with none of the planner's geometry."""

import math
from functools import lru_cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..errors import AuditError
from ..geometry.ground import field_shape
from ..geometry.ways import depot_reach, drivable_ground
from ..plan import STRAIGHT_CHORD, Kind, Plan, Step
from ..values import Floats, Pose

TOLERANCE = 0.02  # metres, at the boundary and between steps
ROUNDING = 2e-4  # metres that a point may have moved in a file
SHORTEST_CHORD = 0.04  # a shorter one has no reliable heading
WINDOWS = (1, 4, 16, 64, 256)  # a kink shows at one corner, an arc that is a little too tight only over many


def audit(plan: Plan) -> list[str]:
    """The plan's faults in turning radius, containment, continuity, tank and stops. Empty if it is safe."""
    if not plan.steps:
        return ["the plan has no steps"]
    return [*_continuity(plan), *_turning(plan), *_containment(plan), *_tank(plan), *_stops(plan)]


@lru_cache(maxsize=1)  # a plan cannot change, and is audited when it is made and again when it is written
def require_safe(plan: Plan) -> None:
    if faults := audit(plan):
        more = f" (and {len(faults) - 3} more)" if len(faults) > 3 else ""
        raise AuditError(f"the plan is not safe to drive: {'; '.join(faults[:3])}{more}")


def _continuity(plan: Plan) -> list[str]:
    faults = []
    for number, (before, step) in enumerate(zip(plan.steps, plan.steps[1:], strict=False), start=1):
        if (gap := math.dist(before.points[-1], step.points[0])) > TOLERANCE:
            faults.append(f"step {number} starts {gap:.2f} m from the end of the last")
    ends = (
        ("start", plan.options.start, plan.steps[0].points[0]),
        ("end", plan.options.end, plan.steps[-1].points[-1]),
    )
    for name, pose, point in ends:
        if isinstance(pose, Pose) and (gap := math.dist(pose[:2], point)) > TOLERANCE:
            faults.append(f"the route misses the {name} pose by {gap:.2f} m")
    for number, step in enumerate(plan.steps):
        if step.reverse and not (plan.machine.reverse and step.kind == Kind.TRAVEL):
            faults.append(f"step {number} reverses, which this machine may not do there")
    return faults


def _turning(plan: Plan) -> list[str]:
    """Between two chords the heading can change by half the length of both, over the radius."""
    radius = plan.machine.turn_radius
    rows = np.vstack([_chords(step, number) for number, step in enumerate(plan.steps)])
    if len(rows) < 2:
        return []
    heading, length, number = rows.T
    turned = (np.diff(heading) + np.pi) % (2 * np.pi) - np.pi
    bent = np.minimum(length, STRAIGHT_CHORD + SHORTEST_CHORD)
    allowed = 1.002 * (bent[:-1] + bent[1:]) / 2 / radius
    blur = 2 * ROUNDING / length + SHORTEST_CHORD / 2 / radius + 0.001
    # A step may have been cut in mid-chord, which leaves a short piece with the whole chord's heading.
    at_an_end = (np.diff(number, prepend=-1) != 0) | (np.diff(number, append=-1) != 0)
    blur += at_an_end * (min(STRAIGHT_CHORD, 0.2 * radius) - bent).clip(0) / 2 / radius
    turned, allowed = np.r_[0, turned.cumsum()], np.r_[0, allowed.cumsum()]
    tight: set[int] = set()
    for n in WINDOWS:
        excess = np.abs(turned[n:] - turned[:-n]) - (allowed[n:] - allowed[:-n]) - blur[n:] - blur[:-n]
        tight.update(number[n:][excess > 0].astype(int).tolist())
    return [f"step {n} turns tighter than {radius:g} m" for n in sorted(tight)]


def _chords(step: Step, number: int) -> Floats:
    """Rows of the machine's heading, length along the points, and `number`. Short chords are joined."""
    points = step.points
    along = np.concatenate([[0.0], np.hypot(*np.diff(points, axis=0).T).cumsum()])
    if along[-1] < 10 * ROUNDING:
        return np.empty((0, 3))
    marks = np.unique(np.floor(along / SHORTEST_CHORD), return_index=True)[1]
    marks = np.append(marks[(along[marks] < along[-1] - SHORTEST_CHORD / 2) | (marks == 0)], len(along) - 1)
    east, north = np.diff(points[marks], axis=0).T
    headings = np.arctan2(north, east) + np.pi * step.reverse
    return np.column_stack([headings, np.diff(along[marks]), np.full(len(headings), number)])


def _containment(plan: Plan) -> list[str]:
    machine, margin = plan.machine, plan.options.margin
    numbers = np.flatnonzero([step.kind != Kind.STOP for step in plan.steps])
    if not len(numbers):
        return []
    lines = np.array([shapely.LineString(plan.steps[n].points) for n in numbers])
    field = field_shape(plan.job)
    on_ground = _inside(lines, field, margin + machine.body_width / 2)
    if plan.job.roads and not on_ground.all():
        on_ground |= _inside(lines, drivable_ground(plan.job, machine, margin), machine.body_width / 2)
    faults = [f"in step {n} the vehicle crosses the boundary or an obstacle" for n in numbers[~on_ground]]

    working = np.array([plan.steps[n].kind == Kind.WORK for n in numbers])
    # Most work keeps half a width from every edge. Only the rest needs its square-ended swath drawn.
    doubtful = np.flatnonzero(working)[~_inside(lines[working], field, margin + machine.width / 2)]
    swaths = shapely.buffer(lines[doubtful], machine.width / 2 - TOLERANCE, cap_style="flat")
    spills = numbers[doubtful[~_inside(swaths, field, margin)]]
    return faults + [f"in step {n} the implement works outside the field" for n in spills]


def _inside(shapes: np.ndarray, ground: BaseGeometry, clearance: float) -> np.ndarray:
    edge = ground.boundary
    shapely.prepare([ground, edge])
    near = shapely.dwithin(edge, shapes, max(clearance - TOLERANCE, 0.0))
    return shapely.intersects(ground, shapes) & ~near


def _tank(plan: Plan) -> list[str]:
    capacity = plan.machine.capacity
    if capacity is None:
        return []
    levels: Floats = plan.levels
    if levels[0] > capacity:
        return ["the tank starts with more than it holds"]
    allowance = 1e-5 * capacity + TOLERANCE * plan.machine.use_per_metre
    dry = np.flatnonzero((levels[1:] < -allowance) & (levels[:-1] >= -allowance))
    return [f"the tank runs dry in step {number}" for number in dry]


def _stops(plan: Plan) -> list[str]:
    depots = {depot.name: depot for depot in plan.job.depots}
    reach = depot_reach(plan.machine) + plan.options.margin + TOLERANCE
    faults = []
    for number, step in enumerate(plan.steps):
        if step.kind != Kind.STOP:
            continue
        if (depot := depots.get(step.depot or "")) is None:
            faults.append(f"step {number} stops at {step.depot!r}, which is not one of the job's depots")
        elif (gap := math.dist(step.points[0], (depot.x, depot.y))) > reach:
            faults.append(f"step {number} stops {gap:.0f} m from depot {depot.name!r}")
    return faults
