"""How a machine with a body looks on the map: its outline, and the ground that it passes over."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..machine import Machine
from ..plan import Plan
from ..rig.shape import Part, placed, rig_of
from ..rig.swath import swaths
from ..values import Floats

MOST_OUTLINES = 6


def rig_lines(machine: Machine, stance: Floats, out: bool) -> list[shapely.LineString]:
    """Tractor, trailer with its drawbar, and the implement if it is out."""
    rig = rig_of(machine)
    lines = [rig.corners(part, stance)[[0, 1, 2, 3, 0]] for part in rig.bodies]
    if rig.trailer:
        pivot = placed(np.array([[-machine.hitch, 0.0]]), stance)
        front = rig.corners(rig.trailer, stance)
        lines.append(np.vstack([front[:1], pivot, front[1:2]]))
    return [shapely.LineString(line) for line in (*lines, *([rig.tips(stance)] if out else []))]


def idle_sweep(plan: Plan) -> list[BaseGeometry]:
    """The ground that the machine passes over while it does not work: under the boom if that is out, and
    else under its widest box."""
    motion, rig = plan.motion, plan.motion.rig
    found: list[BaseGeometry] = []
    for number, step in enumerate(plan.steps):
        if len(step.points) > 1 and not step.working:
            stances = motion.of_step(number)
            if plan.machine.fold_seconds is not None and not step.folded:
                found += swaths(rig, stances)
            found += [_under(plan, part, stances) for part in rig.bodies]
    return found


def shown_stances(plan: Plan) -> list[tuple[Floats, bool]]:
    """A few places at which the rig is drawn, each with whether its implement is out: the start, and the
    sharpest bends that lie well apart."""
    motion = plan.motion
    if not len(motion.steps):
        return []
    bends = np.abs(np.diff(motion.stances[:, 2])) / np.diff(motion.stations) + np.abs(motion.stances[1:, 3])
    apart = max(4 * motion.rig.length, float(np.ptp(motion.stances[:, :2], axis=0).max()) / 3)
    chosen, free = [0], np.ones(len(bends), bool)
    while len(chosen) < MOST_OUTLINES:
        free &= np.hypot(*(motion.stances[:-1, :2] - motion.stances[chosen[-1], :2]).T) > apart
        if not free.any():
            break
        chosen.append(int(np.where(free, bends, -1).argmax()))
    return [(motion.stances[move], bool(motion.out[move])) for move in chosen]


def _under(plan: Plan, part: Part, stances: Floats) -> BaseGeometry:
    """Close enough for a picture: the band that the middles of the box's two ends sweep."""
    corners = plan.motion.rig.corners(part, stances)
    ends = shapely.MultiLineString([corners[:, :2].mean(axis=1), corners[:, 2:].mean(axis=1)])
    return ends.simplify(0.05).buffer(part.width / 2, quad_segs=2, cap_style="flat")
