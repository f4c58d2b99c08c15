"""Where a plan's implement goes. For a machine with a body, that is not where its steps lie."""

import numpy as np
import shapely

from ..plan import Plan
from ..rig.swath import swaths
from ..values import Floats

SIMPLER_METRES = 0.001


def implement_line(plan: Plan, number: int) -> Floats:
    """The way of the implement's middle during one step."""
    if not plan.machine.has_body:
        return plan.steps[number].points
    return middle_line(plan, plan.motion.of_step(number))


def middle_line(plan: Plan, stances: Floats) -> Floats:
    """The same along any stances, of which there must be two or more."""
    line = shapely.LineString(plan.motion.rig.implement_poses(stances)[:, :2])
    return shapely.get_coordinates(line.simplify(SIMPLER_METRES, preserve_topology=False))


def treated_ground(plan: Plan) -> tuple[np.ndarray, np.ndarray]:
    """Polygons that together make the ground that is treated, and the number of each one's step."""
    if plan.is_switched:
        patches = plan.dosing.footprint
        return patches.shapes, plan.dosing.steps[patches.moves]
    numbers = np.flatnonzero([step.working for step in plan.steps])
    if not plan.machine.has_body:
        lines = shapely.simplify([shapely.LineString(plan.steps[n].points) for n in numbers], 0.005)
        return shapely.buffer(lines, plan.machine.width / 2, cap_style="flat"), numbers
    found = [swaths(plan.motion.rig, plan.motion.of_step(n)) for n in numbers.tolist()]
    return np.array([part for parts in found for part in parts], object), numbers.repeat(
        list(map(len, found))
    )
